"""Domain names as uncompressed wire bytes.

No label is longer than 63, so `bytes.lower()` never touches a length and gives the name's key.
"""

import re
from collections.abc import Iterable

import dns.exception
import dns.name

from fakedns.errors import clip

ROOT = b"\0"
WILDCARD = b"\x01*"
MAX_NAME_BYTES = 255

_PLAIN_NAME = re.compile(r"(?:[\w*/+-]{1,63}\.)*[\w*/+-]{1,63}\.?", re.ASCII)
_PLAIN_LABEL = re.compile(rb"[\w*/+-]+")


def name_from_text(text: str, origin: bytes = ROOT) -> bytes:
    """Raises ValueError with the reason."""
    if _PLAIN_NAME.fullmatch(text):
        name = name_from_labels(text.removesuffix(".").encode().split(b"."), ROOT if text.endswith(".") else origin)
    elif not text.isascii():
        raise ValueError(f"the name {clip(text)!r} has a character that is not ASCII")
    else:
        try:
            name = dns.name.from_text(text, dns.name.from_wire(origin, 0)[0]).to_wire() or ROOT
        except (dns.exception.DNSException, ValueError) as problem:
            raise ValueError(f"{clip(text)!r} is not a domain name ({str(problem).rstrip('.')})") from None
    if len(name) > MAX_NAME_BYTES:
        raise ValueError(f"the name {clip(text)!r} is longer than {MAX_NAME_BYTES} bytes")
    return name


def name_to_text(name: bytes) -> str:
    """The name without its trailing dot; the root is `.`."""
    parts = labels_of(name)
    if parts and all(map(_PLAIN_LABEL.fullmatch, parts)):
        return b".".join(parts).decode()
    return dns.name.Name([*parts, b""]).to_text(omit_final_dot=True)


def name_from_labels(parts: Iterable[bytes], origin: bytes = ROOT) -> bytes:
    return b"".join([bytes((len(part),)) + part for part in parts]) + origin


def labels_of(name: bytes) -> list[bytes]:
    return [suffix[1 : suffix[0] + 1] for suffix in suffixes_of(name)[:-1]]


def parent_of(name: bytes) -> bytes:
    return name[name[0] + 1 :] or ROOT


def suffixes_of(name: bytes) -> list[bytes]:
    """The name itself, then each ancestor up to the root."""
    found = [name]
    while name[0]:
        name = name[name[0] + 1 :]
        found.append(name)
    return found


def is_under(name: bytes, ancestor: bytes) -> bool:
    """True for the ancestor itself too. Both are keys."""
    return name.endswith(ancestor) and ancestor in suffixes_of(name)


def common_ancestor(keys: Iterable[bytes]) -> bytes:
    ancestor, *others = keys
    for key in others:
        while not is_under(key, ancestor):
            ancestor = parent_of(ancestor)
    return ancestor


def name_length_at(data: bytes, start: int) -> int:
    """The length of the uncompressed name that begins at `start`."""
    end = start
    while data[end]:
        end += data[end] + 1
    return end + 1 - start
