"""The factors of what stands around a list: a record that a resolver must get past, and a crowd of others."""

from collections.abc import Callable, Iterable
from functools import partial

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.records import has_srv
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import MAX_NUMBER, TXT, ZoneWriter
from conformance.model.records import Name, OtherRecord, SrvRecord
from conformance.reference.snaptr.services import ServiceTag

_A_CROWD = 20


def dead_host(zone: ZoneWriter, owner: Name) -> None:
    zone.naptr(owner, zone.ahead, "a", zone.dead_host())


def _host_with_other_records(zone: ZoneWriter, owner: Name) -> None:
    host = zone.dead_host()
    zone.naptr(owner, zone.ahead, "a", host)
    zone.add(OtherRecord(host, TXT, b"\x04none"))


def missing_rrset(zone: ZoneWriter, owner: Name, flag: str) -> None:
    zone.naptr(owner, zone.ahead, flag, zone.inner_name("gone"))


def _host_in_place_of_an_rrset(zone: ZoneWriter, owner: Name, flag: str) -> None:
    zone.naptr(owner, zone.ahead, flag, zone.other_host())


def _name_above_the_hosts(zone: ZoneWriter, owner: Name) -> None:
    """It has no records, though the names below it have."""
    for flag in ("a", "s", ""):
        zone.naptr(owner, zone.ahead, flag, f"nodes.{zone.origin}")


def _pool_of(zone: ZoneWriter, owner: Name, target: str | None = None) -> None:
    pool = zone.inner_name("_s5._udp.dead")
    zone.naptr(owner, zone.ahead, "s", pool)
    zone.srv(pool, 0, target or zone.dead_host(), port=9)


def _dead_target_in_every_pool(zone: ZoneWriter, owner: Name) -> None:
    for pool in dict.fromkeys(record.owner for record in zone.records if isinstance(record, SrvRecord)):
        zone.srv(pool, 0, zone.dead_host(), weight=MAX_NUMBER, port=9)


def child_of_another_service(zone: ZoneWriter, owner: Name) -> None:
    child = zone.inner_name("other")
    zone.naptr(owner, zone.ahead, "", child)
    zone.naptr(child, 0, "a", zone.other_host(), str(zone.strangers[0]))


def _child_behind_another_service(zone: ZoneWriter, owner: Name) -> None:
    child = zone.inner_name("other")
    zone.naptr(owner, zone.ahead, "", child, str(zone.strangers[0]))
    zone.naptr(child, 0, "a", zone.other_host())


def _dead_grandchild(zone: ZoneWriter, owner: Name) -> None:
    child = zone.inner_name("other")
    zone.naptr(owner, zone.ahead, "", child)
    _pool_of(zone, child)
    missing_rrset(zone, child, flag="")


def _loop(zone: ZoneWriter, owner: Name) -> None:
    first, second = zone.inner_name("loop"), zone.inner_name("loop")
    for start, end in ((owner, first), (first, second), (second, first)):
        zone.naptr(start, zone.ahead, "", end)


def _flags(zone: ZoneWriter, owner: Name, flags: str) -> None:
    for flag in flags:
        zone.naptr(owner, zone.ahead, flag, zone.other_host())


def _regexp(zone: ZoneWriter, owner: Name, length: int) -> None:
    """As ENUM has them, beside ours at the same name."""
    regexp = "!^.*$!sip:".ljust(length - 1, "x") + "!"
    zone.naptr(owner, zone.ahead, "u", ".", "E2U+sip", regexp=regexp)


def _regexp_and_replacement(zone: ZoneWriter, owner: Name) -> None:
    zone.naptr(owner, zone.ahead, "a", zone.other_host(), regexp="!^.*$!other!")


def _fields(zone: ZoneWriter, owner: Name, of: Callable[[ServiceTag], Iterable[str]]) -> None:
    for wrong_field in of(zone.tags[0]):
        zone.naptr(owner, zone.ahead, "a", zone.other_host(), wrong_field)


def _near_misses(tag: ServiceTag) -> list[str]:
    app, protocol = tag.pair
    others = [(app + "x", protocol), (app[:-1], protocol), (app, protocol + "x"), (app, "x" + protocol)]
    return [str(tag._replace(app=app, protocol=protocol)) for app, protocol in others]


def _other_interfaces(zone: ZoneWriter, owner: Name) -> None:
    """Every protocol of TS 23.003 19.4.3 that is not sought, with and without the request's suffixes."""
    tags = [tag for tag in zone.strangers if tag.app == zone.tags[0].app] or zone.strangers[:1]
    suffixed = [zone.tags[0]._replace(app=tag.app, protocol=tag.protocol) for tag in tags]
    for some in dict.fromkeys([tuple(tags), tuple(suffixed[:7]), tuple(suffixed[7:14])]):
        if some:
            plain_field = ":".join([some[0].app, *(str(tag).partition(":")[2] for tag in some)])
            zone.naptr(owner, zone.ahead, "a", zone.other_host(), plain_field)


def _failing(zone: ZoneWriter, owner: Name, flag: str, rcode: str) -> None:
    target = zone.dead_host()
    zone.naptr(owner, zone.ahead, flag, target)
    zone.faults.append({"action": "rcode", "rcode": rcode, "name": str(target)})


def _has_plain_offers(draft: Draft) -> bool:
    """So the list is not empty, for what follows a failure then is open."""
    return draft.offer is None and draft.may_fall_back and draft.weights is None


def _seeks_some(draft: Draft) -> bool:
    return not draft.wants_all


def _failure(name: str, flag: str, rcode: str) -> Value:
    obstacle = partial(_failing, flag=flag, rcode=rcode)
    return Value(
        name,
        27,
        when=_has_plain_offers,
        meets=("ranked-by=srv-priority", "nesting=below-an-empty-flag", "request=attach"),
        obstacle=obstacle,
    )


OBSTACLE = Factor(
    "obstacle",
    Value("dead-host", 24, obstacle=dead_host),
    Value("host-without-address", 24, obstacle=_host_with_other_records),
    Value("missing-pool", 35, obstacle=partial(missing_rrset, flag="s")),
    Value("missing-child", 24, obstacle=partial(missing_rrset, flag="")),
    Value("host-in-place-of-a-pool", 35, strength="inferred", obstacle=partial(_host_in_place_of_an_rrset, flag="s")),
    Value("host-in-place-of-a-child", 24, obstacle=partial(_host_in_place_of_an_rrset, flag="")),
    Value("name-above-the-hosts", 24, obstacle=_name_above_the_hosts),
    Value("dead-pool", 36, obstacle=_pool_of),
    Value("root-target", 34, obstacle=partial(_pool_of, target=".")),
    Value("dead-target", 36, when=has_srv, obstacle=_dead_target_in_every_pool),
    Value("child-of-another-service", 24, obstacle=child_of_another_service),
    Value("child-behind-another-service", 7, when=_seeks_some, obstacle=_child_behind_another_service),
    Value("dead-grandchild", 24, obstacle=_dead_grandchild),
    Value("loop", 28, giving_up="open", meets=("ranked-by=srv-priority", "request=attach"), obstacle=_loop),
    Value("unknown-flags", 15, giving_up="should", obstacle=partial(_flags, flags="upx1")),
    Value(
        "regexp-beside-a-replacement",
        16,
        giving_up="open",
        meets=("ranked-by=srv-priority", "request=attach"),
        obstacle=_regexp_and_replacement,
    ),
    Value("longest-regexp", 5, when=_seeks_some, obstacle=partial(_regexp, length=255)),
    Value("no-protocol", 10, when=_seeks_some, obstacle=partial(_fields, of=lambda tag: ["", tag.app])),
    Value("near-misses", 3, when=_seeks_some, obstacle=partial(_fields, of=_near_misses)),
    Value("other-interfaces", None, when=_seeks_some, obstacle=_other_interfaces),
    _failure("servfail-for-a-child", "", "SERVFAIL"),
    _failure("refused-for-a-pool", "s", "REFUSED"),
    _failure("servfail-for-a-host", "a", "SERVFAIL"),
    when=lambda draft: draft.has_list,
)


def _other_services(zone: ZoneWriter, owner: Name, size: int) -> None:
    host = zone.other_host()
    for preference in range(size):
        zone.naptr(owner, zone.ahead, "a", host, str(zone.strangers[0]), preference)


def _standbys(zone: ZoneWriter, owner: Name, size: int) -> None:
    for _ in range(size):
        zone.naptr(owner, zone.behind, "a", zone.other_host("standby"))


def _standby_targets(zone: ZoneWriter, owner: Name, size: int) -> None:
    pool = zone.inner_name("_s5._udp.standbys")
    zone.naptr(owner, zone.behind, "s", pool)
    for priority in range(size, 0, -1):
        zone.srv(pool, priority, zone.other_host("standby"))


def _standby_children(zone: ZoneWriter, owner: Name) -> None:
    for _ in range(_A_CROWD):
        child = zone.inner_name("area")
        zone.naptr(owner, zone.behind, "", child)
        zone.naptr(child, 10, "a", zone.other_host("standby"))


def _many(zone: ZoneWriter, owner: Name, obstacle: Callable[[ZoneWriter, Name], None]) -> None:
    for _ in range(_A_CROWD):
        obstacle(zone, owner)


def _crowd(name: str, rule: int, crowd: Callable[..., None], *meets: str) -> Value:
    return Value(name, rule, meets=meets, crowd=crowd)


def _many_hosts(name: str, rule: int, crowd: Callable[..., None]) -> Value:
    return Value(
        name,
        rule,
        when=lambda draft: not draft.has_a_record_for_each_protocol,
        meets=(),
        crowd=crowd,
        has_many_hosts=True,
    )


CROWD = Factor(
    "crowd",
    Value("20-of-another-service", 5, when=_seeks_some, crowd=partial(_other_services, size=_A_CROWD)),
    Value("300-of-another-service", 95, when=_seeks_some, meets=(), crowd=partial(_other_services, size=300)),
    _crowd("20-dead-hosts", 24, partial(_many, obstacle=dead_host), "ranked-by=srv-priority", "request=attach"),
    _crowd("20-missing-children", 24, partial(_many, obstacle=partial(missing_rrset, flag=""))),
    _crowd(
        "20-standbys",
        25,
        partial(_standbys, size=_A_CROWD),
        "nearness=by-degrees",
        "request=pair",
        "request=attach",
        "request=sgw",
    ),
    _crowd("20-standby-children", 13, _standby_children, "nesting=below-three"),
    _many_hosts("70-standby-targets", 30, partial(_standby_targets, size=70)),
    _many_hosts("260-standbys", 95, partial(_standbys, size=260)),
    when=lambda draft: draft.has_list and draft.weights is None,
)
