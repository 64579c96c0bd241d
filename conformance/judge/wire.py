"""Judges the journal, for the few rules that are about the wire."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_
from typing import NamedTuple

from conformance.judge.difference import CannotTell, Difference
from conformance.rules import Rule
from conformance.suite.model import WireCheck
from fakedns import Exchange
from fakedns.wire import PLAIN_UDP_SIZE, decode_query

MAX_QUERIES = 2500  # No text gives a number, so passing this one is only a warning.
_ENOUGH_TO_TELL = 48  # With so many random ids, a bit stays fixed once in 10^13 runs.
_ID_BYTES = 2
_POSSIBLE_IDS = 2**16
_ALL_ID_BITS = 0xFFFF

_Journal = Sequence[Exchange]


class _Question(NamedTuple):
    name: str
    type: str | None


def judge_wire(checks: Iterable[WireCheck], exchanges: _Journal) -> Difference | None:
    """The difference of the first check that has one. Raises CannotTell."""
    for check in checks:
        difference = CHECKS[check](exchanges)
        if difference:
            return difference
    return None


def left_truncated(exchanges: _Journal) -> Exchange | None:
    """A truncated reply whose question was never asked again in a way that allows more."""
    asked_in_full = {_question(exchange) for exchange in exchanges if _allows_whole_reply(exchange)}
    for exchange in exchanges:
        if exchange.tc and _question(exchange) not in asked_in_full:
            return exchange
    return None


def _question(exchange: Exchange) -> _Question:
    name = exchange.name or ""
    return _Question(name.lower(), exchange.type)


def _allows_whole_reply(exchange: Exchange) -> bool:
    if exchange.tc:
        return False
    return bool(exchange.rcode) or exchange.transport == "tcp"


def _tcp_after_tc(exchanges: _Journal) -> Difference | None:
    cut = left_truncated(exchanges)
    if cut is None:
        return None
    cause = f"the reply for {cut.name} {cut.type} had TC set, and it was not asked for over TCP"
    return Difference(cause, Rule.TCP_AFTER_TC)


def _edns(exchanges: _Journal) -> Difference | None:
    offered = [exchange.edns_size or 0 for exchange in exchanges if exchange.transport == "udp"]
    if offered and max(offered) <= PLAIN_UDP_SIZE:
        return Difference("no UDP query offered more than 512 bytes by EDNS0", Rule.EDNS)
    return None


def _valid_opt(exchanges: _Journal) -> Difference | None:
    for exchange in exchanges:
        query = decode_query(exchange.query)
        if not query:
            continue
        if query.malformed:
            cause = f"the query for {exchange.name} is malformed, or its OPT record is repeated or misplaced"
            return Difference(cause, Rule.VALID_OPT)
        if query.edns and query.edns.version:
            cause = f"the query for {exchange.name} has EDNS version {query.edns.version}, not 0"
            return Difference(cause, Rule.VALID_OPT)
    return None


def _bounded(exchanges: _Journal) -> Difference | None:
    if len(exchanges) > MAX_QUERIES:
        return Difference(f"it sent more than {MAX_QUERIES:,} queries for one request", at_most="should")
    return None


def _no_root_query(exchanges: _Journal) -> Difference | None:
    if any(exchange.name == "." and exchange.type in ("A", "AAAA", "ANY") for exchange in exchanges):
        return Difference("it asked for the address of the target .", Rule.ROOT_TARGET)
    return None


def _first_udp_queries(exchanges: _Journal) -> list[Exchange]:
    # A retry may repeat its id and port, so each question counts once.
    first = {_question(exchange): exchange for exchange in reversed(exchanges) if exchange.transport == "udp"}
    if 0 < len(first) < _ENOUGH_TO_TELL:
        raise CannotTell("it sent too few UDP queries to tell")
    return list(first.values())


def _random_ids(exchanges: _Journal) -> Difference | None:
    ids = [int.from_bytes(exchange.query[:_ID_BYTES]) for exchange in _first_udp_queries(exchanges)]
    if not ids:
        return None
    increments = {(later - earlier) % _POSSIBLE_IDS for earlier, later in pairwise(ids)}
    if len(increments) < len(ids) / 2:
        return Difference("its query ids follow a pattern", Rule.UNPREDICTABLE_QUERIES)
    bits_ever_set = reduce(or_, ids)
    bits_always_set = reduce(and_, ids)
    if bits_ever_set != _ALL_ID_BITS or bits_always_set:
        return Difference(f"its {len(ids)} query ids do not use all 16 bits", Rule.UNPREDICTABLE_QUERIES)
    return None


def _random_ports(exchanges: _Journal) -> Difference | None:
    clients = [exchange.client for exchange in _first_udp_queries(exchanges)]
    ports = {port for _host, port in clients}
    if len(ports) == 1:
        return Difference("every query came from one source port", Rule.UNPREDICTABLE_QUERIES)
    return None


CHECKS: dict[WireCheck, Callable[[_Journal], Difference | None]] = {
    "tcp-after-tc": _tcp_after_tc,
    "edns": _edns,
    "valid-opt": _valid_opt,
    "bounded": _bounded,
    "no-root-query": _no_root_query,
    "random-ids": _random_ids,
    "random-ports": _random_ports,
}
