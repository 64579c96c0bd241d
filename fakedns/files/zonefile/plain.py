"""The quick path for records that are written plainly. What it does not know, it leaves to the general one."""

import re
import socket
from collections.abc import Callable, Sequence
from functools import lru_cache

from fakedns.files.zonefile.header import MAX_HEADER_WORDS, Header, parse_header
from fakedns.files.zonefile.lexer import Entry
from fakedns.files.zonefile.owners import ending_of
from fakedns.files.zonefile.places import Scope
from fakedns.wire.names import MAX_NAME_BYTES, ROOT
from fakedns.wire.records import AAAA, CNAME, DNAME, MX, NAPTR, NS, PTR, SRV, A

Parsed = tuple[Header, bytes, bytes]  # With the owner and the data.

_LABEL = re.compile(r"[\w*/+-]{1,63}", re.ASCII)
_NUMBER = re.compile(r"[0-9]{1,5}")
_STRING = re.compile(r'"([ !#-\[\]-~]{0,255})"|([\w:.+-]{1,255})', re.ASCII)
_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = re.compile(rf"{_OCTET}(?:\.{_OCTET}){{3}}")
_IPV6 = re.compile(r"[0-9a-fA-F]{0,4}(?::[0-9a-fA-F]{0,4}){2,7}")
_MAX_NUMBER = 0xFFFF


class _NotPlain(ValueError):
    pass


def plain_record(entry: Entry, scope: Scope) -> Parsed | None:
    """None for a rare type, an escape, a mistake, and whatever may deserve a remark. It changes nothing."""
    _, indented, tokens = entry
    origin = scope.origin
    if origin is None:
        return None
    start = 0 if indented else 1
    header = parse_header(tuple(tokens[start : start + MAX_HEADER_WORDS]))
    if header is None or header.type not in _ENCODERS:
        return None
    try:
        owner = scope.owner if indented else _owner(tokens[0], origin)
        data = _ENCODERS[header.type](tokens[start + header.length :], origin)
    except (ValueError, OSError):  # Also too few or too many words, and an address that the system refuses.
        return None
    return None if owner is None else (header, owner, data)


@lru_cache(maxsize=1024)
def _owner(word: str, origin: bytes) -> bytes:
    may_be_header = "." not in word and parse_header((word, "A")) is not None
    may_lack_its_dot = word.lower().endswith(ending_of(origin))
    if may_be_header or may_lack_its_dot or word.startswith("//"):
        raise _NotPlain
    return _name(word, origin)


def _name(word: str, origin: bytes) -> bytes:
    if word[-1] == ".":
        word = word[:-1]
        origin = ROOT
        if not word:
            return ROOT
    elif word == "@":
        return origin
    name = b"".join(map(_label, word.split("."))) + origin
    if len(name) > MAX_NAME_BYTES:
        raise _NotPlain
    return name


@lru_cache(maxsize=4096)
def _label(text: str) -> bytes:
    if not _LABEL.fullmatch(text):
        raise _NotPlain
    return len(text).to_bytes() + text.encode()


@lru_cache(maxsize=4096)
def _number(word: str) -> bytes:
    if not _NUMBER.fullmatch(word) or int(word) > _MAX_NUMBER:
        raise _NotPlain
    return int(word).to_bytes(2)


@lru_cache(maxsize=4096)
def _string(word: str) -> bytes:
    match = _STRING.fullmatch(word)
    if not match:
        raise _NotPlain
    text = match[1] or match[2] or ""
    return len(text).to_bytes() + text.encode()


def _ipv4(words: Sequence[str], origin: bytes) -> bytes:
    (address,) = words
    if not _IPV4.fullmatch(address):
        raise _NotPlain
    return socket.inet_aton(address)


def _ipv6(words: Sequence[str], origin: bytes) -> bytes:
    (address,) = words
    if not _IPV6.fullmatch(address):
        raise _NotPlain
    return socket.inet_pton(socket.AF_INET6, address)


def _target(words: Sequence[str], origin: bytes) -> bytes:
    (target,) = words
    return _name(target, origin)


def _mx(words: Sequence[str], origin: bytes) -> bytes:
    preference, target = words
    return _number(preference) + _name(target, origin)


def _srv(words: Sequence[str], origin: bytes) -> bytes:
    priority, weight, port, target = words
    return _number(priority) + _number(weight) + _number(port) + _name(target, origin)


def _naptr(words: Sequence[str], origin: bytes) -> bytes:
    order, preference, flags, service, regexp, target = words
    fields = (_number(order), _number(preference), _string(flags), _string(service), _string(regexp))
    return b"".join(fields) + _name(target, origin)


_ENCODERS: dict[int, Callable[[Sequence[str], bytes], bytes]] = {
    A: _ipv4,
    AAAA: _ipv6,
    NAPTR: _naptr,
    SRV: _srv,
    MX: _mx,
    **dict.fromkeys((NS, CNAME, PTR, DNAME), _target),
}
