from random import Random
from typing import NamedTuple

import dns.flags
import dns.rcode
import dns.rdatatype
import pytest

from benchmarks import peers
from fakedns import Server, Zone
from fakedns.zone.loading import bundled_names
from tests.support import ask, lines, need

GATEWAYS = [f"topon.s5.gw{n}.site{n % 3}" for n in range(8)]
HOSTS = [*GATEWAYS, "gw.wild", "alias", "host.cut", "outside.example."]
POOLS = [f"_s5._udp.pool{n}" for n in range(3)]
AREAS = [f"area{n}" for n in range(3)]
TARGETS_BY_FLAG = {"a": HOSTS, "s": POOLS}
FIXED_LINES = [
    "$TTL 300",
    "@ SOA ns admin 1 2 3 4 60",
    "@ NS ns",
    "ns A 192.0.2.1",
    "*.wild A 192.0.2.2",
    f"alias CNAME {GATEWAYS[0]}",
    "cut NS host.cut",
    "host.cut A 192.0.2.3",
    "moved DNAME apn",
    "old.apn CNAME internet.apn",
    "gone.apn CNAME nowhere",
    r"odd TYPE65280 \# 2 abcd",
    "mail MX 10 gw.wild",
    'note TXT "a b" "c;d"',
]


class View(NamedTuple):
    """A reply, apart from letter case and the order of records."""

    rcode: str
    flags: int
    answer: list[str]
    authority: list[str]
    additional: list[str]


def generated_zone(seed):
    random = Random(seed)
    text = [f"$ORIGIN net{seed}.test.", *FIXED_LINES]
    for number, host in enumerate(GATEWAYS):
        text += [f"{host} A 192.0.{number}.{n}" for n in range(random.randint(0, 2))]
        text += [f"{host} AAAA 2001:db8::{number}:{n}" for n in range(random.randint(0, 2))]
    for pool in POOLS:
        for priority in range(random.randint(0, 3)):
            weight = random.randint(0, 99)
            target = random.choice([*HOSTS, "."])
            text.append(f"{pool} SRV {priority} {weight} 2123 {target}")
    for owner in ["internet.apn", "ims.apn", "*.tac-hb01.tac", "x.tac-lb02.tac-hb01.tac", *AREAS]:
        for order in range(random.randint(1, 4)):
            flag = random.choice(["a", "a", "A", "s", "S", "", "u"])
            target = random.choice(TARGETS_BY_FLAG.get(flag.lower(), AREAS))
            text.append(f'{owner} NAPTR {order} 9 "{flag}" "x-3gpp-pgw:x-s5-gtp" "" {target}')
    return "\n".join(text) + "\n"


def questions(zone):
    names = {f"{name}.{zone.origin}." for name in ("ims.moved", "old.moved", "IMS.Apn")}
    for line in zone.to_text().splitlines():
        owner = line.split()[0].replace("*", "tac-lb02")
        _, _, parent = owner.partition(".")
        names |= {owner, f"x.{owner}", parent}
    for name in sorted(names):
        for rtype in ("NAPTR", "SRV", "A", "ANY", "NS"):
            yield name, rtype


def lower_case_lines(section):
    return sorted(line.lower() for line in lines(section))


def view(reply):
    return View(
        rcode=dns.rcode.to_text(reply.rcode()),
        flags=reply.flags,
        answer=lower_case_lines(reply.answer),
        authority=lower_case_lines(reply.authority),
        additional=lower_case_lines(reply.additional),
    )


def differences(zones):
    need("named")
    texts = {}
    for zone in zones:
        for served in Server(zone).zones:
            texts[served.origin] = served.to_text()
    with peers.bind(texts) as bind, Server(*zones) as server:
        for zone in zones:
            for name, rtype in questions(zone):
                ours = view(ask(server, name, rtype, edns=4096))
                theirs = view(ask(bind, name, rtype, edns=4096))
                if ours != theirs:
                    yield name, rtype, ours, theirs


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_zone(name):
    assert list(differences([Zone.bundled(name)])) == []


def test_generated_zones():
    zones = [Zone.from_text(generated_zone(seed)) for seed in range(4)]
    assert list(differences(zones)) == []
