"""Makes the protocol's request from a step as it is written."""

from collections.abc import Sequence
from typing import Any

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Pair, Request, Resolve, Select, Side
from conformance.reference.identity import Identity
from conformance.reference.names import parse_name
from conformance.reference.resolver import split_keys
from conformance.suite.binding import Binding
from conformance.suite.model import PairRequest, Step

_UNNUMBERED = 0  # A request gets its id when it is sent.
_NAME_KEYS = ("node", "peer")
_PLMN_KEYS = ("plmn", "mcc", "mnc")


class RequestMaker:
    """`apexes` are those of the zones being served. A name under one of them is taken to be written in full."""

    def __init__(self, binding: Binding, apexes: Sequence[str]) -> None:
        self._binding = binding
        self._apexes = apexes

    def request(self, step: Step, draw: int = 0) -> Request:
        """The step's placeholders must be filled in already."""
        if step.select is not None:
            return self._select(step.select)
        if step.pair is not None:
            return self._pair(step.pair)
        return self._resolve(step, draw)

    def _select(self, written: dict[str, Any]) -> Select:
        keys = dict(written)
        procedure = keys.pop("procedure")
        for key in _NAME_KEYS:
            if isinstance(keys.get(key), str):
                keys[key] = self._in_full(keys[key])
        if not any(key in keys for key in _PLMN_KEYS):
            keys["mcc"] = self._binding.mcc
            keys["mnc"] = self._binding.mnc
        identity, options = split_keys(keys)
        return Select(id=_UNNUMBERED, procedure=procedure, identity=identity, options=options)

    def _pair(self, written: PairRequest) -> Pair:
        a = self._lookup(written.a, written.a_services)
        if written.b_host:
            b = Side(written.b_services, host=self._in_full(written.b_host))
        else:
            b = self._lookup(written.b, written.b_services)
        return Pair(id=_UNNUMBERED, a=a, b=b, collocation=written.collocation, topology=written.topology)

    def _resolve(self, step: Step, draw: int) -> Resolve:
        name = step.fqdn or self._binding.fill("{name}", draw)
        fqdn = self._in_full(name)
        services = step.services
        if services is None:
            services = (self._binding.fill("{service}"),)
        return Resolve(id=_UNNUMBERED, fqdn=fqdn, services=services, identity=self._identity(fqdn))

    def _lookup(self, name: str, services: tuple[str, ...]) -> Side:
        fqdn = self._in_full(name)
        return Side(services, fqdn=fqdn, identity=self._identity(fqdn))

    def _in_full(self, name: str) -> str:
        if name.endswith("."):
            return name.removesuffix(".")
        dotted = f".{name.lower()}"
        if any(dotted.endswith(f".{apex}") for apex in self._apexes):
            return name
        return f"{name}.{self._binding.origin}"

    def _identity(self, name: str) -> Identity | None:
        try:
            identifiers = parse_name(name).identifiers
        except InvalidRequest:
            return None
        if identifiers.get("mnc") == self._binding.mnc.zfill(3):
            identifiers["mnc"] = self._binding.mnc  # A name does not show whether the MNC has two digits.
        return Identity(**identifiers)
