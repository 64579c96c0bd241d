"""Builds a plan: every answer that a procedure permits.

DNS leaves the order of equal records to chance, so a request has many right answers, and a plan stands for them all.
It is made in these steps, each as the procedure's row in procedures.toml asks:

    find    Walk S-NAPTR from the start name to a tree. Its ranks are in strict order, and the weights within a rank
            give the chances. If the tree is empty, give up a suffix, then try the next name, then .gprs.
    narrow  Keep the hosts that the procedure can use, such as those on a node with every protocol.
    pair    Cut the tree into tiers by closeness to the other side (C.4). Each tier keeps the tree's order.
    load    Scale the weights by the load reports (4A).

Nothing here is random. What depends on the host that is drawn first, its partners and its control interface, is a
function of that host. `carry_out` draws one answer from a plan, and the judge checks an answer against the whole.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

from conformance.errors import InvalidRequest
from conformance.reference.names.apn import resolve_apn
from conformance.reference.names.fqdns import name_for
from conformance.reference.procedures import narrowing
from conformance.reference.procedures.control import SGW, ControlReadings, control_services
from conformance.reference.procedures.load_control import under_load
from conformance.reference.procedures.pairing import PairingChecks, has_topology_label, node_name, rank_against
from conformance.reference.procedures.plan import Plan, Sought, pair_plan
from conformance.reference.procedures.starts import ProcedureCall
from conformance.reference.procedures.suffixes import Services, fallback_order, plain, with_suffixes
from conformance.reference.snaptr.services import base_pair, parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode, candidates, is_empty
from conformance.reference.snaptr.walk import Walk
from fakedns.errors import suggest

_Narrowing = Callable[[Ranking, list[str]], Ranking]  # Takes a list, and the wanted services without suffixes.


class Planner:
    def __init__(self, new_walk: Callable[[], Walk], call: ProcedureCall, seeking: Services | None = None) -> None:
        self._new_walk = new_walk
        self._call = call
        self._procedure = call.procedure
        self._options = call.options
        self._seeking = seeking
        self._ggsn_markers = parse_request(call.procedure.ggsn_marker.split()) if call.options.prefer_ggsn else ()
        self._control_services = parse_request(call.wanted.control.split())
        self._searches: list[Sought] = []
        self._fallback_forbidden = False
        self._optional_form: str | None = None

    def plan(self) -> Plan:
        procedure = self._procedure
        ranking = self._find(self._own_names(), self._call.services)
        if procedure.also_at:
            other_names = self._call.start_names(procedure.also_at, procedure.name)
            ranking = _also_in(ranking, self._find(other_names, self._call.services))
        plan = self._with_load(self._paired(ranking))
        if procedure.last_resort:
            (last_resort,) = parse_request(procedure.last_resort)
            plan = replace(plan, first=narrowing.as_last_resort(plan.first, str(last_resort)))
        return replace(
            plan,
            control=cache(self._control) if self._control_services else None,
            control_readings=self._control_readings(),
            searches=tuple(self._searches),
            names_group=procedure.suffixes == "required",
            optional_form=self._optional_form,
        )

    def _own_names(self) -> list[str]:
        """In the requester's own forms, or in the others if the identifiers give none of those."""
        with suppress(InvalidRequest):
            return self._call.start_names(self._call.forms, self._procedure.name)
        return self._call.start_names(self._procedure.forms, self._procedure.name)

    def _find(self, names: list[str], services: Services) -> Ranking:
        """The list from the first name that has records, or else from the APN under .gprs where that is allowed."""
        has_legacy = self._call.keys[0] in self._procedure.legacy_for
        ranking = Ranking.of(TreeNode("", "NAPTR"))
        for name in names:
            if self._call.wanted.seeks is not None:
                ranking = self._with_fallbacks(name, self._as_read(services), self._narrow)
                if ranking.source.branches or ranking.failure():
                    self._optional_form = self._optional_form or self._call.optional_form_of(name)
                    break
            elif not has_legacy:
                ranking = self._addresses(name)
                if _is_final(ranking):
                    break
        if ranking.candidates() or not has_legacy or not self._may_use_legacy():
            return ranking
        # Also after an error, as the network may be older than Release 8 (5.1.1.1; TS 23.060 A.2).
        legacy = self._addresses(name_for("gprs-apn", self._call.identity))
        return ranking if ranking.failure() and not legacy.candidates() else legacy

    def _may_use_legacy(self) -> bool:
        """An S4-SGSN need not have Gn or Gp as well (5.1.1.2, 5.1.1.3)."""
        if self._fallback_forbidden:
            return False
        supported = parse_request(self._options.services)
        if self._call.keys != ["s4-sgsn"] or not supported:
            return True
        needed = "x-gp" if self._call.is_roaming else "x-gn"
        return any(service.protocol == needed for service in supported)

    def _as_read(self, own: Services) -> Services:
        """The procedure's own services, unless the resolver reads its clause in another way."""
        if self._seeking is None:
            return own
        if not self._procedure.has_two_sides:
            return self._seeking
        apps = {service.app for service in own}  # Each side of a pair takes the services of its kind of node.
        return tuple(service for service in self._seeking if service.app in apps) or own

    def _addresses(self, name: str) -> Ranking:
        self._searches.append(Sought(name, services=None))
        return Ranking.of(self._new_walk().addresses(name))

    def _with_fallbacks(self, name: str, services: Services, narrow: _Narrowing) -> Ranking:
        """Searches with fewer and fewer suffixes, until a result is final."""
        wanted = self._supported(services)
        pairs = [base_pair(str(service)) for service in wanted]
        for attempt in self._attempts(wanted):
            sought = self._with_markers(attempt)
            self._searches.append(Sought(name, sought))
            tree = self._new_walk().tree(name, sought)
            ranking = narrow(Ranking.of(tree), pairs)
            if _is_final(ranking):
                break
        return ranking

    def _supported(self, wanted: Services) -> Services:
        """Those of the procedure's services that the requester supports, with the suffixes that it gives them."""
        supported = parse_request(self._options.services, self._call.profile.suffixes)
        if not (supported and wanted):  # Empty stands for all.
            return supported or wanted
        common = tuple(given for service in wanted for given in supported if given.pair == service.pair)
        if common or wanted == self._control_services:
            return common or wanted
        raise InvalidRequest(f"{self._procedure.name} looks for none of those services", suggest("", map(str, wanted)))

    def _attempts(self, wanted: Services) -> list[Services]:
        """The services to search with, in turn. Also notes whether falling back is forbidden."""
        policy = self._procedure.suffixes
        if policy == "unused" or not self._call.profile.suffixes:
            return [tuple(map(plain, wanted))]
        suffixed = tuple(with_suffixes(service, self._options) for service in wanted)
        preferred, *fallbacks = fallback_order(suffixed)
        if policy == "required":
            if not all(service.usage for service in suffixed):
                raise InvalidRequest(f"{self._procedure.name} lacks a usage type", "give usage_type")
            fallbacks = [attempt for attempt in fallbacks if attempt[0].usage]  # Only the capability may be given up.
        may_fall_back = self._options.fallback or self._call.is_roaming
        self._fallback_forbidden = bool(fallbacks) and not may_fall_back
        return [preferred, *fallbacks] if may_fall_back else [preferred]

    def _with_markers(self, services: Services) -> Services:
        """A service that only tells more about a node counts with the suffixes (TS 23.003 19.4.3) and without."""
        markers = self._ggsn_markers
        if self._procedure.needs_all == "on a record":
            markers = services[1:]  # 5.11 puts the suffixes on Sxb.
        sought = list(services)
        for marker in markers:
            sought.append(marker._replace(usage=services[0].usage, capabilities=services[0].capabilities))
            if marker not in map(plain, services) or self._procedure.needs_all:
                sought.append(plain(marker))
        return tuple(dict.fromkeys(sought))

    def _narrow(self, ranking: Ranking, pairs: list[str]) -> Ranking:
        if self._procedure.needs_all == "on a record":
            return narrowing.all_on_a_record(ranking, pairs)
        if self._procedure.needs_all == "on a node" and len(self._call.keys) > 1:
            return narrowing.all_on_a_node(ranking, list(map(str, self._call.services)))
        if self._ggsn_markers:
            return narrowing.combined_ggsn_first(ranking, pairs, str(self._ggsn_markers[0]))
        return ranking

    def _paired(self, ranking: Ranking) -> Plan:
        """Annex C.4, against the procedure's second list or against the gateway in use."""
        if partner := self._procedure.partner:
            names = self._call.start_names(partner.forms, self._procedure.name)
            partners = self._find(names, parse_request(partner.seeks.split()))
            return pair_plan(ranking, partners, PairingChecks(), self._call.profile)
        offered = ranking.services()
        peer = self._options.peer
        if peer is None and self._procedure.peer_services:
            peer = self._options.node
        if not (self._procedure.near_peer and offered and peer):
            return Plan(ranking)
        peers = [Candidate(host, offered) for host in self._peer_hosts(peer.removesuffix("."), ranking)]
        checks = PairingChecks(only_if_topon=self._procedure.near_only_if_topon)
        return Plan(rank_against(ranking, peers, checks, self._call.profile))

    def _peer_hosts(self, name: str, ranking: Ranking) -> list[str]:
        """The hosts of the gateway in use, which a request gives by a host name or by its node name."""
        if has_topology_label(name) or (self._options.peer and not self._is_a_node_name(name.lower(), ranking)):
            return [name]
        hosts = []
        if self._procedure.peer_services:  # The HSS may hold an alias, whose records lead to the hosts (4.3.3.3).
            pairs = set(map(str, parse_request(self._procedure.peer_services)))
            tree = self._new_walk().tree(name, wanted=())  # Whatever their suffixes.
            hosts = [found.host for found in candidates(tree) if pairs.intersection(map(base_pair, found.services))]
        return hosts or [f"topon.any.{name}"]  # With no label to turn closeness off, 5.2.4 asks for it.

    def _is_a_node_name(self, name: str, ranking: Ranking) -> bool:
        """Or else it is a host that lacks its first label, and counts as topoff (4.3.2)."""
        nodes = narrowing.nodes_of(ranking)
        if name in nodes:
            return True
        if node_name(name) in nodes or not self._procedure.peer_services:
            return False
        return is_empty(self._new_walk().addresses(name))

    def _control(self, chosen: Candidate) -> Ranking:
        """From the area's records if they have it, or else at the canonical node name (5.3, 4.3.3.6)."""
        services = self._control_services
        node = node_name(chosen.host)
        area_name = self._own_names()[0]
        from_area = self._with_fallbacks(area_name, services, lambda ranking, _: narrowing.on_nodes(ranking, {node}))
        if from_area.candidates():
            return from_area
        return self._with_fallbacks(node, services, lambda ranking, _: ranking)

    def _control_readings(self) -> ControlReadings | None:
        selects_an_sgw = any(service.app == SGW for service in self._call.services)
        if not selects_an_sgw or self._procedure.forms == "node":
            return None
        sought = control_services(self._options.requester)
        if self._control_services:
            sought = [self._supported(self._control_services)]
        if self._call.profile.suffixes:
            sought = [tuple(with_suffixes(service, self._options) for service in services) for services in sought]
        return ControlReadings(self._new_walk, self._own_names()[0], sought)

    def _with_load(self, plan: Plan) -> Plan:
        """The plan with both of its lists weighted by the load reports (4A)."""
        if not self._options.load:
            return plan
        first = self._under_load(plan.first, self._procedure.forms)
        partners = plan.partners
        search = self._procedure.partner
        if partners is None or search is None:
            return replace(plan, first=first)
        return replace(plan, first=first, partners=lambda chosen: self._under_load(partners(chosen), search.forms))

    def _under_load(self, ranking: Ranking, forms: str) -> Ranking:
        given = self._call.identity.apn
        apn = None
        if given and (forms == "apn" or self._procedure.load_by_apn):
            apn = resolve_apn(given, oi_replacement=None).labels
        return under_load(ranking, self._options.load, apn)


def _also_in(ranking: Ranking, other: Ranking) -> Ranking:
    """Only the nodes that both have. If the other's lookup failed, so has the whole."""
    if other.failure() and not other.candidates():
        return other
    return narrowing.on_nodes(ranking, narrowing.nodes_of(other))


def _is_final(ranking: Ranking) -> bool:
    """Only an empty result leads to a fallback, and a failed lookup is not an empty result (RFC 1034 5.2.3)."""
    return bool(ranking.candidates()) or ranking.failure() is not None
