"""Seeded zones and queries from so few labels that names collide in every way: as targets, suffixes and spellings."""

import struct

import dns.name
import dns.rdata

from fakedns.wire import Record
from fakedns.zone import Authority, joined

LABELS = ["a", "b", "c", "ns", "B", "x" * 60]
ASKED_TYPES = [1, 2, 5, 6, 15, 16, 28, 33, 35, 39, 43, 252, 255]
_DATA = {
    "A": "192.0.2.{number}",
    "AAAA": "2001:db8::{number}",
    "TXT": '"{number}{padding}"',
    "MX": "{number} {target}",
    "SRV": "{number} 1 2123 {target}",
    "NAPTR": '{number} 1 "{flag}" "x-3gpp-pgw:x-s5-gtp" "" {target}',
    "CNAME": "{target}",
    "NS": "{target}",
    "DNAME": "{target}",
}
_WITHOUT_CUTS = ["A", "A", "A", "AAAA", "TXT", "MX", "SRV", "SRV", "NAPTR", "NAPTR", "NAPTR", "CNAME", "CNAME"]


def wire_name(text):
    return dns.name.from_text(text).to_wire()


def random_name(random, apex, depths=(0, 1, 1, 1, 2, 2, 3)):
    return ".".join([*random.choices(LABELS, weights=[6, 6, 6, 3, 2, 1], k=random.choice(depths)), apex])


def _rrset_data(random, rtype, apexes):
    count = 1 if rtype in ("CNAME", "DNAME") else random.choice([1, 1, 2, 3, 9])
    return [
        _DATA[rtype].format(
            number=number,
            padding="p" * random.choice([0, 200]),
            flag=random.choice(["a", "a", "S", ""]),
            target=random_name(random, random.choice([*apexes, *apexes, apexes[0].upper(), "other."])),
        )
        for number in range(count)
    ]


def _authority(random, apex, apexes):
    server = random_name(random, apex)
    rows = [(apex, "SOA", 300, f"{server} {random_name(random, apex)} 1 2 3 4 60"), (apex, "NS", 300, server)]
    types = _WITHOUT_CUTS + random.choice([[], ["NS", "NS", "DNAME"]])
    for rtype in random.choices(types, k=random.choice([3, 8, 14])):
        rrset_data = _rrset_data(random, rtype, apexes)
        for _ in range(random.choice([1, 1, 3])):  # Several owners have equal records.
            owner = random.choice(["", "", "*."]) + random_name(random, apex, depths=(0, 1, 1, 2))
            ttl = random.choice([300, 300, 5])
            rows += [(owner, rtype, ttl, data) for data in rrset_data]
    records = []
    for owner, rtype, ttl, text in rows:
        rdata = dns.rdata.from_text("IN", rtype, text)
        records.append(Record(wire_name(owner), int(rdata.rdtype), ttl, rdata.to_wire()))
    return Authority.from_records(wire_name(apex), records)


def random_zones(random):
    apexes = random.choice([["z.test."], ["z.test."], ["z.test.", "a.z.test."], ["z.test.", "y.test."]])
    return joined([_authority(random, apex, apexes) for apex in apexes])


def query_wire(name, qtype, *, query_id=1, flags=0, qclass=1, opt=b""):
    header = struct.pack("!6H", query_id, flags, 1, 0, 0, bool(opt))
    return header + name + struct.pack("!HH", qtype, qclass) + opt


def opt_record(size, version=0, flags=0, options=b""):
    return struct.pack("!BHHBBHH", 0, 41, size, 0, version, flags, len(options)) + options


def _random_forms(random):
    """All of a query but its name, type and id: a usual form, and one that differs from it in one part."""
    size = random.choice([0, 600, 4096])
    usual = {"opt": random.choice([b"", opt_record(size), opt_record(size)])}
    differences = [
        *({"flags": flags} for flags in (0x0100, 0x0010, 0x2000)),
        *({"qclass": qclass} for qclass in (3, 255)),
        *({"opt": opt_record(other_size)} for other_size in (512, 700, 1232)),
        *({"opt": opt_record(size, options=options)} for options in (b"\0\x0a\0\x02hi", b"\0")),
        {"opt": opt_record(size, flags=0x8000)},
        {"opt": opt_record(size, version=1)},
    ]
    return [usual, usual, usual | random.choice(differences)]


def random_queries(random, count):
    """Each with its transport. They have few types and forms, so that they meet the templates of earlier ones."""
    forms = _random_forms(random)
    qtypes = [random.choice([1, 33, 35]), random.choice(ASKED_TYPES)]
    for _ in range(count):
        apex = random.choice(["z.test."] * 9 + ["a.z.test.", "y.test.", "Z.TEST.", "z.Test.", "other."])
        text = random_name(random, apex)
        if random.random() < 0.3:
            text = f"{random.choice('ACdefg*')}.{text}"
        labels = text.encode().split(b".")
        name = b"".join(bytes([len(label)]) + label for label in labels)
        wire = query_wire(name, random.choice(qtypes), query_id=random.getrandbits(16), **random.choice(forms))
        yield wire, random.choice(["udp", "udp", "udp", "tcp"])
