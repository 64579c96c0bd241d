"""Reads users' files, and writes the files that they ask for."""

from fakedns.files.collector import collector_paused
from fakedns.files.documents import MAX_DOCUMENT_BYTES, convert, line_of, lines_of_tables, parse_json, parse_toml
from fakedns.files.output import check_writable, write_file
from fakedns.files.text import read_text

__all__ = [
    "MAX_DOCUMENT_BYTES",
    "check_writable",
    "collector_paused",
    "convert",
    "line_of",
    "lines_of_tables",
    "parse_json",
    "parse_toml",
    "read_text",
    "write_file",
]
