"""Checks of a whole RRset: the size of its reply, and preferences that look like a ranking but are none."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem
from conformance.lint.naptr import is_3gpp_service, read_naptr
from conformance.lint.network import Network
from conformance.reference.answers import MAX_PREFERENCE
from conformance.reference.services import Service, parse_field
from fakedns.wire import (
    CLASS_IN,
    MAX_NAME_BYTES,
    MAX_TCP_SIZE,
    NAPTR,
    PLAIN_UDP_SIZE,
    WILDCARD,
    Query,
    Question,
    encode_reply,
    name_from_labels,
    parent_of,
    type_name,
)
from fakedns.zone import Authorities, true_reply

_LOOKS_EVEN = 0.9  # The lighter of two weights is at least this share of the heavier.
_PREFERENCE = slice(2, 4)
_RANK_SIZE = 4  # The order and preference of a NAPTR record; the priority and weight of an SRV record.


class RRsetChecks:
    """Names that get the same answer are checked once."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._seen: set[tuple[bytes, int]] = set()
        self._sizes: dict[tuple[object, ...], list[Problem]] = {}

    def check(self, owner: bytes, rtype: int) -> Iterator[Problem]:
        """Says nothing of an RRset that it has seen."""
        if (owner, rtype) in self._seen:
            return
        self._seen.add((owner, rtype))
        rdatas = self._network.answers.direct(owner).data[rtype]
        # Ranks and weights take the same room whatever they are, and so do the first labels of owners of one length.
        unranked = tuple(data[_RANK_SIZE:] for data in rdatas)
        alike = rtype, unranked, len(owner), owner.startswith(WILDCARD), parent_of(parent_of(owner))
        if alike not in self._sizes:
            self._sizes[alike] = list(_check_size(self._network.answers.zones, owner, rtype))
        yield from self._sizes[alike]
        preferences = {data[_PREFERENCE] for data in rdatas}
        if rtype == NAPTR and len(preferences) > 1 and self._network.profile.weighted_preference:
            yield from _check_preferences(rdatas)


def _check_size(zones: Authorities, owner: bytes, rtype: int) -> Iterator[Problem]:
    asked = owner
    if owner.startswith(WILDCARD):
        # A wildcard is asked for by a longer name, most often a TAI's.
        asked = name_from_labels([b"tac-lbxx"], parent_of(owner))
    if len(asked) > MAX_NAME_BYTES:
        asked = owner
    query = Query(id=0, flags=0, question=Question(asked, rtype, CLASS_IN), edns=None, malformed=False)
    reply = true_reply(zones, query)
    whole_size = len(encode_reply(reply, MAX_TCP_SIZE))
    if whole_size <= PLAIN_UDP_SIZE:
        return
    answer_only = reply._replace(authority=(), additional=())
    answer_size = len(encode_reply(answer_only, MAX_TCP_SIZE))
    cost = "is truncated" if answer_size > PLAIN_UDP_SIZE else "loses additional records"
    message = f"the {type_name(rtype)} reply for this name has {whole_size} bytes; without EDNS0 or TCP it {cost}"
    yield Problem("warning", "size", message, "B.1", kind=f"{rtype} {cost}")


def _check_preferences(rdatas: tuple[bytes, ...]) -> Iterator[Problem]:
    """Preferences such as 10 and 20 give almost equal weights, though they are usually meant as first and second."""
    rivals: dict[tuple[int, Service], set[int]] = {}  # The preferences for each order and service.
    for record in map(read_naptr, rdatas):
        if not is_3gpp_service(record.service):
            continue
        for service in parse_field(record.service):
            rivals.setdefault((record.order, service), set()).add(record.preference)
    extremes = [(min(preferences), max(preferences)) for preferences in rivals.values()]
    for best, worst in dict.fromkeys(extremes):
        heavier = MAX_PREFERENCE - best
        lighter = MAX_PREFERENCE - worst
        if best != worst and lighter >= _LOOKS_EVEN * heavier:
            share = heavier / (heavier + lighter)
            message = f"preferences {best} and {worst} split {share:.1%} to {1 - share:.1%}; to rank, use order"
            yield Problem("warning", "preference", message, "B.2")
