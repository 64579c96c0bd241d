import csv
import io
import json

import pytest

from conformance.lab.network import LabNetwork
from conformance.lab.sheet import plan_sheet
from conformance.protocol.reference_adapter import HELLO
from conformance.suite.expectation import shape_of
from conformance.suite.loading import Choice, load_suite
from tests.independent import Resolver, SocketNetwork
from tests.proof.defects import DEFECTS
from tests.proof.memory import prepared
from tests.support import ROOT, conformance, serving

SHEET = (ROOT / "tests/formats/lab-sheet-1.csv").read_text("utf-8-sig")
GROUPS = [word for group in ("annex-a", "matching", "addresses", "topology") for word in ("--group", group)]


def judge(tmp_path, content):
    (tmp_path / "filled.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    result = conformance("lab", "judge", tmp_path / "filled.csv", "--json", tmp_path / "r.json")
    cases = json.loads((tmp_path / "r.json").read_text())["cases"] if result.exit_code < 2 else []
    return {case["id"]: case["verdict"] for case in cases}, result


def attach_for_each_row(tmp_path, resolver_class, *options):
    """As a tester would, with an MME that shows only the addresses that it contacts first."""
    plan = tmp_path / "plan.csv"
    with serving("--plmn", "001-01", "--plan", plan, *options, program=("conformance", "lab", "serve")) as server:
        rows = list(csv.DictReader(io.StringIO(plan.read_text("utf-8-sig"))))
        mme = resolver_class(SocketNetwork("127.0.0.1", server.port))
        for row in (row for row in rows if not row["only_if"]):
            identity = {"mcc": "001", "mnc": "01", "apn": row["apn"], "tac": int(row["tac"])}
            answer = mme.handle({"op": "select", "id": 1, "procedure": "attach", "identity": identity})
            for column, key in (("sgw_seen", "control"), ("pgw_seen", "b")):
                row[column] = next((each["ipv4"] + each["ipv6"] for each in answer.get(key, [])), ["none"])[0]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return judge(tmp_path, text.getvalue())


@pytest.mark.parametrize("options", [GROUPS, ["--role", "sgw", "--group", "srv", "--case", "faults/servfail*"]])
def test_a_right_mme_passes(tmp_path, options):
    verdicts, result = attach_for_each_row(tmp_path, Resolver, *options)
    assert set(verdicts.values()) == {"pass", "skip"}, result.stdout
    assert list(verdicts.values()).count("pass") > len(verdicts) * 0.75


def test_a_wrong_mme_fails(tmp_path):
    verdicts, result = attach_for_each_row(tmp_path, DEFECTS["signed-priority"][0], "--group", "srv")
    assert result.exit_code == 1 and [case for case in verdicts if verdicts[case] == "fail"] == [
        "srv/unsigned-priority"
    ]


def test_moving_a_case_into_the_lab_keeps_its_outcome():
    def outline(shape):
        return [item.split(".nodes.")[0] if isinstance(item, str) else sorted(map(outline, item)) for item in shape]

    entries = Choice(groups=["faults", "transport", "topology", "backtracking"]).apply(load_suite(), "v18")
    network = LabNetwork(entries, "001", "01", "v18", 4096, "pgw")
    assert len(network.placed) > 90
    for placed in network.placed:
        original = prepared(placed.entry.case.id, HELLO, "v18").steps[0].plan
        assert outline(shape_of(placed.stage.plan.first)) == outline(shape_of(original.first)), placed.entry.case.id


def rewritten(delimiter, **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(csv.reader(io.StringIO(SHEET)))
    return text.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        rewritten(";"),
        rewritten(",", quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
        rewritten("\t").encode("utf-16"),
        "sep=;\nLab r\u00e9sultats;;\n\n".encode("cp1252") + rewritten(";").replace("\n", "\n;;;\n\n").encode(),
        SHEET.upper(),
    ],
    ids=["semicolons", "bom", "utf-16", "title-and-empty-rows", "upper-case"],
)
def test_sheets_as_spreadsheets_save_them(tmp_path, content):
    assert judge(tmp_path, content)[0] == {"order/numeric": "fail", "srv/priority": "pass"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("198.18.65.1", "timeout", ":2: 'timeout' under pgw_seen is no address"),
        ("order/numeric", "order/numric", ":2: no case is called"),
        ("order/numeric", "order/zero", ":2: the APN"),
        ("pgw_seen", "seen", ":1: the column pgw_seen is missing"),
    ],
)
def test_a_damaged_sheet_is_refused_with_its_line(tmp_path, old, new, message):
    _, result = judge(tmp_path, SHEET.replace(old, new))
    assert result.exit_code == 2 and message in result.stderr


def test_no_cell_is_a_formula(tmp_path):
    titles = ["=1+1", "@SUM(A1)", "-2", " +3", "a;=1+1"]
    zone = '{name} NAPTR 1 1 "a" "{service}" "" {gw1}'
    (tmp_path / "c.toml").write_text(
        "".join(f"[[case]]\nid = 'c{n}'\ntitle = '{t}'\nzone = '{zone}'\n" for n, t in enumerate(titles))
    )
    sheet = plan_sheet(
        LabNetwork(load_suite([str(tmp_path)]), "001", "01", "v18", 1, "pgw"), "001", "01", "v18", "pgw"
    ).decode()
    cells = [
        cell.strip()
        for delimiter in ",;"
        for row in csv.reader(io.StringIO(sheet), delimiter=delimiter)
        for cell in row
    ]
    assert "'=1+1" in cells and not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_an_address_that_the_case_does_not_have_is_not_passed_over(tmp_path):
    assert judge(tmp_path, SHEET.replace("198.18.124.2", "203.0.113.9 198.18.124.2"))[0]["srv/priority"] == "fail"


def test_a_plan_with_entries_is_not_overwritten(tmp_path):
    (tmp_path / "plan.csv").write_text(SHEET)
    result = conformance(
        "lab", "serve", "--plmn", "999-99", "--port", 0, "--group", "srv", "--plan", tmp_path / "plan.csv"
    )
    assert result.exit_code == 2 and (tmp_path / "plan.csv").read_text() == SHEET
