"""Judges the journal, for the few rules that are about the wire."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_

from conformance.model.differences import Difference, OnTheWire, WireFlaw
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.scenario import WireCheck
from conformance.model.traffic import left_truncated, question_of
from conformance.reference.rules import SpecRule
from conformance.remarks import remark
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
        raise CannotTell(Obstacle.NO_A_QUERY)


def _tcp_after_tc(exchanges: _Journal) -> Difference | None:
    cut = left_truncated(exchanges)
    if cut is None:
        return None
    return OnTheWire(remark(WireFlaw.NO_TCP, name=cut.name, type=cut.type), rule=SpecRule.TCP_AFTER_TC)


def _edns(exchanges: _Journal) -> Difference | None:
    offered = [exchange.edns_size or 0 for exchange in exchanges if exchange.transport == "udp"]
    if not offered:
        raise CannotTell(Obstacle.NO_UDP_QUERY)
    if max(offered) <= PLAIN_UDP_SIZE:
        return OnTheWire(remark(WireFlaw.NO_EDNS), rule=SpecRule.EDNS)
    return None


def _valid_opt(exchanges: _Journal) -> Difference | None:
    for exchange in exchanges:
        query = decode_query(exchange.query)
        if query and query.malformed:
            return OnTheWire(remark(WireFlaw.MALFORMED, name=exchange.name), rule=SpecRule.VALID_OPT)
        if query and query.edns and query.edns.version:
            flaw = remark(WireFlaw.EDNS_VERSION, name=exchange.name, version=query.edns.version)
            return OnTheWire(flaw, rule=SpecRule.VALID_OPT)
    if all(exchange.edns_size is None for exchange in exchanges):
        raise CannotTell(Obstacle.NO_OPT)
    return None


def _bounded(exchanges: _Journal) -> Difference | None:
    if len(exchanges) > MAX_QUERIES:
        return OnTheWire(remark(WireFlaw.TOO_MANY_QUERIES, limit=MAX_QUERIES), at_most="should")
    return None


def _no_root_query(exchanges: _Journal) -> Difference | None:
    if any(exchange.name == "." and exchange.type in ("A", "AAAA", "ANY") for exchange in exchanges):
        return OnTheWire(remark(WireFlaw.ROOT_QUERY), rule=SpecRule.ROOT_TARGET)
    return None


def _first_udp_queries(exchanges: _Journal) -> list[Exchange]:
    """A retry may repeat its id and port, so each question counts once."""
    first: dict[tuple[str, str | None], Exchange] = {}
    for exchange in exchanges:
        if exchange.transport == "udp":
            first.setdefault(question_of(exchange), exchange)
    if len(first) < _ENOUGH_TO_TELL:
        raise CannotTell(Obstacle.FEW_QUERIES)
    return list(first.values())


def _random_ids(exchanges: _Journal) -> Difference | None:
    ids = [int.from_bytes(exchange.query[:2]) for exchange in _first_udp_queries(exchanges)]
    strides = {(later - earlier) & _ALL_16_BITS for earlier, later in pairwise(ids)}
    if len(strides) < len(ids) / 2:
        return OnTheWire(remark(WireFlaw.PATTERNED_IDS), rule=SpecRule.UNPREDICTABLE_QUERIES)
    ever_set = reduce(or_, ids)
    always_set = reduce(and_, ids)
    if ever_set != _ALL_16_BITS or always_set:
        return OnTheWire(remark(WireFlaw.NARROW_IDS, count=len(ids)), rule=SpecRule.UNPREDICTABLE_QUERIES)
    return None


def _random_ports(exchanges: _Journal) -> Difference | None:
    ports = {port for _, port in (exchange.client for exchange in _first_udp_queries(exchanges))}
    if len(ports) == 1:
        return OnTheWire(remark(WireFlaw.ONE_PORT), rule=SpecRule.UNPREDICTABLE_QUERIES)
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
