"""Every action, through real sockets, with dnspython or raw bytes as the client."""

import socket
import typing

import dns.exception
import dns.flags
import dns.message
import dns.query
import dns.rcode
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fakedns import FaultError, Server, Zone
from fakedns.faults.model import Fault
from fakedns.service import Service
from tests.support import APN, EPC, ROOT, ask, connect, datagrams, framed, lines, query, read_framed

HOST = f"topoff.vip1.gw21.nodes.{EPC}"
BIG = 4096


@pytest.fixture
def server(fakedns_server):
    return fakedns_server


def rcodes(server, count):
    return "".join(str(int(ask(server, HOST, "A").rcode())) for _ in range(count))


def kinds(section):
    return {rrset.rdtype.name for rrset in section}


@pytest.mark.parametrize(
    ("schedule", "pattern"),
    [({}, "222222"), ({"times": 2}, "220000"), ({"after": 1, "times": 2}, "022000"), ({"every": 3}, "002002")],
)
def test_schedules(server, schedule, pattern):
    ask(server, HOST, "A")  # A cached reply must not hide the rule.
    server.add_fault("rcode", rcode="SERVFAIL", **schedule)
    assert rcodes(server, 6) == pattern


def test_a_seed_replays_the_run(fakedns_factory):
    rule = [{"action": "rcode", "rcode": 2, "probability": 0.5}]
    first, again, other = (rcodes(fakedns_factory(faults=rule, seed=seed), 40) for seed in (1, 1, 2))
    assert first == again != other and set(first) == {"0", "2"}


@pytest.mark.parametrize(
    ("matcher", "hit", "miss"),
    [
        ({"name": "*.APN.*.org."}, {}, {"name": HOST}),
        ({"type": "naptr"}, {}, {"rtype": "A"}),
        ({"transport": "tcp"}, {"tcp": True}, {}),
        ({"edns": True}, {"edns": BIG}, {}),
        ({"edns": False}, {}, {"edns": BIG}),
        ({"client": "127.0.0.2/31"}, {"source": "127.0.0.3"}, {}),
    ],
)
def test_matchers(server, matcher, hit, miss):
    server.add_fault("rcode", rcode="REFUSED", **matcher)
    assert [ask(server, **each).rcode() for each in (miss, hit, miss, hit)] == [0, 5, 0, 5]


def test_rules_compose_in_order(server):
    server.set_faults([{"action": "order", "order": "reversed"}, {"action": "truncate", "keep": 1, "label": "mine"}])
    assert [record.order for record in ask(server).answer[0]] == [500]
    assert server.journal.wait().rules == ("order", "mine")


@pytest.mark.parametrize("keep", [0, 2])
def test_truncate(server, keep):
    server.add_fault("truncate", keep=keep)
    reply = ask(server, edns=BIG)
    assert reply.flags & dns.flags.TC and len(lines(reply.answer)) == keep and reply.question
    assert len(ask(server, tcp=True).answer[0]) == 4


def test_udp_limit(server):
    server.add_fault("udp-limit", size=600)
    assert 500 < len(datagrams(server, query(edns=BIG).to_wire())[0]) <= 600


def test_cut(server):
    wire = query(edns=BIG).to_wire()
    (whole,) = datagrams(server, wire)
    server.add_fault("cut", size=100)
    assert datagrams(server, wire) == [whole[:100]]


@pytest.mark.parametrize(("keys", "left"), [({}, set()), ({"only": "A"}, {"AAAA"}), ({"only": "AAAA"}, {"A"})])
def test_omit_glue(server, keys, left):
    server.add_fault("omit-glue", **keys)
    assert kinds(ask(server, tcp=True).additional) == left
    assert ask(server, HOST, "A").answer


@pytest.mark.parametrize(("action", "answers"), [("omit-glue", 1), ("remove-addresses", 0)])
def test_for_some_hosts_only(server, action, answers):
    server.add_fault(action, hosts=["*.gw21.*"])
    glue = " ".join(lines(ask(server, tcp=True).additional))
    assert "gw01" in glue and "gw21" not in glue
    reply = ask(server, HOST, "AAAA")
    assert (len(reply.answer), kinds(reply.authority)) == (answers, {"NS" if answers else "SOA"})


def walk(server, steps):
    names = [APN + "."]
    for _ in range(steps):
        record = ask(server, names[-1], edns=BIG).answer[0][0]
        names.append(str(getattr(record, "replacement", None) or record.target))
    return names


@pytest.mark.parametrize("action", ["naptr-loop", "cname-loop"])
@pytest.mark.parametrize("length", [1, 3])
def test_loops(server, action, length):
    server.add_fault(action, name=APN, length=length)
    names = walk(server, length)
    assert names[0] == names[-1] and len(set(names)) == length


def test_a_naptr_loop_offers_the_true_services(server):
    server.add_fault("naptr-loop", name=APN)
    for name in walk(server, 1):
        offered = {(record.flags, record.service) for record in ask(server, name).answer[0]}
        assert offered == {(b"", b"x-3gpp-pgw:x-s5-gtp:x-s8-gtp"), (b"", b"x-3gpp-pgw:x-s8-pmip")}


@pytest.mark.parametrize("via", ["NAPTR", "CNAME"])
def test_endless_chain(server, via):
    server.add_fault("endless-chain", name=APN, via=via, times=1)
    assert len(set(walk(server, 50))) == 51


@pytest.mark.parametrize(("action", "edns"), [("drop", None), ("edns-drop", BIG)])
def test_drop(server, action, edns):
    server.add_fault(action, times=1)
    with pytest.raises(dns.exception.Timeout):
        ask(server, edns=edns, timeout=0.1)
    assert ask(server, edns=edns).answer
    assert [each.rcode for each in server.journal] == [None, "NOERROR"]


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_a_delay_holds_up_no_other_query(server, kind):
    server.add_fault("delay", seconds=0.3, jitter=0.1, name=APN)
    stream = kind == socket.SOCK_STREAM
    with connect(server, kind) as sock:
        for message in (query(id=1), query(HOST, id=2)):
            sock.send(framed(message) if stream else message.to_wire())
        assert [(read_framed(sock) if stream else sock.recv(BIG))[1] for _ in range(2)] == [2, 1]


@pytest.mark.parametrize(("rcode", "number"), [("nxdomain", 3), ("NOTIMP", 4), (9, 9), ("BADCOOKIE", 23)])
def test_rcode(server, rcode, number):
    server.add_fault("rcode", rcode=rcode)
    reply = ask(server, edns=BIG)
    assert (reply.rcode(), reply.answer) == (number, [])


@pytest.mark.parametrize(("action", "authority", "aa"), [("nodata", "SOA", dns.flags.AA), ("lame-referral", "NS", 0)])
def test_empty_answers(server, action, authority, aa):
    server.add_fault(action)
    reply = ask(server)
    assert (reply.rcode(), reply.answer, kinds(reply.authority), reply.flags & dns.flags.AA) == (0, [], {authority}, aa)


@pytest.mark.parametrize(("form", "types"), [("soa-and-ns", {"SOA", "NS"}), ("ns", {"NS"}), ("empty", set())])
def test_negative_form(server, form, types):
    server.add_fault("negative-form", authority=form)
    assert kinds(ask(server, f"none.{EPC}").authority) == types


def test_duplicate(server):
    server.add_fault("duplicate", copies=3)
    assert len(set(datagrams(server, query().to_wire(), count=3))) == 1


@pytest.mark.parametrize(("action", "rcode"), [("edns-formerr", 1), ("edns-strip", 0)])
def test_servers_without_edns(server, action, rcode):
    server.add_fault(action)
    (wire,) = datagrams(server, query(edns=BIG).to_wire())
    reply = dns.message.from_wire(wire)
    assert (reply.rcode(), reply.edns) == (rcode, -1) and len(wire) <= 512
    assert ask(server, HOST, "A").answer


def test_tcp_refuse(server):
    server.add_fault("tcp-refuse")
    with pytest.raises(ConnectionRefusedError):
        connect(server)
    assert ask(server, edns=BIG).answer
    server.set_faults()
    assert ask(server, tcp=True).answer


def test_tcp_refuse_while_a_child_process_holds_the_listener(server):
    with server._tcp[0]._socket.dup():  # What a child has between fork and exec.
        test_tcp_refuse(server)


@pytest.mark.parametrize("action", ["tcp-refuse", "tcp-reset"])
def test_tcp_reset_once(server, action):
    server.add_fault(action, times=1)
    with pytest.raises(ConnectionError), connect(server) as sock:
        if action == "tcp-reset":
            sock.sendall(framed(query()))
        sock.recv(1)
    assert ask(server, tcp=True).answer


def test_tcp_close(server):
    server.add_fault("tcp-close")
    with connect(server) as sock:
        sock.sendall(framed(query()))
        data = sock.makefile("rb").read()
    assert (int.from_bytes(data[:2]), len(data)) == (890, 446)


def test_tcp_stall(server):
    server.add_fault("tcp-stall", size=2)
    with connect(server) as sock:
        sock.sendall(framed(query()) * 2)
        assert sock.recv(100) == (890).to_bytes(2)
        sock.settimeout(0.2)
        with pytest.raises(TimeoutError):
            sock.recv(1)


def test_tcp_trickle(server):
    server.add_fault("tcp-trickle", seconds=0.002)
    with connect(server) as sock:
        sock.sendall(framed(query(HOST, "A")))
        sock.shutdown(socket.SHUT_WR)
        pieces = list(iter(lambda: sock.recv(BIG), b""))
    assert len(pieces) > 5 and dns.message.from_wire(b"".join(pieces)[2:]).answer


def test_tcp_faults_compose(server):
    server.set_faults([{"action": "tcp-close", "size": 50}, {"action": "tcp-trickle", "seconds": 0.05, "size": 2}])
    with connect(server) as sock:
        sock.sendall(framed(query()))
        pieces = list(iter(lambda: sock.recv(BIG), b""))
    assert len(pieces) > 1 and len(b"".join(pieces)) == 50 == server.journal.wait().size + 2


def test_tcp_reorder(server):
    server.add_fault("tcp-reorder", seconds=0.1)
    with connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in (1, 2, 3)))
        assert [read_framed(sock)[1] for _ in range(3)] == [2, 1, 3]


@pytest.mark.parametrize("wrong", ["id", "question", "type", "qr"])
def test_decoy(server, wrong):
    server.add_fault("decoy", wrong=wrong)
    asked = query(edns=BIG)
    decoy, true = map(dns.message.from_wire, datagrams(server, asked.to_wire(), count=2))
    assert not asked.is_response(decoy) and asked.is_response(true) and true.answer


def test_decoy_from_another_port(server):
    server.add_fault("decoy", wrong="port", records=f"{HOST}. A 203.0.113.1")
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(5)
        sock.sendto(query(HOST, "A").to_wire(), (server.host, server.port))
        (decoy, (_, first)), (_, (_, second)) = sock.recvfrom(BIG), sock.recvfrom(BIG)
    assert first != second == server.port and "203.0.113.1" in str(dns.message.from_wire(decoy))


@pytest.mark.parametrize(("name", "rtype"), [(APN, "NAPTR"), (HOST, "A")])
def test_malformed_rdata(server, name, rtype):
    server.add_fault("malformed-rdata")
    with pytest.raises(dns.exception.FormError):
        ask(server, name, rtype, edns=BIG)


def test_raw(server):
    server.add_fault("raw", hex="0000 dead")
    assert datagrams(server, query(id=0x0102).to_wire()) == [bytes.fromhex("0102dead")]


def test_compress_targets(server):
    plain = ask(server, tcp=True)
    server.add_fault("compress-targets")
    assert ask(server, tcp=True).answer == plain.answer
    assert [each.size for each in server.journal] == [890, 730]  # dnslib, which compresses them, gives 730.


def test_scramble_case(server):
    plain = lines(ask(server, tcp=True).answer)
    server.add_fault("scramble-case")
    reply = ask(server, tcp=True)
    assert lines(reply.answer) != plain and reply.question[0].name.to_text(True) == APN
    assert sorted(map(str.lower, lines(reply.answer))) == sorted(map(str.lower, plain))


def test_extra_record(server):
    server.add_fault("extra-record", records='other.test. 5 TXT "x"')
    assert [rrset.rdtype.name for rrset in ask(server, tcp=True).answer] == ["TXT", "NAPTR"]


def test_ttl(server):
    server.add_fault("ttl", ttl=7)
    assert {rrset.ttl for section in ask(server, tcp=True).sections[1:] for rrset in section} == {7}


def test_order(server):
    def orders(order, count):
        server.set_faults([{"action": "order", "order": order}])
        return [tuple(record.order // 100 for record in ask(server, tcp=True).answer[0]) for _ in range(count)]

    assert orders("zone", 2) == [(2, 1, 6, 5)] * 2
    assert orders("reversed", 1) == [(5, 6, 1, 2)]
    assert orders("rotated", 2) == [(1, 6, 5, 2), (6, 5, 2, 1)]
    assert len(set(orders("shuffled", 20))) > 5


def test_recursion_available(server):
    server.add_fault("recursion-available")
    assert dns.flags.to_text(ask(server, tcp=True).flags) == "QR RD RA"


def test_every_action_is_documented():
    page = (ROOT / "docs/faults.md").read_text()
    assert [action for action in ACTIONS if f"`{action}`" not in page] == []


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"action": "truncat"}, "did you mean 'truncate'?"),
        ({"acton": "drop"}, "did you mean 'action'?"),
        ({"action": "drop", "tims": 2}, "did you mean 'times'?"),
        ({"action": "drop", "transport": "upd"}, "did you mean 'udp'?"),
        ({"action": "drop", "type": "NAPRT"}, "did you mean 'NAPTR'?"),
        ({"action": "rcode", "rcode": "SERVFIAL"}, "did you mean 'SERVFAIL'?"),
        ({"action": "rcode"}, "missing required field `rcode`"),
        ({"action": "drop", "probability": 2}, "probability: expected `float` <= 1"),
        ({"action": "drop", "client": "me"}, "not an address"),
        ({"action": "cut", "transport": "tcp"}, "udp only"),
        ({"action": "tcp-refuse", "name": "x"}, "use tcp-reset"),
        ({"action": "raw", "hex": "xyz"}, "pairs of hex digits"),
    ],
)
def test_a_bad_rule_is_refused_and_changes_nothing(server, rule, message):
    server.add_fault("drop")
    with pytest.raises(FaultError) as caught:
        server.set_faults([{"action": "nodata"}, rule])
    assert message in str(caught.value) and server.faults == [{"action": "drop"}]


def test_fault_files(tmp_path):
    path = tmp_path / "faults.toml"
    good = '[[fault]]\naction = "rcode"\nrcode = "SERVFAIL"\ntimes = 1\n\n'
    path.write_text(good, encoding="utf-16")
    with Server(faults=path) as server:
        assert rcodes(server, 2) == "20"
    for bad, line in [
        ('[[fault]]\naction = "drop"\ntimes = "x"', 8),
        ('[[fault]]\naction = "dorp"', 7),
        ("[[faults]]", 6),
        ("x", 6),
    ]:
        path.write_text(good + bad)
        with pytest.raises(FaultError, match=f"faults.toml:{line}: "):
            Server(faults=path)


NEEDED = {"rcode": {"rcode": "BADVERS"}, "delay": {"seconds": 1}, "raw": {"hex": "00"}, "ttl": {"ttl": 0}}
NEEDED |= {"order": {"order": "rotated"}, "negative-form": {"authority": "ns"}, "udp-limit": {"size": 0}}
ACTIONS = [action.__struct_config__.tag for action in typing.get_args(Fault)]
ASKED = [(APN, "NAPTR"), (HOST, "A"), (f"naptr-loop-1.{APN}", "ANY"), ("other.test", "A"), (".", "NS")]
ZONE = Zone.bundled("annex-a3")


@given(st.lists(st.sampled_from(ACTIONS), max_size=5), st.sampled_from(ASKED), st.sampled_from([None, BIG]))
def test_any_rules_compose(actions, question, edns):
    service = Service(ZONE, faults=[{"action": action, **NEEDED.get(action, {})} for action in actions])
    for transport in ("udp", "tcp"):
        service.exchange(query(*question, edns).to_wire(), transport, ("127.0.0.1", 1), ("127.0.0.1", 53))
    assert [set(each.rules) <= set(actions) for each in service.journal] == [True, True]
