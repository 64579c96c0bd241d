"""What an attach needs (5.3): an SGW with S11 for each TAI, a PGW for each APN, and a protocol in common."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from conformance.networks.lint.problems import MAX_TOLD_APART, FlawDetail, Problem, Sighting, ZoneFlaw
from conformance.networks.lint.reach import Reached
from conformance.networks.lint.record_fields import gateway_of, node_of
from conformance.networks.lint.starts import GGSN, PGW, SGW, Start
from conformance.networks.lint.zone_index import ZoneIndex
from conformance.reference.snaptr.edges import MAX_DEPTH
from conformance.reference.snaptr.services import ServiceTag
from conformance.remarks import remark
from fakedns.wire import NAPTR, name_to_text

HOME = frozenset(("x-s5-gtp", "x-s5-pmip"))
ROAMING = frozenset(("x-s8-gtp", "x-s8-pmip"))
_GATEWAY = {"TAI": "SGW", "APN": "PGW"}
_S11 = ServiceTag(SGW, "x-s11")

Wanted = tuple[ServiceTag, ServiceTag]  # S11 with a request's suffix, and without.
Classes = dict[frozenset[str], list[Start]]  # By their S5 protocols, so there are at most three.


class AttachState(NamedTuple):
    """For one class of names."""

    problems: list[Problem]
    protocols: frozenset[str] = frozenset()  # Of S5, for a UE that asks with no suffix if it finds any.


def gateway_requests(index: ZoneIndex, start: Start) -> list[ServiceTag]:
    """The requests for a gateway that the records at a start match."""
    requests = index.reaches.links(start.name)
    if start.role in ("APN", "set"):
        return [request for request in requests if request.app in (PGW, GGSN)]
    return [request for request in requests if request.app == SGW and request.protocol in HOME | ROAMING]


class AttachChecks:
    def __init__(self, index: ZoneIndex, starts: list[Start]) -> None:
        self._index = index
        self._reaches = index.reaches
        self._starts = starts
        self._verdicts: dict[tuple[object, ...], AttachState] = {}
        self.s11 = S11Check(index)
        self._home_plmns = {start.plmn for start in starts if start.role == "APN" and self._offers(start, HOME)}
        self._enb_plmns = {start.plmn for start in starts if start.is_enb and self._offers(start, HOME | ROAMING)}

    def check(self) -> Iterator[Sighting]:
        for start in self._starts:
            for problem in self.verdict(start).problems:
                yield start.place, problem._replace(tais=start.tais)

    def verdict(self, start: Start) -> AttachState:
        answer = self._index.answers.final(start.name)
        if answer.outside or start.role == "set":
            return AttachState([], HOME)
        # Names with the same records share one object of links.
        key = start.role, start.is_enb, start.plmn, id(self._reaches.links(start.name))
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(start)
        return self._verdicts[key]

    def _offers(self, start: Start, protocols: frozenset[str]) -> bool:
        return any(request.protocol in protocols for request in gateway_requests(self._index, start))

    def _judge(self, start: Start) -> AttachState:
        tried = {request: self._reaches.of(start.name, request) for request in gateway_requests(self._index, start)}
        reached = {request: reach for request, reach in tried.items() if reach.is_possible}
        if not reached:
            return AttachState(list(self._no_gateway(start, offered=bool(tried))))
        home = {request: reach for request, reach in reached.items() if request.protocol in HOME}
        usable = _plain(home) or home
        problems: list[Problem] = []
        if start.is_enb or start.role == "TAI":
            problems, with_s11 = self.s11.check(start, home or reached, decisive=_plain(home or reached))
            usable = {request: usable[request] for request in with_s11 if request in usable} or usable
        if start.role in _GATEWAY:
            problems += self._check_gaps(start, reached, home, tried)
            problems += _check_redundancy(start, home or reached)
        if min(reach.depth for reach in reached.values()) > MAX_DEPTH:
            problems.append(ZoneFlaw.MANY_EMPTY_FLAGS.found(role=start.role, most=MAX_DEPTH))
        return AttachState(problems, frozenset(request.protocol for request in usable))

    def _no_gateway(self, start: Start, *, offered: bool) -> Iterator[Problem]:
        if start.role == "area" and not offered:
            return
        apps = {request.app for request in self._reaches.links(start.name)}
        if offered:
            flaw = ZoneFlaw.NO_ADDRESS
        elif start.role == "TAI" and start.plmn in self._enb_plmns:
            flaw = ZoneFlaw.ONLY_BY_ENODEB
        elif NAPTR not in self._index.answers.final(start.name).data:
            flaw = ZoneFlaw.NO_NAPTR
        elif start.role == "APN":
            flaw = ZoneFlaw.ONLY_USER_PLANE if apps == {"x-3gpp-upf"} else ZoneFlaw.NO_PGW_OFFERED
        else:
            flaw = ZoneFlaw.NO_SGW_OFFERED
        yield _of_role(start, flaw)._replace(clause="5.1.1" if start.role == "APN" else "5.2, 5.3")

    def _check_gaps(self, start: Start, reached: Reached, home: Reached, tried: Reached) -> Iterator[Problem]:
        """A gateway is reached, but not by every UE."""
        offers_home = any(request.protocol in HOME for request in tried)
        is_needed_at_home = offers_home or (start.role == "TAI" and start.plmn in self._home_plmns)
        if not home and is_needed_at_home:
            yield _of_role(start, ZoneFlaw.NO_S5)
        elif not _plain(home or reached):
            problem = _of_role(start, ZoneFlaw.ONLY_WITH_SUFFIX)
            yield problem if start.role == "TAI" else problem._replace(severity="note")


def _of_role(start: Start, flaw: ZoneFlaw, cause: str = "") -> Problem:
    """A problem that is folded for each role apart."""
    return flaw.found(cause, variant=start.role, role=start.role, gateway=_GATEWAY.get(start.role, "SGW"))


def _plain(reached: Reached) -> Reached:
    return {request: reach for request, reach in reached.items() if not request.usage and not request.capabilities}


def _check_redundancy(start: Start, reached: Reached) -> Iterator[Problem]:
    if any(reach.is_partial for reach in reached.values()):
        return
    gateways = {gateway_of(host) for reach in reached.values() for host in reach.hosts}
    if len(gateways) == 1:
        yield _of_role(start, ZoneFlaw.SINGLE_GATEWAY, name_to_text(gateways.pop()))


class S11Check:
    def __init__(self, index: ZoneIndex) -> None:
        self._index = index
        self._at_node: dict[tuple[bytes, Wanted], bool] = {}
        self.reported: set[bytes] = set()

    def check(self, start: Start, reached: Reached, decisive: Reached) -> tuple[list[Problem], list[ServiceTag]]:
        """The problems, and the requests that may find an SGW with S11. One of `decisive` must, if it has any."""
        working = []
        found: set[bytes] = set()
        lacking: set[bytes] = set()
        for request, reach in reached.items():
            nodes = set(map(node_of, reach.hosts))
            with_s11 = self._with_s11(start, request, nodes)
            if with_s11 or reach.is_partial:
                working.append(request)
            if request in decisive:
                lacking |= nodes - with_s11
            found |= with_s11
        # A record with two suffixes matches requests that no UE makes, so any one that finds S11 will do.
        lacking |= {node_of(host) for reach in reached.values() for host in reach.hosts} - found
        self.reported |= lacking
        nodes_in_order = sorted(lacking)[:MAX_TOLD_APART]
        if any(request in working for request in decisive or reached):
            problems = [self._problem(start, node, FlawDetail.SOME_SGW) for node in nodes_in_order]
            return [problem._replace(severity="warning") for problem in problems], working
        return [self._problem(start, nodes_in_order[0], FlawDetail.EVERY_SGW)], working

    def _with_s11(self, start: Start, request: ServiceTag, nodes: set[bytes]) -> set[bytes]:
        wanted = request._replace(protocol=_S11.protocol), _S11
        at_start = [self._index.reaches.of(start.name, s11) for s11 in wanted]
        if any(reach.is_partial for reach in at_start):
            return nodes
        listed = {node_of(host) for reach in at_start for host in reach.hosts}
        return {node for node in nodes if node in listed or self._is_at_node(node, wanted)}

    def _is_at_node(self, node: bytes, wanted: Wanted) -> bool:
        if (node, wanted) not in self._at_node:
            self._at_node[node, wanted] = any(self._index.reaches.of(node, s11).is_possible for s11 in wanted)
        return self._at_node[node, wanted]

    def _problem(self, start: Start, node: bytes, extent: FlawDetail) -> Problem:
        flaw = ZoneFlaw.NO_S11 if NAPTR in self._index.answers.final(node).data else ZoneFlaw.NO_S11_AT_BARE_NODE
        return flaw.found(name_to_text(node), role=start.role, extent=remark(extent))


def check_protocols(starts: list[Start], attach: AttachChecks) -> Iterator[Sighting]:
    classes: dict[tuple[str, str], Classes] = {}
    for start in starts:
        protocols = attach.verdict(start).protocols
        if protocols:
            classes.setdefault((start.plmn, start.role), {}).setdefault(protocols, []).append(start)
    for plmn in dict.fromkeys(start.plmn for start in starts):
        tai_classes = classes.get((plmn, "TAI"), {})
        apn_classes = classes.get((plmn, "APN"), {})
        for (of_sgws, tais), (of_pgws, apns) in product(tai_classes.items(), apn_classes.items()):
            if not of_sgws.isdisjoint(of_pgws):
                continue
            # The side that differs from its own kind is the likelier to be wrong.
            are_tais_odd = len(tai_classes) > 1 and len(apn_classes) == 1
            blamed, others = (tais, apns) if are_tais_odd else (apns, tais)
            (sgw,), (pgw,) = of_sgws, of_pgws
            problem = ZoneFlaw.NO_SHARED_PROTOCOL.found(
                variant=(sgw, pgw),
                sgw=sgw,
                pgw=pgw,
                role=blamed[0].role,
                other_role=others[0].role,
                other=others[0].place.owner,
                more=remark(FlawDetail.AND_MORE, count=len(others) - 1) if others[1:] else "",
            )
            yield from ((start.place, problem._replace(tais=start.tais)) for start in blamed)
