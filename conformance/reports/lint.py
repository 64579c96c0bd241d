"""What lint found, as lines or as JSON."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence

from conformance.networks.lint.problems import FoldedProblem
from conformance.reference.rules import cite
from conformance.remarks import Remark, remark
from conformance.reports.wording import words
from fakedns.errors import clip, located
from fakedns.zone import Note


def message_of(found: FoldedProblem) -> str:
    problem = found.problem
    shared = {"owner": found.place.owner, "cause": problem.cause, "suggestion": problem.suggestion}
    return words(remark(problem.what.kind, **shared, **dict(problem.what.values)))


def lint_json(problems: list[FoldedProblem]) -> str:
    return json.dumps([_as_json(found) for found in problems], indent=1)


def _as_json(found: FoldedProblem) -> dict[str, object]:
    problem = found.problem
    return {
        "file": found.place.file,
        "line": found.place.line,
        "severity": problem.severity,
        "check": problem.check,
        "message": message_of(found),
        "clause": cite(problem.clause),
        "tais": found.tais,
        "examples": _examples(found),
        "suggestion": words(problem.suggestion) if isinstance(problem.suggestion, Remark) else problem.suggestion,
        "count": found.owners,
    }


def lint_lines(problems: list[FoldedProblem], zones: Sequence[str]) -> Iterator[str]:
    for found in problems:
        problem = found.problem
        text = f"{problem.severity}: {message_of(found)}{_extent(found)} [{problem.check}; {cite(problem.clause)}]"
        yield located(text.replace("\n", "\\n"), found.place.file, found.place.line)
    counts = Counter(found.problem.severity for found in problems)
    summary = f"{counts['error']} errors, {counts['warning']} warnings"
    if counts["note"]:
        summary += f", {counts['note']} notes"
    yield located(summary, zones[0] if len(zones) == 1 else clip(" ".join(zones), 200))


def _extent(found: FoldedProblem) -> str:
    covered = f"{found.tais} TAIs" if found.tais > found.owners else ""
    if found.owners == 1:
        return f" ({covered})" if covered else ""
    amounts = ", ".join(filter(None, [f"{found.owners} times", covered]))
    return f" ({amounts}; also {', '.join(_examples(found)[1:])})"


def _examples(found: FoldedProblem) -> list[str]:
    return [f"{subject} -> {cause}" if cause else subject for subject, cause in found.examples]


def note_lines(notes: list[Note], *, fold: bool) -> Iterator[str]:
    """What the reader remarks, and changes no answer."""
    kinds: dict[object, list[Note]] = {}
    for note in notes:
        kinds.setdefault(note.kind if fold else note, []).append(note)
    for first, *others in kinds.values():
        times = f" ({len(others) + 1} times)" if others else ""
        yield f"note: {located(first.message + times, first.file, first.line)}"
