"""What an attach needs (5.3): an SGW with S11 for each TAI, a PGW for each APN, and a protocol in common."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from conformance.lint.mistakes import MAX_TOLD_APART, Problem, Severity, Sighting
from conformance.lint.reach import Reached
from conformance.lint.record_fields import gateway_of, node_of
from conformance.lint.starts import GGSN, PGW, SGW, Start
from conformance.lint.zone_index import ZoneIndex
from conformance.reference.edges import MAX_DEPTH
from conformance.reference.services import Service
from fakedns.wire import NAPTR, name_to_text

HOME = frozenset(("x-s5-gtp", "x-s5-pmip"))
ROAMING = frozenset(("x-s8-gtp", "x-s8-pmip"))
_GATEWAY = {"TAI": "SGW", "APN": "PGW"}
_S11 = Service(SGW, "x-s11")

Wanted = tuple[Service, Service]  # S11 with a request's suffix, and without.
Classes = dict[frozenset[str], list[Start]]  # By their S5 protocols, so there are at most three.


class AttachState(NamedTuple):
    """For one class of names. In a message, `{}` stands for the name."""

    problems: list[Problem]
    protocols: frozenset[str] = frozenset()  # Of S5, for a UE that asks with no suffix if it finds any.


def gateway_requests(index: ZoneIndex, start: Start) -> list[Service]:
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
        by_enb = (start for start in starts if start.role == "area" and ".enb.epc." in start.place.owner)
        self._enb_plmns = {start.plmn for start in by_enb if self._offers(start, HOME | ROAMING)}

    def check(self) -> Iterator[Sighting]:
        for start in self._starts:
            for problem in self.verdict(start).problems:
                message = problem.message.replace("{}", str(start), 1)
                yield start.place, problem._replace(message=message, tais=start.tais)

    def verdict(self, start: Start) -> AttachState:
        answer = self._index.answers.final(start.name)
        if answer.outside or start.role == "set":
            return AttachState([], HOME)
        is_enb = start.role == "area" and ".enb.epc." in start.place.owner
        # Names with the same records share one object of links.
        key = start.role, is_enb, start.plmn, id(self._reaches.links(start.name))
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(start, needs_s11=is_enb or start.role == "TAI")
        return self._verdicts[key]

    def _offers(self, start: Start, protocols: frozenset[str]) -> bool:
        return any(request.protocol in protocols for request in gateway_requests(self._index, start))

    def _judge(self, start: Start, *, needs_s11: bool) -> AttachState:
        tried = {request: self._reaches.of(start.name, request) for request in gateway_requests(self._index, start)}
        reached = {request: reach for request, reach in tried.items() if reach.is_possible}
        if not reached:
            return AttachState(list(self._no_gateway(start, offered=bool(tried))))
        home = {request: reach for request, reach in reached.items() if request.protocol in HOME}
        usable = _plain(home) or home
        problems: list[Problem] = []
        if needs_s11:
            problems, with_s11 = self.s11.check(start, home or reached, decisive=_plain(home or reached))
            usable = {request: usable[request] for request in with_s11 if request in usable} or usable
        if start.role in _GATEWAY:
            problems += self._check_gaps(start, reached, home, tried)
            problems += _check_redundancy(start, home or reached)
        if min(reach.depth for reach in reached.values()) > MAX_DEPTH:
            message = f"{{}} reaches a gateway only after more than {MAX_DEPTH} empty flags; resolvers give up sooner"
            problems.append(Problem("warning", "depth", message, "RFC 3958 3.2"))
        return AttachState(problems, frozenset(request.protocol for request in usable))

    def _no_gateway(self, start: Start, *, offered: bool) -> Iterator[Problem]:
        if start.role == "area" and not offered:
            return
        severity: Severity = "error"
        gateway = _GATEWAY.get(start.role, "SGW")
        apps = {request.app for request in self._reaches.links(start.name)}
        if offered:
            why = "none of its records leads to a host with an address"
        elif start.role == "TAI" and start.plmn in self._enb_plmns:
            severity, why = "note", "only an MME that asks by eNodeB finds one"
        elif NAPTR not in self._index.answers.final(start.name).data:
            why = "it has no NAPTR record"
        elif start.role == "APN" and apps == {"x-3gpp-upf"}:
            severity, why = "warning", "it names user-plane nodes only"
        else:
            why = f"no usable record offers {PGW if gateway == 'PGW' else f'{SGW} with S5 or S8'}"
        clause = "5.1.1" if gateway == "PGW" else "5.2, 5.3"
        yield Problem(severity, "no-gateway", f"{{}} reaches no {gateway}: {why}", clause, kind=start.role + why)

    def _check_gaps(self, start: Start, reached: Reached, home: Reached, tried: Reached) -> Iterator[Problem]:
        """A gateway is reached, but not by every UE."""
        gateway = _GATEWAY[start.role]
        offers_home = any(request.protocol in HOME for request in tried)
        is_needed_at_home = offers_home or (start.role == "TAI" and start.plmn in self._home_plmns)
        if not home and is_needed_at_home:
            message = f"{{}} reaches no {gateway} by S5, so only roaming and other accesses work"
            yield Problem("error", "no-gateway", message, "5.3", kind=f"{start.role} S5")
        elif not _plain(home or reached):
            severity: Severity = "warning" if start.role == "TAI" else "note"
            message = f"{{}} reaches no {gateway} for a UE without a usage type or capability"
            yield Problem(severity, "no-gateway", message, "B.3, B.4", kind=f"{start.role} plain")


def _plain(reached: Reached) -> Reached:
    return {request: reach for request, reach in reached.items() if not request.usage and not request.capabilities}


def _check_redundancy(start: Start, reached: Reached) -> Iterator[Problem]:
    if any(reach.is_partial for reach in reached.values()):
        return
    gateways = {gateway_of(host) for reach in reached.values() for host in reach.hosts}
    if len(gateways) == 1:
        text = name_to_text(gateways.pop())
        message = f"{{}} hangs on one {_GATEWAY[start.role]}, {text}"
        yield Problem("note", "single-gateway", message, "C.4", kind=start.role, cause=text)


class S11Check:
    def __init__(self, index: ZoneIndex) -> None:
        self._index = index
        self._at_node: dict[tuple[bytes, Wanted], bool] = {}
        self.reported: set[bytes] = set()

    def check(self, start: Start, reached: Reached, decisive: Reached) -> tuple[list[Problem], list[Service]]:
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
            problems = [self._problem("warning", "{} reaches an SGW without S11", node) for node in nodes_in_order]
            return problems, working
        return [self._problem("error", "{} reaches no SGW with S11", nodes_in_order[0])], working

    def _with_s11(self, start: Start, request: Service, nodes: set[bytes]) -> set[bytes]:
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

    def _problem(self, severity: Severity, lead: str, node: bytes) -> Problem:
        text = name_to_text(node)
        if NAPTR in self._index.answers.final(node).data:
            message = f"{lead}: no record here or at the node name {text} leads to its {_S11}"
            return Problem(severity, "no-s11", message, "4.3.3.6, 5.3", cause=text)
        message = f"{lead}: there are no records at the SGW's node name {text}; add {_S11} there"
        return Problem(severity, "no-s11", message, "4.3.3.2.2, 4.3.3.6", kind="bare", cause=text)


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
            (sgw_protocol,), (pgw_protocol,) = of_sgws, of_pgws
            why = f"the SGWs have only {sgw_protocol}, the PGWs only {pgw_protocol}"
            yield from _mismatches(tais, apns, why) if are_tais_odd else _mismatches(apns, tais, why)


def _mismatches(blamed: list[Start], others: list[Start], why: str) -> Iterator[Sighting]:
    partners = str(others[0])
    if len(others) > 1:
        partners += f" and {len(others) - 1} more"
    for start in blamed:
        message = f"{start} shares no protocol with {partners}: {why}"
        yield start.place, Problem("error", "no-shared-protocol", message, "5.3, C.4", kind=why, tais=start.tais)
