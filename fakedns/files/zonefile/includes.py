"""Finds the file that an $INCLUDE names.

In each function, `paths` are the files being read: the zone's own first, and the one with the directive last.
"""

import re
from collections import Counter
from pathlib import Path

_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_DIRECTIVE = re.compile(r'^\$INCLUDE[ \t]+(?:"([^"\n]*)"|([^\s";()]+))', re.IGNORECASE | re.MULTILINE)
_SEPARATOR = re.compile(r"[/\\]")


def planned(text: str) -> Counter[str]:
    """How often the text includes each name."""
    if "$I" not in text and "$i" not in text:
        return Counter()
    return Counter(directive[1] or directive[2] for directive in _DIRECTIVE.finditer(text))


def find_as_written(name: str, paths: tuple[Path, ...]) -> Path | None:
    # BIND starts from its working folder, which is most often that of the first file.
    for folder in (paths[-1].parent, paths[0].parent):
        if _is_file(folder / name):
            return folder / name
    return None


def find_copy(name: str, paths: tuple[Path, ...]) -> Path | None:
    """For an absolute path from another machine: a file of the same name beside the including one."""
    if not _ABSOLUTE.match(name):
        return None
    file_name = _SEPARATOR.split(name)[-1]
    copy = paths[-1].parent / file_name
    return copy if _is_file(copy) else None


def check_no_cycle(path: Path, paths: tuple[Path, ...]) -> None:
    if any(path.samefile(outer) for outer in paths):
        cycle = " -> ".join(step.name for step in (*paths, path))
        raise ValueError(f"$INCLUDE forms a cycle ({cycle}); remove one of these lines")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
