"""Finds the keys and words in a document that its type does not know, and suggests the nearest valid ones."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from msgspec import inspect

from fakedns.errors import clip, suggest

KeyPath = tuple[str | int, ...]  # The keys and list indexes that lead to a value.


class Mistake(NamedTuple):
    path: KeyPath
    cause: str
    remedy: str


def first_misspelling(data: Any, shape: Any) -> Mistake | None:
    mistakes = _in_value(data, _type_info(shape), path=())
    return next(mistakes, None)


@cache
def _type_info(shape: Any) -> inspect.Type:
    return inspect.type_info(shape)


def _in_value(data: Any, shape: inspect.Type, path: KeyPath) -> Iterator[Mistake]:
    if isinstance(shape, inspect.Metadata):
        yield from _in_value(data, shape.type, path)
    elif isinstance(shape, inspect.UnionType):
        yield from _in_union(data, shape, path)
    elif isinstance(shape, inspect.LiteralType) and isinstance(data, str):
        yield from _in_word(data, shape, path)
    elif isinstance(shape, inspect.CollectionType) and isinstance(data, list | tuple):
        for index, item in enumerate(data):
            yield from _in_value(item, shape.item_type, (*path, index))
    elif isinstance(shape, inspect.DictType) and isinstance(data, dict):
        for key, item in data.items():
            yield from _in_value(item, shape.value_type, (*path, key))
    elif isinstance(shape, inspect.StructType) and isinstance(data, dict):
        yield from _in_struct(data, shape, path)


def _in_word(word: str, shape: inspect.LiteralType, path: KeyPath) -> Iterator[Mistake]:
    takes_words = isinstance(shape.values[0], str)
    if not takes_words or word in shape.values:
        return
    keys = [step for step in path if isinstance(step, str)]
    key = keys[-1] if keys else "value"
    yield Mistake(path, f"unknown {key} {clip(word)!r}", suggest(word, map(str, shape.values)))


def _in_struct(data: dict[Any, Any], shape: inspect.StructType, path: KeyPath) -> Iterator[Mistake]:
    fields = {field.encode_name: field.type for field in shape.fields}
    for key, item in data.items():
        if key in fields:
            yield from _in_value(item, fields[key], (*path, key))
        elif key != shape.tag_field and shape.forbid_unknown_fields:
            cause = f"unknown key {clip(str(key))!r}"
            if shape.tag:
                cause += f" for {shape.tag_field} {shape.tag!r}"
            yield Mistake((*path, key), cause, suggest(str(key), fields))


def _in_union(data: Any, shape: inspect.UnionType, path: KeyPath) -> Iterator[Mistake]:
    by_tag = {
        str(member.tag): member for member in shape.types if isinstance(member, inspect.StructType) and member.tag
    }
    if not by_tag:
        for member in shape.types:
            yield from _in_value(data, member, path)
    elif isinstance(data, dict):
        yield from _in_tagged(data, by_tag, path)


def _in_tagged(data: dict[Any, Any], by_tag: dict[str, inspect.StructType], path: KeyPath) -> Iterator[Mistake]:
    any_member = next(iter(by_tag.values()))
    tag_field = str(any_member.tag_field)
    if tag_field not in data:
        for key in map(str, data):
            remedy = suggest(key, [tag_field])
            if remedy.startswith("did you mean"):
                yield Mistake((*path, key), f"unknown key {clip(key)!r}", remedy)
        yield Mistake(path, f"the key {tag_field!r} is missing", suggest("", by_tag))
        return
    tag = str(data[tag_field])
    if tag in by_tag:
        yield from _in_struct(data, by_tag[tag], path)
    else:
        yield Mistake((*path, tag_field), f"unknown {tag_field} {clip(tag)!r}", suggest(tag, by_tag))
