"""Fills in a case's placeholders: a PLMN of its own, and whichever service the adapter offers."""

import re
import textwrap
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise
from typing import Any

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Hello
from conformance.reference.identity import Identity, read_plmn
from conformance.reference.names import name_for
from conformance.reference.services import KNOWN, Service, parse_request
from conformance.suite.loading import LoadedCase
from conformance.suite.model import PER_DRAW_PLACEHOLDER
from fakedns.errors import suggest
from fakedns.zone import entries

INLINE_ZONE = "<text>"  # The file name in an error about a case's own zone text.

_PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z][\w.-]*)\}")
_GATEWAY = re.compile(r"gw\d+")
_UNRESTRICTED = parse_request(["pgw:s5-gtp:s8-gtp"])

# The form of name at which a service is looked for, by its node or its protocol. Any other is at an APN name.
_FORMS = {"sgw": "tai", "mme": "tai", "sxa": "tai", "sgsn": "rai", "msc": "rai", "n26": "5gs-tai", "n2": "amf-set"}
_FORMS_UNDER_5GC = ("5gs-tai", "amf-set")

_MCCS = range(900, 1000)  # They belong to no country.
_MNCS = range(100, 1000)
_FIRST_TAC = 0x1234


class NotApplicable(Exception):
    """The case needs something that the adapter does not offer."""


class Binding:
    """The values of one case's placeholders, for one adapter."""

    def __init__(self, loaded: LoadedCase, hello: Hello, seed: int) -> None:
        case = loaded.case
        self._slot = loaded.slot
        self._host_addresses: dict[str, str] = {}
        self.mcc, self.mnc = read_plmn(case.plmn) if case.plmn else _plmn_for(loaded.slot, seed)

        self._offered = parse_request(hello.services or ())
        self._services = without_suffix(self._offered or _UNRESTRICTED)

        self._form = "apn"
        has_default_start = case.fqdn is None and case.pair is None and case.select is None
        if self._services and has_default_start:
            self._form = _form_for(self._services[0])
        domain = "5gc" if self._form in _FORMS_UNDER_5GC else "epc"
        self.origin = self._name(domain, draw=0)

    @property
    def plmn_labels(self) -> str:
        return f"mnc{self.mnc:0>3}.mcc{self.mcc}"

    def fill(self, value: Any, draw: int = 0) -> Any:
        """Fills in every string, at any depth of lists and dicts. Each draw has start names of its own."""
        if isinstance(value, str):
            return _PLACEHOLDER.sub(lambda match: self._value(match[1], draw), value)
        if isinstance(value, dict):
            return {self.fill(key, draw): self.fill(item, draw) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.fill(item, draw) for item in value]
        return value

    def zone_text(self, template: str, draws: Sequence[int] = (0,)) -> str:
        """An owner's records are written once for each draw if a placeholder in them changes with the draw."""
        lines: list[str] = []
        for block in _owner_blocks(template):
            block_draws = draws if PER_DRAW_PLACEHOLDER.search(block) else [0]
            for draw in block_draws:
                lines += self.fill(block, draw).split("\n")
        lines += self._missing_addresses(lines)
        return "\n".join(lines) + "\n"

    def _missing_addresses(self, lines: list[str]) -> list[str]:
        """An A record for each host in braces that has no line of its own."""
        owners = {line.split()[0].lower() for line in lines if line and not line[0].isspace()}
        return [f"{host} A {address}" for host, address in self._host_addresses.items() if host.lower() not in owners]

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
        if "." in key:
            return self._host(f"{key}.nodes")
        if _GATEWAY.fullmatch(key):
            return self._host(f"topoff.s5.{key}.nodes")
        forms = {"name": self._form, "apn": "apn", "tai": "tai"}
        if key in forms:
            return self._name(forms[key], draw) + "."
        fixed = {"origin": self.origin, "plmn": self.plmn_labels, "draw": draw, "apn_ni": _apn(draw), "tac": _tac(draw)}
        if key in fixed:
            return str(fixed[key])
        services = self._service_values()
        if key not in services:
            known = ["gw1", *forms, *fixed, *reversed(services)]
            raise InvalidRequest(f"unknown placeholder {{{key}}}", suggest(key, known))
        if not services[key]:
            raise NotApplicable("it looks for only one protocol of the service")
        return services[key]

    def _host(self, host: str) -> str:
        """Gives the host an address when it is first named."""
        if host not in self._host_addresses:
            self._host_addresses[host] = _address_for(self._slot, len(self._host_addresses))
        return host

    def _service_values(self) -> dict[str, str]:
        if not self._services:
            raise NotApplicable("it offers no service without a suffix")
        app = self._services[0].app
        protocols = [service.protocol for service in self._services if service.app == app]
        offered_apps = {service.app for service in self._offered or _UNRESTRICTED}
        first_pair = f"{app}:{protocols[0]}"
        return {
            "service": first_pair,
            "SERVICE": first_pair.upper(),
            "app": app,
            "protocol": protocols[0],
            "second_protocol": protocols[1] if len(protocols) > 1 else "",
            "other_protocol": _decoy(KNOWN.get(app, ()), protocols),
            "other_app": _decoy(KNOWN, offered_apps),
        }


def without_suffix(services: Iterable[Service]) -> list[Service]:
    """Those with neither `+ue-` nor `+nc-`."""
    return [service for service in services if not (service.usage or service.capabilities)]


def _plmn_for(slot: int, seed: int) -> tuple[str, str]:
    """The seed moves the names, so that no cache outlives a run's data."""
    mcc_offset, mnc_index = divmod(slot, len(_MNCS))
    mcc_index = (seed + mcc_offset) % len(_MCCS)
    return str(_MCCS[mcc_index]), str(_MNCS[mnc_index])


def _address_for(slot: int, host_number: int) -> str:
    """Each slot has a /24 in 198.18.0.0/15, which is set aside for tests (RFC 2544)."""
    second = 18 + slot // 256 % 2
    third = slot % 256
    fourth = host_number % 254 + 1
    return f"198.{second}.{third}.{fourth}"


def _form_for(service: Service) -> str:
    node = service.app.removeprefix("x-3gpp-")
    if node in _FORMS:
        return _FORMS[node]
    protocol = service.protocol[len("x-") :]
    return _FORMS.get(protocol, "apn")


def _decoy(known: Iterable[str], offered: Container[str]) -> str:
    """A service or protocol that the adapter does not look for."""
    for name in known:
        if name not in offered:
            return name
    return "x-other"


def _owner_blocks(template: str) -> list[str]:
    """Each line that names an owner, with the lines that go on from it."""
    lines = textwrap.dedent(template).splitlines()
    zone_entries = entries("\n".join(lines), INLINE_ZONE)
    owner_lines = [entry.line - 1 for entry in zone_entries if not entry.indented]
    bounds = [0, *owner_lines, len(lines)]
    return ["\n".join(lines[start:end]) for start, end in pairwise(bounds) if start < end]


def _apn(draw: int) -> str:
    return f"data{draw}" if draw else "internet"


def _tac(draw: int) -> int:
    return _FIRST_TAC + draw
