"""Fills in a case's placeholders: a PLMN of its own, and whichever service the adapter offers."""

import re
import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Hello
from conformance.reference.identity import Identity, read_plmn
from conformance.reference.names import name_for
from conformance.reference.services import KNOWN, Service, parse_request
from conformance.suite.loading import LoadedCase
from fakedns.errors import suggest
from fakedns.zone import entries

_PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z][\w.-]*)\}")
_PER_DRAW = re.compile(r"\{(?:name|apn|tai|draw)\}")
_UNRESTRICTED = parse_request(["pgw:s5-gtp:s8-gtp"])
# Where a service is looked for. Any other is at an APN name.
_FORMS = {"sgw": "tai", "mme": "tai", "sxa": "tai", "sgsn": "rai", "msc": "rai", "n26": "5gs-tai", "n2": "amf-set"}


class NotApplicable(Exception):
    """The case needs something that the adapter does not offer."""


class Binding:
    def __init__(self, entry: LoadedCase, hello: Hello, seed: int) -> None:
        self._slot = entry.slot
        # MCC 9xx belongs to no country. The seed moves the names, so that no cache outlives a run's data.
        own_plmn = str(900 + (seed + entry.slot // 900) % 100), str(100 + entry.slot % 900)
        self.mcc, self.mnc = read_plmn(entry.case.plmn) if entry.case.plmn else own_plmn
        self._offered = None if hello.services is None else parse_request(hello.services)
        self._services = [each for each in self._offered or _UNRESTRICTED if not (each.usage or each.capabilities)]
        self._hosts: dict[str, str] = {}
        self._form = "apn"
        if self._services and (entry.case.fqdn, entry.case.pair, entry.case.select) == (None,) * 3:
            app, protocol = self._services[0].app.removeprefix("x-3gpp-"), self._services[0].protocol[2:]
            self._form = _FORMS.get(app) or _FORMS.get(protocol, "apn")
        self.origin = self._name("5gc" if self._form in ("5gs-tai", "amf-set") else "epc", 0)

    @property
    def plmn_labels(self) -> str:
        return f"mnc{self.mnc:0>3}.mcc{self.mcc}"

    def fill(self, value: Any, draw: int = 0) -> Any:
        """Every string in plain data. Each draw has start names of its own."""
        if isinstance(value, str):
            return _PLACEHOLDER.sub(lambda match: self._value(match[1], draw), value)
        if isinstance(value, dict):
            return {self.fill(key, draw): self.fill(item, draw) for key, item in value.items()}
        return [self.fill(item, draw) for item in value] if isinstance(value, list | tuple) else value

    def zone_text(self, template: str, draws: Sequence[int] = (0,)) -> str:
        """An owner's records are written for each draw if any has a start name; hosts in braces get an address."""
        lines = [
            line
            for block in _owner_blocks(template)
            for draw in (draws if _PER_DRAW.search(block) else [0])
            for line in self.fill(block, draw).split("\n")
        ]
        owners = {line.split()[0].lower() for line in lines if line[:1].strip()}
        lines += [f"{host} A {address}" for host, address in self._hosts.items() if host.lower() not in owners]
        return "\n".join(lines) + "\n"

    def _name(self, form: str, draw: int) -> str:
        identity = Identity(
            self.mcc,
            self.mnc,
            apn=_apn(draw),
            tac=_tac(draw),
            rac=1,
            lac=_tac(draw),
            amf_region=draw >> 8,
            amf_set=draw & 0xFF,
        )
        return name_for(form, identity)

    def _value(self, key: str, draw: int) -> str:
        if "." in key or re.fullmatch(r"gw\d+", key):
            host = f"{key}.nodes" if "." in key else f"topoff.s5.{key}.nodes"
            # 198.18.0.0/15 is set aside for tests (RFC 2544).
            self._hosts.setdefault(
                host, f"198.{18 + self._slot // 256 % 2}.{self._slot % 256}.{len(self._hosts) % 254 + 1}"
            )
            return host
        forms = {"name": self._form, "apn": "apn", "tai": "tai"}
        if key in forms:
            return self._name(forms[key], draw) + "."
        fixed = {"origin": self.origin, "plmn": self.plmn_labels, "draw": draw, "apn_ni": _apn(draw), "tac": _tac(draw)}
        return str(fixed[key]) if key in fixed else self._service_value(key, [*forms, *fixed])

    def _service_value(self, key: str, other_keys: list[str]) -> str:
        if not self._services:
            raise NotApplicable("it offers no service without a suffix")
        app, protocol = self._services[0][:2]
        siblings = [service.protocol for service in self._services if service.app == app]
        offered_apps = {service.app for service in self._offered or [Service(app, protocol)]}
        values = {
            "service": f"{app}:{protocol}",
            "SERVICE": f"{app}:{protocol}".upper(),
            "app": app,
            "protocol": protocol,
            "second_protocol": siblings[1] if len(siblings) > 1 else "",
            # Decoys are never something that the adapter looks for.
            "other_protocol": next((each for each in KNOWN.get(app, ()) if each not in siblings), "x-other"),
            "other_app": next((each for each in KNOWN if each not in offered_apps), "x-other"),
        }
        if key not in values:
            raise InvalidRequest(
                f"unknown placeholder {{{key}}}", suggest(key, ["gw1", *other_keys, *reversed(values)])
            )
        if not values[key]:
            raise NotApplicable("it looks for only one protocol of the service")
        return values[key]


def _owner_blocks(template: str) -> list[str]:
    """Each line that names an owner, with the lines that go on from it."""
    lines = textwrap.dedent(template).splitlines()
    starts = [0, *(entry.line - 1 for entry in entries("\n".join(lines), "<text>") if not entry.indented), len(lines)]
    return ["\n".join(lines[start:end]) for start, end in pairwise(starts) if start < end]


def _apn(draw: int) -> str:
    return f"data{draw}" if draw else "internet"


def _tac(draw: int) -> int:
    return 0x1234 + draw
