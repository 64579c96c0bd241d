"""Judges the journal, for the few rules that are about the wire."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_

from conformance.judge.difference import CannotTell, Difference
from conformance.rules import Rule
from conformance.suite.model import WireCheck
from fakedns import Exchange
from fakedns.wire import PLAIN_UDP_SIZE, decode_query

MAX_QUERIES = 2500  # No text gives a number, so passing this one is only a warning.
_ENOUGH_TO_TELL = 48  # With so many random ids, a bit stays fixed once in 10^13 runs.
_ALL_16_BITS = 0xFFFF

_Journal = Sequence[Exchange]


def wire_difference(checks: Sequence[WireCheck], exchanges: _Journal, must_tell: bool) -> Difference | None:
    """Raises CannotTell if a check has nothing to look at, and `must_tell` says that the verdict hangs on it."""
    for check in checks:
        try:
            if check in _CHECKS and (difference := _CHECKS[check](exchanges)):
                return difference
        except CannotTell:
            if must_tell:
                raise
    return None


def check_preconditions(checks: Sequence[WireCheck], exchanges: _Journal) -> None:
    """Raises CannotTell where the answer may be anything, given what the resolver happened to ask."""
    if "a-was-asked" in checks and not any(exchange.type == "A" for exchange in exchanges):
        raise CannotTell("it asked for no A record")


def left_truncated(exchanges: _Journal) -> Exchange | None:
    """A truncated reply whose question was never asked again in a way that allows more."""
    truncated = [exchange for exchange in exchanges if exchange.tc]
    if not truncated:
        return None
    whole = {_question(exchange) for exchange in exchanges if _allows_more(exchange)}
    return next((exchange for exchange in truncated if _question(exchange) not in whole), None)


def _allows_more(exchange: Exchange) -> bool:
    was_answered = exchange.rcode is not None or exchange.pending or exchange.failure is not None  # Perhaps too late.
    return not exchange.tc and (was_answered or exchange.transport == "tcp")


def _question(exchange: Exchange) -> tuple[str, str | None]:
    return (exchange.name or "").lower(), exchange.type


def _tcp_after_tc(exchanges: _Journal) -> Difference | None:
    cut = left_truncated(exchanges)
    if cut is None:
        return None
    cause = f"the reply for {cut.name} {cut.type} had TC set, and it was not asked for over TCP"
    return Difference("wire", cause, Rule.TCP_AFTER_TC)


def _edns(exchanges: _Journal) -> Difference | None:
    offered = [exchange.edns_size or 0 for exchange in exchanges if exchange.transport == "udp"]
    if not offered:
        raise CannotTell("it sent no UDP query to look at")
    if max(offered) <= PLAIN_UDP_SIZE:
        return Difference("wire", "no UDP query offered more than 512 bytes by EDNS0", Rule.EDNS)
    return None


def _valid_opt(exchanges: _Journal) -> Difference | None:
    for exchange in exchanges:
        query = decode_query(exchange.query)
        if query and query.malformed:
            cause = f"the query for {exchange.name} is malformed, or its OPT record is repeated or misplaced"
            return Difference("wire", cause, Rule.VALID_OPT)
        if query and query.edns and query.edns.version:
            cause = f"the query for {exchange.name} has EDNS version {query.edns.version}, not 0"
            return Difference("wire", cause, Rule.VALID_OPT)
    if all(exchange.edns_size is None for exchange in exchanges):
        raise CannotTell("it sent no OPT record to look at")
    return None


def _bounded(exchanges: _Journal) -> Difference | None:
    if len(exchanges) > MAX_QUERIES:
        return Difference("wire", f"it sent more than {MAX_QUERIES:,} queries for one request", at_most="should")
    return None


def _no_root_query(exchanges: _Journal) -> Difference | None:
    if any(exchange.name == "." and exchange.type in ("A", "AAAA", "ANY") for exchange in exchanges):
        return Difference("wire", "it asked for the address of the target .", Rule.ROOT_TARGET)
    return None


def _first_udp_queries(exchanges: _Journal) -> list[Exchange]:
    """A retry may repeat its id and port, so each question counts once."""
    first: dict[tuple[str, str | None], Exchange] = {}
    for exchange in exchanges:
        if exchange.transport == "udp":
            first.setdefault(_question(exchange), exchange)
    if len(first) < _ENOUGH_TO_TELL:
        raise CannotTell("it sent too few UDP queries to tell")
    return list(first.values())


def _random_ids(exchanges: _Journal) -> Difference | None:
    ids = [int.from_bytes(exchange.query[:2]) for exchange in _first_udp_queries(exchanges)]
    strides = {(later - earlier) & _ALL_16_BITS for earlier, later in pairwise(ids)}
    if len(strides) < len(ids) / 2:
        return Difference("wire", "its query ids follow a pattern", Rule.UNPREDICTABLE_QUERIES)
    ever_set = reduce(or_, ids)
    always_set = reduce(and_, ids)
    if ever_set != _ALL_16_BITS or always_set:
        return Difference("wire", f"its {len(ids)} query ids do not use all 16 bits", Rule.UNPREDICTABLE_QUERIES)
    return None


def _random_ports(exchanges: _Journal) -> Difference | None:
    ports = {port for _, port in (exchange.client for exchange in _first_udp_queries(exchanges))}
    if len(ports) == 1:
        return Difference("wire", "every query came from one source port", Rule.UNPREDICTABLE_QUERIES)
    return None


_CHECKS: dict[WireCheck, Callable[[_Journal], Difference | None]] = {
    "tcp-after-tc": _tcp_after_tc,
    "edns": _edns,
    "valid-opt": _valid_opt,
    "bounded": _bounded,
    "no-root-query": _no_root_query,
    "random-ids": _random_ids,
    "random-ports": _random_ports,
}
