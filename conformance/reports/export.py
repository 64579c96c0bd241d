"""The cases' zones as master files, for another server to serve."""

import json
from collections.abc import Iterator, Sequence

from conformance.cases.file_format import Case
from conformance.cases.loading import LoadedCase
from conformance.cases.order_notation import shape_of, write_shape
from conformance.cases.suite import Suite
from conformance.model.protocol import as_dict
from conformance.subjects.adapter.reference_adapter import HELLO
from fakedns.service import Service

_BIND_LIMITS = """\
// Include this file from named.conf, with `directory` set to this folder. Since 9.18.28, BIND also needs
// `max-records-per-type 0;` in its options to load the largest RRsets.
"""


def export_files(cases: Sequence[LoadedCase], suite: Suite) -> Iterator[tuple[str, str]]:
    """File names and their text: a zone for each origin, `zones.conf` for BIND, and `cases.json`."""
    zone_texts: dict[str, str] = {}
    index = []
    for loaded in cases:
        step = suite.scenarios(loaded, HELLO).written().steps[0]
        served = {zone.origin: zone.to_text() for zone in Service(*step.network.zones).zones}
        for origin, text in served.items():
            if origin in zone_texts and zone_texts[origin] != text:
                raise loaded.error(f"another case has other records under {origin}", "export them apart, with --case")
            zone_texts[origin] = text
        index.append(
            {
                "id": loaded.case.id,
                "zones": [_file_name(origin) for origin in served],
                "request": as_dict(step.request),
                "permitted": write_shape(shape_of(step.plan.first), str),
                "needs": _needs_beyond_zones(loaded.case),
            }
        )
    for origin, text in zone_texts.items():
        yield _file_name(origin), text
    yield "zones.conf", _BIND_LIMITS + "".join(_zone_statement(origin) for origin in zone_texts)
    yield "cases.json", json.dumps(index, indent=1) + "\n"


def _needs_beyond_zones(case: Case) -> list[str]:
    needs = []
    for step in (case, *case.then):
        needs += [f"fault {fault.action}" for fault in step.fault or ()]
    if case.then:
        needs.append("several steps")
    if case.repeat:
        needs.append("many draws")
    if case.wire:
        needs.append("journal")
    if "second-server" in case.needs:
        needs.append("a second server")
    return list(dict.fromkeys(needs))


def _zone_statement(origin: str) -> str:
    return f'zone "{origin}" {{ type primary; file "{_file_name(origin)}"; check-names ignore; }};\n'


def _file_name(origin: str) -> str:
    stem = "".join(char if char.isalnum() or char in ".-" else "_" for char in origin)
    return f"{stem}.zone"
