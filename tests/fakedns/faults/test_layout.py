"""Actions that keep a reply's meaning, and change how it is laid out."""

import pytest

from fakedns import Server, Zone
from fakedns.errors import FaultError
from tests.support import ask

ZONE = """
apn NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" Gw1
gw1 A 192.0.2.1
gw1 A 192.0.2.2
gw1 A 192.0.2.3
gw1 AAAA 2001:db8::1
gw1 AAAA 2001:db8::2
alias CNAME gw1
"""


@pytest.fixture
def server():
    with Server(Zone.from_text(ZONE, "lab.test")) as running:
        yield running


def as_sent(server, name, rtype):
    return ask(server, f"{name}.lab.test", rtype, one_rr_per_rrset=True)


def owners(section):
    return [rrset.name.to_text() for rrset in section]


def data(section):
    return [rrset[0].to_text() for rrset in section]


def test_glue_is_spelt_unlike_its_replacement(server):
    server.add_fault("swap-owner-case", section="additional")
    reply = as_sent(server, "apn", "NAPTR")
    assert owners(reply.answer) == ["apn.lab.test."]
    assert reply.answer[0][0].replacement.to_text() == "Gw1.lab.test."
    assert set(owners(reply.additional)) == {"gW1.LAB.TEST."}


def test_owners_are_spelt_unlike_the_question_and_the_alias(server):
    server.add_fault("swap-owner-case")
    reply = as_sent(server, "Alias", "AAAA")
    assert owners(reply.question) == ["Alias.lab.test."]
    assert data(reply.answer)[0] == "gw1.lab.test."
    assert owners(reply.answer) == ["aLIAS.LAB.TEST.", "GW1.LAB.TEST.", "GW1.LAB.TEST."]
    assert owners(reply.authority) == ["LAB.TEST."]


def test_reversed_rrsets_keep_their_own_order(server):
    server.add_fault("rrset-order", order="reversed")
    assert data(as_sent(server, "alias", "AAAA").answer) == ["2001:db8::1", "2001:db8::2", "gw1.lab.test."]


def test_interleaved_rrsets_lose_no_record(server):
    server.add_fault("rrset-order", order="interleaved")
    glue = data(as_sent(server, "apn", "NAPTR").additional)
    assert glue == ["192.0.2.1", "2001:db8::1", "192.0.2.2", "2001:db8::2", "192.0.2.3"]


def test_other_sections_are_left_alone(server):
    server.add_fault("rrset-order", order="reversed", section="additional")
    assert data(as_sent(server, "alias", "AAAA").answer)[0] == "gw1.lab.test."
    assert data(as_sent(server, "apn", "NAPTR").additional)[0] == "2001:db8::1"


def test_a_misspelt_section_is_refused(server):
    with pytest.raises(FaultError, match="additional"):
        server.add_fault("swap-owner-case", section="aditional")
