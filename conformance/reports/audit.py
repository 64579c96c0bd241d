"""An audit as lines for a terminal, as one HTML page without script, or as JSON."""

import re
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import msgspec

from conformance.networks.audit.auditor import Audit
from conformance.networks.audit.choices import OUTCOMES, Consistency, GatewayChoice
from conformance.networks.audit.request_groups import Example, GroupKey, RequestGroup
from conformance.reference.procedures.plan import Plan
from conformance.reports.colours import one_line
from conformance.reports.trees import draw_lines, explain
from conformance.reports.wording import words

MAX_IN_FULL = 3
MAX_IN_BRIEF = 10  # For each outcome.
ADVICE = (
    "This is advice, not a conformance verdict. A choice that DNS does not explain may be right: the HSS may name "
    "a PGW, and an MME may avoid a failed or loaded gateway, or use a static one."
)

_PLMN_DOMAIN_LABELS = 5  # As in epc.mnc990.mcc311.3gppnetwork.org.
_PLMN_DOMAIN = re.compile(r"\.epc\.mnc\d{3}\.mcc\d{3}\.3gppnetwork\.org\b")
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Audit of gateway selection</title>
<style>
:root { color-scheme: light dark; font-family: system-ui, sans-serif; }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
details { border-top: 1px solid #8886; padding: .4rem 0; }
pre { overflow-x: auto; }
th, td { text-align: left; padding: .1rem 1rem .1rem 0; }
</style>
<h1>Audit of gateway selection</h1>"""
_SHARES_HEAD = "<table><tr><th>Role<th>Gateway<th>Requests<th>Observed<th>Expected"


def to_text(audit: Audit, verbose: bool) -> str:
    lines: list[str] = []
    for outcome in OUTCOMES:
        groups = [group for group in audit.groups if group.outcome == outcome]
        lines += _section(groups, outcome, verbose)
    lines = [_PLMN_DOMAIN.sub("", line) for line in lines]
    return "\n".join(map(one_line, [*lines, *_summary(audit), ADVICE]))


def _section(groups: list[RequestGroup], outcome: Consistency, verbose: bool) -> Iterator[str]:
    is_short = outcome == "unexplained" or len(groups) <= MAX_IN_FULL
    in_full = len(groups) if verbose else MAX_IN_FULL * is_short
    for group in groups[:in_full]:
        yield from _in_full(group)
    rest = groups[in_full:]
    if not rest:
        return
    yield f"{outcome}: {len(rest)} {'more ' if in_full else ''}group(s); -v shows each in full"
    in_brief = [] if outcome == "consistent" else rest[:MAX_IN_BRIEF]
    for group in in_brief:
        choices = (choice for example in group.examples() for choice in example.choices)
        reasons = (_reason(choice) for choice in choices if choice.outcome == outcome)
        yield f"  {_title(group.key)}: {next(reasons, 'only later tries were seen')}"
    if in_brief and len(rest) > len(in_brief):
        yield f"  and {len(rest) - len(in_brief)} more"
    yield ""


def _in_full(group: RequestGroup) -> Iterator[str]:
    yield _heading(group)
    for share in group.shares():
        yield f"  {share.role} {share.observed:6.1%} observed, {share.expected:6.1%} expected  {share.gateway}"
    for example in group.examples():
        yield from (f"  {line}" for line in _example(example))
    yield ""


def _heading(group: RequestGroup) -> str:
    return f"{_title(group.key)}: {_counts(group.outcomes, group.later_tries)}"


def _title(key: GroupKey) -> str:
    return f"APN {_apn(key) or 'not given'}, TAI {_tai(key) or 'not given'}"


def _apn(key: GroupKey) -> str:
    return f"{key.apn} of {key.apn_plmn}" if key.apn_plmn else key.apn


def _tai(key: GroupKey) -> str:
    return "" if key.tac is None else f"{key.tai_plmn or '?'} {key.tac:#06x}"


def _counts(outcomes: Mapping[Consistency, int], later_tries: int) -> str:
    counts = [f"{count} {outcome}" for outcome, count in outcomes.items() if count]
    if later_tries:
        counts.append(f"later tries, not judged: {later_tries}")
    return ", ".join(counts)


def _example(example: Example) -> Iterator[str]:
    time, mme, _, request, _ = example.attempt
    yield f"{example.requests} x {request.purpose}, first at {time:.3f} from {mme}, IMSI {request.imsi or 'not given'}"
    yield from (f"  {_reason(choice)}" for choice in example.choices)
    yield from (f"    {line}" for line in _trees(example))


def _reason(choice: GatewayChoice) -> str:
    return f"{choice.role} {choice.outcome}: {words(choice.reason)}"


def _trees(example: Example) -> Iterator[str]:
    for choice in example.choices:
        if choice.ranking is not None:
            origin = ".".join(choice.ranking.source.name.split(".")[-_PLMN_DOMAIN_LABELS:])
            yield from draw_lines(explain(Plan(choice.ranking), origin=origin))


def _summary(audit: Audit) -> Iterator[str]:
    yield f"{audit.capture}: frames read: {audit.frames}, DNS replies: {audit.dns_replies}"
    for part, count in audit.unread.items():
        yield f"not read: {count} x {words(part)}"
    if audit.zones:
        yield f"The records are those of {', '.join(audit.zones)}."
    if not audit.groups:
        yield "No Create Session Request was found; capture UDP port 2123 at the MME."
        return
    if not audit.zones and not audit.dns_replies:
        yield "No DNS reply was found; capture the MME's DNS too, or give --zone."
    if audit.called_at_s5:
        yield f"Requests that called the SGW at its S5 address, not at a known S11 address: {audit.called_at_s5}"
    yield f"Requests in {len(audit.groups)} group(s): {_counts(audit.outcomes, audit.later_tries)}"


def to_html(audit: Audit) -> bytes:
    parts = [_HEAD]
    parts += [f"<p>{_safe(line)}</p>" for line in (ADVICE, *_summary(audit))]
    for group in audit.groups:
        parts += _group_as_html(group)
    return "\n".join([*parts, "</html>\n"]).encode()


def _group_as_html(group: RequestGroup) -> Iterator[str]:
    yield "<details open>" if group.outcome == "unexplained" else "<details>"
    yield f"<summary>{_safe(_heading(group))}</summary>"
    if shares := list(group.shares()):
        yield _SHARES_HEAD
        for share in shares:
            cells = (share.role, share.gateway, str(share.requests), f"{share.observed:.1%}", f"{share.expected:.1%}")
            yield "<tr>" + "".join(f"<td>{_safe(cell)}" for cell in cells)
        yield "</table>"
    for example in group.examples():
        yield "<pre>" + "\n".join(map(_safe, _example(example))) + "</pre>"
    yield "</details>"


def _safe(text: str) -> str:
    return escape(one_line(text))


# The stored format, which stays the same when the audit's own types change.


class _StoredExample(msgspec.Struct):
    outcome: Consistency
    purpose: str
    reasons: list[str]
    time: float
    mme: str
    imsi: str
    sgw: str
    pgw: tuple[str, ...]
    tree: list[str]
    requests: int


class _StoredShare(msgspec.Struct):
    role: str
    gateway: str
    requests: int
    observed: float
    expected: float


class _StoredGroup(msgspec.Struct):
    apn: str
    tai: str
    outcomes: dict[Consistency, int]
    later_tries: int
    shares: list[_StoredShare]
    examples: list[_StoredExample]


class _StoredAudit(msgspec.Struct, kw_only=True):
    format: int = 1
    advice: str = ADVICE
    capture: str
    zones: list[str]
    frames: int
    unread: dict[str, int]
    dns_replies: int
    outcomes: dict[Consistency, int]
    later_tries: int
    called_at_s5: int
    groups: list[_StoredGroup]


def to_json(audit: Audit) -> bytes:
    unread = {words(part): count for part, count in audit.unread.items()}
    fields: dict[str, Any] = audit._asdict() | {"unread": unread, "groups": list(map(_stored_group, audit.groups))}
    return msgspec.json.format(msgspec.json.encode(_StoredAudit(**fields)), indent=1) + b"\n"


def _stored_group(group: RequestGroup) -> _StoredGroup:
    shares = [_StoredShare(**share._asdict()) for share in group.shares()]
    examples = list(map(_stored_example, group.examples()))
    return _StoredGroup(_apn(group.key), _tai(group.key), group.outcomes, group.later_tries, shares, examples)


def _stored_example(example: Example) -> _StoredExample:
    time, mme, sgw, request, _ = example.attempt
    reasons = list(map(_reason, example.choices))
    pgw = request.pgw.addresses if request.pgw else ()
    tree = list(_trees(example))
    return _StoredExample(
        example.outcome, request.purpose, reasons, time, mme, request.imsi, sgw, pgw, tree, example.requests
    )
