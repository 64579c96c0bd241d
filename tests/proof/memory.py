"""The real cases, server logic and judge, with no sockets and no waiting, so that many resolvers can be tried."""

import os
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from random import Random
from unittest import mock

import msgspec

from conformance.errors import AdapterError
from conformance.harness import examiner
from conformance.harness.case_run import CaseRun
from conformance.harness.servers import Servers
from conformance.protocol.messages import Answer, Hello, as_dict
from conformance.suite import arrangements, controls, preparation
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import by_id
from conformance.suite.prepared import expected_plan
from fakedns.service import Service
from fakedns.zone import Zone
from tests.independent import STYLES

ALL = os.environ.get("PROOF") == "all"
ENDLESS = 3000
LOOPBACK = "127.0.0.1"
SUITE = by_id()


class Hang(Exception):
    """Stands for a resolver that never answers."""


class Network:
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

    def exchange(self, wire, transport):
        self.queries += 1
        if self.queries > ENDLESS:
            raise Hang
        return self.service.exchange(wire, transport, (LOOPBACK, self.source_port()), (LOOPBACK, 53))

    def udp(self, wire):
        return iter(self.exchange(wire, "udp").packets)

    def tcp(self, wire):
        if self.service.refusing_rule(LOOPBACK):
            return iter(())
        delivery = self.exchange(wire, "tcp")
        return iter(() if delivery.stream.ending else delivery.packets)


class InProcess:
    long_lived = True

    def __init__(self, resolver):
        self.resolver = resolver
        self.hello = msgspec.convert(resolver.hello(), Hello)

    def ask(self, request):
        self.resolver.network.queries = 0
        try:
            return msgspec.convert(self.resolver.handle(as_dict(request)), Answer), self.hello
        except (Hang, RecursionError, LookupError, ZeroDivisionError) as crash:
            raise AdapterError(repr(crash)) from None


PLANS = {}
PREPARED = {}
ARRANGED = {}
REPLIES = {}


class SharingService(Service):
    """Without faults, the same zones give every resolver the same replies."""

    def set_zones(self, *zones):
        super().set_zones(*zones)
        if not self.faults:
            self._responder.cache = REPLIES.setdefault(zones, {})


def shared_plan(zones, faults, request, *arguments, **options):
    """Adapters that offer different things mostly get the same zones and requests."""
    records = [record for zone in zones for record in zone.records()]
    key = (*records, repr((faults, request, arguments, options)))
    if key not in PLANS:
        PLANS[key] = expected_plan(zones, faults, request, *arguments, **options)
    return PLANS[key]


def shared_preparation(loaded, hello, *arguments, **options):
    key = (loaded.case.id, loaded.case.zone, hello, arguments, *options.items())
    if key not in PREPARED:
        try:
            PREPARED[key] = preparation.prepare(loaded, hello, *arguments, **options)
        except NotApplicable as reason:
            PREPARED[key] = str(reason)
    if isinstance(PREPARED[key], str):
        raise NotApplicable(PREPARED[key])
    return PREPARED[key]


def shared_arrangements(prepared):
    """Equal networks have one plan, and of a hello only the services bear on an arrangement."""
    steps = [(id(step.plan), repr(step.request)) for step in prepared.steps]
    key = (prepared.case.id, prepared.hello.services, prepared.seeking, *steps)
    if key not in ARRANGED:
        ARRANGED[key] = prepared, list(arrangements.other_arrangements(prepared))  # Keeps the plans' ids in use.
    return [replace(arranged, hello=prepared.hello) for arranged in ARRANGED[key][1]]


shared_zone = cache(Zone.from_text)
SHARED = {
    "prepare": shared_preparation,
    "other_arrangements": cache(shared_arrangements),
    "ability_control": cache(controls.ability_control),
    "service_control": cache(controls.service_control),
}


@contextmanager
def prepared_once():
    with (
        mock.patch("conformance.suite.prepared.expected_plan", shared_plan),
        mock.patch.object(Zone, "from_text", shared_zone),
        mock.patch.multiple(examiner, **SHARED),
    ):
        yield


def examiner_of(resolver_class, profile="v18", seed=0, styles=()):
    """Every run of a case gets a new resolver."""
    random = Random(seed)

    def new_adapter(service):
        return InProcess(resolver_class(Network(service, random), profile, random, styles))

    def put(prepared):
        service = SharingService(seed=seed)
        adapter = new_adapter(service)
        return CaseRun(prepared, Servers(service), adapter, adapter.resolver.network.sleep).run()

    return examiner.Examiner(put, new_adapter(Service()).hello, profile, seed=0, suite=SUITE)


def is_slow(case):
    return bool(case.repeat) or case.id in ("transport/150-records", "transport/nearly-64-kib")


QUICKEST_FIRST = sorted(SUITE.values(), key=lambda loaded: is_slow(loaded.case))


def each_result(resolver_class, profile="v18", seed=0, styles=(), only=lambda case: True, loaded_cases=QUICKEST_FIRST):
    """The slow cases come last, for a caller that stops at the first red one."""
    own_examiner = examiner_of(resolver_class, profile, seed, styles)
    for loaded in loaded_cases:
        if profile in loaded.case.profiles and only(loaded.case):
            with prepared_once():
                outcome = own_examiner.examine(loaded)
            yield outcome.result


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
