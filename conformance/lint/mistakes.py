"""What the checks report, and how the same problem at many names becomes one mistake."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from conformance.rules import cite
from fakedns.errors import located

Severity = Literal["error", "warning", "note"]

MAX_EXAMPLES = 4
MAX_TOLD_APART = 8  # So few problems of one kind are listed cause by cause.


class Place(NamedTuple):
    file: str
    line: int | None
    owner: str = ""


class Problem(NamedTuple):
    """What a check says of one record or name."""

    severity: Severity
    check: str
    message: str
    clause: str  # Of TS 29.303, unless it names another specification.
    kind: str = ""  # Tells apart the different problems of one check.
    cause: str = ""  # What is to be mended, such as the missing target. Many problems can share it.
    suggestion: str | None = None
    tais: int = 0  # How many TAIs get this answer.


Sighting = tuple[Place, Problem]


class Mistake(NamedTuple):
    """The place and the message are those of the first name that has it."""

    file: str
    line: int | None
    severity: Severity
    check: str
    message: str
    clause: str
    owners: int
    tais: int
    examples: tuple[str, ...]
    suggestion: str | None

    def as_json(self) -> dict[str, object]:
        fields = self._asdict()
        fields["count"] = fields.pop("owners")
        return fields

    def __str__(self) -> str:
        text = f"{self.severity}: {self.message}{self._extent()} [{self.check}; {self.clause}]"
        return located(text.replace("\n", "\\n"), self.file, self.line)

    def _extent(self) -> str:
        covered = f"{self.tais} TAIs" if self.tais > self.owners else ""
        if self.owners == 1:
            return f" ({covered})" if covered else ""
        amounts = ", ".join(filter(None, [f"{self.owners} times", covered]))
        return f" ({amounts}; also {', '.join(self.examples[1:])})"


def folded(findings: Iterable[Sighting], *, fold: bool = True) -> list[Mistake]:
    """In the order of files and lines."""
    kinds: dict[tuple[str, str, str], list[Sighting]] = {}
    for finding in dict.fromkeys(findings):
        _, problem = finding
        kinds.setdefault((problem.severity, problem.check, problem.kind), []).append(finding)
    mistakes: list[Mistake] = []
    for alike in kinds.values():
        if not fold:
            mistakes += [_as_one([finding]) for finding in alike]
        elif len(alike) <= MAX_TOLD_APART:
            mistakes += map(_as_one, _by_cause(alike))
        else:
            mistakes.append(_as_one(alike))
    return sorted(mistakes, key=lambda mistake: (mistake.file, mistake.line or 0))


def _by_cause(findings: list[Sighting]) -> list[list[Sighting]]:
    groups: dict[str, list[Sighting]] = {}
    for place, problem in findings:
        groups.setdefault(problem.cause, []).append((place, problem))
    return list(groups.values())


def _as_one(findings: list[Sighting]) -> Mistake:
    place, problem = findings[0]
    tais_by_subject = {_subject(finding): finding[1].tais for finding in findings}
    # Each cause gets an example before any gets a second, so that a rare one shows among many.
    firsts = [group[0] for group in _by_cause(findings)[:MAX_EXAMPLES]]
    examples = dict.fromkeys(map(_example, firsts + findings[:MAX_EXAMPLES]))
    return Mistake(
        file=place.file,
        line=place.line,
        severity=problem.severity,
        check=problem.check,
        message=problem.message,
        clause=cite(problem.clause),
        owners=len(tais_by_subject),
        tais=sum(tais_by_subject.values()),
        examples=tuple(examples)[:MAX_EXAMPLES],
        suggestion=problem.suggestion,
    )


def _subject(finding: Sighting) -> str:
    place, _ = finding
    return place.owner or f"{place.file}:{place.line}"


def _example(finding: Sighting) -> str:
    _, problem = finding
    subject = _subject(finding)
    if problem.cause in ("", subject):
        return subject
    return f"{subject} -> {problem.cause}"
