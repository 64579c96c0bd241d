"""Reads case files, and picks the cases to run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

import msgspec

from conformance.cases.file_format import Case, CaseFile
from conformance.cases.generated.factors import read_rows
from conformance.cases.generated.purposes import listed_case
from conformance.cases.generated.space import Point
from conformance.cases.globs import Globs
from conformance.errors import CaseError
from conformance.model.scenario import Purpose
from fakedns.errors import suggest
from fakedns.files import MAX_DOCUMENT_BYTES, collector_paused, convert, lines_of_tables, parse_toml, read_text

BUNDLED = "bundled"
GROUPS = (
    "annex-a",
    "matching",
    "order",
    "backtracking",
    "srv",
    "weights",
    "addresses",
    "topology",
    "dedicated",
    "procedures",
    "transport",
    "faults",
    "caching",
    "servers",
    "replies",
)
_GROUPS_OF_RELEASE_0_2 = GROUPS[: GROUPS.index("servers") + 1]
_FILES = (*GROUPS, "by-procedure", "by-place")


class LoadedCase(NamedTuple):
    """A case, where it stands, and a number of its own from which its names and addresses are made."""

    case: Case
    slot: int
    file: Path = Path()
    line: int | None = None
    known_as: str = ""  # The id of the bundled case with the same content.
    point: Point = ()  # Of a generated case, which has no records of its own.

    def in_profile(self, profile: str) -> "LoadedCase":
        return self._replace(case=self.case.in_profile(profile))

    def purpose(self, profile: str) -> Purpose:
        case = self.case.in_profile(profile)
        return Purpose(
            id=case.id,
            title=case.title,
            rule=case.rule,
            clause=case.citation,
            level=case.level,
            needs=case.needs,
            giving_up=case.giving_up,
            rests_on=case.rests_on,
            repeat=case.repeat,
            known_as=self.known_as,
        )

    def error(self, cause: str, remedy: str = "correct the case") -> CaseError:
        return CaseError(f"{self.case.id}: {cause}", remedy, str(self.file), self.line)


@collector_paused()
def load_suite(sources: Sequence[str] = (), for_lab: bool = False, generated: bool = True) -> list[LoadedCase]:
    """Each source is a folder, a file, or `bundled`. A lab gets no generated cases."""
    suite: dict[str, LoadedCase] = {}
    for source in sources or [BUNDLED]:
        for loaded in _bundled() if source == BUNDLED else map(_recognised, _read_source(Path(source))):
            if for_lab and source == BUNDLED and not _is_for_the_lab(loaded.case):
                continue
            first = suite.get(loaded.case.id)
            if first is not None:
                raise loaded.error(f"the id is also used at {first.file}:{first.line}", "give each case its own")
            suite[loaded.case.id] = loaded._replace(slot=len(suite))
    if generated and not for_lab and (not sources or BUNDLED in sources):  # Last, so that they move no other's names.
        for loaded in generated_cases():
            suite.setdefault(loaded.case.id, loaded._replace(slot=len(suite)))
    if not suite:
        raise CaseError(f"{', '.join(sources)} holds no case", "begin each with a [[case]] line")
    _check_what_cases_rest_on(list(suite.values()))
    return list(suite.values())


def _is_for_the_lab(bundled: Case) -> bool:
    """Labs are provisioned from their plans, so a later group adds no row, and takes no slot from a user's case."""
    return bundled.group in _GROUPS_OF_RELEASE_0_2


@cache
def generated_cases() -> list[LoadedCase]:
    rows = enumerate(read_rows().items(), len(_bundled()))
    return [LoadedCase(listed_case(name, row), slot, point=row) for slot, (name, row) in rows]


@cache
def bundled_cases() -> dict[str, LoadedCase]:
    """The written ones."""
    return {loaded.case.id: loaded for loaded in _bundled()}


def _check_what_cases_rest_on(suite: list[LoadedCase]) -> None:
    resting = [loaded for loaded in suite if loaded.case.rests_on]
    if not resting:
        return
    known = bundled_cases() | {loaded.case.id: loaded for loaded in suite}
    for loaded in resting:
        for case_id in loaded.case.rests_on:
            if case_id not in known:
                raise loaded.error(f"it rests on {case_id!r}, which is no case", suggest(case_id, known))
    try:
        TopologicalSorter({case_id: loaded.case.rests_on for case_id, loaded in known.items()}).prepare()
    except CycleError as problem:
        circle = problem.args[1]
        raise known[circle[0]].error(f"it rests on itself, through {', '.join(circle[1:])}") from None


@cache
def _bundled() -> list[LoadedCase]:
    folder = Path(__file__).with_name("written")
    cases = [loaded for name in _FILES for loaded in _read_file(folder / f"{name}.toml")]
    cases.sort(key=lambda loaded: GROUPS.index(loaded.case.group))
    return [loaded._replace(slot=slot, known_as=loaded.case.id) for slot, loaded in enumerate(cases)]


def _recognised(loaded: LoadedCase) -> LoadedCase:
    """A copy of a bundled case is diagnosed as that one is, whatever it is called."""
    twins = _bundled_by_content().get(_content(loaded.case), [""])
    return loaded._replace(known_as=loaded.case.id if loaded.case.id in twins else twins[0])


@cache
def _bundled_by_content() -> dict[bytes, list[str]]:
    ids: dict[bytes, list[str]] = {}
    for loaded in _bundled():
        ids.setdefault(_content(loaded.case), []).append(loaded.case.id)
    return ids


def _content(case: Case) -> bytes:
    return msgspec.json.encode(msgspec.structs.replace(case, id="", title="", rests_on=()))


def _read_source(source: Path) -> Iterator[LoadedCase]:
    if not source.is_dir():
        yield from _read_file(source)
        return
    for path in sorted(source.rglob("*")):
        if path.suffix.lower() == ".toml" and not path.name.startswith(".") and not path.is_dir():
            yield from _read_file(path)


def _read_file(path: Path) -> Iterator[LoadedCase]:
    """The slots are given out later."""
    text = read_text(path, CaseError, MAX_DOCUMENT_BYTES)
    document = parse_toml(text, str(path), CaseError)
    cases = convert(document, CaseFile, CaseError, str(path), text).case
    for case, line in zip(cases, lines_of_tables(text, "case", len(cases)), strict=True):
        yield LoadedCase(case, slot=0, file=path, line=line)


@dataclass(frozen=True)
class Choice:
    """A case is chosen if it fits an id or group (when any is given) and a level (likewise), and no exclusion."""

    ids: Sequence[str] = ()
    groups: Sequence[str] = ()
    levels: Sequence[str] = ()
    excluded_ids: Sequence[str] = ()
    excluded_groups: Sequence[str] = ()
    excluded_levels: Sequence[str] = ()

    def apply(self, suite: Sequence[LoadedCase], profile: str | None) -> list[LoadedCase]:
        self._check_spelling(suite)
        if profile is not None:
            suite = [loaded.in_profile(profile) for loaded in suite if profile in loaded.case.profiles]
        wanted = Globs(self.ids)
        excluded = Globs(self.excluded_ids)
        chosen = [loaded for loaded in suite if self._admits(loaded.case, wanted, excluded)]
        if not chosen:
            where = f" in profile {profile}" if profile else ""
            raise CaseError(f"no case is chosen{where}", "see `conformance list`")
        return chosen

    def _check_spelling(self, suite: Sequence[LoadedCase]) -> None:
        ids = [loaded.case.id for loaded in suite]
        patterns = (*self.ids, *self.excluded_ids)
        unmatched = Globs(patterns).unmatched(ids)
        if unmatched:
            pattern = patterns[unmatched[0]]
            raise CaseError(f"no case matches {pattern!r}", suggest(pattern, ids))
        groups = {loaded.case.group for loaded in suite}
        for group in (*self.groups, *self.excluded_groups):
            if group not in groups:
                raise CaseError(f"no group is called {group!r}", suggest(group, groups))

    def _admits(self, case: Case, wanted: Globs, excluded: Globs) -> bool:
        if (self.ids or self.groups) and not _fits(case, wanted, self.groups):
            return False
        if self.levels and case.level not in self.levels:
            return False
        return case.level not in self.excluded_levels and not _fits(case, excluded, self.excluded_groups)


def _fits(case: Case, ids: Globs, groups: Sequence[str]) -> bool:
    return case.group in groups or bool(ids.matching(case.id))
