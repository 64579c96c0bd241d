"""The DNS servers that one adapter asks: a first, and a second for a resolver that takes two."""

from collections.abc import Collection, Sequence

from fakedns import Exchange
from fakedns.faults import Fault
from fakedns.service import Service
from fakedns.zone import Zone


class Servers:
    """The second does as the first does, and they count faults together, unless a case is about turning to it."""

    def __init__(self, first: Service, second: Service | None = None) -> None:
        self._first = first
        self._second = second
        self._both = [first, second] if second else [first]
        self._own_apexes: set[str] = set()
        self._earlier_apexes: set[str] = set()

    def begin(self, apexes: Collection[str]) -> None:
        """Starts the journal of a case that has these zones."""
        self._earlier_apexes |= self._own_apexes
        self._own_apexes = set(apexes)
        for server in self._both:
            server.journal.clear()

    def serve(
        self, zones: Sequence[Zone], faults: Sequence[Fault] | None = None, second_is_sound: bool = False
    ) -> None:
        """With no `faults`, those in force stay, with their counts."""
        if faults is not None:
            self._first.set_rules(faults)
        self._first.set_zones(*zones)
        if self._second:
            self._second.mirror(self._first, with_rules=not second_is_sound)

    def clear_faults(self) -> None:
        for server in self._both:
            server.set_faults()

    def query_count(self) -> int:
        return sum(len(server.journal) for server in self._both)

    def exchanges(self) -> list[Exchange]:
        """Without late queries about the names of earlier cases."""
        recorded = [exchange for server in self._both for exchange in server.journal]
        recorded.sort(key=lambda exchange: exchange.time)
        return [exchange for exchange in recorded if not self._is_late(exchange.name or "")]

    def _is_late(self, name: str) -> bool:
        labels = name.lower().split(".")
        ancestors = {".".join(labels[start:]) for start in range(len(labels))}
        return ancestors.isdisjoint(self._own_apexes) and not ancestors.isdisjoint(self._earlier_apexes)
