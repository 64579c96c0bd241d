"""What the journal adds to a difference: the query that never came, or the record that had expired."""

from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from conformance.diagnose.catalogue import Bug
from conformance.judge.lists import ListJudge
from conformance.judge.order import routes_to
from conformance.judge.outcome import Outcome
from conformance.model.differences import (
    Difference,
    HostRoute,
    Missing,
    MissingAddress,
    OnTheWire,
    RuledOut,
    WrongDetail,
    WrongInterface,
    WrongOrder,
    WrongShares,
)
from conformance.model.records import Name, TypedRecord, to_wire
from conformance.model.scenario import ScenarioStep
from conformance.model.traffic import Traffic
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.tree import Candidate, candidates
from conformance.remarks import Remark, remark
from fakedns.errors import clip
from fakedns.wire import type_name

_ABOUT_ORDER = {"naptr-order", "srv-priority", "wire-order", "srv-wire-order", "preferences", "srv-weights", "pairing"}
_HOSTS_NAMED = 3


class Sign(Enum):
    NO_UDP = auto()
    START_MISSED = auto()
    OTHER_START = auto()
    NO_AAAA = auto()
    LOST = auto()
    PASSED_OVER = auto()
    PASSED_OVER_ROUTE = auto()
    TOO_LATE = auto()
    LEFT_TRUNCATED = auto()
    NOT_RETRIED = auto()
    NOT_ASKED = auto()
    GLUE_UNUSED = auto()
    LISTS = auto()
    LISTS_NOTHING = auto()
    EXPIRED = auto()
    NOT_FOR_REUSE = auto()
    ADDED = auto()


class MissedQuery(Enum):
    """The values are the kinds that `Traffic.asked` takes."""

    NAPTR = "NAPTR"
    SRV = "SRV"
    AAAA = "AAAA"
    ADDRESS = "address"


class Hops(NamedTuple):
    route: HostRoute


def sign_of(outcome: Outcome, bug: Bug) -> Remark | None:
    """The real first difference, or None if the judge's stands."""
    judgement, step, traffic = outcome.judgement, outcome.step, outcome.traffic
    if judgement is None or judgement.difference is None or step is None:
        return None
    difference, judge = judgement.difference, judgement.judge
    if outcome.is_later_step:
        return _stale(difference, judge, outcome, step)
    if isinstance(difference, OnTheWire | WrongShares | RuledOut | WrongInterface):
        return None
    if traffic and (wrong_start := _wrong_start(step, traffic, bug)):
        return wrong_start
    if (
        isinstance(difference, MissingAddress)
        and difference.rule == SpecRule.BOTH_FAMILIES
        and ":" in difference.address
    ):
        never_asked = traffic and not traffic.asked(difference.host, "AAAA")
        return remark(Sign.NO_AAAA, difference=difference) if never_asked else None
    is_not_about_order = bug.clues and bug.clues.isdisjoint(_ABOUT_ORDER)
    if not isinstance(difference, Missing) and not (isinstance(difference, WrongOrder) and is_not_about_order):
        return None
    route = next(routes_to(judge.ranking.source, difference.host), ())
    if difference.host in judge.hosts:
        return _reached_late(difference, route, step, traffic)
    return _lost(difference, route, judge, step, traffic)


def missed_query_in(sign: Remark | None) -> MissedQuery | None:
    because = dict(sign.values).get("because") if sign else None
    if not isinstance(because, Remark) or because.kind not in (Sign.NOT_ASKED, Sign.GLUE_UNUSED):
        return None
    return MissedQuery(dict(because.values)["type"])


def _short(name: str, step: ScenarioStep) -> str:
    return Name(name).relative_to(step.network.origin)


def _wrong_start(step: ScenarioStep, traffic: Traffic, bug: Bug) -> Remark | None:
    if any(fault.action == "tcp-refuse" for fault in step.faults) and not traffic.queries:
        return remark(Sign.NO_UDP)
    missed = [_short(search.name, step) for search in step.plan.searches if not traffic.asked(search.name)]
    if bug.id != "wrong-name" or not missed:
        return None
    starts = {search.key for search in step.plan.searches}
    instead = [query.name for query in traffic.queries if query.name not in starts]
    if instead:
        return remark(Sign.OTHER_START, name=missed[0], instead=clip(_short(instead[0].lower(), step), 120))
    return remark(Sign.START_MISSED, name=missed[0])


def _lost(
    difference: Difference, route: HostRoute, judge: ListJudge, step: ScenarioStep, traffic: Traffic | None
) -> Remark | None:
    if difference.rule in (SpecRule.CLOSENESS, SpecRule.COLLOCATION_FIRST):
        return None
    because = traffic and (_lost_query(step, traffic) or _unasked(route, judge, step, traffic))
    if not isinstance(difference, WrongOrder):
        return remark(Sign.LOST, name=difference.name, because=because) if because else None
    if because:
        return remark(Sign.PASSED_OVER, early=difference.early_name, name=difference.name, because=because)
    return remark(Sign.PASSED_OVER_ROUTE, early=difference.early_name, name=difference.name, route=Hops(route))


def _reached_late(
    difference: Difference, route: HostRoute, step: ScenarioStep, traffic: Traffic | None
) -> Remark | None:
    """For a host that two routes lead to, of which the resolver did not take the better."""
    if traffic is None or not route or route[0].leads_to == "address":
        return None
    first = route[0]
    if traffic.asked(first.target, first.leads_to):
        return None
    because = remark(Sign.NOT_ASKED, record=first, type=MissedQuery(first.leads_to), name=_short(first.target, step))
    return remark(Sign.TOO_LATE, name=difference.name, because=because)


def _lost_query(step: ScenarioStep, traffic: Traffic) -> Remark | None:
    if traffic.is_left_truncated:
        return remark(Sign.LEFT_TRUNCATED)
    was_dropped_once = any(fault.action == "drop" and fault.times == 1 for fault in step.faults)
    questions = [(query.name, query.type) for query in traffic.queries]
    if was_dropped_once and questions and len(set(questions)) == len(questions):
        name, query_type = questions[-1]
        return remark(Sign.NOT_RETRIED, type=query_type, name=_short(name.lower(), step))
    return None


def _unasked(route: HostRoute, judge: ListJudge, step: ScenarioStep, traffic: Traffic) -> Remark | None:
    """The first lookup on the way to the host that the resolver did not make."""
    if not traffic.asked(judge.ranking.source.name):
        return None
    if any(fault.action in ("alias-only", "bare-error") for fault in step.faults):
        return None  # It may never have got the records on the way.
    for branch in route:
        has_only_ipv6 = isinstance(branch.below, Candidate) and not branch.below.ipv4
        due = MissedQuery.AAAA if has_only_ipv6 else MissedQuery(branch.leads_to)
        leads_to_a_listed_host = any(host.key in judge.hosts for host in candidates(branch.below))
        if traffic.asked(branch.target, due.value) or leads_to_a_listed_host:
            continue
        came_unasked = traffic.came_unasked(branch)
        if came_unasked is not False and branch.leads_to == "address":
            return None
        sign = Sign.GLUE_UNUSED if came_unasked else Sign.NOT_ASKED
        return remark(sign, record=branch, type=due, name=_short(branch.target, step))
    return None


def _stale(difference: Difference, judge: ListJudge, outcome: Outcome, step: ScenarioStep) -> Remark | None:
    """Names a record that has changed since the step before, and that the resolver did not ask for again."""
    if outcome.traffic is None or outcome.traffic.journal is None:  # Only a journal has every query.
        return None
    later = Traffic(outcome.traffic.queries[outcome.earlier_queries :])
    gone, added = outcome.changed_records()
    listed = remark(Sign.LISTS if judge.as_listed else Sign.LISTS_NOTHING, hosts=tuple(judge.as_listed[:_HOSTS_NAMED]))
    shown = difference if isinstance(difference, WrongDetail) else listed
    for record in [*sorted(gone, key=to_wire), *sorted(added, key=to_wire)]:
        if later.asked(record.owner, type_name(record.type)):
            continue
        about = partial(remark, shown=shown, type=type_name(record.type), name=_short(record.owner, step))
        if record in gone and record.ttl <= step.wait:
            sign = Sign.EXPIRED if record.ttl else Sign.NOT_FOR_REUSE
            return about(sign, ttl=record.ttl, seconds=step.wait - record.ttl)
        if record in added and step.wait and not _had_such_records(outcome.answers[-2].step, record):
            return about(Sign.ADDED, seconds=step.wait)
    return None


def _had_such_records(step: ScenarioStep, record: TypedRecord) -> bool:
    return any((old.owner, old.type) == (record.owner, record.type) for old in step.network.records)
