"""Host names and the canonical node names in them (4.3.2), in lower case and wire form."""

from fakedns.wire import parent_of

_MARKS = (b"\x05topon", b"\x06topoff")


def is_marked(host: bytes) -> bool:
    return host.startswith(_MARKS)


def node_of(host: bytes) -> bytes:
    """A host without topon or topoff is read as if topoff stood before it."""
    rest = parent_of(host)
    return parent_of(rest) if is_marked(host) else rest


def gateway_of(host: bytes) -> bytes:
    """The name by which gateways are counted: `pgw1.example` and `pgw2.example` are not meant as one node."""
    return node_of(host) if is_marked(host) else host
