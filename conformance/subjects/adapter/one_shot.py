"""Drives a resolver that is just a command: one run for each request, one host or address a line."""

import ipaddress
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec

from conformance.errors import AdapterError, AdapterHung
from conformance.model.protocol import VERSION, Answer, Field, Hello, Reported, Request, Resolve
from conformance.model.subject import Observation
from conformance.reference.names.identity import Identity
from conformance.reference.snaptr.services import parse_request
from conformance.subjects.adapter.child import Child
from conformance.subjects.adapter.long_lived import Contact
from fakedns.errors import clip, printable, suggest

_PLACEHOLDER = re.compile(r"(?<!\$)\{(?P<key>[a-z_]+)\}")
_HOST = re.compile(r"[\w.-]{1,254}", re.ASCII)
_KEYS = ("server", "port", "profile", "name", "services", "service", "plmn", *Identity.__struct_fields__)
_KEYS_THAT_NAME_A_LOOKUP = {"name", *Identity.__struct_fields__} - {"mcc", "mnc"}
_CRASHED_IN_A_SHELL = (126, 127, *range(129, 160))  # It could not be run, or a signal killed it.


class _Output(NamedTuple):
    lines: list[str]
    status: int


def one_shot_hello(
    template: Sequence[str], services: Sequence[str], limit: int | None, fields: Sequence[Field]
) -> Hello:
    used = _placeholders(template)
    unknown = used.difference(_KEYS)
    if unknown:
        key = min(unknown)
        raise AdapterError(f"unknown placeholder {{{key}}}", suggest(key, _KEYS))
    if used.isdisjoint(_KEYS_THAT_NAME_A_LOOKUP):
        raise AdapterError("the command is never told what to look up", "put {name}, {apn} or {tac} in it")
    if used.isdisjoint(("services", "service")) and not services:
        raise AdapterError("nothing says what the command looks for", "put {services} in it, or give --offers")
    program = template[0]
    if not shutil.which(program):
        raise AdapterError(f"cannot start {program!r}", "check the command after --, and that it is executable")
    offered = tuple(map(str, parse_request(services)))
    given: Literal["fqdn", "identity"] = "fqdn" if "name" in used else "identity"
    return Hello(
        protocol=VERSION,
        name=printable(Path(program).name),
        ops=("resolve",),
        services=offered or None,
        limit=limit,
        fields=tuple(fields),
        addresses="one",
        input=given,
    )


class OneShotAdapter:
    long_lived = False

    def __init__(self, template: Sequence[str], hello: Hello, contact: Contact) -> None:
        self.hello = hello
        self._template = template
        self._contact = contact
        self._log = ""

    def ask(self, request: Request) -> Observation:
        assert isinstance(request, Resolve)
        values = self._values(request)
        missing = _placeholders(self._template) - values.keys()
        if missing:
            key = missing.pop()
            return Observation(Answer(id=0, unsupported=f"this request has no value for {{{key}}}"), self.hello)
        output = self._run([_filled(word, values) for word in self._template])
        _check_lines(output.lines)
        if output.status and not output.lines:
            return Observation(Answer(id=0, error=f"it exited with status {output.status}"), self.hello)
        return _read_lines(output.lines, self.hello)

    def ask_at_once(self, requests: Sequence[Request]) -> list[Observation]:
        raise AdapterError("a one-shot command takes one request at a time")

    def start_afresh(self) -> bool:
        return True

    def take_log(self) -> str:
        log = self._log
        self._log = ""
        return log

    def close(self) -> None:
        """Nothing runs between requests."""

    def _values(self, request: Resolve) -> dict[str, str]:
        server = self._contact.server
        values = msgspec.to_builtins(request.identity or Identity()) | {
            "server": server.host,
            "port": server.port,
            "profile": self._contact.profile,
            "name": request.fqdn,
            "services": ",".join(request.services),
        }
        if len(request.services) == 1:
            values["service"] = request.services[0]
        if "mnc" in values:
            values["plmn"] = f"{values['mcc']}-{values['mnc']}"
        return {key: str(value) for key, value in values.items()}

    def _run(self, command: list[str]) -> _Output:
        timeout = self._contact.timeout
        child = Child(command, self._contact.environment, self._contact.stopping)
        try:
            child.close_input()
            status = child.run_to_end(self._contact.deadline_for_an_answer())
            if status < 0 or status in _CRASHED_IN_A_SHELL:
                raise AdapterError(child.ending())
        except TimeoutError:
            raise AdapterHung(f"it did not finish within {timeout:g} s", "--timeout sets the deadline") from None
        finally:
            child.end()
            self._log = child.take_log()
        text = child.output.decode(errors="replace")
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        return _Output(lines, status)


def _placeholders(template: Sequence[str]) -> set[str]:
    keys: set[str] = set()
    for word in template:
        keys.update(_PLACEHOLDER.findall(word))
    return keys


def _filled(word: str, values: dict[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: values[match["key"]], word)


def _check_lines(lines: list[str]) -> None:
    for line in lines:
        if not (_HOST.fullmatch(line) or _is_address(line)):
            raise AdapterError(f"it printed {clip(line)!r}", "print one host name or address a line, and nothing else")


def _read_lines(lines: list[str], hello: Hello) -> Observation:
    """Each line is a candidate. If there are both host names and addresses, only the names count."""
    hosts = [line for line in lines if not _is_address(line)]
    fields: tuple[Field, ...]
    if hosts:
        reported = tuple(Reported(host) for host in hosts)
        fields = ("host",)
    elif lines:
        reported = tuple(_by_address(address) for address in lines)
        fields = tuple(field for field in hello.fields if field != "host")
    else:
        reported = ()
        fields = hello.fields
    shown = msgspec.structs.replace(hello, fields=fields or ("ipv4", "ipv6"))
    return Observation(Answer(id=0, candidates=reported), shown)


def _by_address(address: str) -> Reported:
    if ":" in address:
        return Reported(ipv6=(address,))
    return Reported(ipv4=(address,))


def _is_address(word: str) -> bool:
    try:
        ipaddress.ip_address(word)
    except ValueError:
        return False
    return True
