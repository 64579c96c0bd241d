"""Writes the files that a command was asked for."""

import os
from collections.abc import Iterable
from pathlib import Path

from fakedns.errors import FakeDnsError


def check_writable(*paths: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Fails before the work whose results would otherwise be lost."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in paths:
        if path is None:
            continue
        real_path = os.path.realpath(path)
        if real_path in taken and not path.is_char_device():
            raise FakeDnsError("this command already reads or writes it", "give each output its own file", str(path))
        taken.add(real_path)
        existed = path.exists()
        write_file(path, b"", mode="ab")
        if not existed:
            path.unlink()


def write_file(path: Path, data: bytes, mode: str = "wb") -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(data)
    except OSError as problem:
        raise FakeDnsError(f"cannot write it ({problem.strerror})", "choose another path", str(path)) from None
