"""What BIND, as a primary, refuses or ignores in a zone that is served here. Plain loading does not ask."""

import re
from collections.abc import Iterator
from functools import lru_cache

from fakedns.files.conf.zones import Checks
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.notes import Kind, Remark
from fakedns.files.zonefile.places import Located
from fakedns.wire.names import WILDCARD, is_under, labels_of, name_length_at, name_to_text, parent_of
from fakedns.wire.records import (
    AAAA,
    ADDRESS_TYPES,
    ANY,
    CNAME,
    DNAME,
    DS,
    MX,
    NAPTR,
    NS,
    PTR,
    SOA,
    SRV,
    A,
    Record,
    type_name,
)
from fakedns.zone.authority import Authorities, Authority, closest_apex
from fakedns.zone.lookup import Match, descend
from fakedns.zone.regexps import is_valid_regexp

_MD, _MF, _WKS, _RP, _AFSDB, _RT, _SVCB, _HTTPS = 3, 4, 11, 17, 18, 21, 64, 65
_MAX_TTL = 2**31 - 1
_OWNED_BY_HOSTS = (A, AAAA, MX, _WKS)
_HOST_OFFSETS = {NS: 0, SOA: 0, MX: 2, _AFSDB: 2, _RT: 2, _SVCB: 2, _HTTPS: 2, SRV: 6}
_HOST_LABEL = re.compile(rb"[a-z0-9](?:[a-z0-9-]*[a-z0-9])?", re.IGNORECASE)
_REVERSE_TREES = (b"\7in-addr\4arpa\0", b"\3ip6\4arpa\0", b"\3ip6\3int\0")
_SPF_LABELS = {b"_spf", b"_spf_verify", b"_spf_rate"}  # RFC 7208 5.7 and D.1
_NAPTR_STRINGS_START = 4

_Found = Iterator[tuple[Kind, str]]


def refusals(zones: Authorities, records: list[Located], apex: bytes | None, checks: Checks) -> Iterator[Remark]:
    """`apex` is the one that BIND would be told. A fragment has none."""
    seen: set[tuple[bytes, int]] = set()
    for record, file, line in records:
        key = record.name.lower()
        found = list(_in_record(record, checks))
        if apex is not None and not is_under(key, apex):
            found.append((notes.OUT_OF_ZONE, outside_text(record, apex)))
        else:
            zone = zones[closest_apex(zones, key) or key]
            found += _in_place(zone, record, apex)
            if (key, record.type) not in seen:
                seen.add((key, record.type))
                found += _in_rrset(zone, record, checks)
        for kind, text in found:
            yield Remark(kind, text, file, line)


def outside_text(record: Record, apex: bytes) -> str:
    return f"{name_to_text(record.name)} is outside the zone {name_to_text(apex)}, so BIND ignores the record"


def _in_record(record: Record, checks: Checks) -> _Found:
    if checks.names:
        for name in _bad_host_names(record):
            yield notes.BAD_HOST_NAME, f"{name_to_text(name)} is no host name, as {type_name(record.type)} needs"
    if record.type == NAPTR and not is_valid_regexp(_regexp_of(record.data)):
        yield notes.BAD_REGEXP, "the regexp field is no valid substitution"
    if record.type in (_MD, _MF):
        yield notes.MISPLACED_TYPE, f"type {type_name(record.type)} is obsolete"
    if record.type == NS and record.name.startswith(WILDCARD):
        yield notes.MISPLACED_TYPE, "a wildcard cannot have an NS record"
    if record.ttl > _MAX_TTL:
        yield notes.HUGE_TTL, f"BIND takes the TTL {record.ttl} for 0"


def _in_place(zone: Authority, record: Record, apex: bytes | None) -> _Found:
    key = record.name.lower()
    if record.type == SOA and apex not in (None, key):
        yield notes.SEVERAL_SOAS, f"the SOA record of {name_to_text(key)} is not at the top of the zone"
    if record.type == DS and key == apex:
        yield notes.MISPLACED_TYPE, "a DS record belongs in the parent zone"
    if record.type == NS and key == zone.apex and is_under(record.data.lower(), key):
        yield from _in_server(zone, record.data.lower())


def _in_server(zone: Authority, server: bytes) -> _Found:
    match, node = descend(zone, server, ANY)
    if match is Match.DELEGATION:
        return
    if match is Match.REDIRECTION or (match is not Match.NONE and CNAME in node):
        yield notes.NS_TO_ALIAS, f"the name server {name_to_text(server)} is an alias"
    elif match is Match.NONE or node.keys().isdisjoint(ADDRESS_TYPES):
        yield notes.NS_WITHOUT_ADDRESS, f"the name server {name_to_text(server)} is in the zone and has no address"


def _in_rrset(zone: Authority, record: Record, checks: Checks) -> _Found:
    count = len(zone.nodes[record.name.lower()][record.type].rdatas)
    is_too_large = 0 < checks.max_records < count
    if count == 1:
        return
    text = f"{name_to_text(record.name)} has {count} {type_name(record.type)} records"
    if record.type == SOA:
        yield notes.SEVERAL_SOAS, text
    if record.type == DNAME:
        yield notes.TWO_DNAMES, text
    if is_too_large:
        yield notes.TOO_MANY_RECORDS, f"{text}, and BIND since 9.18.28 loads at most {checks.max_records}"


def _bad_host_names(record: Record) -> Iterator[bytes]:
    """BIND's check-names."""
    owner, rtype, _, data = record
    if rtype in _OWNED_BY_HOSTS and not _is_host_name(owner.removeprefix(WILDCARD)) and not _is_excused(record):
        yield owner
    hosts = []
    if rtype in _HOST_OFFSETS and not (rtype in (_SVCB, _HTTPS) and data.startswith(b"\0\0")):
        hosts.append(_name_at(data, _HOST_OFFSETS[rtype]))
    if rtype in (SOA, _RP):
        mailbox = _name_at(data, name_length_at(data, 0) if rtype == SOA else 0)
        hosts.append(parent_of(mailbox))
    if rtype == PTR and owner.lower().endswith(_REVERSE_TREES) and b"\7_dns-sd\4_udp" not in owner.lower():
        hosts.append(data)
    yield from (host for host in hosts if not _is_host_name(host))


def _is_excused(record: Record) -> bool:
    labels = labels_of(record.name.lower())
    is_active_directory = labels[:2] == [b"gc", b"_msdcs"] and all(map(_HOST_LABEL.fullmatch, labels[2:]))
    is_spf = record.type == A and not _SPF_LABELS.isdisjoint(labels)
    return is_spf or (is_active_directory and record.type in ADDRESS_TYPES)


@lru_cache(maxsize=4096)
def _is_host_name(name: bytes) -> bool:
    return all(map(_HOST_LABEL.fullmatch, labels_of(name)))


def _name_at(data: bytes, start: int) -> bytes:
    return data[start : start + name_length_at(data, start)]


def _regexp_of(data: bytes) -> bytes:
    flags = _NAPTR_STRINGS_START
    service = flags + 1 + data[flags]
    regexp = service + 1 + data[service]
    return data[regexp + 1 : regexp + 1 + data[regexp]]
