"""An S-NAPTR resolver (TS 29.303 Annex B) on dnspython that speaks adapter protocol 1.

Run it with: conformance run -- python examples/python/adapter.py
"""

import json
import random
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import Any

import dns.exception
import dns.name
import dns.resolver

Json = dict[str, Any]
Record = Any  # The data of one record, as dnspython gives it.

MAX_ALIASES = 16
MAX_DEPTH = 32
MAX_NAPTR_QUERIES = 256
MAX_PREFERENCE = 65535


def ordered(records: list[Record], rank: Callable[[Record], Any], weight: Callable[[Record], int]) -> Iterator[Record]:
    """Lowest rank first; within a rank, the weighted draw of RFC 2782."""
    for _, same_rank in groupby(sorted(records, key=rank), key=rank):
        # In random order, but with the zero weights in front.
        pool = sorted(same_rank, key=lambda record: (weight(record) > 0, random.random()))
        while pool:
            running_sums = list(accumulate(weight(record) for record in pool))
            draw = random.randint(0, running_sums[-1])
            first_to_reach_it = bisect_left(running_sums, draw)
            yield pool.pop(first_to_reach_it)


def split_suffixes(pair: str) -> tuple[str, set[tuple[str, str]]]:
    """`a:b+ue-1.2` gives `a:b` and the values {("ue-", "1"), ("ue-", "2")}."""
    base, *suffixes = pair.split("+")
    values: set[tuple[str, str]] = set()
    for suffix in suffixes:
        kind = suffix[: len("ue-")]
        listed = suffix.removeprefix(kind)
        values.update((kind, value) for value in listed.split("."))
    return base, values


def matches(wanted: str, offered: str) -> bool:
    """B.3, B.4: the record must list every +ue and +nc value asked for. A plain request needs a plain tag."""
    wanted_base, wanted_values = split_suffixes(wanted)
    if not wanted_values:
        return wanted == offered
    offered_base, offered_values = split_suffixes(offered)
    return wanted_base == offered_base and wanted_values <= offered_values


def surviving_pairs(naptr: Record, wanted: list[str]) -> list[str]:
    """B.2(2): a pair survives only if every record on the path lists it. An empty `wanted` asks for all."""
    field = naptr.service.decode("ascii", "replace").lower()
    service, *protocols = field.split(":")
    offered = [f"{service}:{protocol}" for protocol in protocols if protocol]
    if not wanted:
        return offered
    surviving = []
    for pair in wanted:
        if any(matches(pair, offer) for offer in offered):
            surviving.append(pair)
    return surviving


class Selection:
    """One run of the procedure."""

    def __init__(self, hello: Json) -> None:
        self.resolver = dns.resolver.Resolver(configure=False)
        self.resolver.port = hello["server"]["port"]
        self.resolver.nameservers = [hello["server"]["host"]]
        self.resolver.timeout = 0.5
        self.resolver.lifetime = 2.0
        self.profile = hello["profile"]
        self.naptr_queries_left = MAX_NAPTR_QUERIES
        self.failure = ""

    def ask(self, name: dns.name.Name, rdtype: str) -> list[Record]:
        """A failed lookup gives no records, so the walk backtracks (RFC 3958 2.2.4)."""
        for edns in (True, True, False):  # A connection may break once, and an old server rejects EDNS0.
            self.resolver.use_edns(edns, payload=1232)
            try:
                return self.follow_aliases(name, rdtype)
            except dns.resolver.NXDOMAIN:
                return []
            except dns.resolver.NoNameservers as error:
                failure = str(error)
            except dns.exception.DNSException as error:
                failure = str(error)
                break
        self.failure = failure
        return []

    def follow_aliases(self, name: dns.name.Name, rdtype: str) -> list[Record]:
        """dnspython follows those within one reply. Where a reply stops at an alias, ask again (RFC 1034 5.3.3)."""
        for _ in range(MAX_ALIASES):
            found = self.resolver.resolve(name, rdtype, search=False, raise_on_no_answer=False)
            if found.rrset or found.canonical_name == name:
                return list(found)
            name = found.canonical_name
        return []

    def walk(self, name: dns.name.Name, wanted: list[str], path: tuple[dns.name.Name, ...] = ()) -> Iterator[Json]:
        if name in path or len(path) == MAX_DEPTH or not self.naptr_queries_left:
            return
        self.naptr_queries_left -= 1
        for naptr in self.naptrs_in_order(name):
            pairs = surviving_pairs(naptr, wanted)
            if not pairs or naptr.regexp or naptr.replacement == dns.name.root:
                continue
            match naptr.flags.lower():
                case b"a":
                    yield from self.host(naptr.replacement, pairs, port=None)
                case b"s":
                    yield from self.srv_hosts(naptr.replacement, pairs)
                case b"":
                    yield from self.walk(naptr.replacement, pairs, (*path, name))

    def naptrs_in_order(self, name: dns.name.Name) -> Iterator[Record]:
        """B.2(3) makes preference a weight. V8 has no such item, so there it is a second sort key."""
        records = self.ask(name, "NAPTR")
        if self.profile == "v8":
            return ordered(records, rank=lambda naptr: (naptr.order, naptr.preference), weight=lambda naptr: 0)
        return ordered(records, rank=lambda naptr: naptr.order, weight=lambda naptr: MAX_PREFERENCE - naptr.preference)

    def srv_hosts(self, name: dns.name.Name, pairs: list[str]) -> Iterator[Json]:
        records = self.ask(name, "SRV")
        for srv in ordered(records, rank=lambda srv: srv.priority, weight=lambda srv: srv.weight):
            if srv.target != dns.name.root:  # RFC 2782: "." means not offered.
                yield from self.host(srv.target, pairs, srv.port)

    def host(self, name: dns.name.Name, pairs: list[str], port: int | None) -> Iterator[Json]:
        ipv4 = [record.address for record in self.ask(name, "A")]
        ipv6 = [record.address for record in self.ask(name, "AAAA")]
        random.shuffle(ipv4)  # C.1
        random.shuffle(ipv6)
        if ipv4 or ipv6:
            host = name.to_text(omit_final_dot=True)
            yield {"host": host, "services": pairs, "port": port, "ipv4": ipv4, "ipv6": ipv6}


def answer(hello: Json, request: Json) -> Json:
    if request["op"] != "resolve":
        return {"unsupported": "only resolve is implemented"}
    try:
        name = dns.name.from_text(request["fqdn"])
    except dns.exception.DNSException as error:
        return {"error": str(error)}
    wanted = [pair.lower() for pair in request["services"]]
    selection = Selection(hello)
    candidates = list(selection.walk(name, wanted))
    if selection.failure and not candidates:
        return {"error": selection.failure}  # RFC 1034 5.2.3: a temporary failure is not "no such data".
    return {"candidates": candidates}


def send(message: Json) -> None:
    print(json.dumps(message), flush=True)


def main() -> None:
    hello = json.loads(sys.stdin.readline())
    send({"protocol": 1, "name": "dnspython example", "ops": ["resolve"]})
    for line in sys.stdin:
        request = json.loads(line)
        send({"id": request["id"], **answer(hello, request)})


if __name__ == "__main__":
    main()
