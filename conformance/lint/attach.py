"""What an attach needs (5.3): an SGW with S11 for each TAI, a PGW for each APN, and a protocol in common."""

from collections.abc import Iterator
from typing import NamedTuple

from conformance.lint.hosts import gateway_of
from conformance.lint.mistakes import Finding, Problem, Severity
from conformance.lint.network import Network
from conformance.lint.reach import Reached
from conformance.lint.s11 import S11Check
from conformance.lint.starts import GGSN, PGW, SGW, Start
from conformance.reference.edges import MAX_DEPTH
from conformance.reference.services import Service
from fakedns.wire import NAPTR, name_to_text

HOME = frozenset(("x-s5-gtp", "x-s5-pmip"))
ROAMING = frozenset(("x-s8-gtp", "x-s8-pmip"))
_GATEWAY = {"TAI": "SGW", "APN": "PGW"}


class Verdict(NamedTuple):
    """For one class of names. In a message, `{}` stands for the name."""

    problems: list[Problem]
    protocols: frozenset[str] = frozenset()  # Of S5, for a UE that asks with no suffix if it finds any.


def gateway_requests(network: Network, start: Start) -> list[Service]:
    """The requests for a gateway that the records at a start match."""
    requests = network.reaches.links(start.name)
    if start.role in ("APN", "set"):
        return [request for request in requests if request.app in (PGW, GGSN)]
    return [request for request in requests if request.app == SGW and request.protocol in HOME | ROAMING]


class AttachChecks:
    def __init__(self, network: Network, starts: list[Start]) -> None:
        self._network = network
        self._reaches = network.reaches
        self._starts = starts
        self._verdicts: dict[tuple[object, ...], Verdict] = {}
        self.s11 = S11Check(network)
        self._home_plmns = {start.plmn for start in starts if start.role == "APN" and self._offers(start, HOME)}
        by_enb = (start for start in starts if start.role == "area" and ".enb.epc." in start.place.owner)
        self._enb_plmns = {start.plmn for start in by_enb if self._offers(start, HOME | ROAMING)}

    def check(self) -> Iterator[Finding]:
        for start in self._starts:
            for problem in self.verdict(start).problems:
                message = problem.message.replace("{}", str(start), 1)
                yield start.place, problem._replace(message=message, tais=start.tais)

    def verdict(self, start: Start) -> Verdict:
        answer = self._network.answers.final(start.name)
        if answer.outside or start.role == "set":
            return Verdict([], HOME)
        is_enb = start.role == "area" and ".enb.epc." in start.place.owner
        # Names with the same records share one object of links.
        key = start.role, is_enb, start.plmn, id(self._reaches.links(start.name))
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(start, needs_s11=is_enb or start.role == "TAI")
        return self._verdicts[key]

    def _offers(self, start: Start, protocols: frozenset[str]) -> bool:
        return any(request.protocol in protocols for request in gateway_requests(self._network, start))

    def _judge(self, start: Start, *, needs_s11: bool) -> Verdict:
        tried = {request: self._reaches.of(start.name, request) for request in gateway_requests(self._network, start)}
        reached = {request: reach for request, reach in tried.items() if reach.is_possible}
        if not reached:
            return Verdict(list(self._no_gateway(start, offered=bool(tried))))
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
        return Verdict(problems, frozenset(request.protocol for request in usable))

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
        elif NAPTR not in self._network.answers.final(start.name).data:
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
