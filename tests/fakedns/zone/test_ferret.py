"""Lookups on which BIND, NSD, Knot and PowerDNS agree.

FERRET_CASES names a clone of github.com/dns-groot/FerretDataset. A sample of them is run, or every one with FERRET=all.
"""

import os
from collections import Counter
from pathlib import Path

import dns.flags
import dns.query
import dns.rcode
import pytest

from fakedns import Server, Zone
from tests.fakedns.zone.ferret_data import read_cases
from tests.support import ROOT, lines, query

DEFAULT_CASES = ROOT.parent / "shared/ferret/cases.jsonl.gz"
CASES = Path(os.environ.get("FERRET_CASES") or DEFAULT_CASES)
SAMPLE_OF_EACH_TAG = 60


def agrees(server, case):
    server.set_zones(Zone.from_text(case["zone"]))
    asked = query(case["name"], case["type"], flags=0)
    reply = dns.query.udp(asked, server.host, timeout=5, port=server.port)
    if dns.rcode.to_text(reply.rcode()) != case["rcode"]:
        return False
    if bool(reply.flags & dns.flags.AA) != ("AA" in case["flags"]):
        return False
    sections = ["answer"] if case["answer"] else ["answer", "authority", "additional"]
    return all(set(lines(getattr(reply, section))) == set(case[section]) for section in sections)


@pytest.mark.skipif(not CASES.exists(), reason=f"no Ferret cases at {CASES}; point FERRET_CASES at the data set")
def test_ferret_cases():
    run_all = os.environ.get("FERRET") == "all"
    run = Counter()
    passed = Counter()
    failed = []
    with Server() as server:
        for case in read_cases(CASES):
            tag = case["tag"]
            if run[tag] >= SAMPLE_OF_EACH_TAG and not run_all:
                continue
            run[tag] += 1
            if agrees(server, case):
                passed[tag] += 1
            else:
                failed.append(case["id"])
    scores = [f"{tag} {passed[tag]}/{run[tag]}" for tag in sorted(run)]
    scores.append(f"all {passed.total()}/{run.total()}")
    print(", ".join(scores))
    assert run
    assert not failed
