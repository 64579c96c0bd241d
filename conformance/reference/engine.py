"""Turns each kind of request into a plan."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

import msgspec

from conformance.reference.dns.channels import Channel
from conformance.reference.dns.domains import parse_domain
from conformance.reference.dns.lookups import Lookup, LookupResult
from conformance.reference.dns.stub import Stub
from conformance.reference.dns.transport import Exchanger
from conformance.reference.names.identity import Identity
from conformance.reference.procedures.control import SGW, ControlReadings, control_services
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.pairing import PairingChecks
from conformance.reference.procedures.plan import Plan, Sought, pair_plan
from conformance.reference.procedures.planner import Planner
from conformance.reference.procedures.refusals import check_options
from conformance.reference.procedures.starts import ProcedureCall
from conformance.reference.procedures.table import procedure_named
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import ServiceTag, parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking, candidates
from conformance.reference.snaptr.walk import Walk

DEFAULT_TIMEOUT = 0.5

PairSide = tuple[str, Iterable[str]]  # A name and its services.


class Engine:
    def __init__(
        self,
        channels: Sequence[Channel],
        profile: Profile,
        clock: Callable[[], float],
        timeout: float = DEFAULT_TIMEOUT,
        look_behind: bool = False,
        shortcut: Callable[[str, str], LookupResult | None] | None = None,
    ) -> None:
        """What `shortcut` knows of a name and a type is not asked for."""
        ask = Stub(Exchanger(channels, timeout), clock).lookup
        self._lookup: Lookup = (lambda name, rtype: shortcut(name, rtype) or ask(name, rtype)) if shortcut else ask
        self._profile = profile
        self._clock = clock
        self._look_behind = look_behind

    def walk(self) -> Walk:
        return Walk(self._lookup, self._profile, self._clock, look_behind=self._look_behind)

    def start(self, fqdn: str, services: Iterable[str]) -> tuple[str, tuple[ServiceTag, ...]]:
        """The name and the services of a request, checked and in the form that a walk takes."""
        name = parse_domain(fqdn.strip()).text
        wanted = parse_request(services, self._profile.suffixes)
        return name, wanted

    def resolve(self, fqdn: str, services: Iterable[str]) -> Plan:
        name, wanted = self.start(fqdn, services)
        tree = self.walk().tree(name, wanted)
        return Plan(Ranking.of(tree), searches=(Sought(name, wanted),), control_readings=self._controls(name, wanted))

    def _controls(self, name: str, wanted: tuple[ServiceTag, ...]) -> ControlReadings | None:
        sgw = next((service for service in wanted if service.app == SGW), None)
        if sgw is None:
            return None
        sought = [tuple(sgw._replace(protocol=tag.protocol) for tag in tags) for tags in control_services(None)]
        return ControlReadings(self.walk, name, sought)

    def pair(self, a: PairSide, b: PairSide | Candidate, checks: PairingChecks) -> Plan:
        side_a = self.resolve(*a)
        if not isinstance(b, Candidate):
            side_b = self.resolve(*b)
            plan = pair_plan(side_a.first, side_b.first, checks, self._profile)
            return replace(plan, searches=side_a.searches + side_b.searches, control_readings=side_a.control_readings)
        supported = tuple(map(str, parse_request(b.services)))
        if not supported:
            supported = side_a.first.services()  # A chosen node that lists none supports whatever is offered.
        plan = pair_plan(side_a.first, Candidate(b.host, supported), checks, self._profile)
        partner = partial(self._with_addresses, b)
        return replace(plan, searches=side_a.searches, control_readings=side_a.control_readings, chosen_partner=partner)

    def _with_addresses(self, node: Candidate) -> Candidate:
        found = next(iter(candidates(self.walk().addresses(node.host))), node)
        return replace(node, ipv4=found.ipv4, ipv6=found.ipv6)

    def select_as_asked(self, procedure: str, identity: Identity, options: Options, given: Collection[str]) -> Plan:
        """For a user, who is told when one of the keys `given` is an option that the procedure cannot use."""
        row = procedure_named(procedure, self._profile.name)
        defaults = row.default_options.get(options.requester or "", {})
        options = msgspec.structs.replace(options, **{key: defaults[key] for key in defaults if key not in given})
        call = ProcedureCall(row, self._profile, identity, options)
        check_options(call, given)
        return Planner(self.walk, call).plan()

    def select(
        self, procedure: str, identity: Identity, options: Options, seeking: tuple[ServiceTag, ...] | None = None
    ) -> Plan:
        """`seeking` replaces the procedure's own services, for a resolver that reads its clause in another way."""
        call = ProcedureCall(procedure_named(procedure, self._profile.name), self._profile, identity, options)
        return Planner(self.walk, call, seeking).plan()
