"""The sections that actions put into replies."""

from collections.abc import Iterable

from fakedns.errors import ZoneError
from fakedns.faults.draft import Draft
from fakedns.files.zonefile.loose import read_records
from fakedns.wire.records import NS, Record, RRset, Section
from fakedns.zone.authority import Authority, closest_apex
from fakedns.zone.lookup import negative_authority


def section_of(records: Iterable[Record]) -> Section:
    """Each record is an RRset of its own."""
    return tuple(RRset(record.name, record.type, record.ttl, rdatas=(record.data,)) for record in records)


def parse_section(text: str) -> Section:
    try:
        return section_of(read_records(text, "records", origin=None))
    except ZoneError as problem:
        raise ValueError(str(problem)) from None


def apex_soa(draft: Draft) -> Section:
    """The SOA of the zone asked about, as a negative answer gives it. Empty if no zone has the name."""
    zone = _zone_asked_about(draft)
    if zone is None:
        return ()
    return negative_authority(zone)


def apex_servers(draft: Draft) -> Section:
    """The NS records of the zone asked about. Empty if no zone has the name."""
    zone = _zone_asked_about(draft)
    if zone is None:
        return ()
    return (zone.nodes[zone.apex][NS],)


def _zone_asked_about(draft: Draft) -> Authority | None:
    apex = closest_apex(draft.zones, draft.question.name.lower())
    return None if apex is None else draft.zones[apex]
