"""Speaks protocol 1 to a long-lived adapter."""

import codecs
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar

import msgspec

from conformance.errors import AdapterError, InvalidRequest
from conformance.harness.child import Child
from conformance.protocol.messages import VERSION, Answer, Hello, HelloRequest, Pair, Request, Select, ServerAddress
from conformance.reference.services import parse_request
from fakedns.errors import clip

_EXIT_GRACE = 1
_LEAST_TIME_TO_START = 5
_FLUSH_HINT = "write one line for each request, and flush standard output"

T = TypeVar("T")


class Contact(NamedTuple):
    """What every adapter is started with."""

    server: ServerAddress
    profile: str
    timeout: float
    stopping: threading.Event

    @property
    def environment(self) -> dict[str, str]:
        return {"FAKEDNS_HOST": self.server.host, "FAKEDNS_PORT": str(self.server.port)}


class Adapter(Protocol):
    hello: Hello
    long_lived: bool

    def ask(self, request: Request) -> tuple[Answer, Hello]:
        """The answer, and what that answer shows. Raises AdapterError."""

    def take_log(self) -> str: ...

    def close(self) -> None: ...


class ProcessAdapter:
    long_lived = True

    def __init__(self, command: Sequence[str], contact: Contact) -> None:
        self._timeout = contact.timeout
        self._child = Child(command, contact.environment, contact.stopping)
        self._last_id = 0
        try:
            request = HelloRequest(VERSION, "v8" if contact.profile == "v8" else "v18", contact.server)
            self.hello = _checked_hello(self._exchange(request, Hello, max(contact.timeout, _LEAST_TIME_TO_START)))
        except BaseException as problem:
            self._child.end()
            if not isinstance(problem, AdapterError):
                raise
            log = self.take_log()[-2000:]
            remedy = (problem.remedy or "see docs/protocol.md") + (f". Its standard error ends:\n{log}" if log else "")
            raise AdapterError(f"the adapter did not answer hello: {problem.cause}", remedy) from None

    def ask(self, request: Request) -> tuple[Answer, Hello]:
        self._last_id += 1
        try:
            answer = self._exchange(msgspec.structs.replace(request, id=self._last_id), Answer, self._timeout)
            _check_answer(answer, request, self._last_id)
        except BaseException:
            self._child.end()
            raise
        return answer, self.hello

    def take_log(self) -> str:
        return self._child.take_log()

    def close(self) -> None:
        self._child.end(_EXIT_GRACE)

    def _exchange(self, request: msgspec.Struct, shape: type[T], timeout: float) -> T:
        self._child.send(msgspec.json.encode(request) + b"\n")
        line = self._read_line(timeout)
        shown = repr(clip(line[:400].decode(errors="replace"), 120))
        if not line.startswith(b"{"):
            raise AdapterError(f"stray output {shown}", "send logs to standard error; standard output is for answers")
        try:
            message = msgspec.json.decode(line, type=shape)
        except msgspec.ValidationError as problem:
            raise AdapterError(f"its answer breaks the protocol ({problem}): {shown}", "see docs/protocol.md") from None
        except (msgspec.DecodeError, UnicodeError, RecursionError) as problem:
            raise AdapterError(
                f"bad JSON ({problem}): {shown}", "write each answer as one object on one line"
            ) from None
        if extra := self._child.output.strip():
            text = clip(extra[:400].decode(errors="replace"), 120)
            raise AdapterError(f"stray output after its answer: {text!r}", "write exactly one line for each request")
        return message

    def _read_line(self, timeout: float) -> bytes:
        child, deadline = self._child, time.monotonic() + timeout
        try:
            while child.read_until(b"\n", deadline):
                line, ended, rest = child.output.lstrip().partition(b"\n")
                child.output = rest if ended else line
                if ended:
                    return bytes(line).strip().removeprefix(codecs.BOM_UTF8)
                if time.monotonic() > deadline:
                    raise TimeoutError
        except TimeoutError:
            raise self._why_silent(timeout) from None
        raise AdapterError(f"{child.ending()} without answering")

    def _why_silent(self, timeout: float) -> AdapterError:
        child = self._child
        if child.output.strip():
            return AdapterError(f"after {timeout:g} s its output has no line end", _FLUSH_HINT)
        child.close_input()
        try:
            if child.read_until(b"\n", time.monotonic() + 0.3) and not self._last_id:
                return AdapterError("it answered only when its input ended, so it does not flush", _FLUSH_HINT)
        except TimeoutError:
            pass
        return AdapterError(
            f"no answer within {timeout:g} s", "it hangs or does not flush; --timeout sets the deadline"
        )


def _checked_hello(hello: Hello) -> Hello:
    if hello.protocol != VERSION:
        raise AdapterError(f"it speaks protocol {hello.protocol}", f"this harness speaks {VERSION}")
    if not {"host", "ipv4", "ipv6"}.intersection(hello.fields):
        raise AdapterError("its fields name no candidate", "report at least one of host, ipv4 and ipv6")
    try:
        parse_request(hello.services or ())
    except InvalidRequest as problem:
        raise AdapterError(f"in its services, {problem.cause}", problem.remedy) from None
    return msgspec.structs.replace(hello, name=clip(hello.name, 200))


def _check_answer(answer: Answer, request: Request, number: int) -> None:
    if answer.id != number:
        raise AdapterError(f"it answered request {number} with id {answer.id}", "copy the request's id")
    key = (
        "a"
        if isinstance(request, Pair) or (isinstance(request, Select) and request.procedure == "attach")
        else "candidates"
    )
    if getattr(answer, key) is None and answer.error is None and answer.unsupported is None:
        raise AdapterError(f"its answer has none of the keys {key}, error and unsupported", "an empty list is []")
