"""Which shall rules went unjudged because of what the adapter declares."""

from collections import Counter
from collections.abc import Sequence

from conformance.reference.rules import cite, rules
from conformance.reports.report_format import Result, Unjudged


def unjudged_rules(cases: Sequence[Result], profile: str) -> list[Unjudged]:
    by_rule: dict[int, list[Result]] = {}
    for case in cases:
        if case.rule is not None and case.level == "shall":
            by_rule.setdefault(case.rule, []).append(case)
    unjudged = []
    for number, own_cases in sorted(by_rule.items()):
        reasons = Counter(case.cause for case in own_cases if case.withheld)
        if not reasons:
            continue
        rule = rules(profile)[number]
        ((commonest_reason, _),) = reasons.most_common(1)
        in_part = any(case.verdict != "skip" for case in own_cases)
        unjudged.append(Unjudged(number, rule.says, cite(rule.clause), because=commonest_reason, in_part=in_part))
    return unjudged
