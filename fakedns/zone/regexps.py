"""Whether BIND accepts a NAPTR record's regexp: a substitution (RFC 3402 3.2) with a POSIX extended pattern."""

import re

_MAX_REPEAT = 255
_CLASSES = "alnum|alpha|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit"
_PIECE = re.compile(
    r"""(?P<escape>\\.)
      | (?P<set>\[\^?+\]?+(?:\[:.*?:\]|\[=.+?=\]|\[\..+?\.\]|[^\]])*+\])
      | (?P<repeat>[*+?]|\{(?P<least>\d+)(?:,(?P<most>\d*))?\})
      | (?P<broken>[\[\\]|\{\d)
      | .""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_UNKNOWN_CLASS = re.compile(rf"\[:(?!(?:{_CLASSES}):\])")
_RANGE = re.compile(r"([^\]])-([^\[])", re.DOTALL)


def is_valid_regexp(regexp: bytes) -> bool:
    if not regexp:
        return True
    text = regexp.decode("latin-1")
    if text[0] in "0123456789\\i" or "\0" in text:
        return False
    delimiter = re.escape(text[0])
    part = rf"((?:\\.|[^\\{delimiter}])*+)"
    match = re.fullmatch(rf"{delimiter}{part}{delimiter}{part}{delimiter}i*", text, re.DOTALL)
    if match is None:
        return False
    groups = _count_groups(match[1])
    if groups is None:
        return False
    references = [int(char) for char in re.findall(r"\\(.)", match[2]) if char in "0123456789"]
    return all(1 <= reference <= groups for reference in references)


def _count_groups(pattern: str) -> int | None:
    """None if the pattern is not valid."""
    groups = 0
    depth = 0
    previous = "("
    can_repeat = False
    for piece in _PIECE.finditer(pattern):
        text = piece[0]
        closes = text == ")" and depth > 0
        has_empty_branch = (text == "|" and previous in ("(", "|")) or (closes and previous == "|")
        if has_empty_branch or not _is_valid_piece(piece, groups, can_repeat):
            return None
        groups += text == "("
        depth += (text == "(") - closes
        can_repeat = not piece["repeat"] and text not in ("(", "|", "^", "$")
        previous = text
    return None if depth or previous in ("(", "|") else groups


def _is_valid_piece(piece: re.Match[str], groups: int, can_repeat: bool) -> bool:
    text = piece[0]
    if piece["escape"]:
        return text[1] not in "123456789" or int(text[1]) <= groups
    if piece["set"]:
        members = text[1:-1].removeprefix("^")
        return not _UNKNOWN_CLASS.search(members) and all(low <= high for low, high in _RANGE.findall(members))
    if piece["repeat"]:
        least = int(piece["least"] or 0)
        most = int(piece["most"] or _MAX_REPEAT)
        return can_repeat and least <= most <= _MAX_REPEAT
    return not piece["broken"]
