"""Zone data, and the lookup that gives the true reply."""

from fakedns.files.zonefile.lexer import entries
from fakedns.files.zonefile.loose import read_records
from fakedns.files.zonefile.notes import Note
from fakedns.files.zonefile.places import Located
from fakedns.zone.answering import true_reply
from fakedns.zone.authority import Authorities, Authority, joined
from fakedns.zone.checks import dangling
from fakedns.zone.loading import (
    Zone,
    ZoneSource,
    bundled_names,
    load_zone,
    locate_zone,
    read_zone,
    shared_bundled,
    zone_without_warnings,
)
from fakedns.zone.lookup import look_up
from fakedns.zone.network import warning_lines

__all__ = [
    "Authorities",
    "Authority",
    "Located",
    "Note",
    "Zone",
    "ZoneSource",
    "bundled_names",
    "dangling",
    "entries",
    "joined",
    "load_zone",
    "locate_zone",
    "look_up",
    "read_records",
    "read_zone",
    "shared_bundled",
    "true_reply",
    "warning_lines",
    "zone_without_warnings",
]
