"""An audit for people: lines for a terminal, or one HTML page without script."""

import re
from collections.abc import Iterator, Mapping
from html import escape

from conformance.audit.model import OUTCOMES, Audit, Consistency, Example, Group
from conformance.reports.paint import one_line

MAX_IN_FULL = 3
MAX_IN_BRIEF = 10  # For each outcome.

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
    return "\n".join(map(one_line, [*lines, *_summary(audit), audit.advice]))


def _section(groups: list[Group], outcome: Consistency, verbose: bool) -> Iterator[str]:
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
        reasons = (reason for example in group.examples for reason in example.reasons if outcome in reason)
        yield f"  {group.title}: {next(reasons, 'only later tries were seen')}"
    if in_brief and len(rest) > len(in_brief):
        yield f"  and {len(rest) - len(in_brief)} more"
    yield ""


def _in_full(group: Group) -> Iterator[str]:
    yield _heading(group)
    for share in group.shares:
        yield f"  {share.role} {share.observed:6.1%} observed, {share.expected:6.1%} expected  {share.gateway}"
    for example in group.examples:
        yield from (f"  {line}" for line in _example(example))
    yield ""


def _heading(group: Group) -> str:
    return f"{group.title}: {_counts(group.outcomes, group.later_tries)}"


def _counts(outcomes: Mapping[Consistency, int], later_tries: int) -> str:
    counts = [f"{count} {outcome}" for outcome, count in outcomes.items() if count]
    if later_tries:
        counts.append(f"later tries, not judged: {later_tries}")
    return ", ".join(counts)


def _example(example: Example) -> Iterator[str]:
    subscriber = f"IMSI {example.imsi or 'not given'}"
    yield f"{example.requests} x {example.purpose}, first at {example.time:.3f} from {example.mme}, {subscriber}"
    yield from (f"  {reason}" for reason in example.reasons)
    yield from (f"    {line}" for line in example.tree)


def _summary(audit: Audit) -> Iterator[str]:
    yield f"{audit.capture}: frames read: {audit.frames}, DNS replies: {audit.dns_replies}"
    for cause, count in audit.unread.items():
        yield f"not read: {count} x {cause}"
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
    parts += [f"<p>{_safe(line)}</p>" for line in (audit.advice, *_summary(audit))]
    for group in audit.groups:
        parts += _group_as_html(group)
    return "\n".join([*parts, "</html>\n"]).encode()


def _group_as_html(group: Group) -> Iterator[str]:
    yield "<details open>" if group.outcome == "unexplained" else "<details>"
    yield f"<summary>{_safe(_heading(group))}</summary>"
    if group.shares:
        yield _SHARES_HEAD
        for share in group.shares:
            cells = (share.role, share.gateway, str(share.requests), f"{share.observed:.1%}", f"{share.expected:.1%}")
            yield "<tr>" + "".join(f"<td>{_safe(cell)}" for cell in cells)
        yield "</table>"
    for example in group.examples:
        yield "<pre>" + "\n".join(map(_safe, _example(example))) + "</pre>"
    yield "</details>"


def _safe(text: str) -> str:
    return escape(one_line(text))
