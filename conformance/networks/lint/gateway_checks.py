"""Checks of each node: whether it can ever be chosen, and whether its names say what procedures read from them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from conformance.networks.lint.attach_checks import HOME, ROAMING, AttachChecks, gateway_requests
from conformance.networks.lint.problems import Place, Sighting, ZoneFlaw
from conformance.networks.lint.reach import NaptrLink
from conformance.networks.lint.record_fields import gateway_of, is_marked, node_of, requests_for
from conformance.networks.lint.starts import GGSN, PGW, SGW, Start
from conformance.networks.lint.zone_index import ZoneEntry, ZoneIndex
from conformance.reference.snaptr.services import ServiceTag
from fakedns.wire import ADDRESS_TYPES, NAPTR, name_to_text, naptr_flags, naptr_service

_KINDS = {SGW: "SGW", PGW: "PGW", GGSN: "PGW"}
_CHOSEN_BY = {"SGW": "TAI", "PGW": "APN"}
_HEX = "[0-9a-f]"
_MME_GROUP = re.compile(rf"mmec{_HEX}{{2}}\.mmegi{_HEX}{{4}}\.")
_SGSN_GROUP = re.compile(rf"nri-sgsn{_HEX}{{4}}\.(?:null-nri|sgsngi){_HEX}{{4}}\.")
_GROUPS = {
    ("x-3gpp-mme", "x-s10"): (_MME_GROUP, ZoneFlaw.NO_MME_GROUP),
    ("x-3gpp-sgsn", "x-gn"): (_SGSN_GROUP, ZoneFlaw.NO_SGSN_GROUP),
    ("x-3gpp-sgsn", "x-s16"): (_SGSN_GROUP, ZoneFlaw.NO_SGSN_GROUP),
}


class GatewayNode(NamedTuple):
    kind: str  # SGW or PGW.
    name: bytes


class GatewayChecks:
    def __init__(self, index: ZoneIndex, starts: list[Start], attach: AttachChecks) -> None:
        self._index = index
        self._reaches = index.reaches
        self._starts = starts
        self._attach = attach
        self._places: dict[GatewayNode, Place] = {}  # Of the first record that names each.
        self._owners: dict[GatewayNode, set[bytes]] = {}
        self._chosen: dict[GatewayNode, set[str]] = {}  # The protocols by which each is reached.
        self._find_gateways()
        requests = [(start.name, request) for start in starts for request in gateway_requests(index, start)]
        for link, request in self._reaches.ends_from(requests):
            for gateway in self._gateways_of(link, request):
                self._chosen.setdefault(gateway, set()).add(request.protocol)

    def check(self) -> Iterator[Sighting]:
        yield from self._check_choice()
        yield from self._check_node_records()
        yield from self._check_groups()
        yield from self._check_unnamed_hosts()

    def _find_gateways(self) -> None:
        first_entries: dict[tuple[NaptrLink, ServiceTag], ZoneEntry] = {}
        for entry in self._index.entries:
            flag = naptr_flags(entry.data) if entry.type == NAPTR else b""
            if flag not in (b"a", b"s"):
                continue
            link = NaptrLink(flag.decode(), entry.target)
            for request in requests_for(naptr_service(entry.data).decode("latin-1"), self._index.profile.suffixes):
                first_entries.setdefault((link, request), entry)
        for (link, request), entry in first_entries.items():
            for gateway in self._gateways_of(link, request):
                self._places.setdefault(gateway, entry.place)
                self._owners.setdefault(gateway, set()).add(entry.owner)

    def _gateways_of(self, link: NaptrLink, request: ServiceTag) -> list[GatewayNode]:
        if request.app not in _KINDS:
            return []
        hosts = [host for host in self._reaches.hosts_of(link) if self._index.answers.final(host).has_address]
        # An SGW's other interfaces may have any name. Only one that tells its node shows that there is such an SGW.
        if request.app == SGW and request.protocol not in HOME | ROAMING:
            hosts = [host for host in hosts if is_marked(host)]
        return [GatewayNode(_KINDS[request.app], gateway_of(host)) for host in hosts]

    def _check_choice(self) -> Iterator[Sighting]:
        starts = {role: [start for start in self._starts if start.role == role] for role in _CHOSEN_BY.values()}
        on_the_way = {role: self._reaches.names_from(start.name for start in starts[role]) for role in starts}
        protocols_of = {role: self._home_protocols(role) for role in starts}
        complete = {role for role in starts if starts[role] and not any(map(self._leads_outside, starts[role]))}
        for gateway, place in self._places.items():
            role = _CHOSEN_BY[gateway.kind]
            other_role = "APN" if role == "TAI" else "TAI"
            protocols = self._chosen.get(gateway)
            partners = protocols_of[other_role]
            if protocols is None and role in complete:
                is_filtered = not self._owners[gateway].isdisjoint(on_the_way[role])
                yield _of_node(gateway, place, ZoneFlaw.FILTERED_OUT if is_filtered else ZoneFlaw.NOT_LED_TO, role)
            elif protocols and protocols <= HOME and partners and protocols.isdisjoint(partners):
                yield _of_node(gateway, place, ZoneFlaw.NO_PARTNER, other_role)

    def _home_protocols(self, role: str) -> set[str]:
        """With any suffix, and in any PLMN: gateways may be shared."""
        protocols: set[str] = set()
        for start in self._starts:
            if start.role == role or (role == "TAI" and start.role == "area"):
                protocols |= self._attach.verdict(start).protocols
                protocols.update(request.protocol for request in gateway_requests(self._index, start))
        return protocols & HOME

    def _leads_outside(self, start: Start) -> bool:
        """If so, the zones given do not show all the gateways that it leads to."""
        reaches = (self._reaches.of(start.name, request) for request in gateway_requests(self._index, start))
        return self._index.answers.final(start.name).outside or any(reach.outside for reach in reaches)

    def _check_node_records(self) -> Iterator[Sighting]:
        for gateway, place in self._places.items():
            if gateway.kind != "SGW" or gateway not in self._chosen or gateway.name not in self._index.nodes:
                continue
            answer = self._index.answers.final(gateway.name)
            if NAPTR not in answer.data and not answer.outside and gateway.name not in self._attach.s11.reported:
                yield _of_node(gateway, place, ZoneFlaw.BARE_NODE)

    def _check_groups(self) -> Iterator[Sighting]:
        """The group of a dedicated MME or SGSN is read from the host names that its TAI or RAI leads to."""
        for start in self._starts:
            app = "x-3gpp-mme" if start.role == "TAI" else "x-3gpp-sgsn"
            is_rai = start.place.owner.startswith(("rac", "*")) and ".rac.epc." in start.place.owner
            requests = self._reaches.links(start.name) if start.role == "TAI" or is_rai else ()
            for request in requests:
                if not (request.usage and request.app == app and request.pair in _GROUPS):
                    continue
                pattern, flaw = _GROUPS[request.pair]
                hosts = self._reaches.of(start.name, request).hosts
                without_group = [host for host in hosts if not pattern.match(name_to_text(node_of(host)))]
                if without_group:
                    yield start.place, flaw.found(name_to_text(min(without_group)))._replace(tais=start.tais)

    def _check_unnamed_hosts(self) -> Iterator[Sighting]:
        if not self._starts:
            return
        named = self._index.nodes | {node_of(target) for target in self._index.targets if is_marked(target)}
        for entry in self._index.entries:
            is_host = entry.type in ADDRESS_TYPES and is_marked(entry.owner) and "*" not in entry.place.owner
            if is_host and node_of(entry.owner) not in named:
                named.add(node_of(entry.owner))
                yield entry.place, ZoneFlaw.UNNAMED_HOST.found(entry.place.owner)


def _of_node(gateway: GatewayNode, place: Place, flaw: ZoneFlaw, role: str = "") -> Sighting:
    text = name_to_text(gateway.name)
    return place._replace(owner=text), flaw.found(text, variant=role, gateway=gateway.kind, role=role)
