"""Domain names as uncompressed wire bytes.

Each label follows a byte with its length, so `name[0]` is the length of the first label, and is 0 for the root.
A name's *key* is `name.lower()`. That never changes a length byte, because no label is longer than 63.
"""

import re
from collections.abc import Iterable

import dns.exception
import dns.name

from fakedns.errors import clip

ROOT = b"\0"
WILDCARD = b"\x01*"
MAX_LABEL_BYTES = 63
MAX_NAME_BYTES = 255
POINTER_MARK = 0xC000  # The top two bits of a compression pointer (RFC 1035 4.1.4).

_PLAIN_NAME = re.compile(r"(?:[\w*/+-]{1,63}\.)*[\w*/+-]{1,63}\.?", re.ASCII)
_PLAIN_TEXT = re.compile(rb"[\w*/+.-]+")
_DOT = ord(".")


def name_from_text(text: str, origin: bytes = ROOT) -> bytes:
    """Raises ValueError with the reason."""
    if _PLAIN_NAME.fullmatch(text):
        labels = text.removesuffix(".").encode().split(b".")
        suffix = ROOT if text.endswith(".") else origin
        name = name_from_labels(labels, suffix)
    else:
        name = _unusual_name_from_text(text, origin)
    if len(name) > MAX_NAME_BYTES:
        raise ValueError(f"the name {clip(text)!r} is longer than {MAX_NAME_BYTES} bytes")
    return name


def _unusual_name_from_text(text: str, origin: bytes) -> bytes:
    """Escapes, `@` and mistakes are left to dnspython, which is slower."""
    if not text.isascii():
        raise ValueError(f"the name {clip(text)!r} has a character that is not ASCII")
    try:
        origin_name, _ = dns.name.from_wire(origin, 0)
        return dns.name.from_text(text, origin_name).to_wire() or ROOT
    except (dns.exception.DNSException, ValueError) as problem:
        reason = str(problem).rstrip(".")
        raise ValueError(f"{clip(text)!r} is not a domain name ({reason})") from None


def name_to_text(name: bytes) -> str:
    """The name without its trailing dot; the root is `.`."""
    text = bytearray(name)
    end = count = 0
    while length := name[end]:
        text[end] = _DOT
        end += length + 1
        count += 1
    if _PLAIN_TEXT.fullmatch(text, 0, end) and text.count(_DOT, 0, end) == count:
        return text[1:end].decode()
    return dns.name.Name([*labels_of(name), b""]).to_text(omit_final_dot=True)


def name_from_labels(parts: Iterable[bytes], origin: bytes = ROOT) -> bytes:
    return b"".join([len(part).to_bytes() + part for part in parts]) + origin


def labels_of(name: bytes) -> list[bytes]:
    labels = []
    while name[0]:
        end = name[0] + 1
        labels.append(name[1:end])
        name = name[end:]
    return labels


def parent_of(name: bytes) -> bytes:
    return name[name[0] + 1 :] or ROOT


def suffixes_of(name: bytes) -> list[bytes]:
    """The name itself, then each ancestor up to the root."""
    suffixes = [name]
    while name[0]:
        name = name[name[0] + 1 :]
        suffixes.append(name)
    return suffixes


def is_under(name: bytes, ancestor: bytes) -> bool:
    """True for the ancestor itself too. Both are keys."""
    if not name.endswith(ancestor):
        return False
    start = len(name) - len(ancestor)
    position = 0
    while position < start:  # The ancestor must begin where a label does.
        position += name[position] + 1
    return position == start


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
