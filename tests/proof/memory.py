"""The real cases, server logic and judge, with no sockets and no waiting, so that many resolvers can be tried."""

import os
from functools import cache
from random import Random

from conformance.cases.loading import bundled_cases, generated_cases
from conformance.cases.suite import ScenarioSource, Suite
from conformance.errors import AdapterError, AdapterHung
from conformance.pipeline import Pipeline, report_of
from conformance.reference.dns.channels import MemoryChannel
from conformance.subjects.adapter.reference_adapter import HELLO
from conformance.subjects.in_process import InProcessSubject
from fakedns.service import Service
from tests.independent import STYLES

ALL = os.environ.get("PROOF") == "all"
ENDLESS = 3000
SUITE = bundled_cases()
GENERATED = {loaded.case.id: loaded for loaded in generated_cases()}


class Hang(Exception):
    """Stands for a resolver that never answers."""


class MemoryNetwork:
    def __init__(self, service, random):
        self.service = service
        self.random = random
        self.time = 0
        self.queries = 0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds

    def source_port(self):
        return self.random.randrange(1024, 65536)

    def channel(self):
        """For one query."""
        self.queries += 1
        if self.queries > ENDLESS:
            raise Hang
        return MemoryChannel(self.service, self.source_port())

    def udp(self, wire):
        return self.channel().udp(wire, timeout=0)

    def tcp(self, wire):
        return self.channel().tcp(wire, timeout=0)


class InThisProcess:
    """The independent resolver, or one made from it, with a network in memory."""

    def __init__(self, resolver):
        self.resolver = resolver
        self.hello = resolver.hello
        self.sleep = resolver.network.sleep

    def handle(self, request):
        self.resolver.network.queries = 0
        try:
            return self.resolver.handle(request)
        except Hang as hang:
            raise AdapterHung(repr(hang)) from None
        except (RecursionError, LookupError, ZeroDivisionError) as crash:
            raise AdapterError(repr(crash)) from None


class RememberedScenarios(ScenarioSource):
    prerequisite_control = cache(ScenarioSource.prerequisite_control)
    service_control = cache(ScenarioSource.service_control)
    written = cache(ScenarioSource.written)
    at = cache(ScenarioSource.at)

    @cache  # noqa: B019
    def arrangements(self, scenario):
        return list(super().arrangements(scenario))


class SharedSuite(Suite):
    """Resolvers that say the same hello get the same scenarios, which are made once."""

    def __init__(self, cases, profile):
        super().__init__(cases, profile)
        self._sources = {}

    def scenarios(self, loaded, hello):
        if not loaded.known_as and loaded.case.id not in GENERATED:
            return super().scenarios(loaded, hello)
        source = RememberedScenarios(loaded, hello, self.profile, self.namespace.block(loaded.slot))
        return self._sources.setdefault((loaded.slot, hello), source)


@cache
def suite_for(profile):
    return SharedSuite([*SUITE.values(), *GENERATED.values()], profile)


def scenario_of(case_id, profile="v18"):
    """As the reference is asked it."""
    return suite_for(profile).scenarios(SUITE[case_id], HELLO).written()


def pipeline_of(resolver_class, profile="v18", seed=0, styles=(), suite=None):
    random = Random(seed)

    def start(server):
        return InThisProcess(resolver_class(MemoryNetwork(server, random), profile, random, styles))

    return Pipeline(InProcessSubject(start, Service(seed=seed)), suite or suite_for(profile))


def is_slow(case):
    return bool(case.repeat) or case.id in ("transport/150-records", "transport/nearly-64-kib")


QUICKEST_FIRST = sorted(SUITE.values(), key=lambda loaded: is_slow(loaded.case))
DEFAULT_RUN = sorted([*SUITE.values(), *GENERATED.values()], key=lambda loaded: is_slow(loaded.case))  # All the cases.


def each_entry(resolver_class, profile="v18", seed=0, styles=(), only=lambda case: True, loaded_cases=QUICKEST_FIRST):
    """The slow cases come last, for a caller that stops at the first red one."""
    pipeline = pipeline_of(resolver_class, profile, seed, styles)
    for loaded in loaded_cases:
        if profile in loaded.case.profiles and only(loaded.case):
            yield pipeline.run(loaded)


def each_result(*arguments, **options):
    return (entry.result for entry in each_entry(*arguments, **options))


def report_for(resolver_class, profile="v18", **options):
    return report_of(list(each_entry(resolver_class, profile, **options)), "", profile)


def run_suite(*arguments, **options):
    return list(each_result(*arguments, **options))


def result_of(resolver_class, case_id, profile="v18", styles=()):
    (result,) = run_suite(resolver_class, profile, styles=styles, only=lambda case: case.id == case_id)
    return result


def is_in_breadth(case):
    """For a test that leaves the slow cases to PROOF=all."""
    return ALL or not is_slow(case)


def a_third(number):
    """Chooses every third quick case, and all cases under PROOF=all. Three numbers in a row leave no quick one out."""
    return lambda case: ALL or (SUITE[case.id].slot % 3 == number % 3 and not is_slow(case))


def half_of_the_styles(seed):
    """Two seeds in a row have every style between them."""
    half = set(Random(seed // 2).sample(sorted(STYLES), len(STYLES) // 2))
    return STYLES.keys() - half if seed % 2 else half


def with_verdict(results, *verdicts):
    return {result.id: result.cause for result in results if result.verdict in verdicts}


def generated_sample(seed, size):
    """Of the quick ones, or under PROOF=all every generated case."""
    quick = [loaded for loaded in GENERATED.values() if not is_slow(loaded.case)]
    return list(GENERATED.values()) if ALL else Random(seed).sample(quick, size)


def red_among(loaded_cases, resolver_class, profile="v18", styles=()):
    """Their outcomes, with no diagnosis."""
    examiner = pipeline_of(resolver_class, profile, styles=styles).examiner
    outcomes = (examiner.examine(loaded) for loaded in loaded_cases if profile in loaded.case.profiles)
    return (outcome for outcome in outcomes if outcome.is_red)
