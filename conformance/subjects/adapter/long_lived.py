"""Speaks protocol 1 to a long-lived adapter."""

import codecs
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple, Protocol, TypeVar

import msgspec

from conformance.errors import AdapterError, AdapterHung, InvalidRequest
from conformance.model.protocol import VERSION, Answer, Hello, HelloRequest, Pair, Request, Select, ServerAddress
from conformance.model.subject import Observation
from conformance.reference.procedures.table import PROCEDURES
from conformance.reference.snaptr.services import parse_request
from conformance.subjects.adapter.child import Child
from conformance.subjects.adapter.deadline import Deadline
from fakedns.errors import clip

MAX_LOG_SHOWN = 2000

_EXIT_GRACE = 1
_LEAST_TIME_TO_START = 5
_TIME_TO_FLUSH_AT_EXIT = 0.3
_FLUSH_HINT = "write one line for each request, and flush standard output"

T = TypeVar("T")


class Contact(NamedTuple):
    """What every adapter is started with."""

    server: ServerAddress
    profile: str
    timeout: float
    stopping: threading.Event
    deadline_for_an_answer: Callable[[], Deadline]
    second_server: ServerAddress | None = None

    @property
    def environment(self) -> dict[str, str]:
        return {"FAKEDNS_HOST": self.server.host, "FAKEDNS_PORT": str(self.server.port)}


class Adapter(Protocol):
    hello: Hello
    long_lived: bool

    def ask(self, request: Request) -> Observation:
        """Raises AdapterError."""

    def ask_at_once(self, requests: Sequence[Request]) -> list[Observation]:
        """The answers, in the order of the requests. Raises AdapterError."""

    def start_afresh(self) -> bool:
        """True if it has forgotten all that it was served. Otherwise it has to be started again."""

    def take_log(self) -> str: ...

    def close(self) -> None: ...


class ProcessAdapter:
    long_lived = True

    def __init__(self, command: Sequence[str], contact: Contact) -> None:
        self._contact = contact
        self._child = Child(command, contact.environment, contact.stopping)
        self._last_id = 0
        try:
            self.hello = self._say_hello()
        except AdapterError as problem:
            remedy = problem.remedy or "see docs/protocol.md"
            if log := self.take_log()[-MAX_LOG_SHOWN:]:
                remedy += f". Its standard error ends:\n{log}"
            raise type(problem)(f"the adapter did not answer hello: {problem.cause}", remedy) from None

    def ask(self, request: Request) -> Observation:
        return self.ask_at_once([request])[0]

    def ask_at_once(self, requests: Sequence[Request]) -> list[Observation]:
        ids = range(self._last_id + 1, self._last_id + 1 + len(requests))
        unsent = deque(msgspec.structs.replace(request, id=id_) for request, id_ in zip(requests, ids, strict=True))
        self._last_id = ids[-1]
        waiting: dict[int, Request] = {}
        answers: dict[int, Answer] = {}
        with self._ending_on_failure():
            while unsent or waiting:
                while unsent and len(waiting) < self.hello.at_once:
                    request = unsent.popleft()
                    waiting[request.id] = request
                    self._send(request)
                answer = self._receive(Answer, self._contact.deadline_for_an_answer())
                _check_answer(answer, waiting)
                answers[answer.id] = answer
                del waiting[answer.id]
            self._check_nothing_follows()
        return [Observation(answers[id_], self.hello) for id_ in ids]

    def start_afresh(self) -> bool:
        return False

    def take_log(self) -> str:
        return self._child.take_log()

    def close(self) -> None:
        self._child.end(_EXIT_GRACE)

    @contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._child.end()
            raise

    def _say_hello(self) -> Hello:
        contact = self._contact
        request = HelloRequest(
            protocol=VERSION,
            profile="v8" if contact.profile == "v8" else "v18",
            server=contact.server,
            second_server=contact.second_server,
            at_once=True,
        )
        with self._ending_on_failure():
            self._send(request)
            hello = self._receive(Hello, Deadline(max(contact.timeout, _LEAST_TIME_TO_START)))
            self._check_nothing_follows()
            return _checked_hello(hello)

    def _send(self, request: msgspec.Struct) -> None:
        self._child.send(msgspec.json.encode(request) + b"\n")

    def _receive(self, shape: type[T], deadline: Deadline) -> T:
        line = self._read_line(deadline)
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

    def _check_nothing_follows(self) -> None:
        if extra := bytes(self._child.output.strip()):
            cause = f"stray output after its answer: {_quoted(extra)}"
            raise AdapterError(cause, "write exactly one line for each request")

    def _read_line(self, deadline: Deadline) -> bytes:
        """The next that is not blank."""
        child = self._child
        try:
            while child.read_until(b"\n", deadline):
                line, line_end, rest = child.output.lstrip().partition(b"\n")
                if line_end:
                    child.output = rest
                    return bytes(line).strip().removeprefix(codecs.BOM_UTF8)
                child.output = line
                deadline.check()
        except TimeoutError:
            raise self._why_silent(deadline.seconds) from None
        raise AdapterError(f"{child.ending()} without answering")

    def _why_silent(self, timeout: float) -> AdapterHung:
        child = self._child
        if child.output.strip():
            return AdapterHung(f"after {timeout:g} s its output has no line end", _FLUSH_HINT)
        if not self._last_id and self._answers_at_exit():
            return AdapterHung("it answered only when its input ended, so it does not flush", _FLUSH_HINT)
        remedy = "it hangs or does not flush; --timeout sets the deadline"
        return AdapterHung(f"no answer within {timeout:g} s", remedy)

    def _answers_at_exit(self) -> bool:
        self._child.close_input()
        with suppress(TimeoutError):
            return self._child.read_until(b"\n", Deadline(_TIME_TO_FLUSH_AT_EXIT))
        return False


class ReferenceAdapter(ProcessAdapter):
    """The reference makes a new engine at every hello, which is quicker than a new process."""

    def start_afresh(self) -> bool:
        self._say_hello()
        return True


def _quoted(output: bytes) -> str:
    return repr(clip(output[:400].decode(errors="replace"), 120))


def _checked_hello(hello: Hello) -> Hello:
    if hello.protocol != VERSION:
        raise AdapterError(f"it speaks protocol {hello.protocol}", f"this harness speaks {VERSION}")
    if "host" not in hello.fields and not hello.families:
        raise AdapterError("its fields name no candidate", "report at least one of host, ipv4 and ipv6")
    try:
        parse_request(hello.services or ())
    except InvalidRequest as problem:
        raise AdapterError(f"in its services, {problem.cause}", problem.remedy) from None
    return msgspec.structs.replace(hello, name=clip(hello.name, 200))


def _check_answer(answer: Answer, waiting: dict[int, Request]) -> None:
    if answer.id not in waiting:
        ids = " or ".join(map(str, waiting))
        raise AdapterError(f"it answered request {ids} with id {answer.id}", "copy the request's id")
    request = waiting[answer.id]
    procedure = PROCEDURES.get(request.procedure) if isinstance(request, Select) else None
    has_two_sides = procedure.has_two_sides if procedure else isinstance(request, Pair)
    lists = [answer.a, answer.pairs] if has_two_sides else [answer.candidates]
    if all(part is None for part in [*lists, answer.error, answer.unsupported, answer.crashed]):
        key = "a" if has_two_sides else "candidates"
        raise AdapterError(f"its answer has none of the keys {key}, error and unsupported", "an empty list is []")
