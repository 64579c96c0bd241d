"""The real cases, server logic and judge, with no sockets and no waiting, so that many resolvers can be tried."""

from functools import cache
from random import Random
from unittest import mock

import msgspec

from conformance.errors import AdapterError
from conformance.harness.case_run import CaseRun
from conformance.judge.verdicts import blank_result
from conformance.protocol.messages import Answer, Hello, as_dict
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import load_suite
from conformance.suite.preparation import PreparedCase, expected_plan
from fakedns.service import Service

ENDLESS = 3000


class Hang(Exception):
    """Stands for a resolver that never answers."""


class Network:
    def __init__(self, service, random):
        self.service, self.random = service, random
        self.time = self.queries = 0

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
        return self.service.exchange(wire, transport, ("127.0.0.1", self.source_port()), ("127.0.0.1", 53))

    def udp(self, wire):
        return iter(self.exchange(wire, "udp").packets)

    def tcp(self, wire):
        if self.service._responder.refuses_all_tcp:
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


def shared_plan(zones, faults, request, *arguments, **options):
    """Adapters that offer different things mostly get the same zones and requests."""
    key = (*(record for zone in zones for record in zone.records()), repr((faults, request, arguments, options)))
    if key not in PLANS:
        PLANS[key] = expected_plan(zones, faults, request, *arguments, **options)
    return PLANS[key]


@cache
def prepared(case_id, hello, profile):
    try:
        with mock.patch("conformance.suite.preparation.expected_plan", shared_plan):
            return PreparedCase(entries()[case_id], hello, profile, seed=0)
    except NotApplicable as reason:
        return str(reason)


@cache
def entries():
    return {entry.case.id: entry for entry in load_suite()}


def run_suite(*arguments, **options):
    return list(each_result(*arguments, **options))


def each_result(resolver_class, profile="v18", seed=0, styles=(), only=lambda case: True):
    random = Random(seed)
    for case in (entry.case for entry in entries().values() if profile in entry.case.profiles and only(entry.case)):
        service = Service(seed=seed)
        network = Network(service, random)
        adapter = InProcess(resolver_class(network, profile, random, styles))
        ready = prepared(case.id, adapter.hello, profile)
        skipped = isinstance(ready, str)
        yield blank_result(case, "skip", ready) if skipped else CaseRun(ready, service, adapter, network.sleep).run()


def is_slow(case):
    return bool(case.repeat) or case.id in ("transport/150-records", "transport/nearly-64-kib")


def with_verdict(results, *verdicts):
    return {result.id: result.cause for result in results if result.verdict in verdicts}
