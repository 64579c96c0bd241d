"""All that a server is apart from its sockets: zones, fault rules, handler and journal."""

import threading
import time
from collections.abc import Iterable
from typing import Any

import msgspec

from fakedns.errors import FaultError, ZoneError
from fakedns.faults.active import ActiveRule
from fakedns.faults.handler import Handler
from fakedns.faults.model import MAX_RULES, FaultSource, load_faults
from fakedns.faults.rule import Rule
from fakedns.journal.log import DEFAULT_CAPACITY, Journal
from fakedns.responder import Delivery, Responder
from fakedns.wire.addresses import Address
from fakedns.wire.message import Transport
from fakedns.zone.authority import Authorities, Authority, joined
from fakedns.zone.edits import edited
from fakedns.zone.loading import Zone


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
        self._initial = (_index(zones), load_faults(faults), handler)
        self._responder = Responder(self._initial[0], self._activate(self._initial[1]), handler, self._failures)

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
            self._swap(zones=edited(self._responder.zones, add, replace, remove))

    @property
    def faults(self) -> list[dict[str, Any]]:
        """The rules in force, in the words of a fault file."""
        return [msgspec.to_builtins(active.rule) for active in self._responder.rules]

    def add_fault(self, action: str, **keys: Any) -> None:
        self._add_rules(load_faults([{"action": action, **keys}]))

    def set_faults(self, faults: FaultSource = ()) -> None:
        """Replace all rules, from a TOML file's path or a list of mappings. With no argument, remove them."""
        self.set_rules(load_faults(faults))

    def set_handler(self, handler: Handler | None) -> None:
        """`handler(query, reply)` gets dnslib messages and returns a DNSRecord, bytes, or a list of them."""
        self._swap(handler=handler)

    def reset(self) -> None:
        """Back to the zones, rules and handler that it was made with, and an empty journal."""
        zones, rules, handler = self._initial
        self._swap(zones=zones, rules=self._activate(rules), handler=handler)
        self.journal.clear()

    def set_rules(self, rules: Iterable[Rule]) -> None:
        self._swap(rules=self._activate(rules))

    def _add_rules(self, rules: Iterable[Rule]) -> None:
        with self._editing:
            present = self._responder.rules
            combined = present + self._activate(rules, len(present))
            if len(combined) > MAX_RULES:
                raise FaultError(f"a server holds at most {MAX_RULES:,} rules", "replace the rules instead of adding")
            self._swap(rules=combined)

    def _merge_zone(self, zone: Zone) -> None:
        with self._editing:
            old, new = self._responder.zones, zone.authorities
            replacing = {
                each.apex: each for each in new if not each.implied or (each.apex in old and old[each.apex].implied)
            }
            self._swap(
                zones=joined([*{**old, **replacing}.values(), *(each for each in new if each.apex not in replacing)])
            )

    def _reload(self, zones: Iterable[Zone]) -> None:
        """New zones, which `reset` also returns to."""
        with self._editing:
            self._initial = (_index(zones), *self._initial[1:])
            self._swap(zones=self._initial[0])

    def _activate(self, rules: Iterable[Rule], first: int = 0) -> tuple[ActiveRule, ...]:
        return tuple(ActiveRule(rule, self._seed, position) for position, rule in enumerate(rules, first))

    def _swap(self, **changes: Any) -> None:
        with self._editing:
            old = self._responder
            parts = {"zones": old.zones, "rules": old.rules, "handler": old.handler} | changes
            self._responder = Responder(**parts, failures=self._failures)  # type: ignore[arg-type]

    def exchange(self, wire: bytes, transport: Transport, client: Address, server: Address) -> Delivery:
        delivery = self._responder.respond(wire, transport, client[0])
        self.journal._record((time.time(), client, server, wire, delivery.as_sent(), delivery.summary))
        return delivery

    def refusing_rule(self, client: str) -> str | None:
        """The label of the rule that turns this client's TCP connection away, if one does."""
        return self._responder.refusing_rule(client)

    def _raise_failure(self) -> None:
        if self._failures:
            raise self._failures.pop()


def _index(zones: Iterable[Zone]) -> Authorities:
    authorities: list[Authority] = []
    for zone in zones:
        if not isinstance(zone, Zone):
            raise ZoneError(f"{zone!r:.80} is not a Zone", "use Zone.bundled, Zone.from_file or Zone.from_text")
        authorities += zone.authorities
    return joined(authorities)
