"""Collocation and topological closeness (TS 29.303 4.3.2, C.4)."""

from collections import namedtuple

from .services import base_protocol

COLLOCATED = 256

Checks = namedtuple("Checks", "collocation topology")
BOTH_CHECKS = Checks(collocation=True, topology=True)


def narrowed(candidates, keeps):
    """The candidates with only the pairs that `keeps` accepts, less those left with none."""
    cut = (each._replace(pairs=tuple(filter(keeps, each.pairs))) for each in candidates)
    return [each for each in cut if each.pairs]


class Pairing:
    def host_labels(self, host):
        return host.lower().removesuffix(".").split(".")

    def is_well_formed(self, host):
        return self.host_labels(host)[0] in ("topon", "topoff")

    def is_topon(self, host):
        return self.host_labels(host)[0] == "topon"

    def node_name(self, host):
        """The labels of the canonical node name. Any other first label is read as if `topoff.` came before it."""
        return tuple(self.host_labels(host)[2 if self.is_well_formed(host) else 1 :])

    def is_collocated(self, host, other):
        if self.profile == "v8" and not (self.is_topon(host) and self.is_topon(other)):
            return False  # V8 4.3.2: topoff turns off both checks.
        node = self.node_name(host)
        return bool(node) and node == self.node_name(other)

    def shared_labels(self, node, other):
        count = 0
        while count < min(len(node), len(other)) and node[-1 - count] == other[-1 - count]:
            count += 1
        return count

    def degree(self, host, other, checks):
        if checks.collocation and self.is_collocated(host, other):
            return COLLOCATED
        if checks.topology and self.is_topon(host) and self.is_topon(other):
            return self.shared_labels(self.node_name(host), self.node_name(other))
        return 0

    def protocol_of(self, pair):
        """What the two sides must have in common. Their service tags always differ (A.3.11)."""
        return base_protocol(pair.protocol)

    def shares_protocol(self, pair, candidate):
        return any(self.protocol_of(pair) == self.protocol_of(other) for other in candidate.pairs)

    def order_a(self, side_a, side_b, checks):
        """By falling degree, then as listed. An A whose protocols reach different degrees comes at each of them."""
        ranked = []
        for a in side_a:
            by_degree = {}
            for pair in a.pairs:
                degrees = [self.degree(a.host, b.host, checks) for b in side_b if self.shares_protocol(pair, b)]
                if degrees:
                    by_degree.setdefault(max(degrees), []).append(pair)
            ranked += [(degree, a._replace(pairs=tuple(pairs))) for degree, pairs in by_degree.items()]
        return [a for _, a in sorted(ranked, key=lambda entry: -entry[0])]

    def order_b(self, chosen, side_b, checks):
        """The B candidates that speak the chosen A's protocol, ranked against that A alone."""
        usable = narrowed(side_b, lambda pair: self.shares_protocol(pair, chosen))
        return sorted(usable, key=lambda b: -self.degree(chosen.host, b.host, checks))

    def pair_up(self, side_a, side_b, checks):
        ordered = self.order_a(side_a, side_b, checks)
        return ordered, self.order_b(ordered[0], side_b, checks) if ordered else []
