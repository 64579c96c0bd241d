"""Judges one step, and weighs the difference that it finds."""

from collections.abc import Iterator
from enum import Enum, auto

import msgspec

from conformance.judge.answer import Judgement, ListRole, judge_answer
from conformance.judge.calls import call_difference, needs_tcp
from conformance.judge.order import routes_to
from conformance.judge.outcome import Answered, Outcome
from conformance.judge.wire import check_preconditions, wire_difference
from conformance.model.differences import Difference, Missing, MissingAddress, WrongInterface
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Answer, Hello
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.subject import Observation
from conformance.model.traffic import Traffic
from conformance.reference.procedures.plan import Plan
from conformance.reference.rules import Level, SpecRule, level_of, rules, weakest
from conformance.remarks import Remark, remark


class Leniency(Enum):
    """Why a difference gives less than a failure."""

    NO_NUMBER = auto()
    GAVE_UP = auto()
    TRUNCATED = auto()
    NO_S11_IN_V8 = auto()
    # The strength of the rule that it breaks.
    SHOULD = auto()
    INFORMATIVE = auto()
    INFERRED = auto()
    UNCITED = auto()
    OPEN = auto()


def judge_lists(scenario: Scenario, step: ScenarioStep, answer: Answer, shown: Hello) -> Judgement:
    """`shown` is what this answer shows. Raises CannotTell."""
    needs = [*scenario.purpose.needs, *(["control"] if step.judges_control else [])]
    judgement = judge_answer(step.plan, answer, shown, needs)
    if scenario.ruled_out:
        return judgement._replace(difference=scenario.ruled_out)
    if judgement.difference and judgement.role is ListRole.CONTROL and scenario.oracle.profile == "v8":
        judgement = judgement._replace(difference=msgspec.structs.replace(judgement.difference, at_most="should"))
    if judgement.difference and step.wider:
        lenient = judge_answer(step.wider, answer, shown, needs)
        if lenient.difference is None:
            return lenient
    return judgement


def judge_step(
    scenario: Scenario, step: ScenarioStep, observation: Observation, lists: Judgement | None = None
) -> Outcome:
    """`lists` is the judgement of the answer, if that has been made. Raises CannotTell."""
    traffic = observation.traffic
    if traffic and not scenario.ruled_out:
        _check_start(step.plan, traffic)
    judgement = lists or judge_lists(scenario, step, observation.answer, observation.shown)
    difference = judgement.difference
    is_truncated = False
    if traffic and traffic.journal is not None:
        check_preconditions(step.wire, traffic.journal)
        # A difference on the wire goes before one in the lists, for it is their cause.
        difference = wire_difference(step.wire, traffic.journal, must_tell=difference is None) or difference
        is_truncated = traffic.is_left_truncated
    if observation.calls:
        difference = call_difference(scenario, step, judgement, observation.calls)
        is_truncated = not judgement.lists[0].hosts and needs_tcp(step.network)

    if difference and difference.rule is SpecRule.ALIASES and _has_followed_aliases(scenario, step):
        difference = msgspec.structs.replace(difference, rule=None)
    if difference and observation.doubt and not scenario.ruled_out:
        raise CannotTell.because(observation.doubt)
    is_lacking = isinstance(difference, Missing | MissingAddress)
    if is_lacking and observation.may_be_unfinished and judgement.judge.lacks_only_its_end():
        raise CannotTell(Obstacle.OWN_DEADLINE)

    bare_hosts = frozenset(host for judge in judgement.lists for host in judge.bare_hosts)
    outcome = Outcome(
        scenario.purpose,
        "pass",
        step=step,
        observation=observation,
        judgement=judgement._replace(difference=difference),
        traffic=traffic,
        answers=[Answered(step, judgement.hosts, bare_hosts)],
    )
    return _weighed(outcome, gave_up=not judgement.judge.hosts, is_truncated=is_truncated)


def _check_start(plan: Plan, traffic: Traffic) -> None:
    """A resolver that asks for any name of an optional form has taken that option, and must build the name rightly."""
    form = plan.optional_form
    if form and not any(form in query.name.lower() for query in traffic.queries):
        raise CannotTell(Obstacle.OPTIONAL_START, form=form)


def _has_followed_aliases(scenario: Scenario, step: ScenarioStep) -> bool:
    """Following is a should. But after a step in which it did follow, what goes wrong breaks the case's own rule."""
    if step not in scenario.steps or "at-once" in scenario.purpose.needs:
        return False
    passed_steps = scenario.steps[: scenario.steps.index(step)]
    rankings = [passed.plan.first for passed in passed_steps]
    routes = [next(routes_to(ranking.source, host), ()) for ranking in rankings for host in ranking.hosts()[:1]]
    return any(branch.aliased for route in routes for branch in route)


def _weighed(outcome: Outcome, gave_up: bool, is_truncated: bool) -> Outcome:
    purpose = outcome.purpose
    difference = outcome.difference
    ceilings = list(_ceilings(outcome, difference, gave_up, is_truncated)) if difference else []
    level = weakest(purpose.level, *(ceiling for ceiling, _ in ceilings))
    if level == "open":
        return outcome._replace(is_open=True)
    if difference is None:
        return outcome
    leniency = None if level == purpose.level else next(why for ceiling, why in ceilings if ceiling == level)
    return outcome._replace(verdict="fail" if level == "shall" else "warn", leniency=leniency)


def _ceilings(
    outcome: Outcome, difference: Difference, gave_up: bool, is_truncated: bool
) -> Iterator[tuple[Level, Remark]]:
    """The highest level that each circumstance allows the verdict."""
    purpose = outcome.purpose
    is_in_control = outcome.judgement is not None and outcome.judgement.role is ListRole.CONTROL
    is_about_s11 = isinstance(difference, WrongInterface) or is_in_control
    yield difference.at_most, remark(Leniency.NO_S11_IN_V8 if is_about_s11 else Leniency.NO_NUMBER)
    rule = rules().get(difference.rule or 0)
    if rule and level_of(rule.strength) != "shall":
        yield level_of(rule.strength), remark(Leniency[rule.strength.upper()], says=rule.says)
    if gave_up and purpose.giving_up:
        yield purpose.giving_up, remark(Leniency.GAVE_UP)
    if is_truncated:
        yield "should", remark(Leniency.TRUNCATED)
