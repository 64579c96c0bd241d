"""The cell in which a row carries its network, and the mark in the APN that commits to it.

Version 1 is `v1.` and then MessagePack, compressed by zlib, in base 32, which survives a change of letter case.
The network names the APN, whose mark is a hash of the network. So it is packed with zeros where the mark goes.
"""

import base64
import hashlib
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from itertools import starmap
from typing import Annotated, Literal

import dns.exception
import dns.name
import msgspec

from conformance.cases.loading import LoadedCase
from conformance.model.namespace import NameBlock
from conformance.model.obstacles import NotApplicable
from conformance.model.protocol import Request
from conformance.model.records import from_wire, to_wire
from conformance.model.scenario import Need, Purpose
from conformance.reference.rules import cite
from conformance.remarks import Remark
from conformance.subjects.sheet.attach_cases import lookups_of
from conformance.subjects.sheet.row_layout import lay_out
from conformance.subjects.sheet.rows import LabRow, LabSetting, Layout
from fakedns.errors import FakeDnsError
from fakedns.faults import Fault
from fakedns.wire import Record, is_under, name_from_text

MAX_CELL_CHARACTERS = 32_767  # Excel's limit.
MAX_ROW_BYTES = 2**20
MAX_SHEET_BYTES = 32 * 2**20

_VERSION = "v1."
_ANY_VERSION = re.compile(r"v\d+\.")
_MARK_DIGITS = 8
_MARKED_APN = re.compile(rf"t\d+-n[0-9a-f]{{{_MARK_DIGITS}}}")
_BASE_32_BLOCK = 8


class UnusableCell(Exception):
    """Its text completes "the cell ..."."""


class _PackedSide(msgspec.Struct):
    services: tuple[str, ...]
    fqdn: str


class _PackedResolve(msgspec.Struct, tag_field="op", tag="resolve"):
    id: int
    fqdn: str
    services: tuple[str, ...]


class _PackedPair(msgspec.Struct, tag_field="op", tag="pair"):
    id: int
    a: _PackedSide
    b: _PackedSide
    collocation: bool = True
    topology: bool = True


class _PackedLayout(msgspec.Struct):
    case_id: str
    setting: tuple[str, str, str, str, int]  # MCC, MNC, profile, role and first TAC.
    slot: int
    records: list[tuple[bytes, int, int, bytes]]  # Owner, type, TTL and data, as on the wire.
    faults: list[Fault]  # As in a fault file.
    request: _PackedResolve | _PackedPair


class _PackedRow(msgspec.Struct, omit_defaults=True):
    """`layout` is kept as bytes, so that its hash does not depend on how a later release would encode it."""

    layout: bytes
    title: str
    level: Literal["shall", "should", "open"]
    rule: int | None
    clause: Annotated[str, msgspec.Meta(min_length=1)]
    needs: tuple[Need, ...] = ()
    giving_up: Literal["should", "open"] | None = None
    rests_on: tuple[str, ...] = ()


def has_network_mark(apn: str) -> bool:
    return _MARKED_APN.fullmatch(apn) is not None


def rows_for(cases: Iterable[LoadedCase], setting: LabSetting) -> tuple[list[LabRow], Counter[Remark]]:
    """The rows of a new plan, and how many cases an attach cannot show for each reason."""
    rows = []
    left_out: Counter[Remark] = Counter()
    for loaded in cases:
        try:
            rows.append(marked_case(loaded, setting))
        except NotApplicable as reason:
            left_out[reason.why] += 1
    return sorted(rows, key=lambda row: (row.has_harmful_fault, bool(row.unusual))), left_out


def marked_case(loaded: LoadedCase, setting: LabSetting) -> LabRow:
    """The case as a new plan has it. Raises NotApplicable."""
    layout_under = partial(lay_out, loaded, setting, names=NameBlock(loaded.slot))
    return marked_row(loaded.purpose(setting.profile), loaded.slot, layout_under)


def marked_row(purpose: Purpose, slot: int, layout_under: Callable[[str], Layout]) -> LabRow:
    """`layout_under` gives the network for an APN."""
    blank_apn = f"t{slot}-n" + "0" * _MARK_DIGITS
    blank_layout = encoded_layout(purpose.id, layout_under(blank_apn))
    apn = blank_apn[:-_MARK_DIGITS] + _mark_of(blank_layout)
    return LabRow(purpose, apn, _layout_of(_decoded_under(apn, blank_layout)))


def encoded_layout(case_id: str, layout: Layout) -> bytes:
    request = msgspec.convert(msgspec.to_builtins(layout.request), _PackedResolve | _PackedPair)
    records = [to_wire(record)[:] for record in layout.records]
    return msgspec.msgpack.encode(
        _PackedLayout(case_id, layout.setting[:], layout.slot, records, layout.faults, request)
    )


def _decoded_under(apn: str, blank_layout: bytes) -> _PackedLayout:
    encoded = blank_layout.replace(_blanked(apn).encode(), apn.encode())  # Of one length, so no length is upset.
    return msgspec.msgpack.decode(encoded, type=_PackedLayout)


def _layout_of(packed: _PackedLayout) -> Layout:
    records = [from_wire(Record(*fields)) for fields in packed.records]
    request = msgspec.convert(msgspec.to_builtins(packed.request), Request)
    return Layout(LabSetting(*packed.setting), packed.slot, records, packed.faults, request)


def _mark_of(blank_layout: bytes) -> str:
    return hashlib.sha256(blank_layout).hexdigest()[:_MARK_DIGITS]


def _blanked(apn: str) -> str:
    return apn[:-_MARK_DIGITS] + "0" * _MARK_DIGITS


def pack(row: LabRow) -> str:
    """Empty if the network is too large for a cell."""
    case = row.purpose
    encoded = encoded_layout(row.id, row.layout)
    packed = _PackedRow(
        layout=encoded.replace(row.apn.encode(), _blanked(row.apn).encode()),
        title=case.title,
        level=case.level,
        rule=case.rule,
        clause=case.clause,
        needs=case.needs,
        giving_up=case.giving_up,
        rests_on=case.rests_on,
    )
    content = msgspec.msgpack.encode(packed)
    digits = base64.b32encode(zlib.compress(content, level=9)).decode()
    cell = _VERSION + digits.rstrip("=").lower()
    if len(content) > MAX_ROW_BYTES or len(cell) > MAX_CELL_CHARACTERS:
        return ""
    return cell


class Unpacker:
    """Reads the cells of one sheet, and bounds what they inflate to, each and together."""

    def __init__(self) -> None:
        self._bytes_inflated = 0

    def unpack(self, cell: str, apn: str) -> LabRow:
        """Raises UnusableCell."""
        try:
            packed = msgspec.msgpack.decode(self._inflated(_compressed_in(cell)), type=_PackedRow)
            if not apn.endswith(_mark_of(packed.layout)):
                raise UnusableCell("is not that of this APN")
            stored = _decoded_under(apn, packed.layout)
            _check_layout(stored, apn)
            layout = _layout_of(stored)
            lookups_of(layout.request)
        except (ValueError, RecursionError, zlib.error, dns.exception.DNSException, NotApplicable):
            raise UnusableCell("is damaged") from None
        purpose = Purpose(
            id=stored.case_id,
            title=packed.title,
            rule=packed.rule,
            clause=cite(packed.clause),
            level=packed.level,
            needs=packed.needs,
            giving_up=packed.giving_up,
            rests_on=packed.rests_on,
        )
        return LabRow(purpose, apn, layout)

    def _inflated(self, compressed: bytes) -> bytes:
        inflater = zlib.decompressobj()
        content = inflater.decompress(compressed, max_length=MAX_ROW_BYTES + 1)
        self._bytes_inflated += len(content)
        if self._bytes_inflated > MAX_SHEET_BYTES:
            cause = f"the networks in the sheet come to more than {MAX_SHEET_BYTES // 2**20} MiB"
            raise FakeDnsError(cause, "split it into several sheets")
        if len(content) > MAX_ROW_BYTES:
            raise UnusableCell(f"unpacks to more than {MAX_ROW_BYTES // 2**20} MiB")
        if not inflater.eof:
            raise UnusableCell("is cut short")
        return content


def _compressed_in(cell: str) -> bytes:
    text = "".join(cell.lower().split())
    if not text:
        raise UnusableCell("is empty or missing")
    if not text.startswith(_VERSION):
        raise UnusableCell("is from a later release" if _ANY_VERSION.match(text) else "is damaged")
    digits = text.removeprefix(_VERSION)
    padding = "=" * (-len(digits) % _BASE_32_BLOCK)
    return base64.b32decode(digits + padding, casefold=True)


def _check_layout(layout: _PackedLayout, apn: str) -> None:
    """Anyone can compute a mark, and the server trusts the records that it is given."""
    if not apn.startswith(f"t{layout.slot}-"):
        raise UnusableCell("is not that of this APN")
    origin = name_from_text(LabSetting(*layout.setting).origin)
    for record in starmap(Record, layout.records):
        _, length = dns.name.from_wire(record.name, current=0)
        record.to_text()
        if length != len(record.name) or not is_under(record.name.lower(), origin):
            raise UnusableCell("is damaged")
