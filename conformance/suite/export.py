"""The cases' zones as master files, for another server to serve."""

import json
from collections.abc import Iterator, Sequence

from conformance.protocol.messages import as_dict
from conformance.protocol.reference_adapter import HELLO
from conformance.suite.expectation import shape_of, write_shape
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import PreparedCase
from fakedns.service import Service

_BIND_LIMITS = """\
// Include this file from named.conf, with `directory` set to this folder. Since 9.18.28, BIND also needs
// `max-records-per-type 0;` in its options to load the largest RRsets.
"""


def export_files(entries: Sequence[LoadedCase], profile: str, seed: int) -> Iterator[tuple[str, str]]:
    """File names and their text: a zone for each origin, `zones.conf` for BIND, and `cases.json`."""
    zones: dict[str, str] = {}
    index = []
    for entry in entries:
        case, stage = entry.case, PreparedCase(entry, HELLO, profile, seed).steps[0]
        own = {zone.origin: zone.to_text() for zone in Service(*stage.zones).zones}
        for origin, text in own.items():
            if zones.setdefault(origin, text) != text:
                raise entry.error(f"another case has other records under {origin}", "export them apart, with --case")
        needs = [f"fault {fault.action}" for step in (case, *case.then) for fault in step.fault or ()]
        needs += (
            ["several steps"] * bool(case.then) + ["many draws"] * bool(case.repeat) + ["journal"] * bool(case.wire)
        )
        index.append(
            {
                "id": case.id,
                "zones": [_file_name(origin) for origin in own],
                "request": as_dict(stage.request),
                "permitted": write_shape(shape_of(stage.plan.first), str),
                "needs": list(dict.fromkeys(needs)),
            }
        )
    yield from ((_file_name(origin), text) for origin, text in zones.items())
    statements = (
        f'zone "{origin}" {{ type primary; file "{_file_name(origin)}"; check-names ignore; }};\n' for origin in zones
    )
    yield "zones.conf", _BIND_LIMITS + "".join(statements)
    yield "cases.json", json.dumps(index, indent=1) + "\n"


def _file_name(origin: str) -> str:
    return "".join(char if char.isalnum() or char in ".-" else "_" for char in origin) + ".zone"
