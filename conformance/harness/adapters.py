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

MAX_LOG_SHOWN = 2000
_MAX_OUTPUT_SHOWN = 120
_MAX_OUTPUT_DECODED = 400
_MAX_NAME_KEPT = 200
_SECONDS_TO_EXIT = 1
_LEAST_SECONDS_TO_START = 5
_SECONDS_TO_FLUSH = 0.3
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


class Reply(NamedTuple):
    """`shown` is the adapter's hello, but with the fields that this answer shows."""

    answer: Answer
    shown: Hello


class Adapter(Protocol):
    hello: Hello
    long_lived: bool

    def ask(self, request: Request) -> Reply:
        """Raises AdapterError."""

    def take_log(self) -> str: ...

    def close(self) -> None: ...


class ProcessAdapter:
    long_lived = True

    def __init__(self, command: Sequence[str], contact: Contact) -> None:
        self._timeout = contact.timeout
        self._child = Child(command, contact.environment, contact.stopping)
        self._last_id = 0
        try:
            self.hello = self._greet(contact)
        except AdapterError as problem:
            self._child.end()
            raise self._failed_greeting(problem) from None
        except BaseException:
            self._child.end()
            raise

    def ask(self, request: Request) -> Reply:
        self._last_id += 1
        try:
            numbered = msgspec.structs.replace(request, id=self._last_id)
            answer = self._exchange(numbered, Answer, self._timeout)
            _check_answer(answer, request, self._last_id)
        except BaseException:
            self._child.end()
            raise
        return Reply(answer, self.hello)

    def take_log(self) -> str:
        return self._child.take_log()

    def close(self) -> None:
        self._child.end(_SECONDS_TO_EXIT)

    def _greet(self, contact: Contact) -> Hello:
        request = HelloRequest(VERSION, profile="v8" if contact.profile == "v8" else "v18", server=contact.server)
        timeout = max(contact.timeout, _LEAST_SECONDS_TO_START)
        return _checked_hello(self._exchange(request, Hello, timeout))

    def _failed_greeting(self, problem: AdapterError) -> AdapterError:
        remedy = problem.remedy or "see docs/protocol.md"
        log = self.take_log()[-MAX_LOG_SHOWN:]
        if log:
            remedy += f". Its standard error ends:\n{log}"
        return AdapterError(f"the adapter did not answer hello: {problem.cause}", remedy)

    def _exchange(self, request: msgspec.Struct, shape: type[T], timeout: float) -> T:
        self._child.send(msgspec.json.encode(request) + b"\n")
        message = _decode(self._read_line(timeout), shape)
        extra = self._child.output.strip()
        if extra:
            cause = f"stray output after its answer: {_quoted(extra)}"
            raise AdapterError(cause, "write exactly one line for each request")
        return message

    def _read_line(self, timeout: float) -> bytes:
        """The next line that is not blank."""
        child = self._child
        deadline = time.monotonic() + timeout
        try:
            while child.read_until(b"\n", deadline):
                line, line_end, rest = child.output.lstrip().partition(b"\n")
                if line_end:
                    child.output = rest
                    return bytes(line).strip().removeprefix(codecs.BOM_UTF8)
                child.output = line
                if time.monotonic() > deadline:
                    raise TimeoutError
        except TimeoutError:
            raise self._why_silent(timeout) from None
        raise AdapterError(f"{child.ending()} without answering")

    def _why_silent(self, timeout: float) -> AdapterError:
        if self._child.output.strip():
            return AdapterError(f"after {timeout:g} s its output has no line end", _FLUSH_HINT)
        answered_late = self._answers_at_end_of_input()
        is_greeting = self._last_id == 0
        if answered_late and is_greeting:
            return AdapterError("it answered only when its input ended, so it does not flush", _FLUSH_HINT)
        remedy = "it hangs or does not flush; --timeout sets the deadline"
        return AdapterError(f"no answer within {timeout:g} s", remedy)

    def _answers_at_end_of_input(self) -> bool:
        self._child.close_input()
        try:
            return self._child.read_until(b"\n", time.monotonic() + _SECONDS_TO_FLUSH)
        except TimeoutError:
            return False


def _decode(line: bytes, shape: type[T]) -> T:
    if not line.startswith(b"{"):
        remedy = "send logs to standard error; standard output is for answers"
        raise AdapterError(f"stray output {_quoted(line)}", remedy)
    try:
        return msgspec.json.decode(line, type=shape)
    except msgspec.ValidationError as problem:
        cause = f"its answer breaks the protocol ({problem}): {_quoted(line)}"
        raise AdapterError(cause, "see docs/protocol.md") from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as problem:
        cause = f"bad JSON ({problem}): {_quoted(line)}"
        raise AdapterError(cause, "write each answer as one object on one line") from None


def _quoted(output: bytes | bytearray) -> str:
    text = output[:_MAX_OUTPUT_DECODED].decode(errors="replace")
    return repr(clip(text, _MAX_OUTPUT_SHOWN))


def _checked_hello(hello: Hello) -> Hello:
    if hello.protocol != VERSION:
        raise AdapterError(f"it speaks protocol {hello.protocol}", f"this harness speaks {VERSION}")
    if not {"host", "ipv4", "ipv6"}.intersection(hello.fields):
        raise AdapterError("its fields name no candidate", "report at least one of host, ipv4 and ipv6")
    try:
        parse_request(hello.services or ())
    except InvalidRequest as problem:
        raise AdapterError(f"in its services, {problem.cause}", problem.remedy) from None
    return msgspec.structs.replace(hello, name=clip(hello.name, _MAX_NAME_KEPT))


def _check_answer(answer: Answer, request: Request, number: int) -> None:
    if answer.id != number:
        raise AdapterError(f"it answered request {number} with id {answer.id}", "copy the request's id")
    key = "a" if _asks_for_two_lists(request) else "candidates"
    if getattr(answer, key) is None and answer.error is None and answer.unsupported is None:
        raise AdapterError(f"its answer has none of the keys {key}, error and unsupported", "an empty list is []")


def _asks_for_two_lists(request: Request) -> bool:
    if isinstance(request, Select):
        return request.procedure == "attach"
    return isinstance(request, Pair)
