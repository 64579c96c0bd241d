"""Case files, the list, schemas and export."""

import json
import tomllib

import jsonschema
import msgspec
import pytest

from benchmarks import peers
from conformance.errors import CaseError
from conformance.protocol.messages import as_dict
from conformance.protocol.reference_adapter import HELLO, converse
from conformance.reference import Resolver
from conformance.reports.model import read_report
from conformance.rules import rules
from conformance.suite.coverage import by_rule
from conformance.suite.loading import Choice, load_suite
from conformance.suite.preparation import PreparedCase
from fakedns import Server
from tests.support import ROOT, command, conformance, need

FORMATS = ROOT / "tests/formats"
SOUND = '[[case]]\nid = "own/x"\nzone = \'{name} NAPTR 1 1 "a" "{service}" "" {gw1}\'\n'


def test_every_rule_has_a_case_or_a_reason():
    cases = by_rule(load_suite())
    assert list(cases) == list(range(1, 117))
    assert [number for number, rule in rules().items() if bool(rule.no_case) == bool(cases[number])] == []


def test_every_judged_case_states_its_outcome_and_no_open_one_does():
    assert [
        entry.case.id for entry in load_suite() if (entry.case.expect is None) != (entry.case.level == "open")
    ] == []


def test_the_coverage_page_is_current():
    assert command("conformance", "list", "--markdown").stdout == (ROOT / "docs/coverage.md").read_text()


def test_list_names_the_rules_without_a_case():
    assert "no case for rule 53" in command("conformance", "list").stdout
    listed = json.loads(command("conformance", "list", "--json", "--group", "srv", "--level", "open").stdout)
    assert [case["id"] for case in listed["cases"]] == ["srv/root-among-targets", "srv/aliased-target"]


def test_choosing():
    choice = Choice(ids=["order/*"], groups=["srv"], levels=["shall"], excluded_ids=["*/p*"], excluded_groups=["srv"])
    chosen = [entry.case for entry in choice.apply(load_suite(), "v18")]
    assert {(case.group, case.level) for case in chosen} == {("order", "shall")}
    assert not [case for case in chosen if case.id.startswith("order/p") or "v18" not in case.profiles]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (SOUND + 'expct = "gw1"', 4, "did you mean 'expect'"),
        (SOUND + '[[case.fault]]\naction = "dorp"', 5, "did you mean 'drop'"),
        (SOUND + 'expect = ""', 1, "the reference gives 'topoff.s5.gw1"),
        (SOUND + "first = { gw1 = 0.5 }", 1, "the reference gives 1.000"),
        (SOUND + "details.gw1 = { port = 1 }", 1, "details of gw1 differ"),
        (SOUND.replace("{service}", "{servce}"), 1, "did you mean 'service'"),
        (SOUND.replace("NAPTR 1", "NAPTR x"), 1, "line 1 of its zone: bad NAPTR data"),
        (SOUND + 'select = { procedure = "atach" }', 1, "did you mean 'attach'"),
        (SOUND + SOUND, 4, "also used at"),
        ("format = 2\n" + SOUND, 1, "format"),
    ],
)
def test_a_wrong_case_is_refused_with_its_place(tmp_path, text, line, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(CaseError) as caught:
        PreparedCase(load_suite([str(tmp_path)])[0], HELLO, "v18", 0)
    assert f"c.toml:{line}: " in str(caught.value) and message in str(caught.value)


def test_a_case_with_a_zone_file_of_its_own(tmp_path):
    (tmp_path / "lab.zone").write_text(
        '$ORIGIN epc.mnc001.mcc001.3gppnetwork.org.\nims.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw\ngw A 192.0.2.1'
    )
    (tmp_path / "c.toml").write_text(
        '[[case]]\nid = "x"\nzone_files = ["lab.zone"]\nselect = { procedure = "pgw", apn = "ims" }\nexpect = "gw"'
    )
    assert "PASSED: 1 pass" in command("conformance", "run", "--cases", tmp_path, "--reference").stdout


def validator(name):
    def keys(schema):  # The wording and order vary with msgspec's version.
        return {title: set(definition["properties"]) for title, definition in schema["$defs"].items()}

    published = json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
    assert keys(published) == keys(json.loads(conformance("schema", name).stdout)), "run `make generated`"
    return jsonschema.Draft202012Validator(published)


def test_the_schemas_fit_the_real_files_and_messages():
    cases, faults, requests, answers = map(validator, ("cases", "faults", "request", "answer"))
    for path in [*(ROOT / "conformance/cases").iterdir(), FORMATS / "cases-1.toml"]:
        cases.validate(tomllib.loads(path.read_text()))
    faults.validate(tomllib.loads((FORMATS / "faults-1.toml").read_text()))
    assert not faults.is_valid({"fault": [{"action": "drop", "tims": 1}]})
    validator("report").validate(json.loads((FORMATS / "report-1.json").read_text()))
    with Server() as server:
        sent = [{"op": "hello", "protocol": 1, "server": {"host": server.host, "port": server.port}}]
        sent += [as_dict(PreparedCase(each, HELLO, "v18", 0).steps[0].request) for each in load_suite()[:11]]
        hello, *received = map(json.loads, converse(map(msgspec.json.encode, sent), seed=1))
    validator("hello").validate(hello)
    assert all(map(requests.is_valid, sent)) and all(map(answers.is_valid, received))
    assert not answers.is_valid({"id": 1, "candidates": [{"port": "2123"}]})


def test_the_reference_adapter_survives_bad_lines():
    lines = [
        b"nonsense",
        b"[1]",
        b'{"op":"dance","id":4}',
        b'{"op":"hello","protocol":1,"server":{"host":"127.0.0.1","port":1}}',
        b'{"op":"resolve","id":5}',
    ]
    answers = [json.loads(line) for line in converse(lines, seed=1)]
    assert [list(answer)[1] for answer in answers] == ["error", "error", "unsupported", "name", "error"]


def test_what_users_stored_in_format_1_still_opens(tmp_path):
    assert [case.verdict for case in read_report(FORMATS / "report-1.json").cases] == ["fail", "pass"]
    assert len(Server(faults=FORMATS / "faults-1.toml").faults) == 2
    stored = ["--cases", FORMATS / "cases-1.toml", "--known-failures", FORMATS / "known-failures-1.txt"]
    assert command("conformance", "run", *stored, "--", "python", "examples/python/wrong.py").returncode == 0
    assert "1 pass, 1 fail" in command("conformance", "lab", "judge", FORMATS / "lab-sheet-1.csv").stdout


def test_released_case_ids_remain():
    assert set((FORMATS / "case-ids.txt").read_text().split()) <= {entry.case.id for entry in load_suite()}


def test_bind_serves_the_exported_zones(tmp_path):
    need("named")
    done = command("conformance", "export", tmp_path)
    assert "transport/truncated needs fault truncate" in done.stdout and "order/numeric" not in done.stdout
    (tmp_path / "named.conf").write_text(f'options {{ directory "{tmp_path}"; }};\ninclude "{tmp_path}/zones.conf";')
    assert command(need("named-checkconf"), "-z", tmp_path / "named.conf").returncode == 0
    plain = [case for case in json.loads((tmp_path / "cases.json").read_text()) if not case["needs"]]
    ordered = [case for case in plain if case["id"].startswith(("order/", "srv/")) and "|" not in case["permitted"]]
    with peers.bind(
        {name.removesuffix(".zone"): (tmp_path / name).read_text() for case in ordered for name in case["zones"]}
    ) as port:
        resolver = Resolver(f"127.0.0.1:{port}")
        found = [resolver.resolve(case["request"]["fqdn"], case["request"]["services"]) for case in ordered]
    assert [" ".join(each.host for each in listed) for listed in found] == [case["permitted"] for case in ordered] != []
