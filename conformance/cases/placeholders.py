"""Fills in a case's placeholders: a PLMN of its own, and whichever service the adapter offers."""

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from conformance.cases.file_format import PER_DRAW_PLACEHOLDER, Case
from conformance.errors import InvalidRequest
from conformance.model.namespace import NameBlock
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.oracle import without_suffixes
from conformance.model.protocol import Hello
from conformance.model.records import AddressRecord, Name, zone_line
from conformance.reference.names.fqdns import name_for
from conformance.reference.names.identity import Identity, read_plmn
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.snaptr.services import KNOWN, ServiceTag, parse_request
from fakedns.errors import suggest
from fakedns.zone import entries

_PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z][\w.-]*)\}")
_NUMBERED_HOST = re.compile(r"gw\d+")
_NUMBERED_NAME = re.compile(r"name-(\d{1,3})")
_START_NAME_AS_OWNER = re.compile(r"^[ \t]*\{name\}\s", re.MULTILINE)
_ABOUT_A_DRAW = re.compile(r"\{(?:name|apn|tai|tac|draw)")  # With `{name-1}` and `{apn_ni}`.
_NAME_KEYS = ("name", "apn", "tai")
_UNRESTRICTED = ("pgw:s5-gtp:s8-gtp",)
# Where a service is looked for, by its node or its protocol. Any other is at an APN name.
_FORMS = {"sgw": "tai", "mme": "tai", "sxa": "tai", "sgsn": "rai", "msc": "rai", "n26": "5gs-tai", "n2": "amf-set"}
_FORMS_IN_THE_5GC = ("5gs-tai", "amf-set")


def offered_services(hello: Hello | None) -> list[ServiceTag]:
    """The first is what `{service}` stands for."""
    return without_suffixes((hello and hello.services) or _UNRESTRICTED)


def draws_differ_only_in_owner(template: str) -> bool:
    """Whether every draw has the same records at its start name, and nothing else of its own."""
    return not _ABOUT_A_DRAW.search(_START_NAME_AS_OWNER.sub("", template))


class Binding:
    def __init__(self, case: Case, hello: Hello, names: NameBlock) -> None:
        self._names = names
        own_plmn = names.new_plmn()
        self.plmn = Plmn(*read_plmn(case.plmn)) if case.plmn else own_plmn
        self._offered = parse_request(hello.services or ())
        self._services = offered_services(hello)
        self._host_numbers: dict[str, int] = {}
        self._settled: dict[str, str] = {}  # The values of hosts and services, which are the same in every draw.
        self._form = "apn"
        starts_at_any_name = case.fqdn is None or _NUMBERED_NAME.search(case.fqdn)
        if self._services and starts_at_any_name and case.pair is None and case.select is None:
            self._form = form_for(self._services[0])
        self.origin = _name("5gc" if self._form in _FORMS_IN_THE_5GC else "epc", self.plmn, draw=0)

    def fill(self, value: Any, draw: int = 0) -> Any:
        """Every string in plain data. Each draw has start names of its own."""
        if isinstance(value, str):
            return _PLACEHOLDER.sub(lambda match: self._value(match[1], draw), value) if "{" in value else value
        if isinstance(value, dict):
            return {self.fill(key, draw): self.fill(item, draw) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.fill(item, draw) for item in value]
        return value

    def zone_text(self, template: str, draws: Sequence[int] = (0,)) -> str:
        """An owner's records are written for each draw if any has a start name; hosts in braces get addresses."""
        lines = []
        for block in _owner_blocks(template):
            pieces = _PLACEHOLDER.split(block)
            keys = pieces[1::2]
            for draw in draws if PER_DRAW_PLACEHOLDER.search(block) else [0]:
                pieces[1::2] = [self._value(key, draw) for key in keys]
                lines += "".join(pieces).split("\n")
        owners = {line.split(maxsplit=1)[0].lower() for line in lines if line[:1].strip()}
        for host, number in self._host_numbers.items():
            if host.lower() not in owners:
                lines += [zone_line(AddressRecord(Name(host), address)) for address in self._names.addresses(number)]
        return "\n".join(lines) + "\n"

    def _value(self, key: str, draw: int) -> str:
        if key in self._settled:
            return self._settled[key]
        if key in _NAME_KEYS:
            return _name(self._form if key == "name" else key, self.plmn, draw) + "."
        if "." in key:
            return self._settled.setdefault(key, self._host(f"{key}.nodes"))
        if _NUMBERED_HOST.fullmatch(key):
            return self._settled.setdefault(key, self._host(f"topoff.s5.{key}.nodes"))
        if numbered := _NUMBERED_NAME.fullmatch(key):
            return _name(self._form, self.plmn, int(numbered[1])) + "."
        fixed = {"origin": self.origin, "plmn": self.plmn.labels, "draw": draw, "apn_ni": _apn(draw), "tac": _tac(draw)}
        if key in fixed:
            return str(fixed[key])
        return self._settled.setdefault(key, self._service_value(key, other_keys=[*_NAME_KEYS, *fixed]))

    def _host(self, host: str) -> str:
        self._host_numbers.setdefault(host, len(self._host_numbers) % 254 + 1)
        return host

    def _service_value(self, key: str, other_keys: list[str]) -> str:
        if not self._services:
            raise NotApplicable(Obstacle.ONLY_SUFFIXES)
        service = self._services[0]
        protocols = [offered.protocol for offered in self._services if offered.app == service.app]
        offered_apps = {service.app, *(offered.app for offered in self._offered)}
        # Decoys are never something that the adapter looks for.
        other_protocols = [protocol for protocol in KNOWN.get(service.app, ()) if protocol not in protocols]
        other_apps = [app for app in KNOWN if app not in offered_apps]
        values = {
            "service": str(service),
            "SERVICE": str(service).upper(),
            "app": service.app,
            "protocol": service.protocol,
            "second_protocol": protocols[1] if len(protocols) > 1 else "",
            "other_protocol": other_protocols[0] if other_protocols else "x-other",
            "other_app": other_apps[0] if other_apps else "x-other",
        }
        if key not in values:
            known_keys = ["gw1", *other_keys, *reversed(values)]
            raise InvalidRequest(f"unknown placeholder {{{key}}}", suggest(key, known_keys))
        if not values[key]:
            raise NotApplicable(Obstacle.ONE_PROTOCOL)
        return values[key]


@lru_cache(maxsize=4096)
def _name(form: str, plmn: Plmn, draw: int) -> str:
    identity = Identity(
        mcc=plmn.mcc,
        mnc=plmn.mnc,
        apn=_apn(draw),
        tac=_tac(draw),
        rac=1,
        lac=_tac(draw),
        amf_region=draw >> 8,
        amf_set=draw & 0xFF,
    )
    return name_for(form, identity)


def form_for(service: ServiceTag) -> str:
    node = service.app.removeprefix("x-3gpp-")
    protocol = service.protocol.removeprefix("x-")
    return _FORMS.get(node) or _FORMS.get(protocol, "apn")


def _owner_blocks(template: str) -> list[str]:
    """Each line that names an owner, with the lines that go on from it."""
    lines = textwrap.dedent(template).splitlines()
    owner_lines = [entry.line - 1 for entry in entries("\n".join(lines), "<text>") if not entry.indented]
    bounds = pairwise([0, *owner_lines, len(lines)])
    return ["\n".join(lines[start:end]) for start, end in bounds if start < end]


def _apn(draw: int) -> str:
    return f"data{draw}" if draw else "internet"


def _tac(draw: int) -> int:
    return 0x1234 + draw
