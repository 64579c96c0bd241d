"""Finds the files that a named.conf names, also when it was copied from another machine."""

import filecmp
import glob
import os
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from fakedns.errors import ZoneError, clip
from fakedns.files.conf.syntax import Statement
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.notes import Remark

MAX_MATCHES = 10_000

_MAX_PATH_LENGTH = 1024
_MAX_FOLDERS_SEARCHED = 500
_MAX_NAMESAKES = 20
_MAX_PLACES_SHOWN = 8
_DRIVE = re.compile(r"[A-Za-z]:(?=[/\\])")


class FileMissing(ZoneError):
    """It is in none of the places."""


class _Copy(NamedTuple):
    path: Path
    shared: int  # How many of the written path's last parts it has.


class Finder:
    def __init__(self, conf: Path, remarks: list[Remark]) -> None:
        self.directory = ""  # As `options` gives it.
        self._conf = conf
        self._folder = conf.parent
        self._remarks = remarks
        self._is_copied = False
        self._copies: dict[PurePosixPath, _Copy | None] = {}
        self._namesakes: dict[str, list[PurePosixPath]] = {}

    def expect(self, names: Iterable[str]) -> None:
        """Tells of all the files that are named, so that none is taken for another of the same name."""
        for written in sorted(set(map(self._written, names))):
            self._namesakes.setdefault(written.name, []).append(written)

    def find(self, name: str, statement: Statement) -> Path:
        if len(name) > _MAX_PATH_LENGTH or "\n" in name:
            raise statement.error("this is no file's name", "check its quotes")
        written = self._written(name)
        exact = self._folder / written
        copy = self._copy_of(written)
        if os.path.isfile(exact):
            return self._choose(exact, copy, statement)
        copy = copy or self._search(written, statement)
        self._check_unclaimed(written, copy, statement)
        self._remark(notes.MOVED_FILE, f"{written} is not there; reading {copy.path} instead", statement)
        return copy.path

    def find_all(self, pattern: str, statement: Statement) -> list[Path]:
        """An include may be a glob."""
        if not glob.has_magic(pattern):
            return [self.find(pattern, statement)]
        written = self._written(pattern)
        tails = [PurePosixPath(*written.parts[-length:]) for length in self._tail_lengths(written)]
        is_copied = self._is_copied or any(self._has_twin_in(folder) for folder in Path(written).parents)
        places = [*tails, written] if is_copied else [written, *tails]
        for place in places:
            matches = islice(glob.iglob(str(place), root_dir=self._folder), MAX_MATCHES + 1)
            paths = [self._folder / match for match in sorted(matches)]
            paths = [path for path in paths if os.path.isfile(path) and not _same(path, self._conf)]
            if paths and place != written:
                self._remark(notes.MOVED_FILE, f"reading {self._folder / place} for {written}", statement)
            if paths:
                return paths
        raise self._missing(written, [self._folder / place for place in places], statement)

    def _written(self, name: str) -> PurePosixPath:
        return _portable(self.directory) / _portable(name)

    def _tail_lengths(self, written: PurePosixPath) -> range:
        longest = len(written.parts) - written.is_absolute()
        return range(longest, 0, -1)

    def _places(self, written: PurePosixPath) -> list[_Copy]:
        """The longest tail first. Last, the whole path from a root above, as in a copy of /etc and /var."""
        lengths = self._tail_lengths(written)
        places = [_Copy(self._folder.joinpath(*written.parts[-length:]), length) for length in lengths]
        if written.is_absolute() and len(lengths) > 1:
            roots = [root for root in self._folder.absolute().parents[:2] if root != root.parent]
            places += [_Copy(root.joinpath(*written.parts[1:]), lengths[0]) for root in roots]
        return places

    def _copy_of(self, written: PurePosixPath) -> _Copy | None:
        if written not in self._copies:
            found = (place for place in self._places(written) if os.path.isfile(place.path))
            self._copies[written] = next(found, None)
        return self._copies[written]

    def _choose(self, exact: Path, copy: _Copy | None, statement: Statement) -> Path:
        """A copy of /etc/bind must not be read through this machine's own /etc/bind."""
        if exact.absolute().is_relative_to(self._folder.absolute()):
            return exact
        if copy is None:
            if any(map(self._has_twin_in, exact.parents)):
                self._remark(notes.MOVED_FILE, f"the copy lacks {exact}; reading this machine's own", statement)
            return exact
        if _same(exact, copy.path):
            return exact
        self._is_copied = self._is_copied or self._has_twin_in(exact.parents[copy.shared - 1])
        if self._is_copied:
            self._remark(notes.MOVED_FILE, f"reading {copy.path}, not this machine's {exact}", statement)
            return copy.path
        if not _equal(exact, copy.path):
            self._remark(notes.OTHER_COPY, f"reading {exact}, although {copy.path} differs from it", statement)
        return exact

    def _has_twin_in(self, folder: Path) -> bool:
        twin = folder / self._conf.name
        return folder.is_absolute() and os.path.isfile(twin) and not _same(twin, self._conf)

    def _search(self, written: PurePosixPath, statement: Statement) -> _Copy:
        found = self._files_below.get(written.name, [])
        if not found:
            places = [self._folder / written, *(place.path for place in self._places(written))]
            raise self._missing(written, places, statement)
        if len(found) > 1:
            listed = " or ".join(map(str, sorted(found)[:_MAX_PLACES_SHOWN]))
            raise statement.error(f"{written} is not there, and could be {listed}", "name the right one")
        return _Copy(found[0], shared=1)

    @cached_property
    def _files_below(self) -> dict[str, list[Path]]:
        by_name: dict[str, list[Path]] = {}
        for folder, subfolders, names in islice(os.walk(self._folder), _MAX_FOLDERS_SEARCHED):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            for name in names:
                if os.path.isfile(Path(folder, name)):
                    by_name.setdefault(name, []).append(Path(folder, name))
        return by_name

    def _check_unclaimed(self, written: PurePosixPath, copy: _Copy, statement: Statement) -> None:
        if copy.shared == len(self._tail_lengths(written)):
            return
        for other in self._namesakes.get(written.name, [])[:_MAX_NAMESAKES]:
            if other == written:
                continue
            rival = self._copy_of(other)
            if rival is None and self._files_below.get(other.name) == [copy.path]:
                rival = _Copy(copy.path, shared=1)
            if rival and rival.path == copy.path and rival.shared >= copy.shared:
                cause = f"{written} is not there, and {copy.path} could as well be {other}"
                raise statement.error(cause, f"copy both into {self._folder}, each in its own folder")

    def _missing(self, written: PurePosixPath, places: list[Path], statement: Statement) -> FileMissing:
        looked = ", ".join(list(dict.fromkeys(map(str, places)))[:_MAX_PLACES_SHOWN])
        cause = f"{clip(str(written), 200)} is not there (looked for {looked})"
        return FileMissing(cause, f"put it beside {self._conf}", statement.file, statement.line)

    def _remark(self, kind: notes.Kind, text: str, statement: Statement) -> None:
        self._remarks.append(Remark(kind, text, statement.file, statement.line))


def _portable(name: str) -> PurePosixPath:
    """BIND on Windows has drives and backslashes."""
    drive = _DRIVE.match(name)
    without_drive = name[drive.end() :] if drive else name
    return PurePosixPath(re.sub(r"[\\/]+", "/", without_drive))


def _same(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _equal(one: Path, other: Path) -> bool:
    try:
        return filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False
