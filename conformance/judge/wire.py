"""Judges the journal, for the few rules that are about the wire."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_

from conformance.judge.difference import CannotTell, Difference
from conformance.suite.model import WireCheck
from fakedns import Exchange
from fakedns.wire import PLAIN_UDP_SIZE, decode_query

MAX_QUERIES = 2500  # No text gives a number, so passing this one is only a warning.
_ENOUGH_TO_TELL = 48  # With so many random ids, a bit stays fixed once in 10^13 runs.

_Journal = Sequence[Exchange]


def left_truncated(exchanges: _Journal) -> Exchange | None:
    """A truncated reply whose question was never asked again in a way that allows more."""
    whole = {
        ((each.name or "").lower(), each.type)
        for each in exchanges
        if not each.tc and (each.rcode or each.transport == "tcp")
    }
    return next((each for each in exchanges if each.tc and ((each.name or "").lower(), each.type) not in whole), None)


def _tcp_after_tc(exchanges: _Journal) -> Difference | None:
    cut = left_truncated(exchanges)
    if cut is None:
        return None
    return Difference(f"the reply for {cut.name} {cut.type} had TC set, and it was not asked for over TCP", 96)


def _edns(exchanges: _Journal) -> Difference | None:
    offered = [each.edns_size or 0 for each in exchanges if each.transport == "udp"]
    if offered and max(offered) <= PLAIN_UDP_SIZE:
        return Difference("no UDP query offered more than 512 bytes by EDNS0", 97)
    return None


def _valid_opt(exchanges: _Journal) -> Difference | None:
    for each in exchanges:
        query = decode_query(each.query)
        if query and query.malformed:
            return Difference(f"the query for {each.name} is malformed, or its OPT record is repeated or misplaced", 98)
        if query and query.edns and query.edns.version:
            return Difference(f"the query for {each.name} has EDNS version {query.edns.version}, not 0", 98)
    return None


def _bounded(exchanges: _Journal) -> Difference | None:
    if len(exchanges) > MAX_QUERIES:
        return Difference(f"it sent more than {MAX_QUERIES:,} queries for one request", at_most="should")
    return None


def _no_root_query(exchanges: _Journal) -> Difference | None:
    if any(each.name == "." and each.type in ("A", "AAAA", "ANY") for each in exchanges):
        return Difference("it asked for the address of the target .", 34)
    return None


def _first_udp_queries(exchanges: _Journal) -> list[Exchange]:
    # A retry may repeat its id and port, so each question counts once.
    first = {((each.name or "").lower(), each.type): each for each in reversed(exchanges) if each.transport == "udp"}
    if 0 < len(first) < _ENOUGH_TO_TELL:
        raise CannotTell("it sent too few UDP queries to tell")
    return list(first.values())


def _random_ids(exchanges: _Journal) -> Difference | None:
    ids = [int.from_bytes(each.query[:2]) for each in _first_udp_queries(exchanges)]
    if not ids:
        return None
    if len({(later - earlier) % 2**16 for earlier, later in pairwise(ids)}) < len(ids) / 2:
        return Difference("its query ids follow a pattern", 105)
    if reduce(or_, ids) != 0xFFFF or reduce(and_, ids):
        return Difference(f"its {len(ids)} query ids do not use all 16 bits", 105)
    return None


def _random_ports(exchanges: _Journal) -> Difference | None:
    ports = {each.client[1] for each in _first_udp_queries(exchanges)}
    return Difference("every query came from one source port", 105) if len(ports) == 1 else None


CHECKS: dict[WireCheck, Callable[[_Journal], Difference | None]] = {
    "tcp-after-tc": _tcp_after_tc,
    "edns": _edns,
    "valid-opt": _valid_opt,
    "bounded": _bounded,
    "no-root-query": _no_root_query,
    "random-ids": _random_ids,
    "random-ports": _random_ports,
}
