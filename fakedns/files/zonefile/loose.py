"""Reads records that are not a zone."""

import textwrap

from fakedns.errors import ZoneError
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.budget import Budget
from fakedns.files.zonefile.header import NO_RECORD_REMEDY
from fakedns.files.zonefile.reader import DEFAULT_TTL, Reader
from fakedns.wire.names import ROOT
from fakedns.wire.records import Record


def read_records(
    text: str, file: str, origin: bytes | None, ttl: int = DEFAULT_TTL, budget: Budget | None = None
) -> list[Record]:
    """Loose records, such as an update: nothing is inferred or supplied."""
    reader = Reader(default_ttl=ttl, budget=budget or Budget())
    reader.read(textwrap.dedent(text), file, path=None, origin=origin or ROOT)
    for remark in reader.remarks:
        if remark.kind is notes.MISSING_DOT:
            raise ZoneError("a name has the origin twice", "end a full name with a dot", file)
        if remark.kind is notes.UNUSED_OWNER:  # There is no warning to show it in.
            raise ZoneError(remark.text, NO_RECORD_REMEDY, file, remark.line)
    return [item.record for item in reader.records]
