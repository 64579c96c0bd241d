"""What the tests of the engine share."""

from conformance.reference import Resolver

S5_FIELD = "x-3gpp-pgw:x-s5-gtp"
S5 = [S5_FIELD]


def short(candidates):
    """Each host's interface and the first label of its node, such as `vip1.gw21`."""
    names = []
    for candidate in candidates:
        _, interface, node, *_ = candidate.host.split(".")
        names.append(f"{interface}.{node}")
    return names


def naptr(owner, order, flag, target):
    return f'{owner} NAPTR {order} 10 "{flag}" "{S5_FIELD}" "" {target}\n'


def resolver_at(server, **options):
    return Resolver((server.host, server.port), **options)
