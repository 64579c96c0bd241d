"""An audit as lines for a terminal, as one HTML page without script, or as JSON."""

import re
from collections.abc import Iterator, Mapping
from html import escape

import msgspec

from conformance.networks.audit.auditor import Audit
from conformance.networks.audit.choices import OUTCOMES, Consistency, GatewayChoice
from conformance.networks.audit.request_groups import Example, GroupKey, RequestGroup
from conformance.reference.procedures.plan import Plan
from conformance.reports.colours import one_line
from conformance.reports.selections import views_of
from conformance.reports.trees import draw_lines
from conformance.reports.wording import words

MAX_IN_FULL = 3
MAX_IN_BRIEF = 10  # For each outcome.
ADVICE = (
    "This is advice, not a conformance verdict. A choice that DNS does not explain may be right: the HSS may name "
    "a PGW, and an MME may avoid a failed or loaded gateway, or use a static one."
)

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
            yield from draw_lines(views_of(Plan(choice.ranking)))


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


def to_json(audit: Audit) -> bytes:
    """The keys are spelt out, so that the stored format stays the same when the audit's own types change."""
    document = {
        "format": 1,
        "advice": ADVICE,
        "capture": audit.capture,
        "zones": audit.zones,
        "frames": audit.frames,
        "unread": {words(part): count for part, count in audit.unread.items()},
        "dns_replies": audit.dns_replies,
        "outcomes": audit.outcomes,
        "later_tries": audit.later_tries,
        "called_at_s5": audit.called_at_s5,
        "groups": list(map(_group_as_json, audit.groups)),
    }
    return msgspec.json.format(msgspec.json.encode(document), indent=1) + b"\n"


def _group_as_json(group: RequestGroup) -> dict[str, object]:
    share_keys = ("role", "gateway", "requests", "observed", "expected")
    return {
        "apn": _apn(group.key),
        "tai": _tai(group.key),
        "outcomes": group.outcomes,
        "later_tries": group.later_tries,
        "shares": [dict(zip(share_keys, share, strict=True)) for share in group.shares()],
        "examples": list(map(_example_as_json, group.examples())),
    }


def _example_as_json(example: Example) -> dict[str, object]:
    time, mme, sgw, request, _ = example.attempt
    return {
        "outcome": example.outcome,
        "purpose": request.purpose,
        "reasons": list(map(_reason, example.choices)),
        "time": time,
        "mme": mme,
        "imsi": request.imsi,
        "sgw": sgw,
        "pgw": request.pgw.addresses if request.pgw else (),
        "tree": list(_trees(example)),
        "requests": example.requests,
    }
