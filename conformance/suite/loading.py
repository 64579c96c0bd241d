"""Reads case files, and picks the cases to run."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

from conformance.errors import CaseError
from conformance.suite.model import Case, CaseFile
from fakedns.errors import suggest
from fakedns.files import MAX_DOCUMENT_BYTES, convert, line_of, parse_toml, read_text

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
)


class LoadedCase(NamedTuple):
    """A case with its file and line. `slot` is a number of its own, from which its names and addresses are made."""

    case: Case
    slot: int
    file: Path = Path()
    line: int | None = None

    def error(self, cause: str, remedy: str = "correct the case") -> CaseError:
        return CaseError(f"{self.case.id}: {cause}", remedy, file=str(self.file), line=self.line)


class _CaseInFile(NamedTuple):
    case: Case
    file: Path
    line: int | None


def load_suite(sources: Sequence[str] = ()) -> list[LoadedCase]:
    """Each source is a folder, a file, or `bundled`."""
    by_id: dict[str, LoadedCase] = {}
    for source in sources or [BUNDLED]:
        for case, file, line in _read_source(source):
            loaded = LoadedCase(case, slot=len(by_id), file=file, line=line)
            if case.id in by_id:
                first = by_id[case.id]
                raise loaded.error(f"the id is also used at {first.file}:{first.line}", "give each case its own")
            by_id[case.id] = loaded
    if not by_id:
        named = ", ".join(sources)
        raise CaseError(f"{named} holds no case", "begin each with a [[case]] line")
    return list(by_id.values())


def _read_source(source: str) -> list[_CaseInFile]:
    if source == BUNDLED:
        return _read_bundled()
    path = Path(source)
    if not path.is_dir():
        return _read_files([path])
    files = sorted(path.rglob("*.toml"))
    return _read_files(file for file in files if not file.name.startswith("."))


@cache
def _read_bundled() -> list[_CaseInFile]:
    folder = Path(__file__).parent.parent / "cases"
    return _read_files(folder / f"{group}.toml" for group in GROUPS)


def _read_files(files: Iterable[Path]) -> list[_CaseInFile]:
    cases: list[_CaseInFile] = []
    for file in files:
        cases += _read_file(file)
    return cases


def _read_file(file: Path) -> Iterator[_CaseInFile]:
    text = read_text(file, CaseError, MAX_DOCUMENT_BYTES)
    document = parse_toml(text, str(file), CaseError)
    case_file = convert(document, CaseFile, CaseError, file=str(file), toml=text)
    for index, case in enumerate(case_file.case):
        yield _CaseInFile(case, file, line_of(text, ("case", index)))


@dataclass(frozen=True)
class Choice:
    """Which cases to take. With no ids and no groups it takes all, and with no levels it takes every level."""

    ids: Sequence[str] = ()
    groups: Sequence[str] = ()
    levels: Sequence[str] = ()
    excluded_ids: Sequence[str] = ()
    excluded_groups: Sequence[str] = ()
    excluded_levels: Sequence[str] = ()

    def apply(self, suite: list[LoadedCase], profile: str | None) -> list[LoadedCase]:
        self._check_ids(suite)
        self._check_groups(suite)
        chosen = [loaded for loaded in suite if self._admits(loaded.case, profile)]
        if not chosen:
            where = f" in profile {profile}" if profile else ""
            raise CaseError(f"no case is chosen{where}", "see `conformance list`")
        return chosen

    def _check_ids(self, suite: list[LoadedCase]) -> None:
        case_ids = [loaded.case.id for loaded in suite]
        for pattern in (*self.ids, *self.excluded_ids):
            if not any(fnmatchcase(case_id, pattern) for case_id in case_ids):
                raise CaseError(f"no case matches {pattern!r}", suggest(pattern, case_ids))

    def _check_groups(self, suite: list[LoadedCase]) -> None:
        groups = {loaded.case.group for loaded in suite}
        for group in (*self.groups, *self.excluded_groups):
            if group not in groups:
                raise CaseError(f"no group is called {group!r}", suggest(group, groups))

    def _admits(self, case: Case, profile: str | None) -> bool:
        if profile is not None and profile not in case.profiles:
            return False
        if case.level in self.excluded_levels or _is_named(case, self.excluded_ids, self.excluded_groups):
            return False
        if self.levels and case.level not in self.levels:
            return False
        if self.ids or self.groups:
            return _is_named(case, self.ids, self.groups)
        return True


def _is_named(case: Case, id_patterns: Sequence[str], groups: Sequence[str]) -> bool:
    return case.group in groups or any(fnmatchcase(case.id, pattern) for pattern in id_patterns)
