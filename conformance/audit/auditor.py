"""Follows the events of a capture, and says of each first attempt whether the records explain it."""

from collections.abc import Iterable, Mapping, Sequence

from conformance.audit.candidate_lists import Assumption, CandidateLists
from conformance.audit.gateway_choices import AuditedRequest, Chooser
from conformance.audit.model import OUTCOMES, Audit, GatewayChoice, outcome_of
from conformance.audit.records import Records
from conformance.audit.request_groups import RequestGroup
from conformance.audit.requests import questions_of
from conformance.capture.model import Attempt, DnsMessage
from conformance.reference.profiles import profile_named

_MAX_REMEMBERED = 5000
_NOT_SELECTED_HERE = {
    "handover": GatewayChoice("PGW", "cannot tell", "at a handover the HSS names the PGW (TS 23.401 4.3.8.1)"),
    "other interface": GatewayChoice("PGW", "cannot tell", "the request is not on S11 or S4, so it is no MME's choice"),
}
_NO_ADDRESSES = Assumption(has_a=False, has_aaaa=False)


class Auditor:
    def __init__(self, records: Records, profile: str = "v18", show_imsi: bool = False) -> None:
        self._records = records
        self._profile = profile_named(profile)
        self._show_imsi = show_imsi
        self._tallies: dict[tuple[str, str], RequestGroup] = {}  # By APN and TAI.
        self._dns_replies = 0
        self._changes = records.changes
        self._lists: dict[Assumption, CandidateLists] = {}
        self._answered: dict[AuditedRequest, tuple[GatewayChoice, ...]] = {}

    def follow(self, events: Iterable[Attempt | DnsMessage]) -> None:
        for event in events:
            if isinstance(event, DnsMessage):
                self._dns_replies += event.is_reply
                self._records.learn(event)
            elif event.number == 1:
                self._tally_of(event).add(event, self._choices(event))
            else:
                self._tally_of(event).later_tries += 1

    def result(self, capture: str, zones: Sequence[str], frames: int, unread: Mapping[str, int]) -> Audit:
        groups = [tally.group(apn, tai) for (apn, tai), tally in self._tallies.items()]
        groups.sort(key=lambda group: [-group.outcomes[outcome] for outcome in OUTCOMES])
        return Audit(
            capture=capture,
            zones=list(zones),
            frames=frames,
            unread=dict(unread),
            dns_replies=self._dns_replies,
            outcomes={outcome: sum(group.outcomes[outcome] for group in groups) for outcome in OUTCOMES},
            later_tries=sum(group.later_tries for group in groups),
            called_at_s5=sum(tally.called_at_s5 for tally in self._tallies.values()),
            groups=groups,
        )

    def _tally_of(self, attempt: Attempt) -> RequestGroup:
        request = attempt.request
        apn = f"{request.apn} of {request.apn_plmn}" if request.apn_plmn else request.apn
        tai = "" if request.tac is None else f"{request.tai_plmn or '?'} {request.tac:#06x}"
        if (apn, tai) not in self._tallies:
            self._tallies[apn, tai] = RequestGroup(self._show_imsi)
        return self._tallies[apn, tai]

    def _choices(self, attempt: Attempt) -> tuple[GatewayChoice, ...]:
        if choice := _NOT_SELECTED_HERE.get(attempt.request.purpose):
            return (choice,)
        if self._changes != self._records.changes or len(self._answered) > _MAX_REMEMBERED:
            self._changes = self._records.changes
            self._lists.clear()
            self._answered.clear()
        readings = [self._answer(question) for question in questions_of(attempt, self._records)]
        return max(readings, key=lambda choices: OUTCOMES.index(outcome_of(choices)))

    def _answer(self, question: AuditedRequest) -> tuple[GatewayChoice, ...]:
        """An outcome stands only if it is the same whether hosts with unknown addresses have any or not."""
        if question not in self._answered:
            # An MME that uses IPv4 alone has no reason to ask for AAAA.
            uses_ipv6 = any(":" in address for address in question.sgw.addresses + question.pgw.addresses)
            with_them = self._assuming(Assumption(has_a=True, has_aaaa=uses_ipv6), question)
            without = self._assuming(_NO_ADDRESSES, question)
            self._answered[question] = tuple(map(_agreed, with_them, without))
        return self._answered[question]

    def _assuming(self, assumption: Assumption, question: AuditedRequest) -> tuple[GatewayChoice, ...]:
        if assumption not in self._lists:
            self._lists[assumption] = CandidateLists(self._records, self._profile, assumption)
        return Chooser(self._lists[assumption], question).choices()


def _agreed(choice: GatewayChoice, otherwise: GatewayChoice) -> GatewayChoice:
    if choice.outcome in ("cannot tell", otherwise.outcome):
        return choice
    return choice._replace(outcome="cannot tell", reason="it depends on a host whose address is unknown")
