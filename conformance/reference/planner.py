"""Works through a row of the procedure table, fallbacks included, to a plan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import msgspec

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity, with_apn_resolved
from conformance.reference.load import under_load
from conformance.reference.names import name_for
from conformance.reference.narrowing import (
    all_on_a_node,
    all_on_a_record,
    as_last_resort,
    combined_ggsn_first,
    on_nodes,
)
from conformance.reference.options import Options
from conformance.reference.pairing import Checks, node_name, rank_against
from conformance.reference.peers import peer_hosts
from conformance.reference.procedures import Search
from conformance.reference.profiles import Profile
from conformance.reference.selection import Plan, Sought, pair_plan
from conformance.reference.services import base_pair, parse_request
from conformance.reference.snaptr import Walk
from conformance.reference.starts import forms_for, service_keys, start_names
from conformance.reference.suffixes import Services, fallback_order, plain, with_suffixes
from conformance.reference.tree import Candidate, Node, Ranking
from fakedns.errors import suggest

_Narrowing = Callable[[Ranking, list[str]], Ranking]  # Takes a list, and the wanted services without suffixes.


class Planner:
    def __init__(
        self,
        new_walk: Callable[[], Walk],
        profile: Profile,
        name: str,
        identity: Identity,
        options: Options,
        seeking: Services | None = None,
    ) -> None:
        self._new_walk = new_walk
        self._profile = profile
        self._name = name
        self._procedure = profile.procedure(name)
        defaults = {key: value for key, value in self._procedure.defaults.items() if getattr(identity, key) is None}
        self._identity = msgspec.structs.replace(identity, **defaults)
        self._options = options
        self._seeking = seeking
        self._keys = service_keys(self._procedure, options, name)
        self._main_key = self._keys[0]  # Only a choice of protocols gives several.
        self._searches: list[Sought] = []
        self._fallback_forbidden = False

    def plan(self) -> Plan:
        procedure = self._procedure
        ranking = self._find(procedure.search)
        if procedure.also_at:
            ranking = _also_in(ranking, self._find(procedure.also_at))
        plan = self._with_load(self._paired(ranking))
        if procedure.last_resort:
            (last_resort,) = parse_request([procedure.last_resort])
            plan = replace(plan, first=as_last_resort(plan.first, str(last_resort)))
        return replace(
            plan,
            control=self._control if procedure.control else None,
            searches=tuple(self._searches),
            names_group=procedure.suffixes == "required",
        )

    def _names(self, search: Search) -> list[str]:
        """The requester's own forms of name, or the others if the identifiers give none of those."""
        names_in = partial(
            start_names,
            identity=self._identity,
            node=self._options.node,
            procedure=self._name,
            every_form=self._procedure.next_form,
        )
        with suppress(InvalidRequest):
            return names_in(forms_for(search, self._options.requester))
        return names_in(search.forms.split())

    def _find(self, search: Search) -> Ranking:
        """The list from the first name that has records, or else from the APN under .gprs where that is allowed."""
        uses_naptr = search.services[self._main_key] is not None
        has_legacy = self._main_key in self._procedure.legacy_for
        ranking = Ranking.of(Node("", "NAPTR"))
        for name in self._names(search):
            if uses_naptr:
                ranking = self._with_fallbacks(name, self._wanted(search), self._narrow)
                if ranking.source.branches or ranking.failure():
                    break
            elif not has_legacy:
                ranking = self._addresses(name)
                if _is_final(ranking):
                    break
        if ranking.candidates() or not has_legacy or not self._may_use_legacy():
            return ranking
        # Also after an error, as the network may be older than Release 8 (5.1.1.1; TS 23.060 A.2).
        legacy = self._addresses(name_for("gprs-apn", self._identity))
        return ranking if ranking.failure() and not legacy.candidates() else legacy

    def _may_use_legacy(self) -> bool:
        """An S4-SGSN need not have Gn or Gp as well (5.1.1.2, 5.1.1.3)."""
        if self._fallback_forbidden:
            return False
        supported = parse_request(self._options.services)
        if self._main_key != "s4-sgsn" or not supported:
            return True
        needed = "x-gp" if self._procedure.roaming else "x-gn"
        return any(service.protocol == needed for service in supported)

    def _wanted(self, search: Search) -> Services:
        fields = [search.services[key] or "" for key in self._keys]
        own = parse_request(" ".join(fields).split())
        if self._seeking is None:
            return own
        if not self._procedure.partner:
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
        """Those of the procedure's services that the requester supports, with the suffixes that it gives them.

        Empty stands for all, on either side.
        """
        supported = parse_request(self._options.services, self._profile.suffixes)
        if not supported:
            return wanted
        if not wanted:
            return supported
        common = tuple(given for service in wanted for given in supported if given.pair == service.pair)
        if common:
            return common
        if self._procedure.control and wanted == parse_request([self._control_field()]):
            return wanted
        raise InvalidRequest(f"{self._name} looks for none of those services", suggest("", map(str, wanted)))

    def _attempts(self, wanted: Services) -> list[Services]:
        """The services to search with, in turn. Also notes whether falling back is forbidden."""
        policy = self._procedure.suffixes
        if policy == "unused" or not self._profile.suffixes:
            return [tuple(map(plain, wanted))]
        suffixed = tuple(with_suffixes(service, self._options) for service in wanted)
        if policy == "required" and not all(service.usage for service in suffixed):
            raise InvalidRequest(f"{self._name} lacks a usage type", "give usage_type")
        preferred, *fallbacks = fallback_order(suffixed)
        roaming = self._procedure.roaming or "roaming" in self._main_key
        if policy == "required":  # Only the capability may be given up.
            fallbacks = [attempt for attempt in fallbacks if attempt[0].usage]
        may_fall_back = self._options.fallback or roaming
        self._fallback_forbidden = bool(fallbacks) and not may_fall_back
        return [preferred, *fallbacks] if may_fall_back else [preferred]

    def _with_markers(self, services: Services) -> Services:
        """A service that only tells more about a node counts with the suffixes (TS 23.003 19.4.3) and without."""
        markers = self._ggsn_marker()
        if self._procedure.needs_all == "on a record":
            markers = services[1:]  # 5.11 puts the suffixes on Sxb.
        sought = list(services)
        for marker in markers:
            sought.append(marker._replace(usage=services[0].usage, capabilities=services[0].capabilities))
            if marker not in map(plain, services) or self._procedure.needs_all:
                sought.append(plain(marker))
        return tuple(dict.fromkeys(sought))

    def _ggsn_marker(self) -> Services:
        """The one service that marks a combined PGW and GGSN, or none if such a node is not preferred."""
        if self._options.prefer_ggsn and self._procedure.ggsn_marker:
            return parse_request([self._procedure.ggsn_marker])
        return ()

    def _narrow(self, ranking: Ranking, pairs: list[str]) -> Ranking:
        if self._procedure.needs_all == "on a record":
            return all_on_a_record(ranking, pairs)
        if self._procedure.needs_all == "on a node" and len(self._keys) > 1:
            return all_on_a_node(ranking, self._pairs_of_the_keys())
        markers = self._ggsn_marker()
        if markers:
            (marker,) = markers
            return combined_ggsn_first(ranking, pairs, str(marker))
        return ranking

    def _pairs_of_the_keys(self) -> list[str]:
        fields = [self._procedure.search.services[key] or "" for key in self._keys]
        return [str(service) for service in parse_request(fields)]

    def _paired(self, ranking: Ranking) -> Plan:
        """Annex C.4, against the procedure's second list or against the gateway in use."""
        if self._procedure.partner:
            partners = self._find(self._procedure.partner)
            return pair_plan(ranking, partners, Checks(), self._profile)
        offered = ranking.services()
        if not (self._procedure.near_peer and offered):
            return Plan(ranking)
        hosts = peer_hosts(self._procedure, self._options, ranking, self._new_walk)
        if not hosts:
            return Plan(ranking)
        peers = [Candidate(host, offered) for host in hosts]
        return Plan(rank_against(ranking, peers, Checks(), self._profile))

    def _control_field(self) -> str:
        assert self._procedure.control is not None
        return self._procedure.control[self._main_key]

    def _control(self, chosen: Candidate) -> Ranking:
        """From the area's records if they have it, or else at the canonical node name (5.3, 4.3.3.6)."""
        services = parse_request([self._control_field()])
        node = node_name(chosen.host)
        area_name = self._names(self._procedure.search)[0]
        from_area = self._with_fallbacks(area_name, services, lambda ranking, _: on_nodes(ranking, {node}))
        if from_area.candidates():
            return from_area
        return self._with_fallbacks(node, services, lambda ranking, _: ranking)

    def _with_load(self, plan: Plan) -> Plan:
        """The plan with both of its lists weighted by the load reports (4A)."""
        if not self._options.load:
            return plan
        first = self._under_load(plan.first, self._procedure.search)
        partners = plan.partners
        partner_search = self._procedure.partner
        if partners is None or partner_search is None:
            return replace(plan, first=first)
        return replace(plan, first=first, partners=lambda chosen: self._under_load(partners(chosen), partner_search))

    def _under_load(self, ranking: Ranking, search: Search) -> Ranking:
        apn = None
        if search.forms == "apn" or (self._name == "pgw-set" and self._identity.apn):
            without_replacement = msgspec.structs.replace(self._identity, oi_replacement=None)
            apn = with_apn_resolved(without_replacement).apn
        return under_load(ranking, self._options.load, apn)


def _also_in(ranking: Ranking, other: Ranking) -> Ranking:
    """Only the nodes that both have. If the other's lookup failed, so has the whole."""
    if other.failure() and not other.candidates():
        return other
    return on_nodes(ranking, {node_name(candidate.host) for candidate in other.candidates()})


def _is_final(ranking: Ranking) -> bool:
    """Only an empty result leads to a fallback, and a failed lookup is not an empty result (RFC 1034 5.2.3)."""
    return bool(ranking.candidates()) or ranking.failure() is not None
