"""An S-NAPTR resolver (TS 29.303 Annex B) on dnspython that speaks adapter protocol 1.

Run it with: conformance run -- python examples/python/adapter.py
"""

import json
import random
import sys
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import Any

import dns.exception
import dns.name
import dns.resolver

Json = dict[str, Any]
MAX_DEPTH = 32
MAX_NAPTR_QUERIES = 256


def ordered(records: list[Any], rank: Callable[[Any], Any], weight: Callable[[Any], int]) -> Iterator[Any]:
    """Lowest rank first; within a rank, the weighted draw of RFC 2782."""
    for _, group in groupby(sorted(records, key=rank), key=rank):
        pool = sorted(group, key=lambda record: (weight(record) > 0, random.random()))  # Zero weights go in front.
        while pool:
            sums = list(accumulate(map(weight, pool)))
            draw = random.randint(0, sums[-1])
            yield pool.pop(next(i for i, total in enumerate(sums) if total >= draw))


def matches(wanted: str, offered: str) -> bool:
    """B.3, B.4: the record must list every +ue and +nc value asked for. A plain request needs a plain tag."""

    def split(pair: str) -> tuple[str, set[tuple[str, str]]]:
        base, *suffixes = pair.split("+")
        return base, {(suffix[:3], value) for suffix in suffixes for value in suffix[3:].split(".")}

    (base, needs), (other, has) = split(wanted), split(offered)
    return base == other and needs <= has if needs else wanted == offered


class Selection:
    """One run of the procedure."""

    def __init__(self, hello: Json) -> None:
        self.resolver = dns.resolver.Resolver(configure=False)
        self.resolver.port = hello["server"]["port"]
        self.resolver.nameservers = [hello["server"]["host"]]
        self.resolver.timeout, self.resolver.lifetime = 0.5, 2.0
        self.resolver.use_edns(0, payload=1232)
        self.v8 = hello["profile"] == "v8"
        self.budget = MAX_NAPTR_QUERIES
        self.failure = ""

    def ask(self, name: dns.name.Name, rdtype: str) -> list[Any]:
        """A failed lookup gives no records, so the walk backtracks (RFC 3958 2.2.4)."""
        try:
            return list(self.resolver.resolve(name, rdtype, search=False))
        except (dns.resolver.NXDOMAIN, dns.resolver.NoAnswer):
            return []
        except dns.exception.DNSException as error:
            self.failure = str(error)
            return []

    def walk(self, name: dns.name.Name, wanted: list[str], path: tuple[dns.name.Name, ...] = ()) -> Iterator[Json]:
        if name in path or len(path) == MAX_DEPTH or not self.budget:
            return
        self.budget -= 1
        # B.2(3) makes preference a weight. V8 has no such item, so there it is a second sort key.
        rank = (lambda r: (r.order, r.preference)) if self.v8 else (lambda r: r.order)
        for naptr in ordered(self.ask(name, "NAPTR"), rank, lambda r: 0 if self.v8 else 65535 - r.preference):
            service, *protocols = naptr.service.decode("ascii", "replace").lower().split(":")
            offered = [f"{service}:{protocol}" for protocol in protocols if protocol]
            # B.2(2): a pair survives only if every record on the path lists it.
            pairs = [w for w in wanted if any(matches(w, o) for o in offered)] if wanted else offered
            if not pairs or naptr.regexp or naptr.replacement == dns.name.root:
                continue
            match naptr.flags.lower():
                case b"a":
                    yield from self.host(naptr.replacement, pairs, None)
                case b"s":
                    for srv in ordered(self.ask(naptr.replacement, "SRV"), lambda r: r.priority, lambda r: r.weight):
                        if srv.target != dns.name.root:  # RFC 2782: "." means not offered.
                            yield from self.host(srv.target, pairs, srv.port)
                case b"":
                    yield from self.walk(naptr.replacement, pairs, (*path, name))

    def host(self, name: dns.name.Name, pairs: list[str], port: int | None) -> Iterator[Json]:
        ipv4, ipv6 = ([record.address for record in self.ask(name, rdtype)] for rdtype in ("A", "AAAA"))
        random.shuffle(ipv4)  # C.1
        random.shuffle(ipv6)
        if ipv4 or ipv6:
            yield {"host": name.to_text(True), "services": pairs, "port": port, "ipv4": ipv4, "ipv6": ipv6}


def answer(hello: Json, request: Json) -> Json:
    if request["op"] != "resolve":
        return {"unsupported": "only resolve is implemented"}
    try:
        name = dns.name.from_text(request["fqdn"])
    except dns.exception.DNSException as error:
        return {"error": str(error)}
    selection = Selection(hello)
    candidates = list(selection.walk(name, [pair.lower() for pair in request["services"]]))
    # RFC 1034 5.2.3: a temporary failure is not "no such data".
    return {"error": selection.failure} if selection.failure and not candidates else {"candidates": candidates}


def main() -> None:
    hello = json.loads(sys.stdin.readline())
    print(json.dumps({"protocol": 1, "name": "dnspython example", "ops": ["resolve"]}), flush=True)
    for request in map(json.loads, sys.stdin):
        print(json.dumps({"id": request["id"], **answer(hello, request)}), flush=True)


if __name__ == "__main__":
    main()
