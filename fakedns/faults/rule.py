"""What every rule has: matchers, and a schedule for firing."""

import fnmatch
import ipaddress
import re
from functools import lru_cache
from random import Random
from typing import Annotated, ClassVar

import msgspec
from msgspec import Meta

from fakedns.errors import clip, suggest
from fakedns.faults.draft import Draft, Firing
from fakedns.wire.message import Transport
from fakedns.wire.records import TYPE_NAMES, type_code

Count = Annotated[int, Meta(ge=0)]
Size = Annotated[int, Meta(ge=0, le=65535)]
Seconds = Annotated[float, Meta(ge=0, le=300)]
Glob = Annotated[str, Meta(min_length=1, max_length=1024)]


class Rule(msgspec.Struct, tag_field="action", kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    only_transport: ClassVar[Transport | None] = None
    only_with_edns: ClassVar[bool] = False

    label: str | None = None
    name: Glob | None = None
    type: str | None = None
    transport: Transport | None = None
    edns: bool | None = None
    client: str | None = None
    after: Count = 0
    times: Count | None = None
    every: Annotated[int, Meta(ge=1)] = 1
    probability: Annotated[float, Meta(ge=0, le=1)] = 1

    def __post_init__(self) -> None:
        if self.type is not None and type_code(self.type) is None:
            raise ValueError(f"unknown type {clip(self.type)!r}; {suggest(self.type, TYPE_NAMES)}")
        if self.client is not None:
            _network(self.client)
        if self.only_transport and self.transport not in (None, self.only_transport):
            raise ValueError(f"{self.action} acts on {self.only_transport} only; remove the transport key")
        if self.only_with_edns and self.edns is False:
            raise ValueError(f"{self.action} acts on queries with EDNS only; remove the edns key")

    @property
    def action(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def is_unconditional(self) -> bool:
        """Whether it fires on every match, for every client."""
        always_due = self.after == 0 and self.times is None and self.every == 1 and self.probability == 1
        return always_due and self.client is None

    @property
    def looks_at_query(self) -> bool:
        return self.name is not None or self.type is not None or self.edns is not None

    def matches_name(self, name: str) -> bool:
        return self.name is None or matches_glob(self.name, name)

    def matches_query(self, name: str, qtype: int, transport: Transport, edns: bool) -> bool:
        """Every matcher that depends on the query alone."""
        wanted_transport = self.transport or self.only_transport
        if wanted_transport is not None and wanted_transport != transport:
            return False
        wanted_edns = True if self.only_with_edns else self.edns
        if wanted_edns is not None and wanted_edns != edns:
            return False
        if self.type is not None and type_code(self.type) != qtype:
            return False
        return self.matches_name(name)

    def matches_client(self, address: str) -> bool:
        if self.client is None:
            return True
        host, _, _scope = address.partition("%")
        return ipaddress.ip_address(host) in _network(self.client)

    def is_due(self, match_number: int, fired: int, random: Random) -> bool:
        counted = match_number - self.after
        if counted <= 0 or counted % self.every != 0:
            return False
        if self.times is not None and fired >= self.times:
            return False
        return self.probability == 1 or random.random() < self.probability

    def owns(self, name: str) -> bool:
        """True for names that the rule itself made up, which it answers whatever its schedule."""
        return False

    def apply(self, draft: Draft, firing: Firing) -> None:
        raise NotImplementedError


def matches_glob(glob: str, name: str) -> bool:
    return _compiled(glob).match(name) is not None


@lru_cache(maxsize=2048)
def _compiled(glob: str) -> re.Pattern[str]:
    name = glob.removesuffix(".") or "."  # Only the root keeps its dot.
    return re.compile(fnmatch.translate(name), re.IGNORECASE)


@lru_cache(maxsize=2048)
def _network(text: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network:
    try:
        return ipaddress.ip_network(text, strict=False)
    except ValueError:
        raise ValueError(f"client {clip(text)!r} is not an address; write 127.0.0.2 or 127.0.0.0/24") from None
