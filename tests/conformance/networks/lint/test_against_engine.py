"""On random networks, lint finds an attach broken exactly when the reference engine cannot make one."""

from random import Random

import pytest

from conformance.networks.lint.linter import lint_zones
from conformance.reference import Resolver
from conformance.reference.procedures.pairing import node_name
from conformance.reference.profiles import PROFILES
from conformance.reports.lint import message_of
from fakedns.zone import read_zone
from tests.conformance.networks.lint.networks import EPC, S11, TAI, apex, naptr

HOSTS = ["topon.a.gw1", "topon.b.gw1", "topon.a.gw2", "topoff.a.gw3", "topon.alias.gw2", "topon.a.gone"]
BETWEEN = ["m1", "m2", "alias", "a.wild", "gw1"]
PROTOCOLS = ["x-s5-gtp", "x-s5-pmip", "x-s8-gtp", "x-s11"]
PGW_REQUESTS = [":".join(["pgw", *(tag + suffix for tag in PROTOCOLS)]) for suffix in ("", "+ue-1", "+nc-nr")]
FIXED = """
topon.a.gw1 A 192.0.2.1
topon.b.gw1 AAAA 2001:db8::1
topon.a.gw2 A 192.0.2.2
topoff.a.gw3 A 192.0.2.3
topon.alias.gw2 CNAME topon.a.gw2
alias CNAME m2
"""


def random_record(random, owner, app):
    protocols = random.sample(PROTOCOLS, random.randint(1, 3))
    tags = [protocol + random.choice(["", "", "", "", "", "+ue-1", "+nc-nr"]) for protocol in protocols]
    flag = random.choice(["a", "a", "s", "", ""])
    target = random.choice({"a": HOSTS, "s": ["pool", "pool", "m1"], "": BETWEEN}[flag])
    return naptr(owner, ":".join([f"x-3gpp-{app}", *tags]), target, flag, rank=f"{random.randint(1, 3)} 1")


def random_network(random):
    lines = [f"pool SRV 1 1 2123 {host}\n" for host in random.sample(HOSTS, 2)]
    area = random.choice([TAI, "*.tac-hb00.tac", "*.tac"])
    lines += [random_record(random, area, "sgw") for _ in range(3)]
    lines += [random_record(random, "ims.apn", "pgw") for _ in range(2)]
    for owner in ["m1", "m2", "*.wild", "gw1", "gw2"]:
        lines += [random_record(random, owner, app) for app in ("sgw", "pgw")]
    return apex() + FIXED + "".join(lines)


def engine_can_attach(resolver):
    """For a UE with no usage type: 5.3 asks for S5 on both sides, and for S11 at the TAI or at the node name."""

    def found(name, service):
        return resolver.resolve(name, [service])

    tai = f"{TAI}.{EPC}"
    sgws = {kind: found(tai, f"sgw:s5-{kind}") for kind in ("gtp", "pmip")}
    pgws = {kind for kind in sgws if found(f"ims.apn.{EPC}", f"pgw:s5-{kind}")}
    with_s11 = {node_name(host.host) for host in found(tai, S11)}
    for kind in pgws:
        for node in (node_name(sgw.host) for sgw in sgws[kind]):
            if node in with_s11 or found(node, S11):
                return True
    return False if pgws else None


@pytest.mark.parametrize("seed", range(30))
def test_lint_agrees_with_the_engine(tmp_path, seed):
    path = tmp_path / "z"
    path.write_text(random_network(Random(seed)))
    source = read_zone(str(path))
    mistakes = lint_zones([source], PROFILES["v18"], fold=False)
    problems = [mistake.problem for mistake in mistakes]
    on_attach = [problem for problem in problems if problem.check in ("no-gateway", "no-s11", "no-shared-protocol")]
    can_attach = engine_can_attach(Resolver(source.zone))
    if can_attach:
        assert [problem for problem in on_attach if problem.severity == "error"] == []
    elif can_attach is False:  # An APN without S5 may be a design.
        assert any(problem.severity == "error" or problem.check == "no-gateway" for problem in on_attach)
    finds_pgw = any(Resolver(source.zone).resolve(f"ims.apn.{EPC}", [request]) for request in PGW_REQUESTS)
    assert any("reaches no PGW: " in message_of(mistake) for mistake in mistakes) != finds_pgw
