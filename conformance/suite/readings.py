"""Which services a procedure must look for, and which it may. readings.toml has them, with their clauses."""

from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from conformance.protocol.messages import Request, Select
from conformance.reference.profiles import PROFILES
from conformance.reference.services import Service, parse_request
from conformance.reference.starts import service_keys
from conformance.rules import cite


class _Row(msgspec.Struct, forbid_unknown_fields=True):
    profiles: list[str]
    procedure: str
    clause: str
    required: list[list[str]]
    allowed: list[str] = []
    keys: list[str] | None = None


class Reading(NamedTuple):
    """A resolver must look for at least one service of each group in `required`, and may add those in `allowed`."""

    clause: str
    required: tuple[tuple[Service, ...], ...]
    allowed: tuple[Service, ...]

    @property
    def services(self) -> tuple[Service, ...]:
        in_groups = [service for group in self.required for service in group]
        return tuple(dict.fromkeys([*in_groups, *self.allowed]))

    @property
    def leaves_a_choice(self) -> bool:
        return bool(self.allowed) or any(len(group) > 1 for group in self.required)

    def singly(self, is_pair: bool) -> list[tuple[Service, ...]]:
        """Each service on its own; for a pair, the services of each protocol that both sides have."""
        if not is_pair:
            return [(service,) for service in self.services]
        side_a, side_b = self.required
        return [(a, b) for a in side_a for b in side_b if a.protocol == b.protocol]

    def unmet_group(self, sought: Collection[Service]) -> tuple[Service, ...] | None:
        return next((group for group in self.required if set(group).isdisjoint(sought)), None)


def reading_for(request: Request, profile: str) -> Reading | None:
    """None where the request itself says what to look for, or nothing is sought by service."""
    if not isinstance(request, Select) or request.options.services:
        return None
    keys = service_keys(PROFILES[profile].procedure(request.procedure), request.options, request.procedure)
    rows = [row for row in _rows() if profile in row.profiles and row.procedure == request.procedure]
    rows = [row for row in rows if row.keys is None or set(keys).intersection(row.keys)]
    if not rows:
        return None
    return Reading(
        clause=cite(rows[0].clause),
        required=tuple(parse_request(group) for row in rows for group in row.required),
        allowed=parse_request([service for row in rows for service in row.allowed]),
    )


@cache
def _rows() -> list[_Row]:
    text = Path(__file__).with_name("readings.toml").read_bytes()
    return msgspec.toml.decode(text, type=dict[str, list[_Row]])["reading"]
