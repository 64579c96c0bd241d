"""The one place where users' files become text."""

import codecs
from pathlib import Path

from fakedns.errors import FakeDnsError

_MIB = 2**20
MAX_FILE_BYTES = 256 * _MIB

_SAMPLE_BYTES = 200
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, error: type[FakeDnsError] = FakeDnsError, limit: int = MAX_FILE_BYTES) -> str:
    return decode_text(read_bytes(path, error, limit), str(path), error)


def read_bytes(path: Path, error: type[FakeDnsError], limit: int) -> bytes:
    try:
        data = _read_just_past(path, limit)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", problem)
        raise error(f"cannot read it ({reason})", "check the path", str(path)) from None
    if len(data) > limit:
        raise error(f"it is larger than {limit // _MIB} MiB", "split it", str(path))
    return data


def _read_just_past(path: Path, limit: int) -> bytes:
    """The whole file, or enough of it to show that it is over the limit."""
    chunks: list[bytes] = []
    size = 0
    with path.open("rb") as file:
        while size <= limit:
            chunk = file.read(_MIB)
            if not chunk:
                break
            chunks.append(chunk)
            size += len(chunk)
    return b"".join(chunks)


def decode_text(data: bytes, source: str, error: type[FakeDnsError] = FakeDnsError) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, and end every line with a line feed."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise error(f"it is damaged {encoding.upper()}", "save it again as UTF-8", source) from None
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    if "\0" in text:
        raise error("it is not a text file", "save it as plain text in UTF-8", source)
    return plain_lines(text)


def plain_lines(text: str) -> str:
    text = text.replace("\ufeff", "")  # Files joined with cat keep their byte-order marks.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")  # DOS editors end a file with Ctrl-Z.


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of ASCII text.
    sample = data[:_SAMPLE_BYTES]
    many = len(sample) / 4
    if sample[1::2].count(0) > many:
        return "utf-16-le"
    if sample[::2].count(0) > many:
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
