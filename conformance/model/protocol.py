"""The messages of adapter protocol 1. Both sides ignore keys that they do not know."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from conformance.reference.names.identity import Identity
from conformance.reference.procedures.options import Options

VERSION = 1

Field = Literal["host", "services", "port", "ipv4", "ipv6"]
FIELDS: tuple[Field, ...] = ("host", "services", "port", "ipv4", "ipv6")


class ServerAddress(msgspec.Struct):
    host: str
    port: int


class HelloRequest(msgspec.Struct, tag_field="op", tag="hello"):
    protocol: int
    profile: Literal["v18", "v8"] = "v18"
    server: ServerAddress | None = None
    second_server: ServerAddress | None = None
    at_once: bool = False  # The harness takes answers in any order.


class Hello(msgspec.Struct, frozen=True, omit_defaults=True):
    """The adapter's answer to hello."""

    protocol: int
    name: str
    ops: tuple[str, ...]
    services: tuple[str, ...] | None = None
    limit: Annotated[int, Meta(ge=1)] | None = None
    fields: tuple[Field, ...] = FIELDS
    addresses: Literal["all", "one"] = "all"
    input: Literal["fqdn", "identity"] = "fqdn"
    features: tuple[str, ...] = ()
    late_addresses: bool = False
    second_server: bool = False
    at_once: Annotated[int, Meta(ge=1)] = 1

    @property
    def families(self) -> list[Field]:
        """The address families that it reports."""
        return [field for field in self.fields if field in ("ipv4", "ipv6")]

    def without_second_server(self) -> "Hello":
        return msgspec.structs.replace(self, second_server=False)


class Side(msgspec.Struct, omit_defaults=True):
    """A lookup (`fqdn`), or a node already chosen (`host`)."""

    services: tuple[str, ...]
    fqdn: str | None = None
    host: str | None = None
    identity: Identity | None = None


class Resolve(msgspec.Struct, tag_field="op", tag="resolve", omit_defaults=True):
    id: int
    fqdn: str
    services: tuple[str, ...]
    identity: Identity | None = None


class Pair(msgspec.Struct, tag_field="op", tag="pair"):
    id: int
    a: Side
    b: Side
    collocation: bool = True
    topology: bool = True


class Select(msgspec.Struct, tag_field="op", tag="select"):
    id: int
    procedure: str
    identity: Identity
    options: Options = Options()


Request = Resolve | Pair | Select


class Reported(msgspec.Struct, frozen=True):
    """A candidate, with the fields that the resolver shows."""

    host: str | None = None
    services: tuple[str, ...] | None = None
    port: int | None = None
    ipv4: tuple[str, ...] | None = None
    ipv6: tuple[str, ...] | None = None


class ReportedPair(msgspec.Struct, frozen=True):
    a: Reported
    b: Reported


class Answer(msgspec.Struct, frozen=True, omit_defaults=True):
    id: int
    candidates: tuple[Reported, ...] | None = None
    a: tuple[Reported, ...] | None = None
    b: tuple[Reported, ...] | None = None
    control: tuple[Reported, ...] | None = None
    pairs: tuple[ReportedPair, ...] | None = None
    group: dict[str, int] | None = None
    error: str | None = None
    crashed: str | None = None
    unsupported: str | None = None


def as_dict(message: msgspec.Struct) -> dict[str, Any]:
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(message))
    return plain
