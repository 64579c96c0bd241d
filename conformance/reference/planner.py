"""Works through a row of the procedure table, fallbacks included, to a plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import msgspec

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity, with_apn_resolved
from conformance.reference.load import under_load
from conformance.reference.names import describe_keys, lacking, name_for
from conformance.reference.options import Options
from conformance.reference.pairing import Checks, node_name, regroup
from conformance.reference.procedures import Search
from conformance.reference.profiles import Profile
from conformance.reference.selection import Plan, pair_plan
from conformance.reference.services import Service, base_pair, parse_request
from conformance.reference.snaptr import Walk
from conformance.reference.tree import Candidate, Node, Ranking, Reason, Tier, failures
from fakedns.errors import clip, suggest

_Suffix = tuple[tuple[int, ...], tuple[str, ...]]


class Planner:
    def __init__(
        self, walk: Callable[[], Walk], profile: Profile, name: str, identity: Identity, options: Options
    ) -> None:
        self._walk = walk
        self._profile = profile
        self._name = name
        self._procedure = procedure = profile.procedure(name)
        defaults = {key: value for key, value in procedure.defaults.items() if getattr(identity, key) is None}
        self._identity = msgspec.structs.replace(identity, **defaults)
        self._options = options
        self._keys = self._choose_keys()
        self._searches: list[str] = []
        self._aborted = False

    def plan(self) -> Plan:
        procedure, options = self._procedure, self._options
        ranking = self._find(procedure.search)
        if procedure.also_at:
            ranking = _on_nodes(ranking, {node_name(each.host) for each in self._find(procedure.also_at).candidates()})
        if procedure.partner:
            plan = pair_plan(ranking, self._find(procedure.partner), Checks(), self._profile)
        elif procedure.near_peer and options.peer and any(each.services for each in ranking.candidates()):
            supported = tuple(service for each in ranking.candidates() for service in each.services)
            plan = pair_plan(ranking, Candidate(options.peer, supported), Checks(), self._profile)
        else:
            plan = Plan(ranking)
        partners = plan.partners
        return replace(
            plan,
            first=self._loaded(plan.first, procedure.search),
            partners=partners and (lambda chosen: self._loaded(partners(chosen), procedure.partner)),
            control=self._control if procedure.control else None,
            searches=tuple(self._searches),
            names_group=procedure.suffixes == "required",
        )

    def _choose_keys(self) -> list[str]:
        options, choices = self._options, self._procedure.search.services
        if self._procedure.keyed_by == "protocols":
            return list(dict.fromkeys(options.protocols))
        if self._procedure.keyed_by == "configuration":
            return [f"{options.configuration}{' roaming' * options.roaming}"]
        if options.requester is None or len(choices) == 1:
            return [next(iter(choices))]
        if options.requester not in choices:
            raise InvalidRequest(f"{self._name} has no requester {clip(options.requester)!r}", suggest("", choices))
        return [options.requester]

    def _names(self, search: Search) -> list[str]:
        forms = search.forms.split()
        given = [
            form for form in forms if (self._options.node if form == "node" else not lacking(form, self._identity))
        ]
        if not given:
            ways = ", or ".join(
                "node" if form == "node" else describe_keys(lacking(form, self._identity)) for form in forms
            )
            raise InvalidRequest(f"{self._name} lacks identifiers", f"give {ways}")
        usable = given if self._procedure.next_form else given[:1]
        return [self._options.node or "" if form == "node" else name_for(form, self._identity) for form in usable]

    def _find(self, search: Search) -> Ranking:
        fields = [search.services[key] for key in self._keys]
        has_legacy = self._keys[0] in self._procedure.legacy_for
        ranking = Ranking.of(Node("", "NAPTR"))
        for name in self._names(search):
            if fields[0] is not None:
                ranking = self._with_fallbacks(name, " ".join(filter(None, fields)), self._narrow)
            elif not has_legacy:
                ranking = self._addresses(name)
            has_records = ranking.source.branches if fields[0] is not None else ranking.candidates()
            if has_records or _has_failed(ranking):
                break
        if has_legacy and not (ranking.candidates() or self._aborted or _has_failed(ranking)):
            return self._addresses(name_for("gprs-apn", self._identity))  # 5.1.1.2, 5.1.1.3; TS 23.060 A.2
        return ranking

    def _addresses(self, name: str) -> Ranking:
        self._searches.append(f"{name}: A and AAAA")
        return Ranking.of(self._walk().addresses(name))

    def _with_fallbacks(self, name: str, field: str, narrow: Callable[[Ranking, list[str]], Ranking]) -> Ranking:
        """The first result that is not empty. A failed lookup is not an empty result (RFC 1034 5.2.3)."""
        wanted = self._supported(parse_request(field.split()))
        marker = self._ggsn_marker()
        for usage, capabilities in self._suffixes(wanted):
            sought = [service._replace(usage=usage, capabilities=capabilities) for service in wanted + marker]
            if self._procedure.needs_all == "on a record":
                sought[1:] = wanted[1:]  # 5.11 puts the suffixes on Sxb; N4 only marks the node.
            self._searches.append(f"{name}: {', '.join(map(str, dict.fromkeys(sought))) or 'all services'}")
            tree = self._walk().tree(name, tuple(dict.fromkeys(sought)))
            ranking = narrow(Ranking.of(tree), [base_pair(str(service)) for service in wanted])
            if ranking.candidates() or _has_failed(ranking):
                break
        return ranking

    def _supported(self, wanted: tuple[Service, ...]) -> tuple[Service, ...]:
        supported = parse_request(self._options.services, self._profile.suffixes)
        if not supported or not wanted:
            return wanted or supported
        common = tuple(service for service in wanted if service[:2] in [each[:2] for each in supported])
        is_control = self._procedure.control and wanted == parse_request([self._procedure.control[self._keys[0]]])
        if not common and not is_control:
            raise InvalidRequest(f"{self._name} looks for none of those services", suggest("", map(str, wanted)))
        return common or wanted

    def _suffixes(self, wanted: tuple[Service, ...]) -> list[_Suffix]:
        """In the order of 5.12.1.2."""
        options, policy = self._options, self._procedure.suffixes
        if policy == "required" and options.usage_type is None:
            raise InvalidRequest(f"{self._name} lacks a usage type", "give usage_type")
        if policy == "unused" or not self._profile.suffixes:
            return [((), ())]
        usage = () if options.usage_type is None else (options.usage_type,)
        capabilities = tuple(options.capability.lower().split(".")) if options.capability else ()
        if wanted[0].app == "x-3gpp-sgw":
            capabilities = tuple(each for each in capabilities if each != "smf")  # 5.12.3.2: a PGW's only.
        attempts: list[_Suffix] = list(
            dict.fromkeys([(usage, capabilities), (usage, ()), ((), capabilities), ((), ())])
        )
        roaming = self._procedure.roaming or "roaming" in self._keys[0]
        self._aborted = len(attempts) > 1 and (policy == "required" or not (options.fallback or roaming))
        return attempts[:1] if self._aborted else attempts

    def _ggsn_marker(self) -> tuple[Service, ...]:
        return parse_request(self._procedure.ggsn_marker or ()) if self._options.prefer_ggsn else ()

    def _narrow(self, ranking: Ranking, wanted: list[str]) -> Ranking:
        """What a procedure does to the S-NAPTR list before any pairing."""
        offers: dict[str, set[str]] = {}
        for candidate in ranking.candidates():
            offers.setdefault(node_name(candidate.host), set()).update(map(base_pair, candidate.services))
        if self._procedure.needs_all == "on a record":
            return ranking.keeping(lambda each: each if len(each.services) == len(wanted) else None)
        if self._procedure.needs_all == "on a node":
            # 5.2.2, 5.2.3: if no SGW has both protocols, the less important connections are dropped.
            for needed in (set(wanted), *({pair} for pair in wanted)):
                if nodes := {node for node, offered in offers.items() if needed <= offered}:
                    return _on_nodes(ranking, nodes).keeping(partial(_offering, pairs=needed))
        if marker := self._ggsn_marker():

            def grade(candidate: Candidate) -> tuple[int, Candidate] | None:
                kept = _offering(candidate, set(wanted))
                return (str(marker[0]) in offers[node_name(candidate.host)], kept) if kept else None

            return regroup(ranking, grade, _describe_ggsn)
        return ranking

    def _control(self, chosen: Candidate) -> Ranking:
        """From the area's records if they have it, or else at the canonical node name (5.3, 4.3.3.6)."""
        field, node = (self._procedure.control or {})[self._keys[0]], node_name(chosen.host)
        area = self._names(self._procedure.search)[0]
        ranking = self._with_fallbacks(area, field, lambda found, _: _on_nodes(found, {node}))
        return ranking if ranking.candidates() else self._with_fallbacks(node, field, lambda found, _: found)

    def _loaded(self, ranking: Ranking, search: Search | None) -> Ranking:
        if not self._options.load or search is None:
            return ranking
        apn = None
        if search.forms == "apn":
            apn = with_apn_resolved(msgspec.structs.replace(self._identity, oi_replacement=None)).apn
        return under_load(ranking, self._options.load, apn)


def _has_failed(ranking: Ranking) -> bool:
    return next(failures(ranking.source), None) is not None


def _on_nodes(ranking: Ranking, nodes: set[str]) -> Ranking:
    return ranking.keeping(lambda candidate: candidate if node_name(candidate.host) in nodes else None)


def _offering(candidate: Candidate, pairs: set[str]) -> Candidate | None:
    services = tuple(service for service in candidate.services if base_pair(service) in pairs)
    return replace(candidate, services=services) if services else None


def _describe_ggsn(tier: Tier, combined: int) -> Tier:
    return tier._replace(why=Reason("is a combined PGW and GGSN" if combined else "is not a combined PGW and GGSN", 74))
