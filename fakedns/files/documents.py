"""Turns TOML, JSON and keyword arguments into typed values, with errors that name the nearest valid word."""

import json
import re
import tomllib
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect

from fakedns.errors import FakeDnsError, clip, suggest

MAX_DOCUMENT_BYTES = 16 * 2**20

T = TypeVar("T")
_Path = tuple[str | int, ...]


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
        cause = f"not valid JSON: {getattr(problem, 'msg', problem)}"
        raise error(cause, "correct it there", file, getattr(problem, "lineno", None)) from None


def convert(data: Any, shape: type[T], error: type[FakeDnsError], file: str | None = None, toml: str = "") -> T:
    """`toml` is the text that `data` came from, if any; it gives the error its line."""
    for path, cause, remedy in _misspellings(data, _type_info(cast(Hashable, shape)), ()):
        raise error(cause, remedy, file, line_of(toml, path))
    try:
        return msgspec.convert(data, shape)
    except msgspec.ValidationError as problem:
        cause, _, where = str(problem).partition(" - at `$")
        path = tuple(int(index) if index else key for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", where))
        key = f"{path[-1]}: " if path and isinstance(path[-1], str) else ""
        cause, _, remedy = cause.partition("; ")
        path += tuple(re.findall(r"^unknown (\w+) ", cause))  # A struct's own check names the key.
        raise error(key + cause[:1].lower() + cause[1:], remedy or "correct it", file, line_of(toml, path)) from None


def line_of(toml: str, path: Sequence[str | int]) -> int | None:
    """The line of a key, or of the nearest enclosing one that can be found."""
    if not toml:
        return None
    position = 0
    for depth, step in enumerate(path):
        if isinstance(step, str):
            key = re.escape(step)
            found = re.compile(rf"^[ \t]*\[+(?:\w+\.)*{key}\]|(?<![\w-]){key}\"?[ \t]*=", re.M).search(toml, position)
            position = found.start() if found else position
        else:
            header = re.compile(rf"^[ \t]*\[\[(?:\w+\.)*{re.escape(str(path[depth - 1]))}\]\]", re.M)
            starts = [match.start() for match in header.finditer(toml, position)]
            position = starts[step] if depth and step < len(starts) else position
    return toml.count("\n", 0, position) + 1


@cache
def _type_info(shape: Any) -> inspect.Type:
    return inspect.type_info(shape)


def _misspellings(data: Any, shape: inspect.Type, path: _Path) -> Iterator[tuple[_Path, str, str]]:
    if isinstance(shape, inspect.Metadata):
        yield from _misspellings(data, shape.type, path)
    elif isinstance(shape, inspect.UnionType):
        tagged = {str(each.tag): each for each in shape.types if isinstance(each, inspect.StructType) and each.tag}
        if not tagged:
            for member in shape.types:
                yield from _misspellings(data, member, path)
        elif isinstance(data, dict):
            yield from _in_tagged(data, tagged, path)
    elif isinstance(shape, inspect.LiteralType):
        if isinstance(data, str) and isinstance(shape.values[0], str) and data not in shape.values:
            key = next((step for step in reversed(path) if isinstance(step, str)), "value")
            yield path, f"unknown {key} {clip(data)!r}", suggest(data, map(str, shape.values))
    elif isinstance(shape, inspect.CollectionType) and isinstance(data, list | tuple):
        for index, item in enumerate(data):
            yield from _misspellings(item, shape.item_type, (*path, index))
    elif isinstance(shape, inspect.DictType) and isinstance(data, dict):
        for key, item in data.items():
            yield from _misspellings(item, shape.value_type, (*path, key))
    elif isinstance(shape, inspect.StructType) and isinstance(data, dict):
        fields = {field.encode_name: field.type for field in shape.fields}
        for key, item in data.items():
            if key in fields:
                yield from _misspellings(item, fields[key], (*path, key))
            elif key != shape.tag_field and shape.forbid_unknown_fields:
                owner = f" for {shape.tag_field} {shape.tag!r}" if shape.tag else ""
                yield (*path, key), f"unknown key {clip(str(key))!r}{owner}", suggest(str(key), fields)


def _in_tagged(
    data: dict[Any, Any], tagged: dict[str, inspect.StructType], path: _Path
) -> Iterator[tuple[_Path, str, str]]:
    tag_field = str(next(iter(tagged.values())).tag_field)
    if tag_field not in data:
        for key in map(str, data):
            if (remedy := suggest(key, [tag_field])).startswith("did"):
                yield (*path, key), f"unknown key {clip(key)!r}", remedy
        yield path, f"the key {tag_field!r} is missing", suggest("", tagged)
    elif (tag := str(data[tag_field])) in tagged:
        yield from _misspellings(data, tagged[tag], path)
    else:
        yield (*path, tag_field), f"unknown {tag_field} {clip(tag)!r}", suggest(tag, tagged)
