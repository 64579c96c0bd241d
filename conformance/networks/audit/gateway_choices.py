"""Holds the gateways of one request against the lists. Clauses are of TS 29.303."""

from typing import NamedTuple

from conformance.networks.audit.candidate_lists import CandidateLists, has_address, may_have_address, unknown_ahead
from conformance.networks.audit.choices import OUTCOMES, ChoiceReason, Consistency, GatewayChoice, Role
from conformance.packets.gtp import SessionPurpose
from conformance.reference.dns.lookups import Failure
from conformance.reference.procedures.narrowing import on_nodes
from conformance.reference.procedures.pairing import COLLOCATED, PairingChecks, node_name, rank_against
from conformance.reference.snaptr.draws import chances
from conformance.reference.snaptr.tree import Candidate, Ranking
from conformance.remarks import Remark, remark


class UsedGateway(NamedTuple):
    """One gateway of a request, and where DNS lists it. `lack` says why it cannot be sought, if so."""

    role: Role
    name: str
    service: str
    addresses: tuple[str, ...]
    control: str = ""  # The service at which an SGW is called.
    lack: Remark | None = None


class AuditedRequest(NamedTuple):
    """All of a request that bears on its outcome."""

    purpose: SessionPurpose
    sgw: UsedGateway
    pgw: UsedGateway
    is_roaming: bool


class Chooser:
    def __init__(self, lists: CandidateLists, question: AuditedRequest) -> None:
        self._lists = lists
        self._question = question

    def choices(self) -> tuple[GatewayChoice, ...]:
        purpose, sgw, pgw, _ = self._question
        if purpose == "further PDN":  # 5.1.1.3
            return (self._beside(pgw, peer=sgw),)
        if purpose == "mobility":  # 5.2.3
            return (self._beside(sgw, peer=pgw),)
        # 5.3 and C.4: the SGW by its closest PGW, then the PGW by that SGW.
        return self._near(sgw, other=pgw, partners=self._candidates(pgw)), self._beside(pgw, peer=sgw)

    def _ranking(self, side: UsedGateway) -> Ranking:
        return self._lists.at(side.name, side.service)

    def _candidates(self, side: UsedGateway) -> list[Candidate]:
        return [] if side.lack else self._ranking(side).candidates()

    def _control(self, side: UsedGateway, sgw: Candidate) -> Ranking:
        """From the area's records if they have it, or else at the node's name (5.3, 4.3.3.6)."""
        node = node_name(sgw.host)
        from_area = on_nodes(self._lists.at(side.name, side.control), {node})
        return from_area if from_area.candidates() or not node else self._lists.at(node, side.control)

    def _is_at_control(self, side: UsedGateway, host: Candidate) -> bool:
        interfaces = self._control(side, host).candidates() if side.control else []
        return any(has_address(interface, side.addresses) for interface in interfaces)

    def _owners(self, side: UsedGateway) -> list[Candidate]:
        """The listed hosts that the request's addresses stand for."""
        hosts = self._candidates(side)
        return [host for host in hosts if has_address(host, side.addresses) or self._is_at_control(side, host)]

    def _beside(self, side: UsedGateway, peer: UsedGateway) -> GatewayChoice:
        """Several hosts may have the peer's address, and any of them may be meant."""
        alternatives = [[owner] for owner in self._owners(peer)] or [[]]
        choices = [self._near(side, peer, partners, is_settled=bool(partners)) for partners in alternatives]
        return max(choices, key=lambda choice: OUTCOMES.index(choice.outcome))

    def _near(
        self, side: UsedGateway, other: UsedGateway, partners: list[Candidate], is_settled: bool = False
    ) -> GatewayChoice:
        if side.lack:
            return GatewayChoice(side.role, "cannot tell", side.lack)
        ranking = self._ranking(side)
        if self._question.is_roaming:  # Closeness counts only within one network (5.1.1.2, 5.2.2).
            return self._against(side, ranking, unknown=None)
        unknown_partner = None if is_settled or other.lack else self._ranking(other).failure()
        has_rivals = len({host.key for host in ranking.candidates()}) > 1
        unknown = ranking.failure() or (unknown_partner if has_rivals else None)
        if not partners:
            return self._alone(side, other, unknown)
        ranking = rank_against(ranking, partners, PairingChecks(), self._lists.profile)
        is_unbeatable = bool(ranking.tiers) and ranking.tiers[0].degree == COLLOCATED
        choice = self._against(side, ranking, unknown=None if is_unbeatable else unknown)
        if choice.outcome == "unexplained" and unknown:
            return choice._replace(
                outcome="cannot tell", reason=remark(ChoiceReason.UNKNOWN_ANSWER, cause=unknown.cause)
            )
        return choice

    def _alone(self, side: UsedGateway, other: UsedGateway, unknown: Failure | None) -> GatewayChoice:
        """With the other gateway unknown, any listed host may be the one that is closest to it."""
        choice = self._against(side, self._ranking(side), unknown)
        if choice.outcome == "unexplained" and self._owners(side):
            reason = remark(ChoiceReason.UNKNOWN_PARTNER, reason=choice.reason, role=other.role)
            return choice._replace(outcome="cannot tell", reason=reason)
        return choice

    def _against(self, side: UsedGateway, ranking: Ranking, unknown: Failure | None) -> GatewayChoice:
        """`unknown` is a lookup that could put a closer host first."""
        by_host = chances(ranking)
        # A weight of 0 keeps a small chance (RFC 2782).
        first = {host: chance.exact for host, chance in by_host.items() if chance.high}
        owners = self._owners(side)
        owner = max(owners, key=lambda host: first.get(host.key, -1), default=None)
        gateway = owner.key if owner else " ".join(side.addresses)
        is_at_s5 = bool(owner and side.control and not self._is_at_control(side, owner))

        unknown = unknown or next(unknown_ahead(ranking.source, or_level=gateway not in first), None)
        if unknown:
            reason = remark(ChoiceReason.UNKNOWN_ANSWER, cause=unknown.cause)
            return GatewayChoice(side.role, "cannot tell", reason, gateway, ranking, is_at_s5=is_at_s5)
        if gateway in first:
            outcome: Consistency = "consistent"
            reason = remark(ChoiceReason.FIRST, gateway=gateway)
        else:
            leaders = [host for host in ranking.candidates() if host.key in first]
            outcome, reason = self._not_first(side, owner, leaders)
        if is_at_s5:
            reason = remark(ChoiceReason.AT_S5, reason=reason)
        is_level_unknown = any(unknown_ahead(ranking.source, or_level=True))
        expected = () if is_level_unknown else tuple(first.items())
        return GatewayChoice(side.role, outcome, reason, gateway, ranking, expected, is_at_s5)

    def _not_first(
        self, side: UsedGateway, owner: Candidate | None, leaders: list[Candidate]
    ) -> tuple[Consistency, Remark]:
        address = " ".join(side.addresses)
        for host in leaders:
            if may_have_address(host, side.addresses):
                return "cannot tell", remark(ChoiceReason.UNKNOWN_ADDRESS, host=host.host)
            if side.control and not owner and self._may_be_at_control(side, host):
                return "cannot tell", remark(ChoiceReason.UNKNOWN_CONTROL, address=address, host=host.host)
        if not leaders:
            return "unexplained", remark(ChoiceReason.NOT_OFFERED, service=side.service, address=address)
        if not owner:
            return "unexplained", remark(ChoiceReason.NOT_LISTED, address=address, leader=leaders[0].host)
        return "unexplained", remark(ChoiceReason.OUTRANKED, host=owner.host, address=address, leader=leaders[0].host)

    def _may_be_at_control(self, side: UsedGateway, host: Candidate) -> bool:
        control = self._control(side, host)
        return bool(control.failure()) or any(may_have_address(each, side.addresses) for each in control.candidates())
