from random import Random

import dns.flags
import dns.rcode
import dns.rdatatype
import pytest

from benchmarks import peers
from fakedns import Server, Zone
from fakedns.zone.loading import bundled_names
from tests.support import ask, lines, need


def generated_zone(seed):
    random = Random(seed)
    hosts = [f"topon.s5.gw{n}.site{n % 3}" for n in range(8)] + ["gw.wild", "alias", "host.cut", "outside.example."]
    pools, areas = [f"_s5._udp.pool{n}" for n in range(3)], [f"area{n}" for n in range(3)]
    text = [f"$ORIGIN net{seed}.test.", "$TTL 300", "@ SOA ns admin 1 2 3 4 60", "@ NS ns", "ns A 192.0.2.1"]
    text += ["*.wild A 192.0.2.2", f"alias CNAME {hosts[0]}", "cut NS host.cut", "host.cut A 192.0.2.3"]
    text += ["moved DNAME apn", "old.apn CNAME internet.apn", "gone.apn CNAME nowhere", r"odd TYPE65280 \# 2 abcd"]
    text += ["mail MX 10 gw.wild", 'note TXT "a b" "c;d"']
    for number, host in enumerate(hosts[:8]):
        text += [f"{host} A 192.0.{number}.{n}" for n in range(random.randint(0, 2))]
        text += [f"{host} AAAA 2001:db8::{number}:{n}" for n in range(random.randint(0, 2))]
    for pool in pools:
        text += [
            f"{pool} SRV {n} {random.randint(0, 99)} 2123 {random.choice([*hosts, '.'])}"
            for n in range(random.randint(0, 3))
        ]
    for owner in ["internet.apn", "ims.apn", "*.tac-hb01.tac", "x.tac-lb02.tac-hb01.tac", *areas]:
        for order in range(random.randint(1, 4)):
            flag = random.choice(["a", "a", "A", "s", "S", "", "u"])
            target = random.choice({"a": hosts, "s": pools}.get(flag.lower(), areas))
            text.append(f'{owner} NAPTR {order} 9 "{flag}" "x-3gpp-pgw:x-s5-gtp" "" {target}')
    return "\n".join(text) + "\n"


def questions(zone):
    owners = {line.split()[0] for line in zone.to_text().splitlines()}
    names = {
        name.replace("*", "tac-lb02") for owner in owners for name in (owner, "x." + owner, owner.partition(".")[2])
    }
    names |= {f"{name}.{zone.origin}." for name in ("ims.moved", "old.moved", "IMS.Apn")}
    return [(name, rtype) for name in sorted(names) for rtype in ("NAPTR", "SRV", "A", "ANY", "NS")]


def view(reply):
    sections = [reply.answer, reply.authority, reply.additional]
    return dns.rcode.to_text(reply.rcode()), reply.flags, *([line.lower() for line in lines(each)] for each in sections)


def differences(zones):
    need("named")
    texts = {each.origin: each.to_text() for zone in zones for each in Server(zone).zones}
    with peers.bind(texts) as bind, Server(*zones) as ours:
        for name, rtype in [question for zone in zones for question in questions(zone)]:
            mine, theirs = (view(ask(server, name, rtype, edns=4096)) for server in (ours, bind))
            mine, theirs = ((*each[:2], *map(sorted, each[2:])) for each in (mine, theirs))
            if mine != theirs:
                yield name, rtype, mine, theirs


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_zone(name):
    assert list(differences([Zone.bundled(name)])) == []


def test_generated_zones():
    assert list(differences([Zone.from_text(generated_zone(seed)) for seed in range(4)])) == []
