"""Output files: whole or not at all, wherever the path leads."""

import errno
import os
import resource
import select
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from fakedns.errors import FakeDnsError
from fakedns.files import check_writable, write_each, write_file


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_bytes(b"old content")
    return path


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_dangling_link_is_followed_and_kept(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("new/target")
    check_writable(link, tmp_path / "a/b/c")
    assert list(tmp_path.iterdir()) == [link]
    for data in (b"first", b"second"):
        write_file(link, data)
        assert link.is_symlink()
        assert (tmp_path / "new/target").read_bytes() == data
    assert os.listdir(tmp_path / "new") == ["target"]


def test_the_mode_and_hard_links_are_kept(old):
    old.chmod(0o604)
    check_writable(old)
    assert old.read_bytes() == b"old content"
    write_file(old, b"new content")
    assert old.stat().st_mode & 0o777 == 0o604
    twin = old.with_name("twin")
    twin.hardlink_to(old)
    for data in (b"short", b"longer than it ever was"):
        write_file(old, data)
        assert twin.read_bytes() == data


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_full_disk_leaves_what_was_there(old, is_linked):
    if is_linked:
        old.with_name("twin").hardlink_to(old)
    before = set(old.parent.iterdir())
    with room_for(100):
        failures = write_each((path, lambda: bytes(200)) for path in (old, old.with_name("new")))
    assert ["make room" in failure.remedy for failure in failures] == [True, True]
    assert old.read_bytes() == b"old content"
    assert set(old.parent.iterdir()) == before


@pytest.mark.parametrize(("step", "code"), [("replace", errno.EBUSY), ("open", errno.EACCES)])
def test_a_mount_point_or_a_closed_folder_is_written_in_place(old, monkeypatch, step, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, refuse)
        write_file(old, b"new")
    assert old.read_bytes() == b"new"
    assert list(old.parent.iterdir()) == [old]


def test_a_descriptor_is_written_where_it_stands(old):
    with old.open("ab") as file:
        path = Path(f"/dev/fd/{file.fileno()}")
        check_writable(path)
        write_file(path, b" and more")
    assert old.read_bytes() == b"old content and more"
    with old.open() as file, pytest.raises(FakeDnsError, match="reading only"):
        check_writable(Path(f"/dev/fd/{file.fileno()}"))


def test_a_fifo(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    check_writable(fifo)
    with pytest.raises(FakeDnsError, match="nobody read it"):
        write_file(fifo, b"x", patience=0.02)
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        check_writable(fifo)
        assert select.select([reader], [], [], 0)[0] == []  # It has seen no end of file.
        with pytest.raises(FakeDnsError, match="nobody read it"):
            write_file(fifo, bytes(2**21), patience=0.02)
    for patience in (None, 5):
        writer = threading.Thread(target=write_file, args=(fifo, bytes(2**21), patience))
        writer.start()
        assert fifo.read_bytes() == bytes(2**21)
        writer.join()


def test_bad_paths_are_refused_early(old):
    loop = old.with_name("loop")
    loop.symlink_to(loop)
    for path in (loop, old / "below", old.parent, old.with_name("x" * 300), Path("/dev/fd/9999")):
        with pytest.raises(FakeDnsError, match="cannot write it"):
            check_writable(path)


def test_every_output_is_tried(old):
    jobs = [(Path("/dev/full"), lambda: b"x"), (old, lambda: {}["slip"]), (None, None), (old, lambda: b"new")]
    assert [failure.file for failure in write_each(jobs)] == ["/dev/full", str(old)]
    assert old.read_bytes() == b"new"
