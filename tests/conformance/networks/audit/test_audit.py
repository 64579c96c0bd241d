"""Expected outcomes follow from TS 29.303 5.1 to 5.3 and the records written here."""

import json
from pathlib import Path

import dns.message
import dns.rcode
import dns.rrset
import pytest
from click.testing import CliRunner

from conformance.cli import main
from conformance.networks.audit.auditor import Auditor
from conformance.networks.audit.records import CapturedRecords, ZoneRecords
from conformance.packets.gtp import Endpoint, SessionRequest
from conformance.packets.messages import Attempt, DnsMessage, UnreadPart
from conformance.remarks import remark
from conformance.reports.audit import to_html, to_json, to_text
from fakedns import Server, Zone
from tests.support import ask

CAPTURES = Path(__file__).parents[4].parent / "shared" / "captures"
DOMAIN = "epc.mnc001.mcc001.3gppnetwork.org"
APN = f"internet.apn.{DOMAIN}"
TAI = f"tac-lb01.tac-hb00.tac.{DOMAIN}"
IMSI = "001019876543210"
SGW1, SGW2, S11, PGW1, PGW2 = (f"192.0.2.{n}" for n in (1, 2, 11, 101, 102))


def reply(name, rtype, *records, additional=(), rcode=0, truncated=False):
    message = dns.message.make_response(dns.message.make_query(name, rtype))
    message.set_rcode(rcode)
    if records:
        message.answer.append(dns.rrset.from_text(f"{name}.", 60, "IN", rtype, *records))
    message.additional += [dns.rrset.from_text(f"{host}.", 60, "IN", "A", address) for host, address in additional]
    return DnsMessage(0, "udp", b"", name, message.question[0].rdtype, True, truncated, message.to_wire())


def naptr(order, service, target, preference=1, flag="a"):
    return f'{order} {preference} "{flag}" "x-3gpp-{service}" "" {target}.'


def pgw(order, node, **keys):
    return naptr(order, "pgw:x-s5-gtp", f"topoff.pgw.{node}.test", **keys)


def pgws(*records, known=(("p1", PGW1), ("p2", PGW2)), **keys):
    return reply(APN, "NAPTR", *records, additional=[(f"topoff.pgw.{node}.test", at) for node, at in known], **keys)


def attempt(sgw=SGW1, to=PGW1, number=1, pgw_teid=0, sender=10, **fields):
    endpoint = Endpoint(7, pgw_teid, (to,)) if to else None
    request = SessionRequest(0, 1, Endpoint(sender, 1, ()), endpoint, IMSI, "internet", None, None, "001-01", 1, False)
    return Attempt(0, "192.0.2.200", sgw, request._replace(**fields), number)


SGWS = reply(
    TAI,
    "NAPTR",
    naptr(1, "sgw:x-s5-gtp", "topoff.s5.s1.test"),
    naptr(2, "sgw:x-s5-gtp", "topoff.s5.s2.test"),
    additional=[("topoff.s5.s1.test", SGW1), ("topoff.s5.s2.test", SGW2)],
)
PGWS = pgws(pgw(1, "p1"), pgw(2, "p2"))
CONTROL = reply("s1.test", "NAPTR", naptr(1, "sgw:x-s11", "c.s1.test"), additional=[("c.s1.test", S11)])
COLLOCATED = pgws(pgw(1, "p1"), pgw(2, "s2"), known=[("p1", PGW1), ("s2", PGW2)])
FIRST_UNKNOWN = pgws(pgw(1, "p1"), pgw(2, "p2"), known=[("p2", PGW2)])
SECOND_UNKNOWN = pgws(pgw(1, "p1"), pgw(2, "p2"), known=[("p1", PGW1)])
SWAPPED = pgws(pgw(2, "p1"), pgw(1, "p2"))
HOME = reply("internet.apn.epc.mnc002.mcc262.3gppnetwork.org", "NAPTR", naptr(1, "pgw:x-s8-gtp", "h.test"))
ROAMING = [HOME, reply("h.test", "A", PGW2)]


def audit_of(*events, records=None, **options):
    auditor = Auditor(records or CapturedRecords(), **options)
    auditor.follow(events)
    return auditor.result("capture", [], frames=len(events), unread={remark(UnreadPart.CUT_PACKET): 2})


@pytest.mark.parametrize(
    ("replies", "request_", "outcome"),
    [
        ([PGWS], attempt(), "consistent"),
        ([PGWS], attempt(to=PGW2), "unexplained"),
        ([PGWS], attempt(sgw=SGW2), "unexplained"),
        ([PGWS], attempt(to="192.0.2.99"), "unexplained"),
        ([PGWS], attempt(to="2001:db8::1"), "cannot tell"),
        ([PGWS], attempt(sgw=S11), "cannot tell"),
        ([PGWS, CONTROL], attempt(sgw=S11), "consistent"),
        ([PGWS], attempt(sgw=SGW2, teid=5), "consistent"),
        ([PGWS], attempt(to=PGW2, pgw_teid=5), "consistent"),
        ([PGWS], attempt(sgw=SGW2, pgw_teid=5), "unexplained"),
        ([PGWS], attempt(is_handover=True), "cannot tell"),
        ([PGWS], attempt(sender=6), "cannot tell"),
        ([PGWS], attempt(to=None), "cannot tell"),
        ([PGWS], attempt(to=PGW2, tac=None, teid=5), "cannot tell"),
        ([COLLOCATED], attempt(sgw=SGW2, to=PGW2), "consistent"),
        ([COLLOCATED], attempt(), "unexplained"),
        ([COLLOCATED], attempt(sgw=SGW2, teid=5), "unexplained"),
        ([pgws(pgw(1, "p1"), pgw(2, "s2"))], attempt(), "cannot tell"),
        ([], attempt(), "cannot tell"),
        ([reply(APN, "NAPTR", rcode=dns.rcode.NXDOMAIN)], attempt(), "unexplained"),
        ([reply(APN, "NAPTR", rcode=dns.rcode.SERVFAIL)], attempt(), "cannot tell"),
        ([FIRST_UNKNOWN], attempt(to=PGW2), "cannot tell"),
        ([FIRST_UNKNOWN, reply("topoff.pgw.p1.test", "A")], attempt(to=PGW2), "consistent"),
        ([SECOND_UNKNOWN], attempt(), "consistent"),
        ([pgws(pgw(1, "pool", flag="s"), pgw(2, "p2"))], attempt(to=PGW2), "cannot tell"),
        ([PGWS, SWAPPED], attempt(), "unexplained"),
        ([PGWS, SWAPPED, PGWS], attempt(), "consistent"),
        ([PGWS, SWAPPED._replace(is_truncated=True)], attempt(), "consistent"),
        ([PGWS, SWAPPED._replace(wire=SWAPPED.wire[:-3])], attempt(), "consistent"),
        (ROAMING, attempt(to=PGW2, teid=5, imsi="262021234567890"), "consistent"),
        ([PGWS], attempt(to=PGW2, teid=5, imsi="262021234567890"), "cannot tell"),
    ],
)
def test_the_outcome_of_a_request(replies, request_, outcome):
    assert audit_of(SGWS, *replies, request_).outcomes[outcome] == 1


def test_a_request_is_held_against_the_records_of_its_time():
    audit = audit_of(SGWS, PGWS, attempt(), SWAPPED, attempt(), attempt(to=PGW2, number=2))
    assert audit.outcomes == {"unexplained": 1, "cannot tell": 0, "consistent": 1}
    assert audit.later_tries == 1


def test_the_s5_address_is_pointed_out():
    assert audit_of(SGWS, PGWS, CONTROL, attempt(), attempt(sgw=S11)).called_at_s5 == 1


def test_shares_follow_the_weights():
    weighted = pgws(pgw(1, "p1", preference=65535 - 30), pgw(1, "p2", preference=65535 - 10))
    (group,) = audit_of(SGWS, weighted, attempt(), attempt(to=PGW2)).groups
    shares = [(share.observed, share.expected) for share in group.shares() if share.role == "PGW"]
    assert shares == [(0.5, 0.75), (0.5, 0.25)]


def test_zones_stand_in_place_of_the_replies():
    zone = Zone.from_text(f"internet.apn 60 NAPTR {naptr(1, 'pgw:x-s5-gtp', f'p.{DOMAIN}')}\np 60 A {PGW2}\n", DOMAIN)
    audit = audit_of(PGWS, attempt(to=PGW2, teid=5), records=ZoneRecords([zone]))
    assert audit.outcomes["consistent"] == 1


def test_few_examples_are_kept_and_each_has_the_tree():
    audit = audit_of(SGWS, PGWS, *(attempt(to=f"198.51.100.{n}") for n in range(20)))
    (group,) = json.loads(to_json(audit))["groups"]
    assert group["outcomes"]["unexplained"] == 20
    assert len(group["examples"]) == 3
    assert PGW1 in "\n".join(group["examples"][0]["tree"])


@pytest.mark.parametrize("show_imsi", [False, True])
def test_imsis_are_masked_and_text_stays_text(show_imsi):
    audit = audit_of(attempt(apn="<script>\x1b[2J"), show_imsi=show_imsi)
    text, page = to_text(audit, verbose=True), to_html(audit).decode()
    for output in (text, page, to_json(audit).decode()):
        assert (IMSI[5:] in output) == show_imsi
        assert "\x1b" not in output
        assert "a packet cut short by the snap length" in output
    assert "<script" not in page


def test_the_command_on_a_real_mme(tmp_path):
    capture = CAPTURES / "open5gs-timeouts.pcapng"
    if not capture.exists():
        pytest.skip("the recorded captures are not here")
    result = CliRunner().invoke(main, ["audit", str(capture), "--json", str(tmp_path / "audit.json")])
    document = json.loads((tmp_path / "audit.json").read_text())
    assert result.exit_code == 0
    assert (document["format"], sum(document["outcomes"].values()), document["later_tries"]) == (1, 3, 6)


def test_bad_input_is_refused_and_the_capture_is_never_overwritten(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("no capture at all")
    for options in ([], ["--json", str(path)]):
        result = CliRunner().invoke(main, ["audit", str(path), *options])
        assert (result.exit_code, "notes.txt" in result.output) == (2, True)
    assert path.read_text() == "no capture at all"


def test_a_full_disk_for_one_file_costs_no_other_output(tmp_path):
    capture, page = tmp_path / "dns.pcap", tmp_path / "audit.html"
    with Server() as server:
        ask(server)
    server.journal.write_pcap(capture)
    result = CliRunner().invoke(main, ["audit", str(capture), "--json", "/dev/full", "--html", str(page)])
    assert result.exit_code == 2
    assert "/dev/full: cannot write it" in result.stderr
    assert "dns.pcap" in result.stdout
    assert "dns.pcap" in page.read_text()
