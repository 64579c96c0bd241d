"""Writes a scenario as a case, which a user can keep and run again."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, cast

import msgspec

from conformance.cases.file_format import Case, PairRequest, Step
from conformance.model.protocol import Request, Resolve, Select, as_dict
from conformance.model.records import Name, NaptrRecord, SrvRecord, TypedRecord, to_wire
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.reference.names.fqdns import parse_name
from conformance.reference.snaptr.tree import all_branches


def case_of(scenario: Scenario, case_id: str) -> Case:
    """It states no outcome, so the reference engine's counts."""
    first = scenario.steps[0]
    origin = first.network.origin
    later_steps = []
    for before, step in pairwise(scenario.steps):
        gone = [record for record in before.network.records if record not in step.network.records]
        added = [record for record in step.network.records if record not in before.network.records]
        later_steps.append(Step(wait=step.wait, remove=_in_full(gone), add=_in_full(added), **_keys_of(step.request)))
    purpose = scenario.purpose
    case = Case(
        id=case_id,
        title=purpose.title,
        rule=purpose.rule,
        clause=purpose.clause,
        strength=purpose.level,
        giving_up=purpose.giving_up,
        profiles=cast(Any, (scenario.oracle.profile,)),
        needs=purpose.needs,
        plmn="-".join(scenario.plmn),
        zone=_text(first.network.records, origin),
        fault=list(first.faults) or None,
        then=later_steps,
        **_keys_of(first.request),
    )
    return _with_names_for_each_draw(case, first) if purpose.repeat else case


def _in_full(records: Sequence[TypedRecord]) -> str:
    return "\n".join(to_wire(record).to_text() for record in records)


def _text(records: Sequence[TypedRecord], origin: str) -> str:
    return f"$ORIGIN {origin}.\n" + _in_full(records).replace(f".{origin}.", "")


def _keys_of(request: Request) -> dict[str, Any]:
    if isinstance(request, Resolve):
        return {"fqdn": request.fqdn, "services": request.services}
    if isinstance(request, Select):
        return {"select": {"procedure": request.procedure} | as_dict(request.identity) | as_dict(request.options)}
    a, b = request.a, request.b
    b_host = b.host and f"{b.host}."
    keys = {"collocation": request.collocation, "topology": request.topology}
    return {
        "pair": PairRequest(
            a=a.fqdn or "", a_services=a.services, b=b.fqdn or "{apn}", b_host=b_host, b_services=b.services, **keys
        )
    }


def _with_names_for_each_draw(case: Case, step: ScenarioStep) -> Case:
    """For the start names, and for every RRset between them and the hosts."""
    origin = step.network.origin
    text = msgspec.json.encode(case).decode()
    starts = {Name(search.name) for search in step.plan.searches}
    for start in starts:
        placeholder = "{name}" if case.fqdn else {"apn": "{apn}", "tai": "{tai}"}.get(parse_name(start).form)
        if placeholder:
            text = text.replace(start, placeholder).replace(start.relative_to(origin), placeholder)
    owners = {record.owner for record in step.network.records if isinstance(record, NaptrRecord | SrvRecord)}
    for owner in owners - starts:
        if any(branch.target == owner for tree in step.plan.trees() for branch in all_branches(tree)):
            text = text.replace(owner.relative_to(origin), owner.relative_to(origin) + ".d{draw}")
    select = case.select or {}
    if "apn" in select:
        text = text.replace(f'"{select["apn"]}"', '"{apn_ni}"')
    if "set_id" in select:
        text = text.replace(f"set{select['set_id']}.", "setn{draw}.").replace(f'"{select["set_id"]}"', '"n{draw}"')
    text = text.replace(f'"tac":{select.get("tac")}', '"tac":"{tac}"')
    return msgspec.structs.replace(msgspec.json.decode(text, type=Case), repeat="shares")
