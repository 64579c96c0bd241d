"""Letter case, name length, expiry and shuffling, on each route to a host. Other cells are in places.toml."""

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

from conformance.cases.generated.lookups import Table
from conformance.cases.generated.routes import (
    ALIAS,
    CHILD,
    DEAD_HOST,
    GLUE,
    HOST,
    IPV6,
    ROUTES,
    SRV,
    STANDBY,
    TCP,
    RouteCase,
)

_HOSTS_WITH_DETAILS = 2
_SHUFFLING = 38
_EXPIRY = 110

_LONGEST_NAME = 253  # As text; 255 octets on the wire (RFC 1035 2.3.4).
_ORIGIN_LENGTH = len(".epc.mnc001.mcc001.3gppnetwork.org")
_FILLER_LABEL = "x" * 49 + "."


def _case(case_id: str, title: str, route: RouteCase, zone: str, faults: Sequence[Table] = ()) -> Table:
    return {
        "id": case_id,
        "title": title,
        "needs": list(route.needs),
        "zone": zone,
        "fault": [*route.faults, *faults],
        "expect": "gw1",
    }


def _citing(route: RouteCase, rule: int, clause: str) -> Table:
    """A resolver that need not take the route cannot be failed for what it does there."""
    return {"rule": rule, "clause": clause, **route.leniency}


def _letter_case(route: RouteCase) -> Table:
    title = f"The owner of {route.words} is spelt unlike the name that leads to it"
    fault = {"action": "swap-owner-case", "section": "additional" if route is GLUE else "answer"}
    case = _case(f"addresses/letter-case-in-{route.label}", title, route, route.zone(), [fault])
    return case | _citing(route, _HOSTS_WITH_DETAILS, "RFC 1035 2.3.3")


def _longest(name: str) -> str:
    """With labels put in before its last, until it is as long as a name can be."""
    front, _, last = name.rpartition(".")
    room = _LONGEST_NAME - _ORIGIN_LENGTH - len(name)
    whole_labels, rest = divmod(room - len("y."), len(_FILLER_LABEL))
    return f"{front}.{_FILLER_LABEL * whole_labels}y{'y' * rest}.{last}"


def _long_name_case(label: str, words: str, route: RouteCase, **names: str) -> Table:
    zone = route.zone(3600, 1, **{key: _longest(name) for key, name in names.items()})
    case = _case(f"addresses/longest-{label}", f"{words} has {_LONGEST_NAME} characters", route, zone)
    return case | _citing(route, _HOSTS_WITH_DETAILS, "RFC 1035 2.3.4")


def _long_names() -> Iterator[Table]:
    for route in ROUTES:
        if route is not GLUE:  # The route through the first NAPTR record has glue.
            yield _long_name_case(f"host-in-{route.label}", f"The host name in {route.words}", route, host=HOST)
    yield _long_name_case("child-name", "The name of a child RRset", CHILD, **CHILD.names)
    yield _long_name_case("srv-name", "The name of an SRV RRset", SRV, **SRV.names)
    yield _long_name_case("alias-target", "The name that an alias leads to", ALIAS, **ALIAS.names)
    yield _long_name_case("dead-host", "The name of a host that does not exist", STANDBY, dead=DEAD_HOST)


def _changing(case_id: str, title: str, route: RouteCase, ttl: int, wait: float) -> Table:
    """The records of the place change, and lead to other addresses. Every other record lives on."""
    moved = {"via": "server2.nodes"} if route is ALIAS else {"host": "topoff.s5.gw2.nodes"}
    if route.is_about_addresses:
        zone = route.zone(ttl)
        step = {"replace": route.addresses(ttl, 2), "expect": "gw1"}
    else:
        zone = route.zone(ttl) + route.addresses(ttl, 2, **moved)
        marked = [line for line in route.records.splitlines(keepends=True) if "<ttl>" in line]
        step = {"replace": route.spell("".join(marked), ttl, **moved), "expect": "gw1" if route is ALIAS else "gw2"}
    return _case(case_id, title, route, zone) | {"then": [{"wait": wait, **step}]}


def _expiry(route: RouteCase) -> Table:
    title = f"Past its TTL, {route.words} is not used"
    case = _changing(f"caching/ttl-in-{route.label}", title, route, ttl=1, wait=2)
    return case | _citing(route, _EXPIRY, "RFC 3403 3; RFC 1035 3.2.1")


def _ttl_zero(route: RouteCase) -> Table:
    """RFC 1035 says "should not be cached". caching/ttl-zero, a second later, is the shall."""
    title = f"With TTL 0, {route.words} is not used again in the same second"
    case = _changing(f"caching/ttl-zero-in-{route.label}", title, route, ttl=0, wait=0)
    return case | {"rule": _EXPIRY, "clause": "RFC 1035 3.2.1", "strength": "should"}


def _shuffling(route: RouteCase) -> Table:
    """Each draw has names of its own, because a resolver may keep the order that it drew."""
    names = {"host": "topoff.if{draw}.gw1.nodes"}
    names |= {key: name.replace(".nodes", "-{draw}.nodes") for key, name in route.names.items()}
    zone = route.zone(3600, 1, **names) + route.addresses(3600, 2, **names)
    title = f"By way of {route.words}, the addresses of a host come in random order"
    case = _case(f"addresses/shuffled-in-{route.label}", title, route, zone)
    return case | {"rule": _SHUFFLING, "repeat": "addresses", "needs": ["ipv6" if route is IPV6 else "ipv4"]}


def _written() -> list[Table]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return list(tomllib.loads(text)["case"])


def cases() -> list[Table]:
    """Each as it would stand in a case file."""
    found = [_letter_case(route) for route in ROUTES]
    found += _long_names()
    found += map(_ttl_zero, ROUTES)
    # These take time, so they are made only for the places that no other case covers.
    found += map(_expiry, (CHILD, ALIAS, IPV6, TCP))
    found += map(_shuffling, (SRV, ALIAS, IPV6))
    return found + _written()
