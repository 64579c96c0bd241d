"""Actions that lead a resolver in circles, or on for ever."""

import pytest

from tests.fakedns.faults.support import BIG
from tests.support import APN, ask


def walk(server, steps):
    names = [APN + "."]
    for _ in range(steps):
        record = ask(server, names[-1], edns=BIG).answer[0][0]
        target = record.replacement if record.rdtype.name == "NAPTR" else record.target
        names.append(str(target))
    return names


@pytest.mark.parametrize("action", ["naptr-loop", "cname-loop"])
@pytest.mark.parametrize("length", [1, 3])
def test_loops(server, action, length):
    server.add_fault(action, name=APN, length=length)
    names = walk(server, length)
    assert names[0] == names[-1]
    assert len(set(names)) == length


def test_a_naptr_loop_offers_the_true_services(server):
    server.add_fault("naptr-loop", name=APN)
    for name in walk(server, 1):
        offered = {(record.flags, record.service) for record in ask(server, name).answer[0]}
        assert offered == {(b"", b"x-3gpp-pgw:x-s5-gtp:x-s8-gtp"), (b"", b"x-3gpp-pgw:x-s8-pmip")}


@pytest.mark.parametrize("via", ["NAPTR", "CNAME"])
def test_endless_chain(server, via):
    server.add_fault("endless-chain", name=APN, via=via, times=1)
    assert len(set(walk(server, 50))) == 51
