"""Follows the events of a capture, and says of each first attempt whether the records explain it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from conformance.networks.audit.candidate_lists import CandidateLists
from conformance.networks.audit.choices import OUTCOMES, ChoiceReason, Consistency, GatewayChoice, outcome_of
from conformance.networks.audit.gateway_choices import AuditedRequest, Chooser
from conformance.networks.audit.records import Records
from conformance.networks.audit.request_groups import GroupKey, RequestGroup
from conformance.networks.audit.requests import questions_of
from conformance.packets.messages import Attempt, DnsMessage
from conformance.reference.profiles import profile_named
from conformance.remarks import Remark, remark

_MAX_REMEMBERED = 5000
_IMSI_DIGITS_SHOWN = 5  # The MCC and the shortest MNC.
_NOT_SELECTED_HERE = {
    "handover": GatewayChoice("PGW", "cannot tell", remark(ChoiceReason.HANDOVER)),
    "other interface": GatewayChoice("PGW", "cannot tell", remark(ChoiceReason.OTHER_INTERFACE)),
}


class Audit(NamedTuple):
    capture: str
    zones: list[str]
    frames: int
    unread: Mapping[Remark, int]
    dns_replies: int
    outcomes: dict[Consistency, int]
    later_tries: int
    called_at_s5: int
    groups: list[RequestGroup]  # The gravest first.


class Auditor:
    def __init__(self, records: Records, profile: str = "v18", show_imsi: bool = False) -> None:
        self._records = records
        self._show_imsi = show_imsi
        self._groups: dict[GroupKey, RequestGroup] = {}
        self._dns_replies = 0
        self._changes = records.changes
        self._lists = cache(partial(CandidateLists, records, profile_named(profile)))  # By assumption.
        self._answered: dict[AuditedRequest, tuple[GatewayChoice, ...]] = {}

    def follow(self, events: Iterable[Attempt | DnsMessage]) -> None:
        for event in events:
            if isinstance(event, DnsMessage):
                self._dns_replies += event.is_reply
                self._records.learn(event)
            elif event.number == 1:
                shown = event if self._show_imsi else _masked(event)
                self._group_of(event).add(shown, self._choices(event))
            else:
                self._group_of(event).later_tries += 1

    def result(self, capture: str, zones: Sequence[str], frames: int, unread: Mapping[Remark, int]) -> Audit:
        groups = sorted(self._groups.values(), key=lambda group: [-group.outcomes[outcome] for outcome in OUTCOMES])
        return Audit(
            capture=capture,
            zones=list(zones),
            frames=frames,
            unread=unread,
            dns_replies=self._dns_replies,
            outcomes={outcome: sum(group.outcomes[outcome] for group in groups) for outcome in OUTCOMES},
            later_tries=sum(group.later_tries for group in groups),
            called_at_s5=sum(group.called_at_s5 for group in groups),
            groups=groups,
        )

    def _group_of(self, attempt: Attempt) -> RequestGroup:
        request = attempt.request
        tai_plmn = None if request.tac is None else request.tai_plmn
        key = GroupKey(request.apn, request.apn_plmn, tai_plmn, request.tac)
        if key not in self._groups:
            self._groups[key] = RequestGroup(key)
        return self._groups[key]

    def _choices(self, attempt: Attempt) -> tuple[GatewayChoice, ...]:
        if choice := _NOT_SELECTED_HERE.get(attempt.request.purpose):
            return (choice,)
        if self._changes != self._records.changes or len(self._answered) > _MAX_REMEMBERED:
            self._changes = self._records.changes
            self._lists.cache_clear()
            self._answered.clear()
        readings = [self._answer(question) for question in questions_of(attempt, self._records)]
        return max(readings, key=lambda choices: OUTCOMES.index(outcome_of(choices)))

    def _answer(self, question: AuditedRequest) -> tuple[GatewayChoice, ...]:
        """An outcome stands only if it is the same whether hosts with unknown addresses have any or not."""
        if question not in self._answered:
            # An MME that uses IPv4 alone has no reason to ask for AAAA.
            uses_ipv6 = any(":" in address for address in question.sgw.addresses + question.pgw.addresses)
            with_them = Chooser(self._lists(("A", "AAAA") if uses_ipv6 else ("A",)), question).choices()
            without = Chooser(self._lists(()), question).choices()
            self._answered[question] = tuple(map(_agreed, with_them, without))
        return self._answered[question]


def _masked(attempt: Attempt) -> Attempt:
    request = attempt.request
    imsi = request.imsi[:_IMSI_DIGITS_SHOWN].ljust(len(request.imsi), "*")
    return attempt._replace(request=request._replace(imsi=imsi))


def _agreed(choice: GatewayChoice, otherwise: GatewayChoice) -> GatewayChoice:
    if choice.outcome in ("cannot tell", otherwise.outcome):
        return choice
    return choice._replace(outcome="cannot tell", reason=remark(ChoiceReason.UNKNOWN_HOST))
