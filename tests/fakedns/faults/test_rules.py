"""What all rules share: matchers, schedules, composition, and being read from users' input."""

import typing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fakedns import FaultError, Server, Zone
from fakedns.faults.model import Fault
from fakedns.service import Service
from tests.fakedns.faults.support import BIG, HOST, rcodes
from tests.support import APN, ROOT, ask, query

REQUIRED_KEYS = {
    "rcode": {"rcode": "BADVERS"},
    "delay": {"seconds": 1},
    "raw": {"hex": "00"},
    "ttl": {"ttl": 0},
    "order": {"order": "rotated"},
    "rrset-order": {"order": "interleaved"},
    "negative-form": {"authority": "ns"},
    "udp-limit": {"size": 0},
}
ACTIONS = [action.__struct_config__.tag for action in typing.get_args(Fault)]
ASKED = [(APN, "NAPTR"), (HOST, "A"), (f"naptr-loop-1.{APN}", "ANY"), ("other.test", "A"), (".", "NS")]
ZONE = Zone.bundled("annex-a3")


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
    first = rcodes(fakedns_factory(faults=rule, seed=1), 40)
    again = rcodes(fakedns_factory(faults=rule, seed=1), 40)
    other = rcodes(fakedns_factory(faults=rule, seed=2), 40)
    assert first == again
    assert first != other
    assert set(first) == {"0", "2"}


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
    assert [ask(server, **options).rcode() for options in (miss, hit, miss, hit)] == [0, 5, 0, 5]


def test_rules_compose_in_order(server):
    server.set_faults([{"action": "order", "order": "reversed"}, {"action": "truncate", "keep": 1, "label": "mine"}])
    assert [record.order for record in ask(server).answer[0]] == [500]
    assert server.journal.wait().rules == ("order", "mine")


@given(st.lists(st.sampled_from(ACTIONS), max_size=5), st.sampled_from(ASKED), st.sampled_from([None, BIG]))
def test_any_rules_compose(actions, question, edns):
    rules = [{"action": action, **REQUIRED_KEYS.get(action, {})} for action in actions]
    service = Service(ZONE, faults=rules)
    for transport in ("udp", "tcp"):
        wire = query(*question, edns=edns).to_wire()
        service.exchange(wire, transport, ("127.0.0.1", 1), ("127.0.0.1", 53))
    over_udp, over_tcp = service.journal
    assert set(over_udp.rules) <= set(actions)
    assert set(over_tcp.rules) <= set(actions)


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
        ({"action": "udp-refuse", "name": "x"}, "use drop"),
        ({"action": "udp-refuse", "times": 1}, "use drop"),
        ({"action": "udp-refuse", "client": "127.0.0.2"}, "use drop"),
        ({"action": "bare-error", "rcode": "BADVERS"}, "does not fit in a header"),
        ({"action": "raw", "hex": "xyz"}, "pairs of hex digits"),
    ],
)
def test_a_bad_rule_is_refused_and_changes_nothing(server, rule, message):
    server.add_fault("drop")
    with pytest.raises(FaultError) as caught:
        server.set_faults([{"action": "nodata"}, rule])
    assert message in str(caught.value)
    assert server.faults == [{"action": "drop"}]


def test_fault_files(tmp_path):
    path = tmp_path / "faults.toml"
    good = '[[fault]]\naction = "rcode"\nrcode = "SERVFAIL"\ntimes = 1\n\n'
    path.write_text(good, encoding="utf-16")
    with Server(faults=path) as server:
        assert rcodes(server, 2) == "20"
    line_of_mistake = {
        '[[fault]]\naction = "drop"\ntimes = "x"': 8,
        '[[fault]]\naction = "dorp"': 7,
        "[[faults]]": 6,
        "x": 6,
    }
    for bad, line in line_of_mistake.items():
        path.write_text(good + bad)
        with pytest.raises(FaultError, match=f"faults.toml:{line}: "):
            Server(faults=path)
