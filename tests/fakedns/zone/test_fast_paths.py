"""Templates and direct answers give the bytes of the plain path, which other tests hold against BIND."""

import tracemalloc
from collections import Counter
from random import Random

import dns.message
import dns.rcode
import pytest
from dnslib import DNSHeader, DNSQuestion

from fakedns import Zone
from fakedns.service import Service
from fakedns.wire import NAPTR, A, decode_query
from fakedns.zone import direct, joined, templates
from fakedns.zone.replies import Replies, plain_reply
from tests.fakedns.zone.random_zones import opt_record, query_wire, random_queries, random_zones, wire_name

TXT = 16
ADDRESS = ("127.0.0.1", 1)
HEAD = "$ORIGIN z.test.\n$TTL 300\n@ SOA ns admin 1 2 3 4 60\n@ NS ns\n"
WARM_UP = [f"w{number}" for number in range(templates.QUERIES_BEFORE_TEMPLATES + 2)]


@pytest.fixture
def taken(monkeypatch):
    """How many replies came from each fast path."""
    counts = Counter()

    def count(owner, method, path):
        original = getattr(owner, method)

        def counting(*arguments):
            result = original(*arguments)
            counts[path] += result is not None
            return result

        monkeypatch.setattr(owner, method, counting)

    count(templates.Templates, "fill", "template")
    count(direct.DirectAnswers, "encode", "direct")
    return counts


def zones_of(text):
    return joined(Zone.from_text(HEAD + text).authorities)


def assert_as_plain(zones, queries):
    replies = Replies(zones)
    for wire, transport in queries:
        query = decode_query(wire)
        assert replies.encode(query, transport) == plain_reply(zones, query, transport), (query, transport)


def below_apex(names, qtype, **form):
    return [query_wire(wire_name(f"{name}.z.test."), qtype, **form) for name in names]


def test_random_zones_and_names(taken):
    for seed in range(40):
        random = Random(seed)
        assert_as_plain(random_zones(random), random_queries(random, count=300))
    assert taken["template"] > 2000
    assert taken["direct"] > 300


@pytest.mark.parametrize(
    ("text", "qtype", "odd_names"),
    [
        pytest.param("* A 192.0.2.1", A, ["ns", "NS"], id="the server's address is not given twice"),
        pytest.param("* CNAME aa\n", A, ["aa", "AA"], id="a loop of aliases ends sooner"),
        pytest.param("* CNAME aa.bb.y\n*.y CNAME cc\n", A, ["cc", "CC"], id="a later alias leads back"),
        pytest.param('* NAPTR 1 1 "a" "" "" host.aa', NAPTR, ["aa", "AA"], id="a target ends in the name"),
        pytest.param('* NAPTR 1 1 "a" "" "" host.Aa', NAPTR, ["aa", "Aa"], id="a target ends in one spelling"),
        pytest.param("@ NS ns.aa\n* A 192.0.2.1", A, ["aa"], id="a server ends in the name"),
    ],
)
@pytest.mark.parametrize("odd_first", [False, True])
def test_a_name_that_the_records_mention(text, qtype, odd_names, odd_first, taken):
    first = odd_names * len(WARM_UP) if odd_first else []
    wires = below_apex([*first, *WARM_UP, *odd_names, *WARM_UP], qtype)
    assert_as_plain(zones_of(text), [(wire, "udp") for wire in wires])
    assert taken["template"] >= len(WARM_UP)


def test_every_part_of_a_query_that_shapes_the_reply(taken):
    zones = zones_of("".join(f'* NAPTR {number} 1 "a" "{"s" * 100}" "" ns\n' for number in range(5)))
    opts = [opt_record(512), opt_record(4096), opt_record(4096, flags=0x8000), opt_record(4096, version=1)]
    forms = [{}, {"flags": 0x0100}, {"qclass": 255}, {"qclass": 3}, *({"opt": opt} for opt in opts)]
    wires = [wire for form in forms for wire in below_apex(WARM_UP, NAPTR, **form)]
    assert_as_plain(zones, [(wire, transport) for wire in wires for transport in ("udp", "tcp")])
    assert taken["template"]


def test_every_size_around_the_limit():
    text = "".join(
        f'* NAPTR {number} 1 "s" "x-3gpp-pgw:x-s5-gtp" "" s{number}\ns{number} SRV 1 1 1 h{number}.x\n'
        f"h{number}.x A 192.0.2.1\nh{number}.x AAAA 2001:db8::1\nh{number}.x AAAA 2001:db8::2\n"
        for number in range(9)
    )
    names = ["a" * 30, "b" * 30]
    wires = [wire for size in range(512, 1600, 5) for wire in below_apex(names, NAPTR, opt=opt_record(size))]
    assert_as_plain(zones_of(text), [(wire, "udp") for wire in wires])


def test_an_answer_that_just_fits():
    zones = zones_of(f'* TXT "{"t" * 250}" "{"t" * 190}"')
    wires = below_apex(["a" * length for length in range(1, 64)], TXT)
    assert_as_plain(zones, [(wire, "udp") for wire in wires])
    assert 512 in {len(Replies(zones).encode(decode_query(wire), "udp")[0]) for wire in wires}


def test_two_zones_with_equal_records():
    text = '* NAPTR 1 1 "a" "" "" host.z.test.\nhost A 192.0.2.1'
    other = Zone.from_text(HEAD.replace("z.test", "y.test") + text)
    zones = joined([*zones_of(text).values(), *other.authorities])
    names = [wire_name(f"{name}.{apex}.test.") for name in WARM_UP for apex in "zy"]
    assert_as_plain(zones, [(query_wire(name, NAPTR), "udp") for name in names])


def test_the_root_as_an_apex_with_records():
    zones = joined(Zone.from_text(HEAD.replace("z.test", "") + "@ A 192.0.2.1\n* A 192.0.2.1").authorities)
    names = [wire_name(f"{name}.") for name in [*WARM_UP, ""]]
    assert_as_plain(zones, [(query_wire(name, A), "udp") for name in names])


def test_names_past_the_reach_of_a_pointer(taken):
    text = "".join(f'* NAPTR {n} 1 "a" "{"s" * 250}" "" h{n}.x\nh{n}.x A 192.0.2.{n}\n' for n in range(64))
    zones = zones_of(text)
    wires = below_apex([letter * length for length in range(1, 60, 4) for letter in "ab"], NAPTR)
    assert_as_plain(zones, [(wire, "tcp") for wire in wires])
    assert taken["direct"]
    packet, _rcode = Replies(zones).encode(decode_query(wires[0]), "tcp")
    assert len(packet) > 2**14
    assert {rrset.name.to_text() for rrset in dns.message.from_wire(packet).additional} >= {
        f"h{number}.x.z.test." for number in range(64)
    }


def test_what_is_kept_is_bounded(monkeypatch):
    limit = 20_000
    monkeypatch.setattr(templates, "MAX_TEMPLATE_BYTES", limit)
    monkeypatch.setattr(direct, "MAX_LEAD_BYTES", limit)
    zones = zones_of('$GENERATE 1-200 *.n$ NAPTR "1 1 a x \\"\\" h$"\n$GENERATE 1-200 h$ A 192.0.2.$\n')
    wires = below_apex([f"{name}.n{number}" for number in range(1, 201) for name in WARM_UP], NAPTR)
    queries = [decode_query(wire) for wire in wires]
    expected = [plain_reply(zones, query, "udp") for query in queries]
    replies = Replies(zones)
    tracemalloc.start()
    try:
        assert all(replies.encode(query, "udp") == reply for query, reply in zip(queries, expected, strict=True))
        _now, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4 * limit


def ask(service, name):
    (wire,) = below_apex([name], NAPTR)
    (packet,) = service.exchange(wire, "udp", ADDRESS, ADDRESS).packets
    return dns.message.from_wire(packet)


@pytest.fixture
def warm_service(taken):
    service = Service(Zone.from_text(HEAD + '* NAPTR 1 1 "a" "" "" host\nhost A 192.0.2.1'))
    service.add_fault("rcode", rcode="SERVFAIL", name="zz.*")
    for name in WARM_UP:
        ask(service, name)
    assert taken["template"]
    return service


def test_a_change_reaches_the_next_name(warm_service):
    warm_service.update_records(replace="host 300 A 192.0.2.2")
    assert [rrset[0].address for rrset in ask(warm_service, "aa").additional] == ["192.0.2.2"]


def test_a_rule_acts_on_one_name_of_a_family(warm_service):
    assert [ask(warm_service, name).rcode() for name in ("zz", "zy")] == [dns.rcode.SERVFAIL, dns.rcode.NOERROR]


def test_dnslib_decodes_a_query_that_a_template_answers(warm_service, monkeypatch):
    parsed = []
    for parser in (DNSHeader, DNSQuestion):

        def parse(cls, buffer, parser=parser, original=parser.parse.__func__):
            parsed.append(parser)
            return original(cls, buffer)

        monkeypatch.setattr(parser, "parse", classmethod(parse))
    assert ask(warm_service, "aa").answer
    assert parsed == [DNSHeader, DNSQuestion]
