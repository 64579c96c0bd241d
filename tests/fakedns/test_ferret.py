"""Lookups on which BIND, NSD, Knot and PowerDNS agree. FERRET=all runs every one."""

import gzip
import json
import os
from collections import Counter

import dns.flags
import dns.query
import dns.rcode
import pytest

from fakedns import Server, Zone
from tests.support import ROOT, lines, query

CASES = ROOT.parent / "shared/ferret/cases.jsonl.gz"
SAMPLE_OF_EACH_TAG = 60


def agrees(server, case):
    server.set_zones(Zone.from_text(case["zone"]))
    reply = dns.query.udp(query(case["name"], case["type"], flags=0), server.host, 5, server.port)
    sections = ["answer"] if case["answer"] else ["answer", "authority", "additional"]
    return (
        dns.rcode.to_text(reply.rcode()) == case["rcode"]
        and bool(reply.flags & dns.flags.AA) == ("AA" in case["flags"])
        and all(set(lines(getattr(reply, section))) == set(case[section]) for section in sections)
    )


@pytest.mark.skipif(not CASES.exists(), reason="the Ferret cases are not beside the checkout")
def test_ferret_cases():
    run, passed, failed = Counter(), Counter(), []
    with gzip.open(CASES) as file, Server() as server:
        for case in map(json.loads, file):
            if run[case["tag"]] < SAMPLE_OF_EACH_TAG or os.environ.get("FERRET") == "all":
                run[case["tag"]] += 1
                if agrees(server, case):
                    passed[case["tag"]] += 1
                else:
                    failed.append(case["id"])
    print(*(f"{tag} {passed[tag]}/{run[tag]}" for tag in sorted(run)), f"all {passed.total()}/{run.total()}", sep=", ")
    assert run and not failed
