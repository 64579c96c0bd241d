"""Puts one case to one copy of the resolver, which may crash, loop for ever or eat memory."""

import gc
import resource
import signal
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from random import Random
from types import SimpleNamespace
from typing import NamedTuple

import msgspec

from conformance.cases.generated.factors import without
from conformance.errors import AdapterError
from conformance.judge.examiner import Examiner
from conformance.judge.outcome import obstructed
from conformance.judge.runner import run_scenario
from conformance.model.obstacles import CannotTell, NotApplicable, Obstacle
from conformance.model.protocol import Answer, Hello
from conformance.subjects.adapter.long_lived import _checked_hello
from conformance.subjects.in_process import InProcessSubject
from fakedns.service import Service
from tests.independent import Resolver
from tests.proof.memory import DEFAULT_RUN, MemoryNetwork, suite_for
from tests.proof.mutants.building import modules_with

CASES = {loaded.case.id: loaded for loaded in DEFAULT_RUN}
RED = ("fail", "warn", "error")
SECONDS_FOR_A_REQUEST = 2  # Of processor time, so that a busy machine catches nothing.
SPARE_MEMORY = 4 << 30  # The prepared cases take some of it.


class Trial(NamedTuple):
    case_id: str
    profile: str


@cache
def all_trials():
    """The slow ones last."""
    cases = [loaded.case for loaded in DEFAULT_RUN]
    return [Trial(case.id, profile) for case in cases for profile in ("v18", "v8") if profile in case.profiles]


class Endless(BaseException):
    """Not an Exception, so that nothing on the way up can swallow it."""


@contextmanager
def limits():
    """Trials run inside this."""

    def interrupt(*_):
        raise Endless

    handler = signal.signal(signal.SIGVTALRM, interrupt)
    memory = resource.getrlimit(resource.RLIMIT_AS)
    if memory[0] == resource.RLIM_INFINITY and (sizes := Path("/proc/self/statm")).exists():
        in_use = int(sizes.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_MEMORY, memory[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, memory)
        signal.signal(signal.SIGVTALRM, handler)


def as_in_a_process(function, *arguments):
    """Whatever would end or hang an adapter's process is an AdapterError."""
    gc.disable()  # A full collection of the prepared cases must not count as the resolver's time.
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_FOR_A_REQUEST)
        return function(*arguments)
    except (Exception, Endless) as problem:
        raise AdapterError(repr(problem)) from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        gc.enable()


class Adapter:
    def __init__(self, resolver_class, network, profile):
        self.resolver = as_in_a_process(resolver_class, network, profile, network.random)
        self.network = network
        self.sleep = network.sleep

    def hello(self):
        return as_in_a_process(self.reply, {"op": "hello"}, Hello)

    def handle(self, request):
        self.network.queries = 0
        return as_in_a_process(self.reply, request, Answer)

    def reply(self, request, form):
        reply = self.resolver.handle(request)
        msgspec.convert(reply, form)
        return reply


@cache
def prepared(suite, case_id, hello):
    source, point = suite.scenarios(CASES[case_id], hello), without(CASES[case_id].point, (), suite.profile)
    return source, point, source.at(point)


@cache
def original_hello(profile):
    return msgspec.convert(Resolver(None, profile).hello(), Hello)


class RedOrNot(Examiner):
    """Leaves out the checks that can only turn a pass into a skip, and does not reduce a red generated case."""

    def _generated(self, loaded):
        try:
            source, point, scenario = prepared(self.suite, loaded.case.id, self.subject.hello)
            outcome = run_scenario(scenario, self.subject)
            if outcome.verdict in ("fail", "warn") and (seeking := self._other_reading(scenario, source)):
                return run_scenario(source.at(point, seeking), self.subject)
        except (NotApplicable, CannotTell) as reason:
            return obstructed(loaded.purpose(self.suite.profile), reason)
        return outcome

    def _lacking_prerequisite(self, *_):
        return None

    def _failed_case_below(self, *_):
        return None


class Variant:
    """The resolver with these mutants."""

    def __init__(self, *mutants):
        try:
            self.modules = as_in_a_process(modules_with, mutants)
        except AdapterError:
            self.modules = None

    def verdict(self, trial):
        """Also "declined", for a skip that the resolver asks for. No trial depends on another, or on chance."""
        if self.modules is None:
            return "error"
        random = Random(0)
        self.modules["transport"].secrets = SimpleNamespace(randbits=Random(1).getrandbits)
        self.modules["resolver"].random = SimpleNamespace(Random=lambda: random)

        def start(server):
            return Adapter(self.modules["resolver"].Resolver, MemoryNetwork(server, random), trial.profile)

        try:
            subject = InProcessSubject(start, Service(seed=0))
            _checked_hello(subject.hello)
        except AdapterError:
            return "error"
        outcome = RedOrNot(subject, suite_for(trial.profile)).examine(CASES[trial.case_id])
        offers_less = outcome.withheld and subject.hello != original_hello(trial.profile)
        return "declined" if offers_less or outcome.met(Obstacle.UNSUPPORTED) else outcome.verdict
