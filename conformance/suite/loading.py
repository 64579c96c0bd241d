"""Reads case files, and picks the cases to run."""

from collections.abc import Iterable, Sequence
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
    """A case, where it stands, and a number of its own from which its names and addresses are made."""

    case: Case
    slot: int
    file: Path = Path()
    line: int | None = None

    def error(self, cause: str, remedy: str = "correct the case") -> CaseError:
        return CaseError(f"{self.case.id}: {cause}", remedy, str(self.file), self.line)


def load_suite(sources: Sequence[str] = ()) -> list[LoadedCase]:
    """Each source is a folder, a file, or `bundled`."""
    entries: dict[str, LoadedCase] = {}
    for source in sources or [BUNDLED]:
        for case, path, line in _bundled() if source == BUNDLED else _read_all(_files(Path(source))):
            entry = LoadedCase(case, len(entries), path, line)
            if (first := entries.setdefault(case.id, entry)) is not entry:
                raise entry.error(f"the id is also used at {first.file}:{first.line}", "give each case its own")
    if not entries:
        raise CaseError(f"{', '.join(sources)} holds no case", "begin each with a [[case]] line")
    return list(entries.values())


@cache
def _bundled() -> list[tuple[Case, Path, int | None]]:
    return _read_all(Path(__file__).parent.parent / "cases" / f"{group}.toml" for group in GROUPS)


def _files(source: Path) -> list[Path]:
    files = sorted(source.rglob("*.toml")) if source.is_dir() else [source]
    return [path for path in files if path == source or not path.name.startswith(".")]


def _read_all(paths: Iterable[Path]) -> list[tuple[Case, Path, int | None]]:
    found = []
    for path in paths:
        text = read_text(path, CaseError, MAX_DOCUMENT_BYTES)
        cases = convert(parse_toml(text, str(path), CaseError), CaseFile, CaseError, str(path), text).case
        found += [(case, path, line_of(text, ("case", index))) for index, case in enumerate(cases)]
    return found


@dataclass(frozen=True)
class Choice:
    """A case is chosen if it fits an id or group (when any is given) and a level (likewise), and no exclusion."""

    ids: Sequence[str] = ()
    groups: Sequence[str] = ()
    levels: Sequence[str] = ()
    excluded_ids: Sequence[str] = ()
    excluded_groups: Sequence[str] = ()
    excluded_levels: Sequence[str] = ()

    def apply(self, entries: list[LoadedCase], profile: str | None) -> list[LoadedCase]:
        ids, groups = [entry.case.id for entry in entries], {entry.case.group for entry in entries}
        for pattern in (*self.ids, *self.excluded_ids):
            if not any(fnmatchcase(each, pattern) for each in ids):
                raise CaseError(f"no case matches {pattern!r}", suggest(pattern, ids))
        for group in {*self.groups, *self.excluded_groups} - groups:
            raise CaseError(f"no group is called {group!r}", suggest(group, groups))
        chosen = [entry for entry in entries if self._admits(entry.case) and profile in (None, *entry.case.profiles)]
        if not chosen:
            raise CaseError(f"no case is chosen{f' in profile {profile}' if profile else ''}", "see `conformance list`")
        return chosen

    def _admits(self, case: Case) -> bool:
        def fits(patterns: Sequence[str], groups: Sequence[str]) -> bool:
            return case.group in groups or any(fnmatchcase(case.id, pattern) for pattern in patterns)

        wanted = fits(self.ids, self.groups) or not (self.ids or self.groups)
        at_level = case.level in (self.levels or [case.level]) and case.level not in self.excluded_levels
        return wanted and at_level and not fits(self.excluded_ids, self.excluded_groups)
