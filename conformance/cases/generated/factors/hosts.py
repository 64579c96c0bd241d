"""The factors of hosts: how their names are spelt, what addresses they have, and how near they are to each other."""

from collections.abc import Callable, Iterable
from functools import partial
from ipaddress import ip_address

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.records import has_srv
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import MAX_LABEL, MAX_NAME, ZoneWriter, padded
from conformance.model.namespace import EITHER_FAMILY_PREFIX
from conformance.model.records import AddressRecord, Name

_ROOM_AFTER_TOPOFF = MAX_NAME - len("topoff.")


def _spelt(
    interface: str = "{}", domain: str = "nodes.{origin}", case: Callable[[str], str] = str
) -> Callable[..., str]:
    def form(zone: ZoneWriter, own_interface: str, node: str) -> str:
        own_domain = domain.format(origin=zone.origin, other=zone.other_zone)
        return case(f"{interface.format(own_interface)[:MAX_LABEL]}.{node}.{own_domain}")

    return form


def _longest_host(zone: ZoneWriter, interface: str, node: str) -> str:
    return padded(f"{interface}.{node}", f"nodes.{zone.origin}", _ROOM_AFTER_TOPOFF)


def _names_no_group(draft: Draft) -> bool:
    return not (draft.row and draft.row.suffixes == "required")


HOST_NAME = Factor(
    "host-name",
    Value("in-capitals", 2, clause="RFC 1035 2.3.3", host_form=_spelt(case=str.upper)),
    Value("with-the-longest-label", 2, clause="RFC 1035 2.3.4", host_form=_spelt("{}" + "x" * MAX_LABEL)),
    Value("longest", 2, clause="RFC 1035 2.3.4", when=_names_no_group, host_form=_longest_host),
    Value("with-digits-and-hyphens", 2, host_form=_spelt("0--{}-9", "3.0-0.{origin}")),
    Value("with-reserved-words", 44, host_form=_spelt("topon-{}", "topoff.topon.apn.gprs.nodes.{origin}")),
    Value("with-many-labels", 2, host_form=_spelt(domain="a." * 40 + "{origin}")),
    Value("in-another-zone", 40, host_form=_spelt(domain="{other}")),
    when=lambda draft: draft.has_list,
)

INNER_NAME = Factor(
    "inner-name",
    Value("in-capitals", 13, inner_form=lambda zone, label: f"{label}.nodes.{zone.origin}".upper()),
    Value("longest", 13, inner_form=lambda zone, label: padded(label, zone.origin)),
    Value("in-another-zone", 13, inner_form=lambda zone, label: f"{label}.{zone.other_zone}"),
    Value("like-a-host", 13, inner_form=lambda zone, label: f"topon.{label.replace('_', '')}.{zone.origin}"),
    when=lambda draft: (draft.nesting or draft.ranked_by) and draft.weights is None,
)


def _given(zone: ZoneWriter, owner: Name, number: int, texts: Iterable[str]) -> None:
    for text in texts:
        zone.add(AddressRecord(owner, ip_address(text.format(number))))


def _many(size: int) -> Callable[..., None]:
    ipv4 = [f"10.{{}}.0.{last}" for last in range(1, size + 1)]
    ipv6 = [f"{EITHER_FAMILY_PREFIX}{{}}::{last}" for last in range(1, size + 1)]
    return partial(_given, texts=ipv4 + ipv6)


def _a_family_each(zone: ZoneWriter, owner: Name, number: int) -> None:
    zone.plain_addresses(owner, number, versions=[(4, 6), (6,), (4,)][number % 3])


def _one_in_common(zone: ZoneWriter, owner: Name, number: int) -> None:
    _given(zone, owner, number, ["10.{}.0.1", "10.0.0.1", EITHER_FAMILY_PREFIX + "{}::1"])


def _has_few_hosts(draft: Draft) -> bool:
    """And is asked once."""
    return draft.has_hosts and not draft.has_many_hosts and draft.weights is None


_EXTREME = ("10.{}.0.0", "10.{}.255.255", "203.0.113.{}", "2001:db8:ffff:ffff:ffff:ffff:abcd:{}", "2001:db8:ffff:{}::")

ADDRESSES = Factor(
    "addresses",
    Value("ipv4-only", 37, needs=("ipv4",), addresses=partial(ZoneWriter.plain_addresses, versions=(4,))),
    Value("ipv6-only", 37, needs=("ipv6",), addresses=partial(ZoneWriter.plain_addresses, versions=(6,))),
    Value("a-family-each", 37, needs=("ipv4", "ipv6"), addresses=_a_family_each),
    Value(
        "both-required", 37, needs=("all-addresses",), addresses=partial(_given, texts=["10.{}.0.1", "2001:db8::{}"])
    ),
    Value("extreme-octets", 2, addresses=partial(_given, texts=_EXTREME)),
    Value("one-in-common", 2, needs=("host",), addresses=_one_in_common),
    Value("nine-of-each", 2, meets=("glue=none", "ranked-by=srv-priority", "request=attach"), addresses=_many(9)),
    Value("seventy-of-each", 95, when=lambda draft: draft.crowd is None, meets=(), addresses=_many(70)),
    when=_has_few_hosts,
)


def _aliases(zone: ZoneWriter, host: Name, length: int) -> Name:
    for _ in range(length):
        host = zone.alias(host, zone.dead_host().replace("dead", "real"))
    return host


def _alias_into_another_zone(zone: ZoneWriter, host: Name) -> Name:
    return zone.alias(host, zone.dead_host().replace(f"nodes.{zone.origin}", zone.other_zone))


ALIAS = Factor(
    "host-alias",
    Value("one", 41, alias=partial(_aliases, length=1)),
    Value("a-chain", 41, alias=partial(_aliases, length=4)),
    Value("into-another-zone", 41, alias=_alias_into_another_zone),
    when=lambda draft: _has_few_hosts(draft) and not has_srv(draft),  # An SRV target that is an alias is open.
)


def _layout(name: str, rule: int, a: str, b: str, when: Callable[[Draft], object] = lambda draft: True) -> Value:
    """The hosts of each side from the best to the worst. The last of `b` is the gateway in use, where there is one."""
    nodes = tuple(tuple(host.strip() for host in side.split(",")) for side in (a, b))
    return Value(name, rule, by_row="nearness", when=when, nearness=nodes)


def _is_for_gateways(draft: Draft) -> bool:
    """Of the user plane, TS 29.244 B.2.6 speaks only under topon."""
    return not (draft.tags and draft.tags[0].app == "x-3gpp-upf")


_WEST = "topon p1.a.north, topon p2.b.south, topon p3.c.west"
_DEEP = ".d" * 12

NEARNESS = Factor(
    "nearness",
    _layout("collocated", 48, "topon gw1.c.west, topon gw2.a.east, topon p3.c.west", _WEST),
    _layout("by-degrees", 46, "topon gw1.a.east, topon gw2.x.west, topon gw3.c.west", _WEST),
    _layout("equally-close", 48, "topon gw1.a.east, topon gw2.c.west, topon gw3.c.west", _WEST),
    _layout("each-with-its-own", 52, "topon gw1.x.north, topon gw2.b.south, topon gw3.c.west", _WEST),
    _layout("in-other-case", 46, "topon gw1.a.east, TOPON GW2.C.WEST, Topon P3.c.West", _WEST),
    _layout("with-labels-that-end-alike", 46, "topon gw1.a.east, topon gw2.c.northwest, topon xp3.c.west", _WEST),
    _layout("alike-past-a-mismatch", 46, "topon gw1.x.west, topon p3.c.east, topon p3.x.west", _WEST),
    _layout("within-a-longer-name", 44, "topon gw1.c.west, topon x.p3.c.west, topon c.west", _WEST),
    _layout("with-two-interfaces", 48, "topon gw1.a.east, topon p3.c.west, topon p3.c.west", _WEST),
    _layout(
        "by-one-of-many-labels",
        46,
        f"topon gw1.e.e{_DEEP}, topon gw2.e.d{_DEEP}, topon gw3.d.d{_DEEP}",
        f"topon p1.north, topon p2.south, topon p3.d.d{_DEEP}",
    ),
    _layout(
        "collocated-under-topoff",
        49,
        "topoff gw1, topoff gw2, topoff p3",
        "topoff p1, topoff p2, topoff p3",
        _is_for_gateways,
    ),
    _layout(
        "with-topoff-on-one-side", 49, "topon gw1.a.east, topoff gw2.c.west, topoff p3.c.west", _WEST, _is_for_gateways
    ),
    _layout(
        "close-to-a-topoff-node",
        46,
        "topon gw1.a.east, topon gw2.c.west, topon p3.c.west",
        _WEST.replace("topon p3", "topoff p3"),
        _is_for_gateways,
    ),
    _layout("without-a-first-label", 45, "gw1.a.east, gw2.c.west, p3.c.west", _WEST, lambda draft: draft.has_two_sides),
    when=lambda draft: draft.has_list and draft.operation != "resolve" and draft.key != "gn-sgsn",
)
