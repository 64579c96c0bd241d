import csv
import io

import pytest

from conformance.cases.loading import Choice, bundled_cases, load_suite
from conformance.cases.order_notation import shape_of
from conformance.cases.preparation import prepare
from conformance.model.namespace import NameBlock
from conformance.reports.wording import words
from conformance.subjects.adapter.reference_adapter import HELLO
from conformance.subjects.sheet.packed_network import rows_for
from conformance.subjects.sheet.rows import LabSetting
from tests.conformance.subjects.sheet.sheets import LAB_SERVE, as_csv, judge, lab_rows, plan_file, planned
from tests.independent import Resolver, SocketNetwork
from tests.proof.defects import DEFECTS
from tests.support import ROOT, conformance, serving

SHEET = (ROOT / "tests/formats/lab-sheet-1.csv").read_text("utf-8-sig")
GROUPS = ["--group", "annex-a", "--group", "matching", "--group", "addresses", "--group", "topology"]


def first_address(candidates):
    if not candidates:
        return "none"
    addresses = candidates[0]["ipv4"] + candidates[0]["ipv6"]
    return addresses[0]


def attach_for_each_row(tmp_path, resolver_class, *options):
    """As a tester would, with an MME that shows only the addresses that it contacts first."""
    plan = tmp_path / "plan.csv"
    with serving("--plmn", "001-01", "--plan", plan, *options, program=LAB_SERVE) as server:
        rows = list(csv.DictReader(io.StringIO(plan.read_text("utf-8-sig"))))
        mme = resolver_class(SocketNetwork("127.0.0.1", server.port))
        for row in rows:
            if row["only_if"]:
                continue
            identity = {"mcc": "001", "mnc": "01", "apn": row["apn"], "tac": int(row["tac"])}
            answer = mme.handle({"op": "select", "id": 1, "procedure": "attach", "identity": identity})
            row["sgw_seen"] = first_address(answer.get("control"))
            row["pgw_seen"] = first_address(answer.get("b"))
    return judge(tmp_path, as_csv(rows))


@pytest.mark.parametrize("options", [GROUPS, ["--role", "sgw", "--group", "srv", "--case", "faults/servfail*"]])
def test_a_right_mme_passes(tmp_path, options):
    verdicts, result = attach_for_each_row(tmp_path, Resolver, *options)
    assert set(verdicts.values()) == {"pass", "skip"}, result.stdout
    assert list(verdicts.values()).count("pass") > len(verdicts) * 0.75


def test_a_wrong_mme_fails(tmp_path):
    wrong_resolver, _, _ = DEFECTS["signed-priority"]
    verdicts, result = attach_for_each_row(tmp_path, wrong_resolver, "--group", "srv")
    failed = [case_id for case_id, verdict in verdicts.items() if verdict == "fail"]
    assert result.exit_code == 1
    assert failed == ["srv/unsigned-priority"]


def outline(shape):
    """The permitted orders, without the domains of the hosts."""
    items = []
    for item in shape:
        if isinstance(item, str):
            host, _, _ = item.partition(".nodes.")
            items.append(host)
        else:
            items.append(sorted(outline(branch) for branch in item))
    return items


def test_moving_a_case_into_the_lab_keeps_its_outcome():
    chosen = Choice(groups=["faults", "transport", "topology", "backtracking"]).apply(load_suite(), "v18")
    rows = lab_rows(chosen)
    assert len(rows) > 90
    for row in rows:
        original = prepare(bundled_cases()[row.id], HELLO, "v18", NameBlock(0)).steps[0].plan
        moved = row.scenario.steps[0].plan
        assert outline(shape_of(moved.first)) == outline(shape_of(original.first)), row.id


def rewritten(delimiter, **options):
    text = io.StringIO()
    rows = csv.reader(io.StringIO(SHEET))
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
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
    verdicts, _ = judge(tmp_path, content)
    assert verdicts == {"order/numeric": "fail", "srv/priority": "pass"}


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
    assert result.exit_code == 2
    assert message in result.stderr


def test_no_cell_is_a_formula(tmp_path):
    titles = ["=1+1", "@SUM(A1)", "-2", " +3", "a;=1+1"]
    zone = '{name} NAPTR 1 1 "a" "{service}" "" {gw1}'
    cases = [f"[[case]]\nid = 'c{number}'\ntitle = '{title}'\nzone = '{zone}'\n" for number, title in enumerate(titles)]
    (tmp_path / "c.toml").write_text("".join(cases))
    sheet = plan_file(lab_rows(load_suite([str(tmp_path)]), first_tac=1)).decode()
    cells = []
    for delimiter in ",;":
        for row in csv.reader(io.StringIO(sheet), delimiter=delimiter):
            cells += [cell.strip() for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_an_address_that_the_case_does_not_have_is_not_passed_over(tmp_path):
    verdicts, _ = judge(tmp_path, SHEET.replace("198.18.124.2", "203.0.113.9 198.18.124.2"))
    assert verdicts["srv/priority"] == "fail"


def test_a_plan_with_entries_is_not_overwritten(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text(SHEET)
    result = conformance("lab", "serve", "--plmn", "999-99", "--port", 0, "--group", "srv", "--plan", plan)
    assert result.exit_code == 2
    assert plan.read_text() == SHEET


def test_which_cases_are_served():
    suite = Choice().apply(load_suite(), "v18")
    reasons = {"second-server": "it needs a second DNS server", "at-once": "it needs several requests at once"}
    for need, reason in reasons.items():
        needing = [loaded for loaded in suite if need in loaded.case.needs]
        rows, left_out = rows_for(needing, LabSetting("001", "01", "v18", "pgw", first_tac=4096))
        assert not rows
        assert list(map(words, left_out)) == [reason]
    assert list(planned("procedures/name-tac-hex")) == ["procedures/name-tac-hex"]


def test_only_a_harmful_fault_puts_a_case_last(tmp_path):
    zone = '{name} NAPTR 1 1 "a" "{service}" "" {gw1}'
    faults = {"lossy": '[{action = "drop", times = 1}]', "glued": '[{action = "add-glue"}]', "plain": "[]"}
    cases = [f"[[case]]\nid = '{name}'\nzone = '{zone}'\nfault = {fault}\n" for name, fault in faults.items()]
    (tmp_path / "c.toml").write_text("".join(cases))
    assert list(planned(sources=[tmp_path])) == ["glued", "plain", "lossy"]
