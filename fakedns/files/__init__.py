"""Reads users' files, and writes the files that they ask for."""

from fakedns.files.documents import MAX_DOCUMENT_BYTES, convert, line_of, parse_json, parse_toml
from fakedns.files.output import check_writable, is_stream, write_each, write_file
from fakedns.files.text import read_text

__all__ = [
    "MAX_DOCUMENT_BYTES",
    "check_writable",
    "convert",
    "is_stream",
    "line_of",
    "parse_json",
    "parse_toml",
    "read_text",
    "write_each",
    "write_file",
]
