"""The one place where users' files become text."""

import codecs
from pathlib import Path

from fakedns.errors import FakeDnsError

MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, error: type[FakeDnsError] = FakeDnsError, limit: int = MAX_FILE_BYTES) -> str:
    try:
        with path.open("rb") as file:
            data = bytearray()
            while len(data) <= limit and (chunk := file.read(2**20)):
                data += chunk
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", problem)
        raise error(f"cannot read it ({reason})", "check the path", str(path)) from None
    if len(data) > limit:
        raise error(f"it is larger than {limit // 2**20} MiB", "split it", str(path))
    return decode_text(bytes(data), str(path), error)


def decode_text(data: bytes, source: str, error: type[FakeDnsError] = FakeDnsError) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, and end every line with a line feed."""
    encoding = _wide_encoding(data)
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
    # Files joined with cat keep their byte-order marks, and DOS editors end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start[1::2].count(0) * 4 > len(start):
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) * 4 > len(start) else None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
