"""What `conformance resolve` and `conformance select` print."""

from collections.abc import Collection, Iterator
from typing import Any

import msgspec

from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.plan import Plan
from conformance.reference.snaptr.tree import Candidate, candidates, failures
from conformance.reports.report_format import View
from conformance.reports.trees import draw_lines, explain
from fakedns.errors import printable

_TITLES = {"a": "SGW", "b": "PGW, with the first SGW", "control": "control interface of the first SGW"}
_PLMN_DOMAIN_LABELS = 5  # As in epc.mnc990.mcc311.3gppnetwork.org.


def views_of(plan: Plan, chosen: Candidate | None = None) -> list[View]:
    """Its trees, with names relative to the PLMN's domain."""
    name = plan.first.source.name.lower()
    origin = ".".join(name.split(".")[-_PLMN_DOMAIN_LABELS:]) if name.endswith(".3gppnetwork.org") else ""
    return explain(plan, chosen, origin)


def selection_json(lists: dict[str, Any], views: list[View], failure: str) -> bytes:
    document = dict(lists)
    if failure:
        document["error"] = failure
    if views:
        document["explain"] = views
    return msgspec.json.format(msgspec.json.encode(document), indent=1)


def selection_text(lists: dict[str, Any], views: list[View]) -> str:
    sections = ["\n".join(draw_lines(views)), "\n".join(_list_lines(lists))]
    return "\n\n".join(filter(None, sections))


def _list_lines(lists: dict[str, Any]) -> Iterator[str]:
    for key, listed in lists.items():
        if key == "group":
            yield from (f"{name} {value:#06x}" for name, value in listed.items())
            continue
        if key in _TITLES:
            yield f"{_TITLES[key]}:"
        yield from (_describe(number, candidate) for number, candidate in enumerate(listed, 1))


def _describe(number: int, candidate: Candidate) -> str:
    port = [] if candidate.port is None else [f"port {candidate.port}"]
    facts = "  ".join([*candidate.services, *port, *candidate.ipv4, *candidate.ipv6])
    return printable(f"{number}. {candidate.host}\n   {facts}")


def why_empty(failure: str) -> str:
    return f"error: {failure}" if failure else "no candidate was found; --explain shows why"


def notes_on_failures(plan: Plan) -> list[str]:
    causes = dict.fromkeys(failure.cause for tree in plan.trees() for failure in failures(tree))
    return [printable(f"note: the list may lack a candidate: {cause}") for cause in causes]


def notes_on_request(procedure: str, plan: Plan, unused: list[str], load_reported_by: Collection[str]) -> Iterator[str]:
    """What was given and has no effect: the `unused` identifiers, and load reports of other nodes."""
    for key in unused:
        yield f"note: {procedure} has no use for --{key.replace('_', '-')}"
    hosts = [candidate.key for tree in plan.trees() for candidate in candidates(tree)]
    reporters = {name.lower().removesuffix(".") for name in load_reported_by}
    if hosts and reporters and reporters.isdisjoint([*hosts, *map(node_name, hosts)]):
        yield "note: the load file names none of the candidates' nodes"
