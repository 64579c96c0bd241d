"""The reference engine, speaking the adapter protocol."""

import os
import time
from collections.abc import Iterable, Iterator
from random import Random
from typing import Any

import msgspec

from conformance.errors import InvalidRequest
from conformance.protocol.messages import VERSION, Hello, HelloRequest, Pair, Request, Resolve, Select, ServerAddress
from conformance.reference.channels import SocketChannel
from conformance.reference.engine import Engine
from conformance.reference.pairing import Checks
from conformance.reference.profiles import PROFILES
from conformance.reference.selection import Plan, Selection, carry_out
from conformance.reference.tree import Candidate
from fakedns.errors import FakeDnsError
from fakedns.wire import parse_address, parse_host

HELLO = Hello(VERSION, "epc-fakedns reference", ("resolve", "pair", "select"), features=("prefer_ggsn", "load"))


def plan_for(engine: Engine, request: Request) -> Plan:
    if isinstance(request, Resolve):
        return engine.resolve(request.fqdn, request.services)
    if isinstance(request, Select):
        return engine.select(request.procedure, request.identity, request.options)
    a, b = request.a, request.b
    if a.fqdn is None or (b.fqdn is None and b.host is None):
        raise InvalidRequest("side a needs an fqdn, and side b an fqdn or a host")
    other = Candidate(b.host, b.services) if b.host else (b.fqdn or "", b.services)
    return engine.pair((a.fqdn, a.services), other, Checks(request.collocation, request.topology))


def lists_of(selection: Selection, plan: Plan, is_pair: bool) -> dict[str, Any]:
    if not (is_pair or plan.partners):
        return {"candidates": selection.candidates} | ({"group": selection.group} if selection.group else {})
    return {"a": selection.candidates, "b": selection.partners} | (
        {"control": selection.control} if plan.control else {}
    )


def converse(lines: Iterable[bytes], seed: int | None) -> Iterator[bytes]:
    """One answer for each request."""
    random = Random(seed)
    engine = None
    for line in filter(bytes.strip, lines):
        answer: Any = {"id": None}
        try:
            message = msgspec.json.decode(line, type=dict[str, Any])
            answer = {"id": message.get("id")}
            if message.get("op") == "hello":
                engine, answer = _connect(msgspec.convert(message, HelloRequest)), HELLO
            elif message.get("op") not in HELLO.ops:
                answer["unsupported"] = f"unknown op {message.get('op')!r}"
            else:
                engine = engine or _connect(HelloRequest(VERSION))
                request = msgspec.convert(message, Request)
                plan = plan_for(engine, request)
                lists = lists_of(carry_out(plan, random), plan, isinstance(request, Pair))
                if isinstance(request, Pair) and request.b.host and lists["a"]:
                    lists["b"] = [Candidate(request.b.host, request.b.services)]
                answer |= lists
        except (FakeDnsError, msgspec.DecodeError, UnicodeError, RecursionError) as problem:
            answer["error"] = str(problem)
        yield msgspec.json.encode(answer) + b"\n"


def _connect(hello: HelloRequest) -> Engine:
    server = hello.server
    if server is None:
        if "FAKEDNS_PORT" not in os.environ:
            raise InvalidRequest("no server is known", "send hello with one, or set FAKEDNS_HOST and FAKEDNS_PORT")
        server = ServerAddress(
            os.environ.get("FAKEDNS_HOST", "127.0.0.1"), parse_address(os.environ["FAKEDNS_PORT"], 53)[1]
        )
    return Engine([SocketChannel(parse_host(server.host), server.port)], PROFILES[hello.profile], time.monotonic)
