"""Writes the files that a command was asked for, whole or not at all."""

import contextlib
import errno
import fcntl
import os
import select
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from fakedns.errors import FakeDnsError

MAX_LINKS = 40
_STANDARD_OUTPUT = 1
_POLL_SECONDS = 0.02
# The file may be written but not replaced: its folder is closed, it is a mount point, or another user owns it.
NOT_REPLACEABLE = {errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV}
NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


def check_writable(*paths: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Fails before the work whose results would otherwise be lost. It changes nothing."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in paths:
        if path is None:
            continue
        with _reported(path):
            real_path = os.path.realpath(path)
            if real_path in taken and not path.is_char_device():
                advice = "give each output its own file"
                raise FakeDnsError("this command already reads or writes it", advice, str(path))
            taken.add(real_path)
            _probe(path)


def write_file(path: Path, data: bytes, patience: float | None = None) -> None:
    """Follows symbolic links. A device, a pipe or an open descriptor is written directly.

    A pipe's reader is waited for; with `patience`, only until it has taken nothing for that many seconds.
    """
    with _reported(path):
        descriptor = _descriptor_named(path)
        if descriptor is not None:
            _write_to_inherited(descriptor, data, patience)
            return
        existing = _status(path)
        if existing is None:
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            _replace(target, data, existing=None)
        elif stat.S_ISREG(existing.st_mode):
            _rewrite(Path(os.path.realpath(path)), data, existing)
        else:
            with open(_open_special(path, existing, patience), "wb", buffering=0) as file:
                _write_all(file.fileno(), data, patience)


def write_each(
    jobs: Iterable[tuple[Path | None, Callable[[], bytes]]], patience: float | None = None
) -> list[FakeDnsError]:
    """Tries every output that has a path, whatever becomes of the others, and returns the failures."""
    failures = []
    for path, encode in jobs:
        if path is None:
            continue
        try:
            write_file(path, encode(), patience)
        except FakeDnsError as failure:
            failures.append(failure)
        except Exception as problem:  # A defect in one format must not cost the others.
            cause = f"cannot make its content ({type(problem).__name__}: {problem})"
            failures.append(FakeDnsError(cause, "please report this as a bug", str(path)))
    return failures


def is_stream(path: Path) -> bool:
    """Whether a second write would follow the first instead of replacing it."""
    with _reported(path):
        existing = _status(path)
        return _descriptor_named(path) is not None or (existing is not None and not stat.S_ISREG(existing.st_mode))


@contextlib.contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        advice = "make room, or choose another path" if problem.errno in NO_ROOM else "choose another path"
        raise FakeDnsError(f"cannot write it ({problem.strerror})", advice, str(path)) from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _descriptor_named(path: Path) -> int | None:
    """The N of /dev/fd/N, also behind links such as /dev/stdout."""
    own_folders = {"/dev/fd", os.path.realpath("/proc/self/fd")}
    for _ in range(MAX_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in own_folders:
            path.lstat()  # It fails unless the descriptor is open.
            return int(path.name)
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return None


def _probe(path: Path) -> None:
    descriptor = _descriptor_named(path)
    if descriptor is not None:
        _probe_descriptor(descriptor)
        return
    existing = _status(path)
    if existing is None:
        folder = next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())
        scratch = _scratch_file(folder)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    elif not stat.S_ISFIFO(existing.st_mode):
        os.close(os.open(path, os.O_WRONLY))
    elif not os.access(path, os.W_OK):  # To open a FIFO would wait for a reader, and to close it would end the reader.
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def _probe_descriptor(descriptor: int) -> None:
    if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "it is open for reading only")


def _write_to_inherited(descriptor: int, data: bytes, patience: float | None) -> None:
    """To open it again would truncate a file that the shell redirected it to."""
    printed = {1: sys.stdout, 2: sys.stderr}.get(descriptor)
    if printed is not None:
        printed.flush()
    try:
        _write_all(descriptor, data, patience)
    except BrokenPipeError:
        if descriptor != _STANDARD_OUTPUT:  # There, a reader such as `head` leaves when it has seen enough.
            raise


def _open_special(path: Path, existing: os.stat_result, patience: float | None) -> int:
    if patience is None or not stat.S_ISFIFO(existing.st_mode):
        return os.open(path, os.O_WRONLY)
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        try:
            return os.open(path, os.O_WRONLY | os.O_NONBLOCK)
        except OSError as problem:
            if problem.errno != errno.ENXIO:  # It has no reader yet.
                raise
        time.sleep(_POLL_SECONDS)
    raise _unread(patience)


def _write_all(descriptor: int, data: bytes, patience: float | None = None) -> None:
    rest = memoryview(data)
    while rest:
        if patience is not None and not _has_room(descriptor, patience):
            raise _unread(patience)
        piece = rest if patience is None else rest[: select.PIPE_BUF]  # More might block.
        try:
            rest = rest[os.write(descriptor, piece) :]
        except BlockingIOError:
            _has_room(descriptor, patience)


def _has_room(descriptor: int, timeout: float | None) -> bool:
    _, writable, _ = select.select([], [descriptor], [], timeout)
    return bool(writable)


def _unread(patience: float) -> OSError:
    return OSError(errno.ETIMEDOUT, f"nobody read it for {patience:g} s")


def _rewrite(target: Path, data: bytes, existing: os.stat_result) -> None:
    os.close(os.open(target, os.O_WRONLY))  # A rename would go past a read-only file's mode.
    if existing.st_nlink > 1:
        _write_in_place(target, data)
        return
    try:
        _replace(target, data, existing)
    except OSError as problem:
        if problem.errno not in NOT_REPLACEABLE:
            raise
        _write_in_place(target, data)


def _scratch_file(folder: Path) -> Path:
    return folder / f".fakedns-{os.urandom(6).hex()}.tmp"


def _replace(target: Path, data: bytes, existing: os.stat_result | None) -> None:
    scratch = _scratch_file(target.parent)
    try:
        with scratch.open("xb") as file:
            if existing is not None:
                _copy_access(existing, scratch)
            file.write(data)
        scratch.replace(target)
    except BaseException:
        with contextlib.suppress(OSError):
            scratch.unlink()
        raise


def _copy_access(existing: os.stat_result, scratch: Path) -> None:
    made = scratch.stat()
    if (made.st_uid, made.st_gid) != (existing.st_uid, existing.st_gid):
        try:
            os.chown(scratch, existing.st_uid, existing.st_gid)
        except OSError as problem:  # A container may have no number for the owner, which gives EINVAL.
            raise PermissionError(errno.EPERM, problem.strerror) from None
    if made.st_mode != existing.st_mode:
        scratch.chmod(stat.S_IMODE(existing.st_mode))


def _write_in_place(target: Path, data: bytes) -> None:
    """Writes the part that needs new room first, so that a full disk leaves the old content."""
    with open(os.open(target, os.O_WRONLY), "wb", buffering=0) as file:
        old_size = file.seek(0, os.SEEK_END)
        try:
            _write_all(file.fileno(), data[old_size:])
        except BaseException:
            file.truncate(old_size)
            raise
        file.seek(0)
        _write_all(file.fileno(), data[:old_size])
        file.truncate(len(data))
