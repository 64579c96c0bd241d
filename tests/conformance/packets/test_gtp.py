from collections import Counter
from random import Random

import pytest

from conformance.packets import gtp
from tests.conformance.packets.building import MME, element, endpoint, mutated, request


def test_a_request_is_decoded():
    decoded = gtp.session_request(request(apn="Ims.Lab.MNC001.mcc001.GPRS", pgw=("198.51.100.1", "2001:db8::7")))
    assert decoded == gtp.SessionRequest(
        teid=0,
        sequence=0x1234,
        sender=gtp.Endpoint(10, 1, (MME,)),
        pgw=gtp.Endpoint(7, 0, ("198.51.100.1", "2001:db8::7")),
        imsi="001010000000001",
        apn="ims.lab",
        apn_plmn="001-001",
        serving_plmn="310-410",
        tai_plmn="001-01",
        tac=7,
        is_handover=False,
    )


@pytest.mark.parametrize(
    ("options", "purpose"),
    [
        ({}, "attach"),
        ({"interface": 17}, "attach"),
        ({"pgw": ()}, "attach"),
        ({"teid": 5}, "further PDN"),
        ({"pgw_teid": 5}, "mobility"),
        ({"first": element(77, b"\x20\0")}, "handover"),
        ({"interface": 6}, "other interface"),
    ],
)
def test_purpose(options, purpose):
    assert gtp.session_request(request(**options)).purpose == purpose


def test_unknown_and_nested_elements_are_skipped():
    bearer = element(93, element(87, endpoint(7, 9, "203.0.113.9"), instance=1))
    assert gtp.session_request(request(first=bearer + element(250, b"new"))) == gtp.session_request(request())


@pytest.mark.parametrize("datagram", [b"", bytes.fromhex("4001000400000100"), b"\x32\x20" + bytes(10)])
def test_other_messages_are_no_requests(datagram):
    assert gtp.session_request(datagram) is None


def test_a_request_cut_anywhere_is_malformed():
    whole = request()
    for size in range(2, len(whole)):
        with pytest.raises(gtp.Malformed):
            gtp.session_request(whole[:size])


def test_mutated_requests_are_decoded_or_malformed():
    random = Random(1)
    whole = request(pgw=("198.51.100.1", "2001:db8::7"), first=element(77, b"\0\0"))
    outcomes = Counter()
    for _ in range(3000):
        try:
            outcomes[type(gtp.session_request(mutated(whole, random)))] += 1
        except gtp.Malformed:
            outcomes[gtp.Malformed] += 1
    assert set(outcomes) == {gtp.SessionRequest, type(None), gtp.Malformed}
