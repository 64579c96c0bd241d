"""What is kept of the requests of one APN and TAI: counts, and a few examples."""

from collections import Counter, defaultdict

from conformance.audit.model import OUTCOMES, Example, GatewayChoice, Group, Role, Share, no_outcomes, outcome_of
from conformance.capture.model import Attempt
from conformance.reference.selection import Plan
from conformance.reports.trees import draw_lines, explain

MAX_EXAMPLES = 3  # For each outcome.
_IMSI_DIGITS_SHOWN = 5  # The MCC and the shortest MNC.
_PLMN_DOMAIN_LABELS = 5  # As in epc.mnc990.mcc311.3gppnetwork.org.


class RequestGroup:
    def __init__(self, show_imsi: bool) -> None:
        self.later_tries = 0
        self.called_at_s5 = 0
        self._show_imsi = show_imsi
        self._outcomes = no_outcomes()
        self._examples: dict[tuple[str, ...], Example] = {}  # By purpose and reasons.
        self._observed: defaultdict[Role, Counter[str]] = defaultdict(Counter)
        self._expected: defaultdict[Role, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))

    def add(self, attempt: Attempt, choices: tuple[GatewayChoice, ...]) -> None:
        self._outcomes[outcome_of(choices)] += 1
        self.called_at_s5 += any(choice.is_at_s5 for choice in choices)
        self._keep_example(attempt, choices)
        for choice in choices:
            if choice.expected:
                self._observed[choice.role][choice.gateway] += 1
            for host, chance in choice.expected:
                self._expected[choice.role][host] += chance

    def group(self, apn: str, tai: str) -> Group:
        examples = sorted(self._examples.values(), key=lambda example: OUTCOMES.index(example.outcome))
        shares = self._shares("SGW") + self._shares("PGW")
        return Group(apn, tai, self._outcomes, self.later_tries, shares, examples)

    def _shares(self, role: Role) -> list[Share]:
        observed = self._observed[role]
        expected = self._expected[role]
        total = observed.total()
        return [
            Share(role, gateway, observed[gateway], observed[gateway] / total, expected.get(gateway, 0) / total)
            for gateway in sorted({*expected, *observed})
        ]

    def _keep_example(self, attempt: Attempt, choices: tuple[GatewayChoice, ...]) -> None:
        request = attempt.request
        reasons = [f"{choice.role} {choice.outcome}: {choice.reason}" for choice in choices]
        key = (request.purpose, *reasons)
        if key in self._examples:
            self._examples[key].requests += 1
            return
        outcome = outcome_of(choices)
        if sum(example.outcome == outcome for example in self._examples.values()) == MAX_EXAMPLES:
            return
        self._examples[key] = Example(
            outcome=outcome,
            purpose=request.purpose,
            reasons=reasons,
            time=attempt.time,
            mme=attempt.mme,
            imsi=request.imsi if self._show_imsi else _masked(request.imsi),
            sgw=attempt.sgw,
            pgw=list(request.pgw.addresses) if request.pgw else [],
            tree=[line for choice in choices if choice.outcome == "unexplained" for line in _tree(choice)],
        )


def _masked(imsi: str) -> str:
    return imsi[:_IMSI_DIGITS_SHOWN].ljust(len(imsi), "*")


def _tree(choice: GatewayChoice) -> list[str]:
    assert choice.ranking is not None
    origin = ".".join(choice.ranking.source.name.split(".")[-_PLMN_DOMAIN_LABELS:])
    return list(draw_lines(explain(Plan(choice.ranking), origin=origin)))
