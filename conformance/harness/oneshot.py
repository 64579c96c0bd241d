"""Drives a resolver that is just a command: one run for each request, one host or address a line."""

import ipaddress
import re
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import msgspec

from conformance.errors import AdapterError
from conformance.harness.adapters import Contact
from conformance.harness.child import Child
from conformance.protocol.messages import VERSION, Answer, Field, Hello, Reported, Request, Resolve
from conformance.reference.identity import Identity
from conformance.reference.services import parse_request
from fakedns.errors import clip, printable, suggest

_PLACEHOLDER = re.compile(r"(?<!\$)\{([a-z_]+)\}")
_HOST = re.compile(r"[\w.-]{1,254}", re.ASCII)
_KEYS = ("server", "port", "profile", "name", "services", "service", "plmn", *Identity.__struct_fields__)
_CRASHED_IN_A_SHELL = (126, 127, *range(129, 160))  # It could not be run, or a signal killed it.


def one_shot_hello(
    template: Sequence[str], services: Sequence[str], limit: int | None, fields: Sequence[Field]
) -> Hello:
    used = {key for word in template for key in _PLACEHOLDER.findall(word)}
    for key in sorted(used.difference(_KEYS)):
        raise AdapterError(f"unknown placeholder {{{key}}}", suggest(key, _KEYS))
    if not used.intersection(("name", *Identity.__struct_fields__[2:])):
        raise AdapterError("the command is never told what to look up", "put {name}, {apn} or {tac} in it")
    if not used.intersection(("services", "service")) and not services:
        raise AdapterError("nothing says what the command looks for", "put {services} in it, or give --offers")
    if not shutil.which(template[0]):
        raise AdapterError(f"cannot start {template[0]!r}", "check the command after --, and that it is executable")
    offered = tuple(map(str, parse_request(services))) or None
    given: Literal["fqdn", "identity"] = "fqdn" if "name" in used else "identity"
    return Hello(VERSION, printable(Path(template[0]).name), ("resolve",), offered, limit, tuple(fields), "one", given)


class OneShotAdapter:
    long_lived = False

    def __init__(self, template: Sequence[str], hello: Hello, contact: Contact) -> None:
        self.hello = hello
        self._template = template
        self._contact = contact
        self._log = ""

    def ask(self, request: Request) -> tuple[Answer, Hello]:
        assert isinstance(request, Resolve)
        values = self._values(request)
        for key in {key for word in self._template for key in _PLACEHOLDER.findall(word)} - values.keys():
            return Answer(0, unsupported=f"this request has no value for {{{key}}}"), self.hello
        lines, status = self._run([_PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self._template])
        for line in lines:
            if not (_HOST.fullmatch(line) or _address(line)):
                raise AdapterError(
                    f"it printed {clip(line)!r}", "print one host name or address a line, and nothing else"
                )
        if status and not lines:
            return Answer(0, error=f"it exited with status {status}"), self.hello
        reported, shown = _read_sightings(lines, self.hello)
        return Answer(0, reported), shown

    def take_log(self) -> str:
        log, self._log = self._log, ""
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

    def _run(self, command: list[str]) -> tuple[list[str], int]:
        timeout = self._contact.timeout
        child = Child(command, self._contact.environment, self._contact.stopping)
        try:
            child.close_input()
            status = child.run_to_end(time.monotonic() + timeout)
            if status < 0 or status in _CRASHED_IN_A_SHELL:
                raise AdapterError(child.ending())
        except TimeoutError:
            raise AdapterError(f"it did not finish within {timeout:g} s", "--timeout sets the deadline") from None
        finally:
            child.end()
            self._log = child.take_log()
        return [line.strip() for line in child.output.decode(errors="replace").splitlines() if line.strip()], status


def _read_sightings(words: Iterable[str], hello: Hello) -> tuple[tuple[Reported, ...], Hello]:
    """Host names, or addresses, as candidates; and the fields that they show. With both, the names count."""
    words = list(words)
    if hosts := [word for word in words if not _address(word)]:
        return tuple(Reported(host) for host in hosts), msgspec.structs.replace(hello, fields=("host",))
    reported = tuple(Reported(ipv6=(word,)) if ":" in word else Reported(ipv4=(word,)) for word in words)
    families = tuple(field for field in hello.fields if field != "host" or not words)
    return reported, msgspec.structs.replace(hello, fields=families or ("ipv4", "ipv6"))


def _address(word: str) -> bool:
    try:
        return bool(ipaddress.ip_address(word))
    except ValueError:
        return False
