"""Puts a remark into words. The files here have a table for each enumeration, and a sentence for each member."""

import tomllib
from functools import cache, singledispatch
from pathlib import Path

from conformance.remarks import Remark


def words(remark: Remark) -> str:
    template = templates()[type(remark.kind).__name__][remark.kind.name]
    return template.format_map({name: spelt(value) for name, value in remark.values})


@cache
def templates() -> dict[str, dict[str, str]]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {kind: table for file in files for kind, table in tomllib.loads(file.read_text("utf-8")).items()}


@singledispatch
def spelt(value: object) -> object:
    """How a value stands in a sentence. Other modules register further types."""
    if isinstance(value, Remark):
        return words(value)
    if type(value) is tuple:
        return ", ".join(str(spelt(item)) for item in value)
    return value
