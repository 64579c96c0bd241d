"""BIND's $GENERATE directive."""

import re
from collections.abc import Iterator

from fakedns.files.zonefile.lexer import tokenize

MAX_GENERATED = 200_000

_RANGE = re.compile(r"(\d{1,30})-(\d{1,30})(?:/([1-9]\d{0,9}))?", re.ASCII)
_DIRECTIVE = re.compile(r"^[ \t]*\$GENERATE\s+(\S+)", re.IGNORECASE | re.MULTILINE)
_PLACEHOLDER = re.compile(r"\\.|\$\$|\$(\{[^}]*\}?)?")
_MODIFIER = re.compile(r"\{([+-]?\d{1,10})(?:,(\d{1,2})(?:,([doxXnN]))?)?\}", re.ASCII)


def planned(text: str) -> Iterator[tuple[int, int]]:
    """The offset and size of each directive, so that too many are refused before any is run."""
    for directive in _DIRECTIVE.finditer(text):
        try:
            yield directive.start(), len(_numbers(directive[1]))
        except ValueError:
            return  # Reading stops at this directive, and reports it.


def expand(arguments: list[str]) -> Iterator[list[str]]:
    """The tokens of each record. Raises ValueError with the reason."""
    if len(arguments) < 4:
        raise ValueError("$GENERATE is incomplete; write $GENERATE START-STOP[/STEP] OWNER TYPE DATA")
    template = arguments[1:]
    if [word[0] for word in template].count('"') == 1 and template[-1][0] == '"':
        # BIND wants data with spaces in one quoted string.
        template = template[:-1] + tokenize(template[-1][1:-1].replace('\\"', '"'))
    for number in _numbers(arguments[0]):
        yield [_fill(word, number) if "$" in word else word for word in template]


def _numbers(text: str) -> range:
    match = _RANGE.fullmatch(text)
    if not match or int(match[1]) > int(match[2]):
        raise ValueError(f"{text[:80]!r} is not a range; write START-STOP or START-STOP/STEP, the smaller first")
    start, stop, step = int(match[1]), int(match[2]), int(match[3] or 1)
    if (stop - start) // step >= MAX_GENERATED:
        raise ValueError(f"$GENERATE {text} would make more than {MAX_GENERATED:,} records; narrow the range")
    return range(start, stop + 1, step)


def _fill(word: str, number: int) -> str:
    def substitute(match: re.Match[str]) -> str:
        if match[0][0] == "\\":
            return match[0]
        if match[0] == "$$":
            return "\\$"
        modifier = _MODIFIER.fullmatch(match[1] or "{0}")
        if not modifier or number + int(modifier[1]) < 0:
            raise ValueError(f"bad modifier {match[0][:80]!r}; write ${{OFFSET,WIDTH,BASE}} with a result of 0 or more")
        value, width, base = number + int(modifier[1]), int(modifier[2] or 0), modifier[3] or "d"
        if base in "nN":
            digits = format(value, "x" if base == "n" else "X")
            return ".".join(reversed(digits.zfill(width)))[: max(width, 2 * len(digits) - 1)]
        return format(value, base).zfill(width)

    return _PLACEHOLDER.sub(substitute, word)
