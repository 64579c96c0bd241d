"""BIND's $GENERATE directive."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from fakedns.files.zonefile.header import MAX_HEADER_WORDS, parse_header
from fakedns.files.zonefile.lexer import MAX_ENTRY_LENGTH, tokenize

MAX_GENERATED = 200_000

_MIN_ARGUMENTS = 4  # A range, an owner, a type and data.
_RANGE = re.compile(r"(\d{1,30})-(\d{1,30})(?:/([1-9]\d{0,9}))?", re.ASCII)
_DIRECTIVE = re.compile(r"^[ \t]*\$GENERATE\s+(\S+)(.*)", re.IGNORECASE | re.MULTILINE)
_PLACEHOLDER = re.compile(r"\\.|\$\$|\$(\{[^}]*\}?)?")
_MODIFIER = re.compile(r"\{([+-]?\d{1,10})(?:,(\d{1,2})(?:,([doxXnN]))?)?\}", re.ASCII)


class Extent(NamedTuple):
    """What a directive stands for."""

    records: int = 0
    text_bytes: int = 0


def planned(text: str) -> Iterator[tuple[int, Extent]]:
    """The line and extent of each directive, so that too much is refused before any record is made."""
    if "$G" not in text and "$g" not in text:
        return
    line = 1
    position = 0
    for directive in _DIRECTIVE.finditer(text):
        line += text.count("\n", position, directive.start())
        position = directive.start()
        try:
            numbers = _numbers(directive[1])
        except ValueError:
            return  # Reading stops at this directive, and reports it.
        is_readable = len(directive[2]) <= MAX_ENTRY_LENGTH
        yield line, _extent(numbers, template=tokenize(directive[2]) if is_readable else [])


def extent_of(arguments: list[str]) -> Extent:
    """Raises ValueError with the reason."""
    if len(arguments) < _MIN_ARGUMENTS:
        raise ValueError("$GENERATE is incomplete; write $GENERATE START-STOP[/STEP] OWNER TYPE DATA")
    range_text, *template = arguments
    return _extent(_numbers(range_text), template)


def _extent(numbers: range, template: list[str]) -> Extent:
    longest = " ".join(template)
    with suppress(ValueError):  # A bad modifier is reported when the directive is expanded.
        longest = _fill(longest, numbers[-1])
    return Extent(len(numbers), len(numbers) * len(longest))


def expand(arguments: list[str]) -> Iterator[list[str]]:
    """The tokens of each record of a directive that has an extent. Raises ValueError with the reason."""
    range_text, *template = arguments
    quoted = [word for word in template if word.startswith('"')]
    if len(quoted) == 1 and template[-1].startswith('"'):
        # BIND wants data with spaces in one quoted string.
        data = template.pop()[1:-1]
        template += tokenize(data.replace('\\"', '"'))
    for number in _numbers(range_text):
        yield [_fill(word, number) if "$" in word else word for word in template]


def lacks_quotes(arguments: list[str]) -> bool:
    """BIND takes one word as the data, and drops or refuses the rest."""
    after_owner = arguments[2:]
    header = parse_header(tuple(after_owner[:MAX_HEADER_WORDS]))
    return header is not None and len(after_owner) > header.length + 1


def _numbers(text: str) -> range:
    match = _RANGE.fullmatch(text)
    if not match or int(match[1]) > int(match[2]):
        raise ValueError(f"{text[:80]!r} is not a range; write START-STOP or START-STOP/STEP, the smaller first")
    start = int(match[1])
    stop = int(match[2])
    step = int(match[3] or 1)
    if (stop - start) // step >= MAX_GENERATED:
        raise ValueError(f"$GENERATE {text} would make more than {MAX_GENERATED:,} records; narrow the range")
    return range(start, stop + 1, step)


def _fill(word: str, number: int) -> str:
    def substitute(match: re.Match[str]) -> str:
        placeholder = match[0]
        if placeholder[0] == "\\":
            return placeholder
        if placeholder == "$$":
            return "\\$"
        modifier = _MODIFIER.fullmatch(match[1] or "{0}")
        if not modifier:
            raise _bad_modifier(placeholder)
        offset, width, base = modifier.groups()
        value = number + int(offset)
        if value < 0:
            raise _bad_modifier(placeholder)
        width = int(width or 0)
        if base in ("n", "N"):
            return _nibbles(value, width, upper_case=base == "N")
        return format(value, base or "d").zfill(width)

    return _PLACEHOLDER.sub(substitute, word)


def _nibbles(value: int, width: int, upper_case: bool) -> str:
    """Hex digits as labels, the lowest first, as in ip6.arpa. The width counts the dots too."""
    digits = format(value, "X" if upper_case else "x")
    dotted = ".".join(reversed(digits.zfill(width)))
    unpadded_length = 2 * len(digits) - 1
    return dotted[: max(width, unpadded_length)]


def _bad_modifier(placeholder: str) -> ValueError:
    return ValueError(f"bad modifier {placeholder[:80]!r}; write ${{OFFSET,WIDTH,BASE}} with a result of 0 or more")
