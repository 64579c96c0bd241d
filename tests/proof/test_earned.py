"""Resolvers that once passed by luck, were blamed for a permitted choice, or were judged too mildly."""

import pytest

from conformance.reports.runs.unjudged import unjudged_rules
from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp
from tests.independent.search import pairs_of
from tests.independent.snaptr import Candidate
from tests.proof.defects import DEFECTS
from tests.proof.memory import is_slow, result_of, run_suite, with_verdict
from tests.proof.partial import EVERY_OP, partial

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.


class FindsNothing(Resolver):
    def answer_lists(self, request):
        return {key: [] for key in super().answer_lists(request)}


class AsksAnotherName(Resolver):
    def lookup(self, name, rtype):
        return super().lookup(f"typo.{name}", rtype)


class FlagAOnly(Resolver):
    def accepts_flag(self, flag):
        return flag == "a"


class TcpOnly(Resolver):
    tcp_tries = 1
    over_udp = Resolver.over_tcp

    def question_fits(self, query, reply):
        return True


class KeepsTheLastSrv(Resolver):
    def sort_srvs(self, records):
        return records[-1:]


class BackwardsWithoutPreference(Resolver):
    def sort_naptrs(self, records):
        backwards = records[::-1]
        return sorted(backwards, key=lambda record: record.order)


class IgnoresFlagsAndTrustsGlue(Resolver):
    def flag_of(self, record):
        return "a"

    def host_candidates(self, host, pairs, port):
        self.styles |= {"use-additional"}
        glue = [self.recall(host.lower(), rtype) for rtype in (wire.A, wire.AAAA)]
        ipv4, ipv6 = (answer.records if answer else () for answer in glue)
        return [Candidate(host, pairs, port, ipv4, ipv6)]

    def begin_request(self):
        self.styles |= {"use-additional"}
        super().begin_request()


class ReportsItsCrash(Resolver):
    def follow_empty(self, record, pairs, walk):
        raise GiveUp("segmentation fault")

    def handle(self, request):
        answer = super().handle(request)
        return {"id": answer["id"], "crashed": answer["error"]} if "error" in answer else answer


class LooksAddressesUpLate(Resolver):
    def hello(self):
        return super().hello() | {"late_addresses": True, "ops": ["resolve"]}

    def host_candidates(self, host, pairs, port):
        return [Candidate(host, pairs or (), port)]

    def walk_from(self, name, wanted, walk):
        return self.expand(name, wanted, walk)


class Ipv6Only(Resolver):
    def address_types(self):
        return (wire.AAAA,)


class RoundRobinUnderLoad(Resolver):
    """Smooth weighted round robin, with a count of its own for each APN."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.credits = {}

    def weighted_order(self, records, weights):
        if not self.load:
            return super().weighted_order(records, weights)
        credits = self.credits.setdefault((self.load_apn, frozenset(records)), dict.fromkeys(records, 0))
        for record, weight in zip(records, weights, strict=True):
            credits[record] += weight
        order = sorted(records, key=lambda record: -credits[record])
        credits[order[0]] -= sum(weights)
        return order


class DrawsOnceForEachApn(Resolver):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.drawn = {}

    def share_load(self, candidates):
        return self.drawn.setdefault(self.load_apn, super().share_load(candidates))


class NeverAsksToRecurse(Resolver):
    def query_flags(self):
        return 0


class MergesSrvSets(Resolver):
    def expand(self, name, wanted, walk):
        naptrs = self.matching_naptrs(self.lookup(name, wire.NAPTR).records, wanted)
        pools = [record for record in naptrs if self.flag_of(record) == "s"]
        srvs = [srv for pool in pools for srv in self.lookup(pool.replacement, wire.SRV).records]
        return [host for srv in self.sort_srvs(srvs) for host in self.follow_srv(srv, wanted, walk)]


class PlainSatisfiesUsage(Resolver):
    def protocol_matches(self, wanted, offered):
        return wanted.startswith(f"{offered}+ue") or super().protocol_matches(wanted, offered)


class AaaaFromGlueOnly(Resolver):
    def begin_request(self):
        self.styles |= {"use-additional"}
        super().begin_request()

    def addresses(self, host):
        glue = self.recall(host.lower(), wire.AAAA)
        return self.lookup(host, wire.A).records, glue.records if glue else ()


class WrongGroup(Resolver):
    def handle(self, request):
        return super().handle(request) | {"group": {"mmegi": 0x8002}}


def seeking(procedure, services):
    class Seeking(Resolver):
        def procedure_pairs(self, job):
            return pairs_of(services) if job.procedure == procedure else super().procedure_pairs(job)

        def select_sgw(self, job):
            return self.select_plain(job) if job.procedure == procedure else super().select_sgw(job)

    return Seeking


def defect(name):
    return DEFECTS[name].resolver


def verdicts(resolver, case_ids, profile="v18"):
    return {result_of(resolver, case_id, profile).verdict for case_id in case_ids.split()}


@pytest.mark.parametrize("resolver", [FindsNothing, AsksAnotherName])
def test_a_resolver_that_finds_nothing_passes_no_case(resolver):
    results = run_suite(resolver, only=lambda case: not is_slow(case))
    assert with_verdict(results, "pass") == {}
    assert {"matching/no-match", "faults/naptr-loop"} <= with_verdict(results, "skip").keys()


def test_flag_a_alone_passes_no_case_with_another_flag():
    def has_another_flag(case):
        return (' 10 "s" ' in case.zone or ' 10 "" ' in case.zone) and not is_slow(case)

    results = run_suite(FlagAOnly, only=has_another_flag)
    assert len(results) > 60
    assert with_verdict(results, "pass") == {}
    assert "empty flag" in result_of(FlagAOnly, "backtracking/parent-must-match").cause
    assert "never made the NAPTR lookup" in result_of(FlagAOnly, "faults/servfail-on-a-branch").cause


SRV_PRIORITY = (
    "srv/priority srv/priority-of-three srv/priority-before-weight srv/unsigned-priority srv/priority-zero "
    "srv/priority-bytes srv/priority-is-no-draw"
)
UNEARNED = {
    "faults-hit-tcp": (TcpOnly, "faults/lost-query faults/lost-address-query", "fail"),
    "decoys-hit-tcp": (TcpOnly, "transport/wrong-question", "warn"),
    "no-udp-to-look-at": (TcpOnly, "transport/edns transport/random-ids", "skip"),
    "last-srv": (partial(KeepsTheLastSrv, limit=1), SRV_PRIORITY, "fail"),
    "forbidden-flag": (IgnoresFlagsAndTrustsGlue, "matching/flag-u matching/flag-p matching/flag-digit", "fail"),
    "builds-no-names": (partial(), "procedures/name-two-digit-mnc procedures/name-tac-hex", "skip"),
    "builds-wrong-names": (defect("no-hex-padding"), "procedures/name-tac-padding", "fail"),
    "one-address": (partial(defect("no-aaaa"), addresses="one"), "addresses/both-families", "skip"),
    "keeps-8-shows-3": (partial(defect("keeps-8-records"), limit=3), "transport/150-records", "warn"),
    "crash": (ReportsItsCrash, "faults/naptr-loop backtracking/every-branch-fails", "error"),
    "no-closeness": (defect("does-not-sort-by-labels"), "topology/whole-labels topology/topology-off", "skip"),
    "dead-host-unseen": (LooksAddressesUpLate, "backtracking/host-does-not-exist addresses/alias-chain", "skip"),
}
TOO_MILD = {
    "never-udp": (TcpOnly, "transport/udp-only", "fail"),
    "never-rd": (NeverAsksToRecurse, "transport/recursion-desired", "fail"),
    "merges-srv-sets": (MergesSrvSets, "srv/two-pools", "fail"),
    "drops-zero-pool": (
        type("DropsZero", (Resolver,), {"usable_srvs": lambda self, records: [r for r in records if r.weight]}),
        "srv/zero-weights",
        "fail",
    ),
    "wildcard-parent": (defect("empty-service-is-wildcard"), "backtracking/empty-service-is-no-wildcard", "fail"),
    "aaaa-from-glue": (AaaaFromGlueOnly, "addresses/ipv6-only-without-glue", "fail"),
    "plain-for-usage": (PlainSatisfiesUsage, "dedicated/usage-against-plain", "fail"),
    "alias-as-address": (
        defect("alias-as-address"),
        "addresses/alias-at-the-host topology/alias-is-not-the-node",
        "warn",
    ),
    "draws-once": (DrawsOnceForEachApn, "weights/node-load weights/apn-load", "fail"),
    "wrong-group": (WrongGroup, "dedicated/mme-group", "fail"),
    "no-collocation": (defect("no-collocation"), "annex-a/attach-imstv1", "fail"),
    "no-usage-type": (
        type("NoUsage", (Resolver,), {"usage_suffix": lambda self, job: ""}),
        "dedicated/usage-in-attach dedicated/usage-in-target-mme",
        "fail",
    ),
    "seeks-s8-at-home": (seeking("pgw", "pgw:s5-gtp pgw:s8-gtp"), "procedures/pgw", "fail"),
}
PERMITTED = {
    "gtp-alone": (seeking("pgw-roaming", "pgw:s8-gtp"), "procedures/pgw-roaming", "pass"),
    "mme-asks-s3": (seeking("old-sgsn", "sgsn:s3"), "procedures/old-sgsn procedures/old-sgsn-without-nri", "pass skip"),
    "also-s10": (seeking("target-amf", "amf:n26 mme:s10"), "procedures/target-amf", "pass"),
    "no-pmip": (seeking("pgw", "pgw:s5-gtp"), "procedures/pgw-pmip", "skip"),
    "round-robin": (RoundRobinUnderLoad, "weights/node-load weights/apn-load", "pass"),
    "soa-minimum": (
        type("Minimum", (Resolver,), {"negative_ttl": lambda self, reply: reply.authority[0].data}),
        "caching/negative-soa-ttl",
        "warn",
    ),
    "top-bit-is-positive": (
        type("UnsignedTtl", (Resolver,), {"record_ttl": lambda self, ttl: ttl}),
        "caching/ttl-top-bit caching/largest-ttl",
        "pass",
    ),
    "loop-is-an-error": (defect("no-backtracking"), "backtracking/loop-to-itself faults/endless-chain", "pass"),
}
ROWS = UNEARNED | TOO_MILD | PERMITTED


@pytest.mark.parametrize("name", ROWS)
def test_the_verdict(name):
    resolver, case_ids, allowed = ROWS[name]
    assert verdicts(resolver, case_ids) <= set(allowed.split())


def test_v8_preferences_are_not_passed_by_a_backwards_list():
    case_ids = "order/preference order/close-preferences order/unsigned-preference"
    assert verdicts(BackwardsWithoutPreference, case_ids, "v8") == {"fail"}


@pytest.mark.parametrize(("procedure", "services"), [("old-mme", "mme:s10 mme:s11"), ("sgw", "sgw:s5-gtp sgw:s5-pmip")])
def test_v8_permits_more_services(procedure, services):
    assert verdicts(seeking(procedure, services), f"procedures/{procedure}", "v8") == {"pass"}


def test_a_forbidden_host_shows_in_the_actual_column():
    assert result_of(IgnoresFlagsAndTrustsGlue, "matching/flag-u").actual == ["gw1", "gw2"]


@pytest.mark.parametrize(
    "resolver", [partial(Ipv6Only, fields=["host", "ipv6"], ops=EVERY_OP), LooksAddressesUpLate], ids=["ipv6", "late"]
)
def test_it_is_judged_widely_and_never_accused(resolver):
    results = run_suite(resolver, only=lambda case: not is_slow(case))
    assert with_verdict(results, "fail", "error", "warn") == {}
    assert len(with_verdict(results, "pass")) > 180


def test_declared_services_that_rule_a_procedure_out_fail_it():
    result = result_of(partial(services=["x-3gpp-sgw:x-s11"], ops=EVERY_OP), "procedures/sgw")
    assert result.verdict == "fail"
    assert "5.2.3 demands x-3gpp-sgw:x-s5-gtp" in result.cause


@pytest.mark.parametrize("case_id", ["sgw-pmip", "sgw-both-protocols", "sgw-roaming-pmip", "sgw-s4"])
def test_an_mme_that_speaks_only_gtp_is_not_failed_for_it(case_id):
    services = ["x-3gpp-sgw:x-s5-gtp", "x-3gpp-sgw:x-s8-gtp", "x-3gpp-sgw:x-s11"]
    assert result_of(partial(services=services, ops=EVERY_OP), f"procedures/{case_id}").verdict == "skip"


def test_a_node_of_another_kind_is_not_demanded():
    assert result_of(partial(services=["x-3gpp-sgw:x-s11"], ops=EVERY_OP), "procedures/target-mme").verdict == "skip"


def test_the_rules_that_hello_hides_are_named():
    def is_chosen(case):
        return case.group in ("addresses", "matching") and not is_slow(case)

    results = run_suite(partial(fields=["host", "ipv4"]), only=is_chosen)
    unjudged = {rule.rule: rule for rule in unjudged_rules(results, "v18")}
    assert unjudged[37].because == "it does not report ipv6"
    assert not unjudged[37].in_part
    assert unjudged[40].in_part
    assert 15 not in unjudged


def test_a_list_of_pairs_is_judged_like_two_lists():
    class ListsPairs(Resolver):
        checks_protocols = True

        def pair(self, a, b, checks):
            side_a, side_b = self.side(a), self.side(b)
            self.pairs = []
            for sgw in self.order_a(side_a, side_b, checks):
                self.pairs += [(sgw, pgw) for pgw in self.order_b(sgw, side_b, checks)]
            if not self.checks_protocols:
                self.pairs.append((side_a[0], side_b[0]))
            return {}

        def handle(self, request):
            answer = super().handle(request)
            pairs = [{"a": self.report_candidate(a), "b": self.report_candidate(b)} for a, b in self.pairs]
            return answer | {"pairs": pairs}

    assert verdicts(ListsPairs, "topology/whole-b-list topology/a-decides topology/b-keeps-the-protocol") == {"pass"}
    ListsPairs.checks_protocols = False
    assert verdicts(ListsPairs, "topology/common-protocol topology/b-keeps-the-protocol") == {"fail"}
