"""All that an answer reports is judged, a permitted option is not blamed, and chance decides no verdict."""

import pytest

from tests.independent import Resolver
from tests.proof.memory import report_for, result_of

pytestmark = pytest.mark.xdist_group("proof")

NOT_ABOUT_CONTROL = "procedures/attach-local-network"  # It chooses sgw2, and sgw1 has an S11 interface too.
CHOSEN_B = "topology/fixed-node"
NULL_NRI = "dedicated/sgsn-group"


def changing(change):
    class Changed(Resolver):
        def handle(self, request):
            answer = super().handle(request)
            return answer | change(answer)

    return Changed


def at_a_stray_address(entry):
    return entry | {"ipv4": ["203.0.113.1"]}


class ControlOfAnotherSgw(Resolver):
    def handle(self, request):
        answer = super().handle(request)
        node = answer["a"][0]["host"].split(".", 2)[2].replace("sgw2", "sgw1")
        other = {"op": "select", "id": 0, "procedure": "sgw-control", "identity": {}, "options": {"node": node}}
        return answer | {"control": super().handle(other)["candidates"]}


def test_the_control_of_another_sgw_fails_in_any_case():
    result = result_of(ControlOfAnotherSgw, NOT_ABOUT_CONTROL)
    assert result.verdict == "fail"
    assert "4.3.3" in result.cause


@pytest.mark.parametrize(
    ("control", "verdict"),
    [
        (lambda answer: [], "pass"),
        (lambda answer: None, "pass"),
        (lambda answer: answer["a"], "fail"),
        (lambda answer: list(map(at_a_stray_address, answer["control"])), "fail"),
    ],
)
def test_a_control_is_judged_if_it_is_given(control, verdict):
    assert result_of(changing(lambda answer: {"control": control(answer)}), NOT_ABOUT_CONTROL).verdict == verdict


@pytest.mark.parametrize(("spoil", "verdict"), [(dict, "pass"), (at_a_stray_address, "fail")])
def test_a_later_pair_has_its_details_judged(spoil, verdict):
    def as_pairs(answer):
        if len(answer.get("a", ())) != 2:  # The diagnosis asks other cases too.
            return {}
        first, second = answer["a"]
        pairs = [{"a": first, "b": b} for b in answer["b"]]
        return {"a": None, "b": None, "pairs": [*pairs, {"a": second, "b": spoil(answer["b"][0])}]}

    assert result_of(changing(as_pairs), "annex-a/attach").verdict == verdict


def test_a_b_that_was_given_must_not_become_another():
    assert result_of(changing(lambda answer: {"b": []}), CHOSEN_B).verdict == "pass"
    assert result_of(changing(lambda answer: {"b": [{"host": "other.example"}]}), CHOSEN_B).verdict == "fail"


@pytest.mark.parametrize(
    ("group", "verdict"),
    [
        ({"null_nri": 0x0005}, "pass"),
        ({"NullNRI": 0x0005, "other": 1}, "pass"),
        ({"own_word": 0x0005}, "pass"),
        ({"own_word": 999}, "fail"),
        ({"null_nri": 999}, "fail"),
        ({"mmegi": 0x0005}, "fail"),
    ],
)
def test_a_group_is_judged_however_its_key_is_spelt(group, verdict):
    assert result_of(changing(lambda answer: {"group": group}), NULL_NRI).verdict == verdict


def test_a_group_is_judged_in_any_procedure():
    assert result_of(changing(lambda answer: {"group": {"mmegi": 1}}), "procedures/sgw").verdict == "fail"


class StartsOnlyAtTheArea(Resolver):
    def handle(self, request):
        identity = {key: value for key, value in request["identity"].items() if key not in ("enb", "rnc", "lhn")}
        return super().handle(request | {"identity": identity})


@pytest.mark.parametrize("case_id", ["procedures/sgw-by-enodeb", "procedures/sgw-by-rnc", NOT_ABOUT_CONTROL])
def test_an_optional_start_name_need_not_be_used(case_id):
    result = result_of(StartsOnlyAtTheArea, case_id)
    assert result.verdict == "skip"
    assert "which the clause permits" in result.cause


class KeepsLookupsForGood(Resolver):
    def lookup(self, name, rtype):
        kept = self.__dict__.setdefault("kept", {})
        return kept.setdefault((name, rtype), super().lookup(name, rtype))


def test_an_alias_that_is_followed_must_expire():
    assert result_of(KeepsLookupsForGood, "caching/ttl-in-alias").verdict == "fail"


@pytest.mark.parametrize("shown", ["one", "all"])
@pytest.mark.parametrize("seed", range(8))
def test_a_shuffle_does_not_hide_a_stray_address(seed, shown):
    class ShowsOneOfBoth(Resolver):
        def hello(self):
            return super().hello() | {"addresses": shown}

        def handle(self, request):
            answer = super().handle(request)
            (entry,) = answer["candidates"]
            entry["ipv4"] = [self.network.random.choice([*entry["ipv4"], "192.0.2.254"])]
            return answer

    report = report_for(ShowsOneOfBoth, seed=seed, only=lambda case: case.id == "faults/unrelated-address")
    assert [case.verdict for case in report.cases] == ["warn"]


def test_a_resolver_that_is_given_its_names_is_not_shown_to_build_them():
    resolver = changing(lambda answer: {})
    resolver.hello = lambda self: {"protocol": 1, "name": "given", "ops": ["resolve"]}
    report = report_for(resolver, only=lambda case: case.rule in (1, 69))
    assert [ability.state for ability in report.abilities if ability.id == "wrong-name"] == ["not shown"]
