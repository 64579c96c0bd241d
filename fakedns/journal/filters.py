"""The journal's filters. A value that nothing could match is refused, or a count of 0 would pass for an answer."""

import ipaddress
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import dns.exception
import dns.rcode

from fakedns.errors import FakeDnsError, clip, suggest
from fakedns.faults.rule import matches_glob
from fakedns.wire.records import TYPE_NAMES, type_code, type_name

if TYPE_CHECKING:
    from fakedns.journal.log import Exchange

_KEYS = ("name", "type", "transport", "client", "edns", "rcode", "tc", "rule")


def exchange_test(key: str, wanted: Any) -> Callable[["Exchange"], bool]:
    text = str(int(wanted) if isinstance(wanted, int) and not isinstance(wanted, bool) else wanted)

    def refuse(choices: Collection[str]) -> FakeDnsError:
        return FakeDnsError(f"no exchange can have the {key} {clip(text)!r}", suggest(text, choices))

    def one_of(*choices: str) -> str:
        if text.lower() not in choices:
            raise refuse(choices)
        return text.lower()

    value: object
    match key:
        case "name":
            return lambda each: each.name is not None and matches_glob(text, each.name)
        case "rule":
            return lambda each: text in each.rules
        case "client" if isinstance(wanted, tuple):
            value = wanted
        case "client":
            try:
                network = ipaddress.ip_network(text, strict=False)
            except ValueError:
                raise FakeDnsError(f"the client {clip(text)!r} is no address", "write 127.0.0.0/8 or ::1") from None
            return lambda each: ipaddress.ip_address(each.client[0]) in network
        case "edns":
            present = one_of("true", "false") == "true"
            return lambda each: (each.edns_size is not None) == present
        case "tc":
            value = one_of("true", "false") == "true"
        case "transport":
            value = one_of("udp", "tcp")
        case "type":
            if (code := type_code(f"TYPE{text}" if text.isdigit() else text)) is None:
                raise refuse(TYPE_NAMES)
            value = type_name(code)
        case "rcode":
            try:
                value = None if text.lower() == "none" else dns.rcode.to_text(dns.rcode.from_text(text))
            except (dns.exception.DNSException, ValueError):
                raise refuse([each.name for each in dns.rcode.Rcode]) from None
        case _:
            raise FakeDnsError(f"unknown journal filter {clip(key)!r}", suggest(key, _KEYS))
    return lambda each: getattr(each, key) == value
