"""Turns each kind of request into a plan."""

from collections.abc import Callable, Iterable, Sequence

from conformance.reference.channels import Channel
from conformance.reference.identity import Identity
from conformance.reference.options import Options
from conformance.reference.pairing import Checks
from conformance.reference.planner import Planner
from conformance.reference.profiles import Profile
from conformance.reference.selection import Plan, pair_plan
from conformance.reference.services import Service, parse_request
from conformance.reference.snaptr import Walk
from conformance.reference.stub import Stub, parse_domain
from conformance.reference.transport import Transport
from conformance.reference.tree import Candidate, Ranking

DEFAULT_TIMEOUT = 0.5

Side = tuple[str, Iterable[str]]


class Engine:
    def __init__(
        self,
        channels: Sequence[Channel],
        profile: Profile,
        clock: Callable[[], float],
        timeout: float = DEFAULT_TIMEOUT,
        look_behind: bool = False,
    ) -> None:
        self._stub = Stub(Transport(channels, timeout), clock)
        self._profile = profile
        self._clock = clock
        self._look_behind = look_behind

    def walk(self) -> Walk:
        return Walk(self._stub.lookup, self._profile, self._clock, self._look_behind)

    def start(self, fqdn: str, services: Iterable[str]) -> tuple[str, tuple[Service, ...]]:
        return parse_domain(fqdn.strip()).to_text(omit_final_dot=True), parse_request(services, self._profile.suffixes)

    def resolve(self, fqdn: str, services: Iterable[str]) -> Plan:
        name, wanted = self.start(fqdn, services)
        search = f"{name}: {', '.join(map(str, wanted)) or 'all services'}"
        return Plan(Ranking.of(self.walk().tree(name, wanted)), searches=(search,))

    def pair(self, a: Side, b: Side | Candidate, checks: Checks) -> Plan:
        first = self.resolve(*a).first
        if not isinstance(b, Candidate):
            return pair_plan(first, self.resolve(*b).first, checks, self._profile)
        # A chosen node that lists no services supports whatever is offered.
        offered = [service for candidate in first.candidates() for service in candidate.services]
        supported = tuple(map(str, parse_request(b.services) or offered))
        return pair_plan(first, Candidate(b.host, supported), checks, self._profile)

    def select(self, procedure: str, identity: Identity, options: Options) -> Plan:
        return Planner(self.walk, self._profile, procedure, identity, options).plan()
