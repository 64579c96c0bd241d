"""Says what the journal adds to a difference: the query that never came, or the record that had expired."""

from conformance.findings.catalogue import Bug
from conformance.findings.traffic import Traffic
from conformance.judge.difference import Difference
from conformance.judge.listing import ListJudge
from conformance.judge.order import Path, paths_to
from conformance.judge.steps import Outcome
from conformance.reference.tree import Branch, Candidate, candidates
from conformance.reports.trees import record_text, relative
from conformance.rules import Rule
from conformance.suite.prepared import PreparedStep
from fakedns.errors import clip
from fakedns.wire import Record, name_to_text, type_name

_ABOUT_ORDER = {"naptr-order", "srv-priority", "wire-order", "srv-wire-order", "preferences", "srv-weights", "pairing"}
_QUERY_WORDS = {"NAPTR": "NAPTR", "SRV": "SRV", "address": "A or AAAA"}


def retold(outcome: Outcome, traffic: Traffic | None, bug: Bug, profile: str) -> str | None:
    """The case's cause with the real first difference in it, or None if the judge's words stand."""
    judgement, step = outcome.judgement, outcome.step
    if judgement is None or judgement.difference is None or step is None:
        return None
    difference = judgement.difference
    sentence = _sentence(difference, judgement.judge, outcome, step, traffic, bug)
    if sentence is None:
        return None
    return outcome.result.cause.replace(difference.describe(profile), sentence)


def _sentence(
    difference: Difference, judge: ListJudge, outcome: Outcome, step: PreparedStep, traffic: Traffic | None, bug: Bug
) -> str | None:
    origin = step.zones[0].origin
    if outcome.is_later_step:
        return _stale(difference, judge, outcome, origin)
    if difference.kind in ("wire", "shares", "declared", "interface"):
        return None
    if traffic and (wrong_start := _wrong_start(step, traffic, bug, origin)):
        return wrong_start
    if difference.kind == "detail":
        never_asked = traffic and difference.rule == Rule.BOTH_FAMILIES and ":" in difference.cause
        if never_asked and traffic and not traffic.asked(difference.host, "AAAA"):
            return f"{difference.cause}, and no AAAA query came for it"
        return None
    is_lost = difference.kind == "missing" or (bug.clues and bug.clues.isdisjoint(_ABOUT_ORDER))
    if difference.kind == "unexpected" or not is_lost:
        return None
    if difference.host in judge.hosts:
        return _reached_late(difference, judge, traffic, origin)
    return _lost(difference, judge, step, traffic, origin)


def _wrong_start(step: PreparedStep, traffic: Traffic, bug: Bug, origin: str) -> str | None:
    if any(fault.action == "tcp-refuse" for fault in step.faults) and not traffic.queries:
        return "the server refuses TCP here, and no query came over UDP"
    missed = [search.name for search in step.plan.searches if not traffic.asked(search.name)]
    if bug.id != "wrong-name" or not missed:
        return None
    starts = {search.key for search in step.plan.searches}
    instead = [query.name for query in traffic.queries if query.name not in starts]
    asked = f"; it asked for {clip(relative(instead[0], origin), 120)}" if instead else ""
    return f"it never asked for {relative(missed[0], origin)}{asked}"


def _lost(
    difference: Difference, judge: ListJudge, step: PreparedStep, traffic: Traffic | None, origin: str
) -> str | None:
    if difference.rule in (Rule.CLOSENESS, Rule.COLLOCATION_FIRST):
        return None
    path = next(paths_to(judge.ranking.source, difference.host), ())
    lost = f"{judge.names[difference.host]} is missing"
    if difference.kind == "order":
        lost = f"it chose {judge.names[difference.early]} and passed over {judge.names[difference.host]}"
    evidence = traffic and (_lost_query(step, traffic, origin) or _unasked(path, judge, traffic, origin))
    if evidence:
        return f"{lost}: {evidence}"
    if difference.kind == "order":
        return f"{lost}, which is reached by {', then '.join(record_text(branch) for branch in path)}"
    return None


def _reached_late(difference: Difference, judge: ListJudge, traffic: Traffic | None, origin: str) -> str | None:
    """For a host that two paths lead to, of which the resolver did not take the better."""
    best_path = next(paths_to(judge.ranking.source, difference.host), ())
    if traffic is None or not best_path or best_path[0].leads_to == "address":
        return None
    first = best_path[0]
    if traffic.asked(first.target, first.leads_to):
        return None
    never_came = f"no {_QUERY_WORDS[first.leads_to]} query for {relative(first.target, origin)} came"
    return f"{judge.names[difference.host]} comes too late: it got {record_text(first)}, but {never_came}"


def _lost_query(step: PreparedStep, traffic: Traffic, origin: str) -> str | None:
    if traffic.is_left_truncated:
        return "a reply had TC set, and its question was not asked again over TCP"
    was_dropped_once = any(fault.action == "drop" and fault.times == 1 for fault in step.faults)
    questions = [(query.name, query.type) for query in traffic.queries]
    if was_dropped_once and questions and len(set(questions)) == len(questions):
        name, query_type = questions[-1]
        return f"its {query_type} query for {relative(name, origin)} was dropped, and never sent again"
    return None


def _unasked(path: Path, judge: ListJudge, traffic: Traffic, origin: str) -> str | None:
    """The first lookup on the way to the host that the resolver did not make."""
    if not traffic.asked(judge.ranking.source.name):
        return None
    for branch in path:
        kind = _missing_query(branch, traffic)
        if kind is None or _leads_to_a_listed_host(branch, judge):
            continue
        came_unasked = traffic.came_unasked(branch)
        if came_unasked is not False and branch.leads_to == "address":
            return None
        nothing_came = f"it got {record_text(branch)}, but no {kind} query for {relative(branch.target, origin)} came"
        return (
            f"{nothing_came}, nor did it use the SRV records in the additional section"
            if came_unasked
            else nothing_came
        )
    return None


def _missing_query(branch: Branch, traffic: Traffic) -> str | None:
    if isinstance(branch.below, Candidate) and not branch.below.ipv4:
        return None if traffic.asked(branch.target, "AAAA") else "AAAA"
    return None if traffic.asked(branch.target, branch.leads_to) else _QUERY_WORDS[branch.leads_to]


def _leads_to_a_listed_host(branch: Branch, judge: ListJudge) -> bool:
    return any(host.key in judge.hosts for host in candidates(branch.below))


def _stale(difference: Difference, judge: ListJudge, outcome: Outcome, origin: str) -> str | None:
    """Names a record that has changed since the step before, and that the resolver did not ask for again."""
    if outcome.step is None or len(outcome.answers) < 2:
        return None
    waited = outcome.step.written.wait
    before, now = (_records_of(step) for step in (outcome.answers[-2].step, outcome.step))
    asked_again = Traffic.of(outcome.exchanges[outcome.earlier_exchanges :])
    shown = f"it lists {', '.join(judge.as_listed[:3]) or 'nothing'}"
    if difference.kind == "detail":
        shown = difference.cause
    for record in sorted(before - now):
        name = name_to_text(record.name)
        if not asked_again.asked(name, type_name(record.type)) and record.ttl <= waited:
            expired = f"expired {waited - record.ttl:g} s ago" if record.ttl else "was good for one request only"
            what = f"the {type_name(record.type)} record of {relative(name, origin)}, with TTL {record.ttl},"
            return f"{shown}: {what} {expired}, and no new query came"
    for record in sorted(now - before):
        name = name_to_text(record.name)
        was_absent = not any(old[:2] == record[:2] for old in before)
        if was_absent and waited and not asked_again.asked(name, type_name(record.type)):
            what = f"the {type_name(record.type)} record of {relative(name, origin)} was added {waited:g} s ago"
            return f"{shown}: {what}, the negative answer has expired, and no new query came"
    return None


def _records_of(step: PreparedStep) -> set[Record]:
    return {record for zone in step.zones for record in zone.records()}
