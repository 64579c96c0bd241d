"""Checks of a whole RRset: the size of its reply, and preferences that look like a ranking but are none."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem, warning
from conformance.lint.naptr import naptrs_at
from conformance.reference.answers import MAX_PREFERENCE
from conformance.reference.services import Service, parse_field
from fakedns.wire import (
    CLASS_IN,
    MAX_TCP_SIZE,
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


def check_size(zones: Authorities, owner: bytes, rtype: int) -> Iterator[Problem]:
    asked = owner
    if owner.startswith(WILDCARD):
        # A wildcard is asked for by a longer name, most often a TAI's.
        asked = name_from_labels([b"tac-lbxx"], parent_of(owner))
    query = Query(id=0, flags=0, question=Question(asked, rtype, CLASS_IN), edns=None, malformed=False)
    reply = true_reply(zones, query)
    whole_size = len(encode_reply(reply, MAX_TCP_SIZE))
    if whole_size <= PLAIN_UDP_SIZE:
        return
    answer_only = reply._replace(authority=(), additional=())
    answer_size = len(encode_reply(answer_only, MAX_TCP_SIZE))
    cost = "is truncated" if answer_size > PLAIN_UDP_SIZE else "loses additional records"
    message = f"the {type_name(rtype)} reply for this name has {whole_size} bytes; without EDNS0 or TCP it {cost}"
    yield warning("size", message, clause="B.1")


def check_preferences(zones: Authorities, owner: bytes) -> Iterator[Problem]:
    """Preferences such as 10 and 20 give almost equal weights, though they are usually meant as first and second."""
    rivals: dict[tuple[int, Service], set[int]] = {}  # The preferences for each order and service.
    for record in naptrs_at(zones, owner):
        for service in parse_field(record.service):
            rivals.setdefault((record.order, service), set()).add(record.preference)
    extremes = [(min(preferences), max(preferences)) for preferences in rivals.values()]
    for best, worst in dict.fromkeys(extremes):
        heavier = MAX_PREFERENCE - best
        lighter = MAX_PREFERENCE - worst
        if best != worst and lighter >= _LOOKS_EVEN * heavier:
            share = heavier / (heavier + lighter)
            message = f"preferences {best} and {worst} split {share:.1%} to {1 - share:.1%}; to rank, use order"
            yield warning("preference", message, clause="B.2")
