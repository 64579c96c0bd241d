"""The runner: puts one scenario to one subject, and has each observation judged.

For each step it serves the network, lets the step's time pass, and asks. It stops at the first step that does not pass.
Two kinds of scenario go otherwise: one whose requests are all made at once, and one whose only step is drawn many
times. What a subject is made of, be it a process, an MME or a row of a sheet, the runner never knows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from conformance.cases.applicability import check_visible
from conformance.cases.repetitions import askings_of
from conformance.judge.draws import DrawTally
from conformance.judge.outcome import Answered, Outcome, Position, obstructed
from conformance.judge.verdicts import judge_step
from conformance.model.differences import WrongShares
from conformance.model.obstacles import CannotTell, NoAnswer, NotApplicable, Obstacle, Obstructed
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.subject import HowItEnded, Observation, Subject
from fakedns.errors import clip

_WORDS_KEPT = 200


def run_scenario(scenario: Scenario, subject: Subject) -> Outcome:
    outcome = _Run(scenario, subject).outcome()
    log = subject.finish(went_wrong=outcome.is_red)
    return outcome._replace(arrangement=scenario.arrangement, log=log if outcome.is_red else "")


class _Run:
    def __init__(self, scenario: Scenario, subject: Subject) -> None:
        self._scenario = scenario
        self._subject = subject
        self._step: ScenarioStep | None = None  # The one that is being asked.

    def outcome(self) -> Outcome:
        purpose = self._scenario.purpose
        try:
            self._subject.begin(self._scenario)
            if purpose.repeat:
                return self._drawn()
            if "at-once" in purpose.needs:
                return self._until_one_does_not_pass(self._all_at_once(), at_once=True)
            return self._until_one_does_not_pass(map(self._step_outcome, self._scenario.steps), at_once=False)
        except Obstructed as problem:
            outcome = obstructed(purpose, problem)
        traffic = self._subject.traffic() if self._step else None
        if traffic is None:  # Then nothing shows how far into the step it came.
            return outcome
        return outcome._replace(step=self._step, traffic=traffic)

    def _until_one_does_not_pass(self, outcomes: Iterable[Outcome], at_once: bool) -> Outcome:
        answers: list[Answered] = []
        for outcome in outcomes:
            answers += outcome.answers
            if outcome.verdict != "pass":
                break
        position = Position(len(answers), len(self._scenario.steps), at_once)
        return outcome._replace(answers=answers, position=position)

    def _step_outcome(self, step: ScenarioStep) -> Outcome:
        subject = self._subject
        is_first = step is self._scenario.steps[0]
        self._serve(step)
        earlier = None if is_first else subject.traffic()
        subject.wait(step.wait)
        outcome = self._judged(step, subject.ask(step))
        askings = askings_of(step, self._scenario) if subject.can_be_asked_again else 1
        for _ in range(askings - 1):
            if outcome.verdict == "pass":
                outcome = self._judged(step, subject.ask(step))
        waited = step.wait
        patience = self._scenario.patience if subject.can_be_asked_again and not is_first else 0
        while outcome.verdict != "pass" and waited < patience:
            subject.wait(1)
            waited += 1
            outcome = self._judged(step, subject.ask(step))
        return outcome._replace(earlier_queries=len(earlier.queries) if earlier else 0, waited=waited)

    def _all_at_once(self) -> Iterator[Outcome]:
        steps = self._scenario.steps
        self._serve(steps[0])
        return map(self._judged, steps, self._subject.ask_at_once(steps))

    def _drawn(self) -> Outcome:
        """Each draw has names of its own, because a resolver may keep the order that it drew (4.3.3.2)."""
        self._serve(self._scenario.steps[0])
        tally = DrawTally(self._scenario)
        for look in tally.looks:
            for step, observation in self._subject.draw(range(tally.draws + 1, look + 1)):
                self._accept(step, observation)
                judgement = tally.add(observation.answer, observation.shown)
                if judgement.difference:
                    break
            judgement = judgement._replace(difference=judgement.difference or tally.difference())
            if judgement.difference or tally.is_settled():
                break
        outcome = judge_step(self._scenario, step, replace(observation, traffic=self._subject.traffic()), judgement)
        if isinstance(judgement.difference, WrongShares | None):
            return outcome._replace(cells=tally.cells(), draws=tally.draws)
        return outcome

    def _serve(self, step: ScenarioStep) -> None:
        self._step = step
        self._subject.serve(step)

    def _judged(self, step: ScenarioStep, observation: Observation) -> Outcome:
        self._accept(step, observation)
        return judge_step(self._scenario, step, observation)

    def _accept(self, step: ScenarioStep, observation: Observation) -> None:
        """Raises Obstructed unless it is an answer that shows enough to be judged."""
        self._step = step
        answer = observation.answer
        if observation.ending is HowItEnded.DECLINED:
            raise NotApplicable(Obstacle.UNSUPPORTED, words=(answer.unsupported or "")[:_WORDS_KEPT])
        if observation.ending is HowItEnded.CRASHED and observation.may_be_unfinished:
            raise CannotTell(Obstacle.OWN_DEADLINE)
        if observation.ending is HowItEnded.CRASHED:
            raise NoAnswer(Obstacle.CRASHED, words=clip(answer.crashed or "", _WORDS_KEPT))
        if not observation.is_an_answer:
            obstacle = Obstacle.HUNG if observation.ending is HowItEnded.HUNG else Obstacle.BROKE_DOWN
            raise NoAnswer(obstacle, problem=str(observation.breakdown))
        if observation.shown != self._scenario.oracle.hello:
            check_visible(self._scenario.purpose, step.plan, observation.shown)
