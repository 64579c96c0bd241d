"""All that a server is apart from its sockets: zones, fault rules, handler and journal."""

import threading
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec

from fakedns.errors import FaultError, ZoneError
from fakedns.faults.active import ActiveRule
from fakedns.faults.handler import Handler
from fakedns.faults.model import MAX_RULES, FaultSource, load_faults
from fakedns.faults.rule import Rule
from fakedns.journal.exchange import Exchange
from fakedns.journal.log import DEFAULT_CAPACITY, Journal, follow
from fakedns.journal.store import Summary
from fakedns.responder import Delivery, PlainReply, ReplyCache, Responder
from fakedns.wire.addresses import Address, host_of
from fakedns.wire.message import Transport
from fakedns.zone.authority import Authorities, Authority, joined
from fakedns.zone.edits import edited
from fakedns.zone.loading import Zone

_MAX_DATAGRAM = 65_507  # IPv4 carries no more.


class _Setup(NamedTuple):
    """What `reset` returns to."""

    zones: Authorities
    rules: Iterable[Rule]
    handler: Handler | None


class Service:
    """Every change is atomic: a query sees all of it or none, and a refused change changes nothing."""

    def __init__(
        self,
        *zones: Zone,
        faults: FaultSource = (),
        handler: Handler | None = None,
        seed: int = 0,
        journal_size: int = DEFAULT_CAPACITY,
    ) -> None:
        self.journal = Journal(journal_size)
        self._seed = seed
        self._failures: list[BaseException] = []
        self._editing = threading.RLock()
        self._initial = _Setup(_index(zones), load_faults(faults) if faults != () else (), handler)
        self._responder = Responder(
            zones=self._initial.zones,
            rules=self._activate(self._initial.rules),
            handler=handler,
            failures=self._failures,
        )

    @property
    def zones(self) -> list[Zone]:
        """What is served now, one for each apex."""
        return [Zone([authority]) for authority in self._responder.zones.values()]

    def set_zones(self, *zones: Zone) -> None:
        self._swap(zones=_index(zones))

    def update_records(self, *, add: str = "", replace: str = "", remove: str = "") -> None:
        """`add` and `replace` are master-file text; `replace` first drops the RRsets that it names.

        `remove` has one `NAME [TYPE [DATA]]` a line. Relative names belong to the first zone.
        """
        with self._editing:
            self._swap(zones=edited(self._responder.zones, add=add, replace=replace, remove=remove))

    @property
    def faults(self) -> list[dict[str, Any]]:
        """The rules in force, in the words of a fault file."""
        return [msgspec.to_builtins(active.rule) for active in self._responder.rules]

    def add_fault(self, action: str, **keys: Any) -> None:
        self.add_rules(load_faults([{"action": action, **keys}]))

    def set_faults(self, faults: FaultSource = ()) -> None:
        """Replace all rules, from a TOML file's path or a list of mappings. With no argument, remove them."""
        self.set_rules(load_faults(faults))

    def set_handler(self, handler: Handler | None) -> None:
        """`handler(query, reply)` gets dnslib messages and returns a DNSRecord, bytes, or a list of them."""
        self._swap(handler=handler)

    def mirror(self, other: "Service", with_rules: bool) -> None:
        """Not public. Serves what `other` serves now; a rule that fires on either counts for both."""
        zones, rules = other.zones_and_rules()
        self._swap(zones=zones, rules=rules if with_rules else ())

    def zones_and_rules(self) -> tuple[Authorities, tuple[ActiveRule, ...]]:
        """Not public."""
        return self._responder.zones, self._responder.rules

    def reset(self) -> None:
        """Back to the zones, rules and handler that it was made with, and an empty journal."""
        initial = self._initial
        self._swap(zones=initial.zones, rules=self._activate(initial.rules), handler=initial.handler)
        self.journal.clear()

    def exchanges_since(self, position: int, *, again: bool = False) -> tuple[list[Exchange], int]:
        """Not public. Those recorded after `position`, and the position to give next. The first is 0.

        With `again`, one that was given as `pending` comes once more when it no longer is.
        """
        news = follow(self.journal, position, again=again)
        return news.exchanges, news.position

    def set_rules(self, rules: Iterable[Rule]) -> None:
        """Not public. Replaces all rules with these, which are loaded already."""
        active = self._activate(rules)
        if active or self._responder.rules:
            self._swap(rules=active)

    def add_rules(self, rules: Iterable[Rule]) -> None:
        """Not public. Adds rules that are loaded already. Those in force keep their counters."""
        with self._editing:
            present = self._responder.rules
            combined = present + self._activate(rules, first=len(present))
            if len(combined) > MAX_RULES:
                raise FaultError(f"a server holds at most {MAX_RULES:,} rules", "replace the rules instead of adding")
            self._swap(rules=combined)

    def fault_counts(self) -> list[dict[str, int]]:
        """Not public. How often each rule in force has matched and fired."""
        return [{"matched": active.matched, "fired": active.fired} for active in self._responder.rules]

    def merge_zone(self, zone: Zone) -> None:
        """Not public. Serves this zone too, in place of one with the same origin."""
        with self._editing:
            self._swap(zones=_merged(self._responder.zones, zone))

    def reload(self, zones: Iterable[Zone]) -> None:
        """Not public. Serves new zones, which `reset` also returns to."""
        with self._editing:
            self._initial = self._initial._replace(zones=_index(zones))
            self._swap(zones=self._initial.zones)

    def exchange(self, wire: bytes, transport: Transport, client: Address, server: Address) -> Delivery:
        """Not public. Answers one query, and records the reply as sent. For callers that have no socket."""
        delivery = self._responder.respond(wire, transport, client)
        self.journal.store.record((time.time(), client, server, wire, delivery.as_sent(), delivery.summary))
        return delivery

    def datagrams_for(self, wire: bytes, client: Address, server: Address) -> list[bytes]:
        """Not public. What a connected UDP socket would receive for this query, however long it had to wait."""
        if "udp" in self._responder.closed_ports:
            return []
        delivery = self.exchange(wire, "udp", client, server)
        return [packet for packet in delivery.packets if len(packet) <= _MAX_DATAGRAM]

    def stream_for(self, wire: bytes, client: Address, server: Address) -> bytes:
        """Not public. What a new TCP connection would receive for this query, however long it had to wait."""
        if "tcp" in self._responder.closed_ports:
            return b""
        if rule := self.refusing_rule(host_of(client)):
            no_query = b""
            self.journal.store.record((time.time(), client, server, no_query, (), Summary("tcp", rules=(rule,))))
            return b""
        return self.exchange(wire, "tcp", client, server).as_stream()

    def answer(self, wire: bytes, transport: Transport, client: Address | bytes) -> PlainReply | Delivery:
        """Not public. Answers a query that is not in the cache. The caller sends and records what is returned."""
        return self._responder.answer(wire, transport, client)

    def reply_cache(self, transport: Transport = "udp") -> ReplyCache:
        """Not public. The replies that may be sent again. Each change of the service starts new caches."""
        return self._responder.cache if transport == "udp" else self._responder.tcp_cache

    def refusing_rule(self, client: str) -> str | None:
        """Not public. The label of the rule that turns this client's TCP connection away, if one does."""
        return self._responder.refusing_rule(client)

    def raise_failure(self) -> None:
        """Not public. Raises what the handler raised, if anything, and forgets it."""
        if self._failures:
            raise self._failures.pop()

    def _activate(self, rules: Iterable[Rule], first: int = 0) -> tuple[ActiveRule, ...]:
        return tuple(ActiveRule(rule, self._seed, position) for position, rule in enumerate(rules, first))

    def _swap(self, **changes: Any) -> None:
        """Puts a new responder in place, with other `zones`, `rules` or `handler`."""
        with self._editing:
            old = self._responder
            self._responder = Responder(
                zones=changes.get("zones", old.zones),
                rules=changes.get("rules", old.rules),
                handler=changes.get("handler", old.handler),
                failures=self._failures,
            )


def _merged(served: Authorities, zone: Zone) -> Authorities:
    """An apex that the zone names replaces the one served. An implied apex replaces only another implied one."""
    replacing = {}
    for authority in zone.authorities:
        old = served.get(authority.apex)
        old_is_implied = old is not None and old.implied
        if not authority.implied or old_is_implied:
            replacing[authority.apex] = authority
    updated = {**served, **replacing}
    added = [authority for authority in zone.authorities if authority.apex not in replacing]
    return joined([*updated.values(), *added])


def _index(zones: Iterable[Zone]) -> Authorities:
    authorities: list[Authority] = []
    for zone in zones:
        if not isinstance(zone, Zone):
            raise ZoneError(f"{zone!r:.80} is not a Zone", "use Zone.bundled, Zone.from_file or Zone.from_text")
        authorities += zone.authorities
    return joined(authorities)
