"""The journal's filters. A value that nothing could match is refused, because a count of 0 would hide the mistake."""

import ipaddress
from collections.abc import Callable, Collection

import dns.exception
import dns.rcode

from fakedns.errors import FakeDnsError, clip, suggest
from fakedns.faults.rule import matches_glob
from fakedns.journal.exchange import Exchange
from fakedns.wire.records import TYPE_NAMES, type_code, type_name

_KEYS = ("name", "type", "transport", "client", "edns", "rcode", "tc", "rule", "pending")

_Test = Callable[[Exchange], bool]


def exchange_test(key: str, wanted: object) -> _Test:
    text = _as_text(wanted)
    match key:
        case "name":
            return lambda exchange: exchange.name is not None and matches_glob(text, exchange.name)
        case "rule":
            return lambda exchange: text in exchange.rules
        case "client" if isinstance(wanted, tuple):
            return _equals(key, wanted)
        case "client":
            return _client_in(text)
        case "edns":
            return _has_edns(_parse_flag(key, text))
        case "tc":
            return _equals(key, _parse_flag(key, text))
        case "transport":
            return _equals(key, _parse_choice(key, text, ("udp", "tcp")))
        case "type":
            return _equals(key, _parse_type(text))
        case "rcode":
            return _has_rcode(_parse_rcode(text))
        case "pending":
            return _equals(key, _parse_flag(key, text))
        case _:
            raise FakeDnsError(f"unknown journal filter {clip(key)!r}", suggest(key, _KEYS))


def _as_text(wanted: object) -> str:
    if isinstance(wanted, int) and not isinstance(wanted, bool):
        return str(int(wanted))  # The number of an enumeration's member, not its name.
    return str(wanted)


def _equals(attribute: str, value: object) -> _Test:
    return lambda exchange: getattr(exchange, attribute) == value


def _has_rcode(wanted: str | None) -> _Test:
    if wanted is None:  # A reply that is still to come is not a missing one.
        return lambda exchange: exchange.rcode is None and not exchange.pending
    return _equals("rcode", wanted)


def _has_edns(wanted: bool) -> _Test:
    return lambda exchange: (exchange.edns_size is not None) == wanted


def _client_in(text: str) -> _Test:
    try:
        network = ipaddress.ip_network(text, strict=False)
    except ValueError:
        raise FakeDnsError(f"the client {clip(text)!r} is no address", "write 127.0.0.0/8 or ::1") from None

    def test(exchange: Exchange) -> bool:
        host, _port = exchange.client
        return ipaddress.ip_address(host) in network

    return test


def _parse_choice(key: str, text: str, choices: Collection[str]) -> str:
    if text.lower() not in choices:
        raise _impossible(key, text, choices)
    return text.lower()


def _parse_flag(key: str, text: str) -> bool:
    return _parse_choice(key, text, ("true", "false")) == "true"


def _parse_type(text: str) -> str:
    mnemonic = f"TYPE{text}" if text.isdigit() else text
    code = type_code(mnemonic)
    if code is None:
        raise _impossible("type", text, TYPE_NAMES)
    return type_name(code)


def _parse_rcode(text: str) -> str | None:
    if text.lower() == "none":
        return None
    try:
        return dns.rcode.to_text(dns.rcode.from_text(text))
    except (dns.exception.DNSException, ValueError):
        raise _impossible("rcode", text, [rcode.name for rcode in dns.rcode.Rcode]) from None


def _impossible(key: str, text: str, choices: Collection[str]) -> FakeDnsError:
    return FakeDnsError(f"no exchange can have the {key} {clip(text)!r}", suggest(text, choices))
