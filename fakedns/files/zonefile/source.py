"""Turns a file of BIND's into text, and notices what BIND could not have read."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.text import MAX_FILE_BYTES, decode_text, read_bytes, wide_encoding
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.foreign import binary_format
from fakedns.files.zonefile.notes import Remark

_CONTROLS = "\v\f\x1c\x1d\x1e\x1f"  # Space to Python, and part of a word to BIND.
_CONTROL_IN_RECORD = re.compile(rf'^[^;"\n{_CONTROLS}]*+[{_CONTROLS}]', re.MULTILINE)


class Source(NamedTuple):
    path: Path
    text: str
    remarks: list[Remark]


def open_source(path: Path, limit: int = MAX_FILE_BYTES) -> Source:
    data = read_bytes(path, ZoneError, limit)
    binary = binary_format(data)
    if binary:
        raise binary.error(str(path))
    text = decode_text(data, str(path), ZoneError)
    return Source(path, text, list(_encoding_remarks(data, text, str(path))))


def _encoding_remarks(data: bytes, text: str, file: str) -> Iterator[Remark]:
    encoding = wide_encoding(data)
    if encoding:
        yield Remark(notes.ENCODING, f"the file is in {encoding.upper()}, which BIND cannot read", file, 1)
        return
    mark = 0 if data.startswith(codecs.BOM_UTF8) else data.find(b"\n" + codecs.BOM_UTF8)
    if mark >= 0:
        line = data.count(b"\n", 0, mark + 1) + 1
        yield Remark(notes.ENCODING, "the line begins with a byte-order mark, which BIND cannot read", file, line)
    if data.endswith(b"\x1a"):
        yield Remark(notes.CONTROL_CHARACTER, "the file ends in Ctrl-Z", file, text.count("\n") + 1)
    control = any(char in text for char in _CONTROLS) and _CONTROL_IN_RECORD.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        yield Remark(notes.CONTROL_CHARACTER, "the line has a control character, such as a form feed", file, line)
