"""Expected results are worked out in memory, so that path must give what real sockets give."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from conformance.reference.dns.channels import MemoryChannel, SocketChannel
from fakedns import Server, Zone
from fakedns.service import Service
from tests.fakedns.faults.test_rules import ACTIONS, ASKED, REQUIRED_KEYS
from tests.support import APN, query

ZONE = Zone.bundled("annex-a3")
REPLY_SIZE = 890  # Annex A.3 has this for the APN.
SILENCE = 0.05
PATIENCE = 2
KEYS = REQUIRED_KEYS | {"delay": {"seconds": 0.001}, "tcp-reorder": {"seconds": 0.001}, "tcp-trickle": {"size": 3}}
ONE_OF_EACH = [{"action": action, **KEYS.get(action, {})} for action in ACTIONS]
CUTS = [
    {"action": action, "size": size}
    for action in ("tcp-close", "tcp-stall")
    for size in (0, 1, 2, REPLY_SIZE + 1, REPLY_SIZE + 2, REPLY_SIZE + 3, 65535)
]
OTHERS = [
    {"action": "decoy", "wrong": "port"},
    {"action": "cut", "size": 0},
    {"action": "raw", "hex": ""},
    {"action": "raw", "hex": "00" * 65535},
    {"action": "tcp-refuse", "times": 1},
]
RULES = ONE_OF_EACH + CUTS + OTHERS


def conversation(channel, service, wire, timeout):
    messages = [list(send(wire, timeout)) for send in (channel.udp, channel.tcp, channel.tcp)]
    return messages, [(exchange.transport, exchange.rules) for exchange in service.journal]


def over_sockets(rules, wire, timeout):
    with Server(ZONE, faults=rules) as server:
        return conversation(SocketChannel(server.host, server.port), server, wire, timeout)


def compare(rules, wire):
    service = Service(ZONE, faults=rules)
    in_memory = conversation(MemoryChannel(service), service, wire, timeout=0)
    if over_sockets(rules, wire, SILENCE) != in_memory:  # A busy machine may need longer.
        assert over_sockets(rules, wire, PATIENCE) == in_memory, rules


def compare_all(trials):
    with ThreadPoolExecutor(8) as pool:  # Most of the time goes in waiting for silence.
        list(pool.map(lambda trial: compare(*trial), trials))


@pytest.mark.parametrize("edns", [None, 4096])
def test_each_rule_alone(edns):
    compare_all(([rule], query(APN, edns=edns).to_wire()) for rule in RULES)


@pytest.mark.parametrize("first", ["decoy", "duplicate"])
def test_a_stream_of_several_messages_is_cut(first):
    compare_all(([{"action": first}, cut], query(APN).to_wire()) for cut in CUTS)


def test_both_ports_are_closed():
    compare([{"action": "udp-refuse"}, {"action": "tcp-refuse"}], query(APN).to_wire())


def test_rules_together():
    random = Random(0)
    wires = [query(*question, edns=edns).to_wire() for question in ASKED for edns in (None, 4096)]
    compare_all([(random.sample(RULES, 4), random.choice(wires)) for _ in range(80)])
