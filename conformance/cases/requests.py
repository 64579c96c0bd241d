"""The request that a step makes, with its names in full."""

from collections.abc import Sequence
from typing import Any

from conformance.cases.file_format import PairRequest, Step
from conformance.cases.placeholders import Binding
from conformance.errors import InvalidRequest
from conformance.model.network import Network
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import Pair, Request, Resolve, Select, Side
from conformance.model.records import Name
from conformance.reference.names.fqdns import parse_name
from conformance.reference.names.identity import Identity
from conformance.reference.resolver import split_keys

_KEYS_WITH_NAMES = ("node", "peer")
_KEYS_OF_A_PLMN = ("plmn", "mcc", "mnc", "imsi", "guti", "5g_guti", "guti_5g", "rai")


def request_of(step: Step, network: Network, binding: Binding, draw: int = 0) -> Request:
    """`step` has its placeholders filled in."""
    names = _Names(binding, network.apexes)
    if step.select is not None:
        return _select(step.select, names, binding)
    if step.pair:
        return _pair(step.pair, names)
    fqdn = names.in_full(step.fqdn or binding.fill("{name}", draw))
    services = step.services
    if services is None:
        services = (binding.fill("{service}"),)
    return Resolve(id=0, fqdn=fqdn, services=services, identity=names.identity(fqdn))


def as_procedure(request: Request) -> Select:
    """The lookup at an APN or TAI name as a procedure, in which the resolver has to build the name."""
    if isinstance(request, Select):
        return request
    if not isinstance(request, Resolve) or request.identity is None:
        raise NotApplicable(Obstacle.BUILDS_NO_NAMES)
    return Select(id=0, procedure="pgw" if request.identity.apn else "sgw", identity=request.identity)


class _Names:
    def __init__(self, binding: Binding, apexes: Sequence[Name]) -> None:
        self._binding = binding
        self._apexes = apexes

    def in_full(self, name: str) -> str:
        if name.endswith(".") or any(map(Name(name).is_under, self._apexes)):
            return name.removesuffix(".")
        return f"{name}.{self._binding.origin}"

    def identity(self, fqdn: str) -> Identity | None:
        try:
            identifiers = parse_name(fqdn).identifiers
        except InvalidRequest:
            return None
        mnc = self._binding.plmn.mnc
        if identifiers.get("mnc") == mnc.zfill(3):
            identifiers["mnc"] = mnc  # The name has lost whether it has two digits.
        return Identity(**identifiers)

    def lookup(self, name: str, services: tuple[str, ...]) -> Side:
        fqdn = self.in_full(name)
        return Side(services, fqdn=fqdn, identity=self.identity(fqdn))


def _select(written: dict[str, Any], names: _Names, binding: Binding) -> Select:
    keys = dict(written)
    procedure = keys.pop("procedure")
    for key in _KEYS_WITH_NAMES:
        if isinstance(keys.get(key), str):
            keys[key] = names.in_full(keys[key])
    if keys.keys().isdisjoint(_KEYS_OF_A_PLMN):
        keys |= binding.plmn._asdict()
    identity, options = split_keys(keys, procedure)
    return Select(id=0, procedure=procedure, identity=identity, options=options)


def _pair(written: PairRequest, names: _Names) -> Pair:
    a = names.lookup(written.a, written.a_services)
    if written.b_host:
        b = Side(written.b_services, host=names.in_full(written.b_host))
    else:
        b = names.lookup(written.b, written.b_services)
    return Pair(id=0, a=a, b=b, collocation=written.collocation, topology=written.topology)
