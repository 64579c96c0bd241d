"""Reads a zone's NAPTR records out of their wire form."""

from conformance.reference.answers import Naptr
from fakedns.wire import NAPTR, name_to_text, naptr_flags, naptr_service, target_offset
from fakedns.zone import Authorities, look_up

_NUMBERS_SIZE = 4  # The order and the preference.
_LENGTH_OCTETS = 3  # One each before the flags, the service and the regexp (RFC 3403 4.1).


def read_naptr(data: bytes) -> Naptr:
    flags = naptr_flags(data)
    service = naptr_service(data)
    regexp_start = _NUMBERS_SIZE + _LENGTH_OCTETS + len(flags) + len(service)
    replacement_start = target_offset(NAPTR, data)
    return Naptr(
        order=int.from_bytes(data[:2]),
        preference=int.from_bytes(data[2:4]),
        flags=flags.decode("latin-1"),
        service=service.decode("latin-1"),
        regexp=data[regexp_start:replacement_start].decode("latin-1"),
        replacement=name_to_text(data[replacement_start:]),
    )


def naptrs_at(zones: Authorities, name: bytes) -> list[Naptr]:
    """What a query for the name gets, through aliases and wildcards."""
    records: list[Naptr] = []
    for rrset in look_up(zones, name, NAPTR).answer:
        if rrset.type == NAPTR:
            records += map(read_naptr, rrset.rdatas)
    return records
