"""What the way in which a name is written says about it."""

import re
from functools import lru_cache

from fakedns.errors import clip
from fakedns.wire.names import ROOT, labels_of, name_to_text

_PLAIN_NAME = re.compile(r"@|[\w*][\w*./-]*", re.ASCII)


def check_word(word: str) -> None:
    if word[0] == '"':
        raise ValueError("the line begins with a quoted string; join a record's lines with '(' and ')'")
    if word.startswith(("#", "//")):
        raise ValueError(f"{clip(word)!r} is no owner; begin a comment with a semicolon")


def is_plain_name(word: str) -> bool:
    return _PLAIN_NAME.fullmatch(word) is not None


def is_digit_label(word: str, origin: bytes | None) -> bool:
    """Reverse and ENUM zones have numbers for owners."""
    return len(word) == 1 or (origin is not None and labels_of(origin.lower())[-1:] == [b"arpa"])


@lru_cache(maxsize=256)
def ending_of(origin: bytes) -> tuple[str, ...]:
    """How a full name without its dot would end: as the origin's last two labels. The root has no ending."""
    if origin == ROOT:
        return ()
    labels = name_to_text(origin).lower().split(".")
    return (".".join(labels[-2:]),)


def has_origin_twice(owner: bytes, origin: bytes) -> bool:
    origin_twice = origin[:-1] + origin
    return owner.lower().endswith(origin_twice.lower())


def origin_lacks_its_dot(name: str, origin: bytes | None) -> bool:
    """True for a relative $ORIGIN of several labels, if it is the first or ends in the present one's last label."""
    if "." not in name or name.endswith("."):
        return False
    if origin is None:
        return True
    last_label = name.rpartition(".")[2].lower().encode()
    return origin != ROOT and last_label == labels_of(origin.lower())[-1]
