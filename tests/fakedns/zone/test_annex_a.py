import re
import struct
from typing import NamedTuple

import dns.flags
import dns.message
import dns.zone
import pytest

from fakedns import Server, Zone
from fakedns.zone.loading import bundled_names
from tests.support import EPC, ROOT, ask, command, connect, framed, lines, need, query, read_framed, serving


class Shape(NamedTuple):
    answer: int
    authority: int
    additional: int
    size: int


PRINTED = {
    "mmec01.mmegi8001.mme": Shape(answer=2, authority=2, additional=10, size=524),
    "imsTV2.apn": Shape(answer=4, authority=2, additional=18, size=890),
    "tac-lb11.tac-hb40.tac": Shape(answer=6, authority=2, additional=26, size=1285),
    "gw21.nodes": Shape(answer=5, authority=2, additional=22, size=1072),
}


@pytest.mark.parametrize("name", PRINTED)
def test_section_counts_and_size_are_as_printed(name):
    with Server() as server, connect(server) as sock:
        sock.sendall(framed(query(f"{name}.{EPC}")))
        wire = read_framed(sock)
    _id, _flags, _questions, *counts = struct.unpack_from("!6H", wire)
    assert Shape(*counts, size=len(wire)) == PRINTED[name]
    assert dns.message.from_wire(wire).flags == dns.flags.QR | dns.flags.AA | dns.flags.RD


def test_records_are_as_printed():
    annex = ROOT.parent / "shared/spec/ts29303-rel17-clause7-annexA.txt"
    if not annex.exists():
        pytest.skip("the text of Annex A is not beside the checkout")
    printouts = re.findall(r"QUESTION CLAUSE:(.*?)Query time", annex.read_text(), re.S)
    assert len(printouts) == 4
    with Server() as server:
        for name, printout in zip(PRINTED, printouts, strict=True):
            printed = printout.replace("$ORIGIN", EPC).replace(".node.", ".nodes.").splitlines()
            reply = ask(server, f"{name}.{EPC}", tcp=True)
            served = lines(reply.answer + reply.authority + reply.additional)
            records = [" ".join(line.split()) for line in printed if "3600" in line]
            assert served == sorted(records)


def test_annex_a3_has_96_records():
    assert len(Zone.bundled("annex-a3")) == 96


@pytest.mark.parametrize("name", bundled_names())
def test_named_checkzone_reads_the_same_records(name):
    zone = Zone.bundled(name)
    text = (ROOT / "zones" / f"{name}.zone").read_text()
    done = command(need("named-checkzone"), "-D", "-o", "-", zone.origin, "/dev/stdin", input=text, cwd=ROOT / "zones")
    assert done.returncode == 0, done.stdout + done.stderr
    records = "\n".join(line for line in done.stdout.splitlines() if " IN " in line.replace("\t", " "))
    assert dns.zone.from_text(records, zone.origin) == dns.zone.from_text(zone.to_text(), zone.origin)


def test_dig_against_the_command():
    with serving() as server:
        done = command(need("dig"), "-r", "@127.0.0.1", "-p", server.port, "+short", "NAPTR", f"imsTV2.apn.{EPC}")
    assert f'100 999 "a" "x-3gpp-pgw:x-s5-gtp:x-s8-gtp" "" topoff.vip1.gw21.nodes.{EPC}.' in done.stdout
