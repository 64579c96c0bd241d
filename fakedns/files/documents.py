"""Turns TOML, JSON and keyword arguments into typed values, with errors that name the nearest valid word."""

import json
import re
import tomllib
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, TypeVar

import msgspec

from fakedns.errors import FakeDnsError
from fakedns.files.spelling import KeyPath, Mistake, first_misspelling

MAX_DOCUMENT_BYTES = 16 * 2**20

T = TypeVar("T")


def parse_toml(text: str, file: str, error: type[FakeDnsError]) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise error("it is nested too deeply", "flatten it", file) from None
    except ValueError as problem:
        at_line = re.search(r"\(at line (\d+)", str(problem))
        line = int(at_line[1]) if at_line else text.count("\n") + 1
        cause = re.sub(r" \(at .*\)$", "", str(problem))
        remedy = 'correct the line (text goes in straight quotes, as in key = "text")'
        raise error(f"not valid TOML: {cause}", remedy, file, line) from None


def parse_json(text: str, file: str, error: type[FakeDnsError]) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise error("it is nested too deeply", "flatten it", file) from None
    except ValueError as problem:
        reason = getattr(problem, "msg", problem)
        line = getattr(problem, "lineno", None)
        raise error(f"not valid JSON: {reason}", "correct it there", file, line) from None


def convert(data: Any, shape: type[T], error: type[FakeDnsError], file: str | None = None, toml: str = "") -> T:
    """`toml` is the text that `data` came from, if any; it gives the error its line."""
    mistake = first_misspelling(data, shape)
    if mistake is None:
        try:
            return msgspec.convert(data, shape)
        except msgspec.ValidationError as problem:
            mistake = _mistake_in(problem)
    line = line_of(toml, mistake.path)
    raise error(mistake.cause, mistake.remedy, file, line) from None


def _mistake_in(problem: msgspec.ValidationError) -> Mistake:
    """msgspec words it as "Cause; remedy - at `$.key[1].key`"."""
    message, _, place = str(problem).partition(" - at `$")
    cause, _, remedy = message.partition("; ")
    path = _parse_path(place)
    worded = cause[:1].lower() + cause[1:]
    if path and isinstance(path[-1], str):
        worded = f"{path[-1]}: {worded}"
    named_key = re.match(r"unknown (\w+) ", cause)  # A struct's own check names the key.
    if named_key:
        path = (*path, named_key[1])
    return Mistake(path, worded, remedy or "correct it")


def _parse_path(place: str) -> KeyPath:
    steps = re.findall(r"\.(\w+)|\[(\d+)\]", place)
    return tuple(int(index) if index else key for key, index in steps)


def line_of(toml: str, path: Sequence[str | int]) -> int | None:
    """The line of a key, or of the nearest enclosing one that can be found."""
    if not toml:
        return None
    position = 0
    for depth, step in enumerate(path):
        if isinstance(step, str):
            position = _find_key(toml, step, position)
        elif depth > 0:
            position = _find_table(toml, array=str(path[depth - 1]), index=step, start=position)
    return toml.count("\n", 0, position) + 1


def lines_of_tables(toml: str, array: str, count: int) -> list[int]:
    """What `line_of` gives for each of the `count` tables of a top-level array, in one pass over the text."""
    start = _find_key(toml, array, start=0)
    first_line = toml.count("\n", 0, start) + 1
    lines = []
    line = first_line
    for previous, offset in pairwise([start, *_table_offsets(toml, array, start)]):
        line += toml.count("\n", previous, offset)
        lines.append(line)
    without_header = [first_line] * (count - len(lines))
    return lines[:count] + without_header


def _find_key(toml: str, key: str, start: int) -> int:
    """The offset of the next `[key]`, `[[key]]` or `key =`; `start` if there is none."""
    escaped = re.escape(key)
    as_header = rf"^[ \t]*\[+(?:\w+\.)*{escaped}\]"
    as_assignment = rf"(?<![\w-]){escaped}\"?[ \t]*="
    match = re.compile(f"{as_header}|{as_assignment}", re.MULTILINE).search(toml, start)
    return match.start() if match else start


def _find_table(toml: str, array: str, index: int, start: int) -> int:
    """The offset of the `[[array]]` header with this index; `start` if there is none."""
    return next(islice(_table_offsets(toml, array, start), index, None), start)


def _table_offsets(toml: str, array: str, start: int) -> Iterator[int]:
    header = re.compile(rf"^[ \t]*\[\[(?:\w+\.)*{re.escape(array)}\]\]", re.MULTILINE)
    return (match.start() for match in header.finditer(toml, start))
