"""What the judge says about wrong lists for the APN of Annex A.3."""

import time

import pytest

from conformance.judge.lists import ListJudge
from conformance.model.protocol import Hello, Reported
from conformance.reference.dns.channels import MemoryChannel
from conformance.reference.engine import Engine
from conformance.reference.profiles import PROFILES
from conformance.reports.runs.differences import described
from fakedns import Zone
from fakedns.service import Service
from tests.support import APN, EPC


def gateway(name, address=None, **fields):
    ipv4 = (address,) if address else ()
    return Reported(f"topoff.{name}.nodes.{EPC}", ipv4=ipv4, **fields)


def cause(reported):
    channel = MemoryChannel(Service(Zone.bundled("annex-a3"), journal_size=0))
    engine = Engine([channel], PROFILES["v18"], time.monotonic, look_behind=True)
    plan = engine.resolve(APN, ["x-3gpp-pgw:x-s5-gtp"])
    hello = Hello(protocol=1, name="t", ops=(), addresses="one")
    difference = ListJudge(plan.first, reported, hello).difference()
    return described(difference, "v18") if difference else "None"


GW21 = gateway("vip1.gw21", "192.0.2.115")
GW01 = gateway("vip1.gw01", "192.0.2.113")


@pytest.mark.parametrize(
    ("reported", "sentence"),
    [
        ([GW21, GW01, GW21, gateway("x.none")], "None"),
        ([GW01, GW21], "gw01 has order 200, so it must follow gw21, order 100"),
        ([GW21], "gw01 is missing; it is reached by NAPTR 200"),
        ([GW21, GW01, gateway("vip2.gw21", "192.0.2.135")], "vip2.gw21 is no candidate: NAPTR 500 999"),
        ([gateway("vip1.gw21", "192.0.2.113"), GW01], "'192.0.2.113' is not an address of gw21"),
        ([gateway("vip1.gw21"), GW01], "gw21 is listed with no address"),
        ([gateway("vip1.gw21", "192.0.2.115", port=53), GW01], "gw21 has port 53, but no SRV record gives it one"),
        (
            [gateway("vip1.gw21", "192.0.2.115", services=("x-3gpp-pgw:x-s8-gtp",)), GW01],
            "gw21 is reported with x-3gpp-pgw:x-s8-gtp",
        ),
    ],
)
def test_the_cause_in_a_sentence(reported, sentence):
    assert cause(reported).startswith(sentence)
