"""The cell in which a row carries its network, and the mark in the APN that commits to it.

Version 1 is `v1.` and then MessagePack, compressed by zlib, in base 32, which survives a change of letter case.
The network names the APN, whose mark is a hash of the network. So it is packed with zeros where the mark goes.
"""

import base64
import hashlib
import re
import zlib
from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import dns.exception
import dns.name
import msgspec

from conformance.lab.attach import lookups_of
from conformance.lab.model import LabCase, Layout, Setting
from conformance.lab.placing import lay_out
from conformance.rules import Level
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case, Need
from fakedns.errors import FakeDnsError
from fakedns.wire import is_under, name_from_text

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


class _Packed(msgspec.Struct, omit_defaults=True):
    """`layout` is kept as bytes, so that its hash does not depend on how a later release would encode it."""

    layout: bytes
    title: str
    level: Level
    rule: int | None
    clause: Annotated[str, msgspec.Meta(min_length=1)]
    needs: tuple[Need, ...] = ()
    giving_up: Literal["should", "open"] | None = None
    rests_on: tuple[str, ...] = ()


def has_network_mark(apn: str) -> bool:
    return _MARKED_APN.fullmatch(apn) is not None


def marked_case(loaded: LoadedCase, setting: Setting) -> LabCase:
    """The case as a new plan has it. Raises NotApplicable."""
    return marked_layout(loaded.case.in_profile(setting.profile), loaded.slot, partial(lay_out, loaded, setting))


def marked_layout(case: Case, slot: int, layout_for_apn: Callable[[str], Layout]) -> LabCase:
    blank_apn = f"t{slot}-n" + "0" * _MARK_DIGITS
    blank_layout = msgspec.msgpack.encode(layout_for_apn(blank_apn))
    apn = blank_apn[:-_MARK_DIGITS] + _mark_of(blank_layout)
    return LabCase(case, apn, _layout_under(apn, blank_layout))


def _mark_of(blank_layout: bytes) -> str:
    return hashlib.sha256(blank_layout).hexdigest()[:_MARK_DIGITS]


def _blanked(apn: str) -> str:
    return apn[:-_MARK_DIGITS] + "0" * _MARK_DIGITS


def _layout_under(apn: str, blank_layout: bytes) -> Layout:
    encoded = blank_layout.replace(_blanked(apn).encode(), apn.encode())  # Of one length, so no length is upset.
    return msgspec.msgpack.decode(encoded, type=Layout)


def pack(lab_case: LabCase) -> str:
    """Empty if the network is too large for a cell."""
    case = lab_case.case
    encoded = msgspec.msgpack.encode(lab_case.layout)
    packed = _Packed(
        layout=encoded.replace(lab_case.apn.encode(), _blanked(lab_case.apn).encode()),
        title=case.title,
        level=case.level,
        rule=case.rule,
        clause=case.citation,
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

    def unpack(self, cell: str, apn: str) -> LabCase:
        """Raises UnusableCell."""
        try:
            packed = msgspec.msgpack.decode(self._inflated(_compressed_in(cell)), type=_Packed)
            if not apn.endswith(_mark_of(packed.layout)):
                raise UnusableCell("is not that of this APN")
            layout = _layout_under(apn, packed.layout)
            _check_layout(layout, apn)
        except (ValueError, RecursionError, zlib.error, dns.exception.DNSException, NotApplicable):
            raise UnusableCell("is damaged") from None
        return LabCase(_case_of(packed, layout), apn, layout)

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


def _check_layout(layout: Layout, apn: str) -> None:
    """Anyone can compute a mark, and the server trusts the records that it is given."""
    if not apn.startswith(f"t{layout.slot}-"):
        raise UnusableCell("is not that of this APN")
    lookups_of(layout.request)
    origin = name_from_text(layout.setting.origin)
    for record in layout.records:
        _, length = dns.name.from_wire(record.name, current=0)
        record.to_text()
        if length != len(record.name) or not is_under(record.name.lower(), origin):
            raise UnusableCell("is damaged")


def _case_of(packed: _Packed, layout: Layout) -> Case:
    return Case(
        id=layout.case_id,
        title=packed.title,
        strength=packed.level,
        rule=packed.rule,
        clause=packed.clause,
        needs=packed.needs,
        giving_up=packed.giving_up,
        rests_on=packed.rests_on,
        zone="(in the sheet)",
    )
