"""The reference engine, speaking the adapter protocol."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from random import Random
from typing import Any

import msgspec

from conformance.errors import InvalidRequest
from conformance.model.oracle import plan_for
from conformance.model.protocol import VERSION, Hello, HelloRequest, Pair, Request, ServerAddress
from conformance.reference.dns.channels import DNS_PORT, SocketChannel
from conformance.reference.engine import DEFAULT_TIMEOUT, Engine
from conformance.reference.procedures.plan import Plan, Selection, carry_out
from conformance.reference.profiles import PROFILES
from conformance.reference.snaptr.tree import Candidate
from fakedns.errors import FakeDnsError
from fakedns.wire import parse_address, parse_host

HELLO = Hello(
    protocol=VERSION,
    name="epc-fakedns reference",
    ops=("resolve", "pair", "select"),
    features=("prefer_ggsn", "load", "pgw_node", "sipto"),
    second_server=True,
    at_once=8,
)


def lists_of(selection: Selection, plan: Plan, is_pair: bool) -> dict[str, Any]:
    """The selection under the keys that an answer has for it."""
    lists: dict[str, Any] = {}
    if is_pair or plan.partners:
        lists["a"] = selection.candidates
        lists["b"] = selection.partners
        if plan.control:
            lists["control"] = selection.control
    else:
        lists["candidates"] = selection.candidates
        if selection.group:
            lists["group"] = selection.group
    return lists


def converse(lines: Iterable[bytes], write: Callable[[bytes], object], seed: int | None) -> None:
    """One answer for each request. They come in order, unless hello says that the harness takes them in any."""
    conversation = _Conversation(seed)
    writing = threading.Lock()

    def reply_to(line: bytes) -> None:
        answer = msgspec.json.encode(conversation.answer(line)) + b"\n"
        with writing:
            write(answer)

    running: list[Future[None]] = []
    with ThreadPoolExecutor(HELLO.at_once) as pool:
        for line in filter(bytes.strip, lines):
            if conversation.may_overlap:
                running = _still_running(running)
                running.append(pool.submit(reply_to, line))
            else:
                reply_to(line)
    _still_running(running)


def _still_running(futures: list[Future[None]]) -> list[Future[None]]:
    """Raises what a finished one raised."""
    finished = {future for future in futures if future.done()}
    for future in finished:
        future.result()
    return [future for future in futures if future not in finished]


class _Conversation:
    """What lasts from one request to the next: the engine with its cache, and the random generator."""

    def __init__(self, seed: int | None) -> None:
        self._random = Random(seed)
        self._engine: Engine | None = None
        self.may_overlap = False

    def answer(self, line: bytes) -> Hello | dict[str, Any]:
        request_id = None
        try:
            message = msgspec.json.decode(line, type=dict[str, Any])
            request_id = message.get("id")
            op = message.get("op")
            if op == "hello":
                hello = msgspec.convert(message, HelloRequest)
                self._engine = _connect(hello)
                self.may_overlap = hello.at_once
                return HELLO
            if op not in HELLO.ops:
                return {"id": request_id, "unsupported": f"unknown op {op!r}"}
            return {"id": request_id, **self._lists_for(message)}
        except (FakeDnsError, msgspec.DecodeError, UnicodeError, RecursionError) as problem:
            return {"id": request_id, "error": str(problem)}

    def _lists_for(self, message: dict[str, Any]) -> dict[str, Any]:
        if self._engine is None:
            self._engine = _connect(HelloRequest(VERSION))
        request = msgspec.convert(message, Request)
        plan = plan_for(self._engine, request)
        selection = carry_out(plan, self._random)
        lists = lists_of(selection, plan, is_pair=isinstance(request, Pair))
        if isinstance(request, Pair) and request.b.host and selection.candidates:
            lists["b"] = [Candidate(request.b.host, request.b.services)]
        return lists


def _connect(hello: HelloRequest) -> Engine:
    server = hello.server
    if server is None:
        server = _server_from_environment()
    servers = [server, hello.second_server] if hello.second_server else [server]
    channels = [SocketChannel(parse_host(address.host), address.port) for address in servers]
    timeout = DEFAULT_TIMEOUT / len(channels)  # It gives up on two silent servers as soon as on one.
    return Engine(channels, PROFILES[hello.profile], time.monotonic, timeout)


def _server_from_environment() -> ServerAddress:
    if "FAKEDNS_PORT" not in os.environ:
        raise InvalidRequest("no server is known", "send hello with one, or set FAKEDNS_HOST and FAKEDNS_PORT")
    host = os.environ.get("FAKEDNS_HOST", "127.0.0.1")
    _, port = parse_address(os.environ["FAKEDNS_PORT"], DNS_PORT)
    return ServerAddress(host, port)
