"""The bundled cases: what they cover, and how they are listed and chosen."""

import json

from conformance.cases.loading import Choice, load_suite
from conformance.reference.rules import rules
from conformance.reports.coverage import by_rule
from tests.support import ROOT, command

RULE_COUNT = 119


def test_every_rule_has_a_case_or_a_reason():
    cases = by_rule(load_suite())
    assert list(cases) == list(range(1, RULE_COUNT + 1))
    without_a_case = [number for number in cases if not cases[number]]
    with_a_reason = [number for number, rule in rules().items() if rule.no_case]
    assert without_a_case == with_a_reason


def test_every_judged_case_states_its_outcome_and_no_open_one_does():
    cases = [loaded.case for loaded in load_suite(generated=False)]
    without_an_outcome = [case.id for case in cases if case.expect is None]
    open_cases = [case.id for case in cases if case.level == "open"]
    assert without_an_outcome == open_cases


def test_the_coverage_page_is_current():
    done = command("conformance", "list", "--markdown")
    assert done.stdout == (ROOT / "docs/coverage.md").read_text()


def test_list_names_the_rules_without_a_case():
    assert "no case for rule 53" in command("conformance", "list").stdout
    done = command("conformance", "list", "--json", "--group", "srv", "--level", "open")
    listed = json.loads(done.stdout)["cases"]
    assert [case["id"] for case in listed] == ["srv/root-among-targets", "srv/aliased-target"]


def test_choosing():
    choice = Choice(ids=["order/*"], groups=["srv"], levels=["shall"], excluded_ids=["*/p*"], excluded_groups=["srv"])
    chosen = [loaded.case for loaded in choice.apply(load_suite(), "v18")]
    assert {(case.group, case.level) for case in chosen} == {("order", "shall")}
    assert not any(case.id.startswith("order/p") for case in chosen)
    assert all("v18" in case.profiles for case in chosen)


def test_a_later_group_is_not_in_the_lab_and_moves_no_case_of_a_user(tmp_path):
    (tmp_path / "mine.toml").write_text('[[case]]\nid = "mine"\nzone = "{name} TXT x"\n')
    *bundled, mine = load_suite(["bundled", str(tmp_path)], for_lab=True)
    assert "replies" not in {loaded.case.group for loaded in bundled}
    assert mine.slot == 647  # The number of cases in release 0.2.0.
