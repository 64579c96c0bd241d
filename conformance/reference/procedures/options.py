"""What a procedure takes beside identifiers: who asks, what is already chosen, and operator policy."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

Percent = Annotated[float, Meta(ge=0, le=100)]


class ApnLoad(msgspec.Struct, frozen=True):
    load: Percent
    capacity: Percent


class NodeLoad(msgspec.Struct, frozen=True, omit_defaults=True):
    load: Percent = 0
    apns: dict[str, ApnLoad] = {}


class Options(msgspec.Struct, frozen=True, omit_defaults=True):
    requester: str | None = None
    node: str | None = None
    peer: str | None = None
    protocols: Annotated[tuple[Literal["gtp", "pmip"], ...], Meta(min_length=1)] = ("gtp",)
    services: tuple[str, ...] = ()
    usage_type: Annotated[int, Meta(ge=0, le=999)] | None = None
    capability: Annotated[str, Meta(pattern=r"^[A-Za-z0-9]{1,5}(\.[A-Za-z0-9]{1,5})*$")] | None = None
    fallback: bool = True
    prefer_ggsn: bool = False
    load: dict[str, NodeLoad] = {}
    configuration: Literal[1, 2, 3, 4] = 3
    roaming: bool = False
