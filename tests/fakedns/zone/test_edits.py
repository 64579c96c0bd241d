"""Updates against a zone that is built again from a plain list of records."""

import random

import pytest

from fakedns import Zone, ZoneError
from fakedns.wire.names import name_from_text
from fakedns.wire.records import canonical, type_code
from fakedns.zone import Authority, look_up, read_records
from fakedns.zone.edits import edited

APEX = name_from_text("lab.test")
HEAD = "$ORIGIN lab.test.\n$TTL 60\n@ SOA ns admin 1 1 1 1 1\n@ NS ns.other.\n"
OWNERS = ["a", "A", "b.a", "c.b.a", "d.c.b.a", "*.a", "*.b.a", "x.*.a", "e", "f.g.h", "i.g.h", "*"]
DATA = ["A 192.0.2.1", "A 192.0.2.2", "TXT x", "MX 1 e", "MX 1 E", "MX 2 a", "CNAME e", "NS ns.other.", "DNAME h"]
ASKED = [name_from_text(name, APEX) for name in (*OWNERS, "g.h", "h", "q.a", "q.b.a", "q.h", "q", "@")]


def made_up_lines(chance, most):
    count = chance.randint(0, most)
    return "\n".join(f"{chance.choice(OWNERS)} {chance.choice([5, 60])} {chance.choice(DATA)}" for _ in range(count))


def identity(record):
    return record.name.lower(), record.type, canonical(record.type, record.data)


def removal(chance, records):
    """A line of `remove`, and the beginning of the identities that it stands for."""
    record = chance.choice(records)
    owner, _ttl, _class, rtype, data = record.to_text().split(maxsplit=4)
    depth = chance.randint(1, 3)
    return " ".join([owner, rtype, data][:depth]), identity(record)[:depth]


def contents(zone):
    answers = [look_up({APEX: zone}, name, type_code("MX")) for name in ASKED]
    return list(zone.records()), dict(zone.nodes), len(zone.nodes), zone.has_cuts, zone.tally, answers


@pytest.mark.parametrize("seed", range(3))
def test_updates_give_what_a_rebuild_gives_and_leave_earlier_zones_alone(seed):
    chance = random.Random(seed)
    (first,) = Zone.from_text(HEAD + made_up_lines(chance, most=12)).authorities
    versions = [(first, contents(first))]
    for _ in range(40):
        zone, _ = chance.choice(versions) if chance.random() < 0.1 else versions[-1]
        records = list(zone.records())
        below_apex = [record for record in records if record.name != APEX]
        removals = [removal(chance, below_apex) for _ in range(chance.randint(0, 3)) if below_apex]
        replace = made_up_lines(chance, most=1) + chance.choice(["", "", "\n@ NS b.other.", "\n@ SOA a b 2 2 2 2 2"])
        add = made_up_lines(chance, most=2)
        replacements = read_records(replace, "", APEX)
        gone = {start for _, start in removals} | {identity(record)[:2] for record in replacements}
        kept = [record for record in records if gone.isdisjoint(identity(record)[:depth] for depth in (1, 2, 3))]
        expected = contents(Authority.from_records(APEX, kept + replacements + read_records(add, "", APEX)))

        result = edited({APEX: zone}, add, replace, remove="\n".join(line for line, _ in removals))[APEX]

        assert contents(result) == expected
        assert result.tally.records == len(expected[0])
        versions.append((result, expected))
    for zone, expected in versions:
        assert contents(zone) == expected
    assert type(first.nodes) is dict


def test_names_that_share_a_bucket_keep_their_order():
    (zone,) = Zone.from_text(HEAD).authorities
    add = "$GENERATE 1-600 h$.x 60 A 192.0.2.1"
    grown = edited({APEX: zone}, add, replace="", remove="")
    assert list(grown[APEX].records()) == list(Zone.from_text(HEAD + add).records())
    emptied = edited(grown, add="", replace="", remove="\n".join(f"h{number}.x" for number in range(1, 601)))
    assert list(emptied[APEX].nodes) == [APEX]


@pytest.mark.parametrize(("ending", "cause"), [("", "no such record at n0.lab.test;"), (".org.", "n0.org is in none")])
def test_the_first_mistake_in_remove_is_the_one_reported(ending, cause):
    (zone,) = Zone.from_text(HEAD).authorities
    with pytest.raises(ZoneError, match=cause):
        edited({APEX: zone}, add="", replace="", remove="\n".join(f"n{number}{ending}" for number in range(200)))
