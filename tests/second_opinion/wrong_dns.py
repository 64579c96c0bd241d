"""Resolvers with one defect each in caching or transport."""

from ..independent import Resolver, wire


class AliasKeptForTargetTtl(Resolver):
    """Keeps a CNAME for as long as the records that it leads to, past its own TTL (RFC 1035 3.2.1)."""

    profiles = ("v18", "v8")

    def absorb(self, name, rtype, reply):
        ttls = [record.ttl for record in reply.answer if record.type == rtype]
        if not ttls:
            return super().absorb(name, rtype, reply)
        answer = [each._replace(ttl=min(ttls)) if each.type == wire.CNAME else each for each in reply.answer]
        return super().absorb(name, rtype, reply._replace(answer=answer))


class HitRestartsTtl(Resolver):
    """Restarts an RRset's TTL at each use, so a busy name is never asked for again (RFC 1035 3.2.1)."""

    profiles = ("v18", "v8")

    def __init__(self, network, profile="v18", rng=None, styles=()):
        super().__init__(network, profile, rng, styles)
        self.lifetimes = {}

    def remember(self, name, rtype, ttl, answer):
        self.lifetimes[name, rtype] = ttl
        return super().remember(name, rtype, ttl, answer)

    def recall(self, name, rtype):
        answer = super().recall(name, rtype)
        if answer and answer.records and answer.expires is not None:
            answer.expires = self.network.now() + self.lifetimes[name, rtype]
        return answer


class NegativeTtlFromMinimumAlone(Resolver):
    """Keeps a negative answer for the SOA's MINIMUM even when the SOA's TTL has counted down below it (RFC 2308 5)."""

    profiles = ("v18", "v8")

    def negative_ttl(self, reply):
        minimums = (record.data for record in reply.authority if record.type == wire.SOA and record.rclass == wire.IN)
        return self.record_ttl(next(minimums, 0))


class NoNaptrHidesAddresses(Resolver):
    """Keeps NODATA for a NAPTR query as if the name did not exist. RFC 2308 5 keeps it for that type alone."""

    profiles = ("v18", "v8")

    def negative_type(self, rtype, reply):
        if rtype == wire.NAPTR:
            reply = reply._replace(rcode=wire.NXDOMAIN)
        return super().negative_type(rtype, reply)


class TruncatedAddressesBelieved(Resolver):
    """Retries a truncated NAPTR or SRV reply over TCP, but uses what a truncated A or AAAA reply has (RFC 2181 9)."""

    profiles = ("v18", "v8")

    def on_truncated(self, query, edns, partial):
        if query.type in (wire.A, wire.AAAA) and partial.answer:
            return partial
        return super().on_truncated(query, edns, partial)


class TcpBufferOf16Kib(Resolver):
    """Cannot take a TCP reply of more than 16384 bytes. TS 29.303 B.1 recommends the full 65535."""

    profiles = ("v18", "v8")

    def decode(self, message):
        return super().decode(message[:16384])


class QueryIdCountsUp(Resolver):
    """Starts its query IDs at random and then adds one each time. RFC 5452 9.2 wants each to be unpredictable."""

    profiles = ("v18", "v8")

    def __init__(self, network, profile="v18", rng=None, styles=()):
        super().__init__(network, profile, rng, styles)
        self.last_id = self.rng.getrandbits(16)

    def query_id(self):
        self.last_id = (self.last_id + 1) % 65536
        return self.last_id
