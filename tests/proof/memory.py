"""The real cases, server logic and judge, with no sockets and no waiting, so that many resolvers can be tried."""

from functools import cache
from random import Random
from unittest import mock

import msgspec

from conformance.errors import AdapterError
from conformance.harness.adapters import Reply
from conformance.harness.case_run import CaseRun
from conformance.judge.verdicts import blank_result
from conformance.protocol.messages import Answer, Hello, as_dict
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import load_suite
from conformance.suite.preparation import PreparedCase, expected_plan
from fakedns.service import Service

ENDLESS = 3000
CLIENT_HOST = "127.0.0.1"
SERVER = ("127.0.0.1", 53)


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
        client = (CLIENT_HOST, self.source_port())
        return self.service.exchange(wire, transport, client, SERVER)

    def udp(self, wire):
        return iter(self.exchange(wire, "udp").packets)

    def tcp(self, wire):
        if self.service.refusing_rule(CLIENT_HOST):
            return iter(())
        delivery = self.exchange(wire, "tcp")
        if delivery.stream.ending:
            return iter(())
        return iter(delivery.packets)


class InProcess:
    long_lived = True

    def __init__(self, resolver):
        self.resolver = resolver
        self.hello = msgspec.convert(resolver.hello(), Hello)

    def ask(self, request):
        self.resolver.network.queries = 0
        try:
            answer = self.resolver.handle(as_dict(request))
        except (Hang, RecursionError, LookupError, ZeroDivisionError) as crash:
            raise AdapterError(repr(crash)) from None
        return Reply(msgspec.convert(answer, Answer), self.hello)


PLANS = {}


def shared_plan(zones, faults, request, *arguments, **options):
    """Adapters that offer different things mostly get the same zones and requests."""
    records = []
    for zone in zones:
        records += zone.records()
    key = (tuple(records), repr((faults, request, arguments, options)))
    if key not in PLANS:
        PLANS[key] = expected_plan(zones, faults, request, *arguments, **options)
    return PLANS[key]


@cache
def prepared(case_id, hello, profile):
    """The prepared case, or the reason why this adapter cannot take it."""
    try:
        with mock.patch("conformance.suite.preparation.expected_plan", shared_plan):
            return PreparedCase(entries()[case_id], hello, profile, seed=0)
    except NotApplicable as reason:
        return str(reason)


@cache
def entries():
    return {loaded.case.id: loaded for loaded in load_suite()}


def run_suite(*arguments, **options):
    return list(each_result(*arguments, **options))


def each_result(resolver_class, profile="v18", seed=0, styles=(), only=lambda case: True):
    random = Random(seed)
    for loaded in entries().values():
        case = loaded.case
        if profile not in case.profiles or not only(case):
            continue
        service = Service(seed=seed)
        network = Network(service, random)
        adapter = InProcess(resolver_class(network, profile, random, styles))
        prepared_or_reason = prepared(case.id, adapter.hello, profile)
        if isinstance(prepared_or_reason, str):
            yield blank_result(case, "skip", prepared_or_reason)
        else:
            yield CaseRun(prepared_or_reason, service, adapter, sleep=network.sleep).run()


def is_slow(case):
    return bool(case.repeat) or case.id in ("transport/150-records", "transport/nearly-64-kib")


def with_verdict(results, *verdicts):
    return {result.id: result.cause for result in results if result.verdict in verdicts}
