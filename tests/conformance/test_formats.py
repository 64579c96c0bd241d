"""The published schemas fit what is really written, and what users have stored still opens."""

import json
import tomllib

import jsonschema
import msgspec

from conformance.cases.loading import load_suite
from conformance.cases.preparation import prepare
from conformance.model.namespace import NameBlock
from conformance.model.protocol import as_dict
from conformance.reports.report_format import read_report
from conformance.subjects.adapter.reference_adapter import HELLO, converse
from fakedns import Server
from tests.support import ROOT, command, conformance

FORMATS = ROOT / "tests/formats"
CASES_TO_SEND = 11


def keys_by_definition(schema):
    """The rest of a schema, its wording and order, varies with msgspec's version."""
    return {title: set(definition["properties"]) for title, definition in schema["$defs"].items()}


def validator(name):
    published = json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
    current = json.loads(conformance("schema", name).stdout)
    assert keys_by_definition(published) == keys_by_definition(current), "run `make generated`"
    return jsonschema.Draft202012Validator(published)


def read_toml(path):
    return tomllib.loads(path.read_text())


def first_request(loaded):
    prepared = prepare(loaded, HELLO, "v18", NameBlock(loaded.slot))
    return as_dict(prepared.steps[0].request)


def test_the_schemas_fit_the_real_files():
    cases = validator("cases")
    for path in (ROOT / "conformance/cases/written").iterdir():
        cases.validate(read_toml(path))
    cases.validate(read_toml(FORMATS / "cases-1.toml"))

    faults = validator("faults")
    faults.validate(read_toml(FORMATS / "faults-1.toml"))
    assert not faults.is_valid({"fault": [{"action": "drop", "tims": 1}]})

    report = json.loads((FORMATS / "report-1.json").read_text())
    validator("report").validate(report)


def test_the_schemas_fit_the_real_messages():
    with Server() as server:
        sent = [{"op": "hello", "protocol": 1, "server": {"host": server.host, "port": server.port}}]
        sent += [first_request(loaded) for loaded in load_suite()[:CASES_TO_SEND]]
        lines = [msgspec.json.encode(message) for message in sent]
        written = []
        converse(lines, written.append, seed=1)
    hello, *received = map(json.loads, written)
    validator("hello").validate(hello)

    requests = validator("request")
    for message in sent:
        requests.validate(message)

    answers = validator("answer")
    for message in received:
        answers.validate(message)
    assert not answers.is_valid({"id": 1, "candidates": [{"port": "2123"}]})


def test_what_users_stored_in_format_1_still_opens():
    report = read_report(FORMATS / "report-1.json")
    assert [case.verdict for case in report.cases] == ["fail", "pass"]

    server = Server(faults=FORMATS / "faults-1.toml")
    assert len(server.faults) == 2

    stored = ["--cases", FORMATS / "cases-1.toml", "--known-failures", FORMATS / "known-failures-1.txt"]
    run = command("conformance", "run", *stored, "--", "python", "examples/python/wrong.py")
    assert run.returncode == 0

    judged = command("conformance", "lab", "judge", FORMATS / "lab-sheet-1.csv")
    assert "1 pass, 1 fail" in judged.stdout


def test_released_case_ids_remain():
    released = set((FORMATS / "case-ids.txt").read_text().split())
    assert released <= {loaded.case.id for loaded in load_suite()}
