"""Record data is dnspython's job; this hands it tokens that are already split."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import dns.exception
import dns.name
import dns.rdata
import dns.rdataclass
import dns.tokenizer
from dns.rdatatype import RdataType
from dns.tokenizer import Token

from fakedns.errors import clip
from fakedns.wire.names import ROOT, labels_of, name_from_text
from fakedns.wire.records import CNAME, NAPTR, SOA, SRV, type_name

_MAX_DATA_BYTES = 65535
_MAX_SHORT_LENGTH = 1000  # Characters. Thousands of longer records would make the caches huge.
_END = Token(dns.tokenizer.EOF, "")
_GENERIC_FORM = r"\#"  # RFC 3597 5
_FIELDS_UP_TO_TARGET = {NAPTR: 6, SRV: 4, CNAME: 1}
_FORMS = {
    NAPTR: 'order preference "flags" "service" "regexp" replacement',
    SRV: "priority weight port target",
    SOA: "server mailbox serial refresh retry expire minimum",
}


class OriginNeeded(Exception):
    """A relative name was met before any origin."""


class _Tokens(dns.tokenizer.Tokenizer):
    """dnspython's own tokenizer reads a character at a time, which is most of its loading time."""

    def __init__(self, words: tuple[str, ...], origin: bytes | None) -> None:
        super().__init__("")
        self._pending = list(map(_token, reversed(words)))
        self._origin = origin

    def get(self, want_leading: bool = False, want_comment: bool = False) -> Token:
        return self._pending.pop() if self._pending else _END

    def unget(self, token: Token) -> None:
        self._pending.append(token)

    def as_name(self, token: Token, *args: Any, **kwargs: Any) -> dns.name.Name:
        if not token.is_identifier():
            raise ValueError("a name is not quoted")
        return _name(token.value, self._origin)


def _token(word: str) -> Token:
    has_escape = "\\" in word
    if word[0] == '"':
        return Token(dns.tokenizer.QUOTED_STRING, word[1:-1], has_escape)
    return Token(dns.tokenizer.IDENTIFIER, word, has_escape)


@lru_cache(maxsize=4096)
def _name(text: str, origin: bytes | None) -> dns.name.Name:
    labels = labels_of(absolute_name(text, origin))
    return dns.name.Name([*labels, b""])


def absolute_name(text: str, origin: bytes | None) -> bytes:
    if origin is None and not text.endswith("."):
        raise OriginNeeded(text)
    return name_from_text(text, origin or ROOT)


def rdata_to_wire(rtype: int, words: tuple[str, ...], origin: bytes | None) -> bytes:
    """Raises ValueError with the reason, or OriginNeeded."""
    if sum(map(len, words)) > _MAX_SHORT_LENGTH:
        return _parse_long(rtype, words, origin)
    ends_in_target = len(words) == _FIELDS_UP_TO_TARGET.get(rtype)
    if ends_in_target and words[0] != _GENERIC_FORM and words[-1][0] != '"':
        # Large zones repeat everything but the target, so dnspython reads the rest once.
        with suppress(ValueError):
            with_root_target = _parse_short(rtype, (*words[:-1], "."), None)
            return with_root_target[:-1] + absolute_name(words[-1], origin)
    return _parse_short(rtype, words, origin)


def _parse(rtype: int, words: tuple[str, ...], origin: bytes | None) -> bytes:
    try:
        tokens = _Tokens(words, origin)
        rdata = dns.rdata.from_text(dns.rdataclass.IN, RdataType.make(rtype), tokens, relativize=False)
        data = rdata.to_wire()
    except dns.exception.DNSException as problem:
        if isinstance(problem.__cause__, OriginNeeded):
            raise problem.__cause__ from None
        raise ValueError(_why_bad(rtype, words, problem)) from None
    if data is None or len(data) > _MAX_DATA_BYTES:
        raise ValueError("the record's data is longer than 65,535 bytes")
    return data


_parse_short = lru_cache(maxsize=4096)(_parse)
_parse_long = lru_cache(maxsize=4)(_parse)


def _why_bad(rtype: int, words: tuple[str, ...], problem: Exception) -> str:
    written = clip(" ".join(words))
    reason = clip(str(problem).rstrip("."), length=160)
    message = f"bad {type_name(rtype)} data {written!r} ({reason})"
    if rtype in _FORMS:
        message += f"; its fields are: {_FORMS[rtype]}"
    return message
