"""What the tests of fault rules share. They use real sockets, with dnspython or raw bytes as the client."""

from tests.support import EPC, ask

HOST = f"topoff.vip1.gw21.nodes.{EPC}"
BIG = 4096


def rcodes(server, count):
    """The rcodes of `count` queries in a row, one digit each."""
    replies = [ask(server, HOST, "A") for _ in range(count)]
    return "".join(str(int(reply.rcode())) for reply in replies)


def kinds(section):
    return {rrset.rdtype.name for rrset in section}


def ids_of(wires):
    return [int.from_bytes(wire[:2]) for wire in wires]
