"""The engine's reader of replies, against dnspython's reader of whole messages."""

from random import Random

import dns.exception
import dns.message
import pytest

from conformance.reference.dns.lookups import Naptr, Srv
from conformance.reference.dns.replies import read_reply
from fakedns import Zone
from fakedns.service import Service
from tests.support import query

DAMAGED = (dns.exception.DNSException, ValueError)
TEST_EPC = "epc.mnc001.mcc001.3gppnetwork.org"
ADDRESS = ("127.0.0.1", 53)


def as_text(record):
    if isinstance(record, Naptr):
        return record.order, record.service.encode("latin-1"), record.replacement
    return (record.weight, record.target) if isinstance(record, Srv) else record


def as_dnspython_reads(rdata):
    match rdata.rdtype.name:
        case "NAPTR":
            return rdata.order, rdata.service, rdata.replacement.to_text(omit_final_dot=True)
        case "SRV":
            return rdata.weight, rdata.target.to_text(omit_final_dot=True)
    return rdata.address


def assert_agree(wire):
    try:
        expected = dns.message.from_wire(wire)
    except DAMAGED:
        with pytest.raises(DAMAGED):
            read_reply(wire)
        return
    reply = read_reply(wire)
    assert (reply.rcode, reply.has_opt) == (expected.rcode(), expected.edns >= 0)
    for section, rrsets in ((reply.answer, expected.answer), (reply.additional, expected.additional)):
        for rrset in rrsets:
            if rrset.rdclass == 1 and rrset.rdtype.name in ("NAPTR", "SRV", "A", "AAAA"):
                ours = section[rrset.name.to_text(omit_final_dot=True).lower(), rrset.rdtype.name]
                assert ours.ttl == rrset.ttl
                assert list(map(as_text, ours.records)) == list(map(as_dnspython_reads, rrset))


@pytest.mark.parametrize("faults", [[], [{"action": "compress-targets"}], [{"action": "scramble-case"}]])
def test_sound_and_damaged_replies(faults):
    service = Service(Zone.bundled("topology"), faults=faults)
    random = Random(1)
    for name in (f"ims.apn.{TEST_EPC}", f"internet.apn.{TEST_EPC}", f"none.{TEST_EPC}"):
        (wire,) = service.exchange(query(name, edns=4096).to_wire(), "udp", ADDRESS, ADDRESS).packets
        assert_agree(wire)
        assert_agree(wire + b"\0")
        for _ in range(40):
            at = random.randrange(4, len(wire))
            assert_agree(wire[:at])
            assert_agree(wire[:at] + bytes([random.choice([0, 1, 0x0C, 0xC0, 0xFF])]) + wire[at + 1 :])
