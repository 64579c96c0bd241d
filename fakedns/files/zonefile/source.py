"""Turns a file of BIND's into text, and notices what BIND could not have read."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.text import MAX_FILE_BYTES, decode_text, read_bytes, wide_encoding
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.foreign import binary_format
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.places import Located
from fakedns.wire.records import SOA

_CONTROLS = "\v\f\x1c\x1d\x1e\x1f"  # Space to Python, and part of a word to BIND.
_CONTROL_IN_RECORD = re.compile(rf'^[^;"\n{_CONTROLS}]*+[{_CONTROLS}]', re.MULTILINE)
_GENERATE = re.compile(r"\$GENERATE [^;]*$", re.IGNORECASE)
_JOURNAL_LAST_SERIAL = slice(24, 28)
_SOA_SERIAL = slice(-20, -16)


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


def missing_records(path: Path, records: list[Located]) -> Iterator[Remark]:
    """Signs that the file is not all that its server holds."""
    if not records:
        yield Remark(notes.NO_RECORDS, "it holds no records", str(path))
    journal = Path(f"{path}.jnl")
    last_serial = _last_serial_in(journal)
    if last_serial is None:
        return
    soa = next((item.record for item in records if item.record.type == SOA), None)
    serial = int.from_bytes(soa.data[_SOA_SERIAL]) if soa else last_serial
    is_ahead = 0 < (last_serial - serial) % 2**32 < 2**31  # RFC 1982 3.2
    if is_ahead:
        yield Remark(
            notes.UNREAD_CHANGES, f"the updates in {journal}, up to serial {last_serial}, are not read", str(path)
        )


def _last_serial_in(journal: Path) -> int | None:
    if not os.path.isfile(journal):
        return None
    with suppress(OSError), journal.open("rb") as file:
        header = file.read(_JOURNAL_LAST_SERIAL.stop)
        if header.startswith(b";BIND LOG"):
            return int.from_bytes(header[_JOURNAL_LAST_SERIAL])
    return None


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
    if _GENERATE.match(text, text.rfind("\n") + 1):
        yield Remark(
            notes.UNENDED_LINE, "the file ends in a $GENERATE line with no line break", file, text.count("\n") + 1
        )
    control = any(char in text for char in _CONTROLS) and _CONTROL_IN_RECORD.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        yield Remark(notes.CONTROL_CHARACTER, "the line has a control character, such as a form feed", file, line)
