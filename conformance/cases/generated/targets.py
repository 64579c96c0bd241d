"""The combinations that the default run must contain, each with a point that has it.

A factor stands for its own plain value. Combinations are made under `resolve` if they can be, since every adapter has
that. A slow value is combined only with what it `meets`, in a scenario that has nothing more.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, product

from conformance.cases.generated.factors import (
    ASKING,
    FACTORS,
    REFINING,
    VALUES,
    hosts,
    in_order,
    records,
    replies,
    requests,
)
from conformance.cases.generated.space import Factor, Point, Value, draft_of

Setting = Value | Factor
Target = frozenset[Setting]

_ASKERS = ASKING[1:]  # Without the request itself.
_IN_NAMES = (requests.PLMN, requests.NUMBERS_IN_NAMES, requests.TEXTS, requests.OPERATOR, requests.EMPTY_NAME)

# Every three of a group's factors meet in all their values.
TRIPLES = (
    (records.RANKED_BY, records.TIES, records.RANKS, records.LESSER, records.ARRANGEMENT),
    (records.RANKED_BY, replies.GLUE, hosts.ADDRESSES),
)
# Under every request, each of the first factors meets each of the second.
UNDER_EVERY_REQUEST = (
    ((requests.START,), _IN_NAMES),
    ((requests.REQUESTER,), (requests.NUMBERS_IN_NAMES,)),
    (_ASKERS, (requests.START, requests.POLICY, requests.CONTROL, requests.WANTED)),
    ((requests.FALLBACK,), (requests.POLICY, requests.CONTROL, requests.WANTED)),
)
# And these, under the requests that pair two lists.
UNDER_EVERY_PAIRING = (((hosts.NEARNESS,), (requests.PARTNER, records.OFFER)),)
_MOST_SUPPORTS = 2


class Targets:
    """For one profile."""

    def __init__(self, profile: str) -> None:
        self._profile = profile
        self._requests = [request for request in requests.REQUEST.values if draft_of([request], profile)]
        self._enabling = [value for factor in FACTORS[1:] for value in _enabling_values(factor)]
        self._supported = cache(self._ways_to_choose)

    def quick(self) -> Iterator[tuple[Target, Point]]:
        settings = {factor: _quick_settings(factor) for factor in FACTORS[1:]}
        for request in self._requests:
            draft = draft_of([request], self._profile)
            pairings = UNDER_EVERY_PAIRING if draft and draft.has_two_sides else ()
            for first_factors, second_factors in (*UNDER_EVERY_REQUEST, *pairings):
                for pair in product(first_factors, second_factors):
                    for values in product(*(settings[factor][1:] for factor in pair)):
                        yield from self._under([request], values)
            for setting in chain(*settings.values()):
                yield from self._under([request], [setting])
        triples = (triple for group in TRIPLES for triple in combinations(group, 3))
        for factors in chain(triples, combinations(settings, 2)):
            for chosen in product(*map(settings.__getitem__, factors)):
                yield from self._under(self._requests, chosen)

    def slow(self) -> Iterator[Point]:
        for value in VALUES.values():
            if value.meets is None or value.factor in REFINING:
                continue
            met = [other for name, other in VALUES.items() if name in value.meets or other.factor.name in value.meets]
            yield from (point for _, point in self._under(self._requests, [value]))
            for other in met:
                is_request = other.factor is requests.REQUEST
                found = self._under([other], [value]) if is_request else self._under(self._requests, [value, other])
                yield from (point for _, point in found)

    def _under(self, asked: Sequence[Value], settings: Sequence[Setting]) -> Iterator[tuple[Target, Point]]:
        """Under the first of these requests that allows them, if one does. After `resolve`, any will do as well."""
        values = [setting for setting in settings if isinstance(setting, Value)]
        factors = {value.factor for value in values}
        for request in asked:
            for ways in product(*([(), *self._supported(request, value)] for value in values)):
                supports = [support for support in chain(*ways) if support.factor not in factors]
                point = in_order([request, *supports, *values])
                if self.is_possible(point) and not any(value.factor in settings for value in point):
                    yield frozenset([request, *settings] if request is asked[0] else settings), point
                    return

    def is_possible(self, point: Point) -> bool:
        return len({value.factor for value in point}) == len(point) and draft_of(point, self._profile) is not None

    def _ways_to_choose(self, request: Value, value: Value) -> list[Point]:
        """The smallest sets of earlier values with which it can be chosen, each with the value itself."""
        earlier = [other for other in self._enabling if FACTORS.index(other.factor) < FACTORS.index(value.factor)]
        earlier += [delivery for delivery in replies.DELIVERY.values if value.factor is replies.AT]
        earlier = [other for other in earlier if self._supported(request, other)]
        for size in range(_MOST_SUPPORTS + 1):
            ways = [(*support, value) for support in combinations(earlier, size)]
            if possible := [way for way in ways if self.is_possible((request, *way))]:
                return possible
        return []


def _quick_settings(factor: Factor) -> list[Setting]:
    return [factor, *(value for value in factor.values if value.meets is None)]


def _enabling_values(factor: Factor) -> Sequence[Value]:
    """A later value depends on no more than whether a factor is plain, but for those that say who asks."""
    quick = [value for value in factor.values if value.meets is None]
    return quick if factor in (*_ASKERS, requests.START, records.RANKED_BY) else quick[:1]
