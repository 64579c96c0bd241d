"""Domain names between their text and their labels. Escapes and mistakes are left to dnspython, which is slower."""

import re
from functools import lru_cache
from typing import NamedTuple

import dns.exception
import dns.name

from conformance.errors import InvalidRequest
from fakedns.errors import clip

_MAX_TEXT_LENGTH = 253
_PLAIN_TEXT = re.compile(r"[\w*-]{1,63}(?:\.[\w*-]{1,63})*", re.ASCII)


class Domain(NamedTuple):
    text: str  # As it was spelt, without the final dot.
    labels: tuple[bytes, ...]  # In lower case, without the root's.

    def is_under(self, ancestor: "Domain") -> bool:
        """A name is under itself."""
        return not ancestor.labels or self.labels[-len(ancestor.labels) :] == ancestor.labels

    def to_wire(self) -> bytes:
        return b"".join([len(label).to_bytes() + label for label in self.labels]) + b"\0"


@lru_cache(maxsize=1024)
def parse_domain(text: str) -> Domain:
    if len(text) <= _MAX_TEXT_LENGTH and _PLAIN_TEXT.fullmatch(text):
        return Domain(text, tuple(text.lower().encode().split(b".")))
    try:
        name = dns.name.from_text(text.encode("ascii"))
    except (dns.exception.DNSException, ValueError):
        remedy = "labels have 1 to 63 ASCII characters, and the whole at most 253"
        raise InvalidRequest(f"{clip(text)!r} is not a domain name", remedy) from None
    return Domain(name.to_text(omit_final_dot=True), name.canonicalize().labels[:-1])


@lru_cache(maxsize=4096)
def text_of(name: bytes) -> str:
    """For a name in wire form that has no pointer and lacks the root's byte. The root itself is `.`."""
    labels = []
    while name:
        end = name[0] + 1
        labels.append(name[1:end])
        name = name[end:]
    text = b".".join(labels).decode("latin-1")
    if _PLAIN_TEXT.fullmatch(text) and text.count(".") == len(labels) - 1:
        return text
    return dns.name.Name([*labels, b""]).to_text(omit_final_dot=True)
