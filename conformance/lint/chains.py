"""Checks of aliases and of NAPTR records with the empty flag: loops, and protocols that get lost on the way."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem
from conformance.lint.naptr import read_naptr, requests_for
from conformance.lint.network import Network
from conformance.reference.answers import Naptr
from conformance.reference.services import Service, parse_field
from fakedns.wire import NAPTR, naptr_flags, pointed_at

Pair = tuple[str, str]  # A service and a protocol.


class ChainChecks:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._suffixes = network.profile.suffixes
        self._passed_on: dict[bytes, set[Pair]] = {}  # What the records that lead to each name offer.
        self._offers: dict[bytes, dict[Service, None]] = {}
        self._unled: dict[tuple[bytes, str], list[Pair]] = {}
        for entry in network.entries:
            if entry.type == NAPTR and not naptr_flags(entry.data):
                target, _ = pointed_at(NAPTR, entry.data)
                services = parse_field(read_naptr(entry.data).service, self._suffixes)
                pairs = self._passed_on.setdefault(network.answers.final(target.lower()).name, set())
                pairs.update(service.pair for service in services)

    def check_alias(self, owner: bytes) -> Iterator[Problem]:
        if self._network.answers.is_on_loop(owner):
            yield Problem("error", "loop", "this alias leads back to its own name", "RFC 1034 3.6.2", kind="alias")

    def check_naptr(self, owner: bytes, record: Naptr, target: bytes) -> Iterator[Problem]:
        """For a record that leads to more NAPTR records at `target`."""
        name = record.replacement
        requests = requests_for(record.service, self._suffixes)
        if any(self._network.reaches.leads_back(owner, target, request) for request in requests):
            yield Problem("error", "loop", f"{name} leads back to this record's name", "RFC 1035 7.1")
        end = self._network.answers.final(target)
        if NAPTR not in end.data:
            return
        below = self._offers_at(end.name)
        passed = {request.pair for request in requests if request in below}
        for service in parse_field(record.service, self._suffixes):
            if service.pair not in passed:
                message = f"no record at {name} offers {service}"
                yield Problem("error", "lost-protocol", message, "B.2", kind=service.protocol, cause=name)
        if end.name in self._network.nodes:
            return  # A node name lists every interface, for those who ask it directly (4.3.3.2.2).
        app, _, _ = record.service.lower().partition(":")
        for _, protocol in self._not_led_to(end.name, app):
            message = f"{name} offers {app}:{protocol}, but no record that leads there does"
            yield Problem("warning", "lost-protocol", message, "B.2", kind=protocol, cause=name)

    def _offers_at(self, name: bytes) -> dict[Service, None]:
        """The requests that any record matches, in order. Other checks tell whether the record can be used."""
        if name not in self._offers:
            fields = [read_naptr(data).service for data in self._network.answers.final(name).data[NAPTR]]
            requests = [request for field in fields for request in requests_for(field, self._suffixes)]
            self._offers[name] = dict.fromkeys(requests)
        return self._offers[name]

    def _not_led_to(self, name: bytes, app: str) -> list[Pair]:
        """What a name offers for a kind of node, and no record passes on to there."""
        if (name, app) not in self._unled:
            pairs = dict.fromkeys(request.pair for request in self._offers_at(name) if request.app == app)
            self._unled[name, app] = [pair for pair in pairs if pair not in self._passed_on[name]]
        return self._unled[name, app]
