"""Encodes a reply to fit a size.

dnslib's packer is not used: it compresses NAPTR replacements, which RFC 3403 4.1 forbids, and writes pointers to
offsets past 16 KiB, which corrupts the message.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import dns.wire

from fakedns.wire.message import AA, HEADER_SIZE, MAX_TCP_SIZE, RCODE_MASK, TC, Edns, Question, Reply
from fakedns.wire.names import POINTER_MARK, ROOT, is_under, name_length_at
from fakedns.wire.records import (
    CLASS_IN,
    CNAME,
    MX,
    NAPTR,
    NS,
    OPT,
    PTR,
    SOA,
    SRV,
    TYPES_WITH_TARGET,
    RRset,
    target_offset,
)

_HEADER = struct.Struct("!6H")
_QUESTION_FIELDS = struct.Struct("!HH")  # Type and class.
_RECORD_FIELDS = struct.Struct("!HHIH")  # Type, class, TTL and the length of the data.
_POINTER = struct.Struct("!H")
_POINTER_AND_FIELDS = struct.Struct("!HHHIH")
_OPT = struct.Struct("!cHHIH")
_QUESTION_POINTER = POINTER_MARK | HEADER_SIZE
_SOA_NUMBERS_BYTES = 20
_MAX_POINTER = 0x3FFF
_COMPRESSIBLE = frozenset({NS, CNAME, PTR, MX})  # RFC 3597 4
TYPES_WITH_NAMES = TYPES_WITH_TARGET | {SOA}

# The sections, as indexes into the list of their record counts.
_ANSWER = 0
_AUTHORITY = 1
_ADDITIONAL = 2


class Layout(NamedTuple):
    """Choices that change a message's bytes, and not its meaning."""

    compress: bool = True
    compress_targets: bool = False  # Those of NAPTR and SRV records too.
    opt_first: bool = False  # In the additional section.


_USUAL_LAYOUT = Layout()


class Opaque(bytes):
    """Record data that is sent exactly as it is, even if it is malformed."""


# An RRset's key and type; its owner; the RRset; and the pieces that give its wire form when joined by a pointer to the
# owner, or none if there are names in its data. A plain tuple, because a named one is slower to make and to unpack.
Prepared = tuple[tuple[bytes, int], bytes, RRset, list[bytes]]


class Writer:
    """One message: made with its question, given its records in order, then finished."""

    __slots__ = (
        "_compressible",
        "_data",
        "_ending",
        "_limit",
        "_max_pointer",
        "_offsets",
        "_opt",
        "_question_end",
        "_rcode",
    )

    def __init__(
        self, question: Question | None, edns: Edns | None, rcode: int, limit: int, layout: Layout = _USUAL_LAYOUT
    ) -> None:
        self._opt = b""
        if edns:
            self._opt = _OPT.pack(ROOT, OPT, edns.size, edns.to_ttl(rcode), len(edns.options)) + edns.options
        self._ending = self._opt  # What follows the records.
        self._rcode = rcode
        self._limit = limit - len(self._opt)
        self._compressible = _COMPRESSIBLE | {NAPTR, SRV} if layout.compress_targets else _COMPRESSIBLE
        self._max_pointer = _MAX_POINTER if layout.compress else 0  # No name stands at 0.
        # Where each name and suffix first stands. Keyed by exact spelling, so that every name keeps its letter case.
        self._offsets: dict[bytes, int] = {}
        self._data = bytearray(HEADER_SIZE)
        if question:
            name, qtype, qclass = question
            self._data += self._compressed(name, HEADER_SIZE)
            self._data += _QUESTION_FIELDS.pack(qtype, qclass)
        self._question_end = len(self._data)

    def write_rrset(self, rrset: RRset) -> bool:
        """Writes all of it or, if it does not fit, none."""
        data = self._data
        offsets = self._offsets
        start = len(data)
        name_count = len(offsets)
        name, rtype, ttl, rdatas = rrset
        for rdata in rdatas:
            owner = offsets.get(name)
            if rtype in TYPES_WITH_NAMES or not owner:
                self._write_record(name, rtype, ttl, rdata)
            else:
                data += _POINTER_AND_FIELDS.pack(POINTER_MARK | owner, rtype, CLASS_IN, ttl, len(rdata))
                data += rdata
            if len(data) > self._limit:
                del data[start:]
                while len(offsets) > name_count:
                    offsets.popitem()
                return False
        return True

    def write_answer(self, rtype: int, ttl: int, rdata: bytes, target: bytes | None) -> bool:
        """A record owned by the question, which is not the root. Its data, with any `target` at the end, stays whole.

        False if it does not fit, after which the message can only be finished as truncated.
        """
        data = self._data
        data += _POINTER_AND_FIELDS.pack(_QUESTION_POINTER, rtype, CLASS_IN, ttl, len(rdata))
        data += rdata
        end = len(data)
        if target:
            self._note_name(target, end)
        return end <= self._limit

    def write_optional(self, rrsets: list[Prepared], given: set[tuple[bytes, int]]) -> int:
        """Writes those that fit and are not yet `given`, as `write_rrset` would. Returns the number of records."""
        data = self._data
        offsets = self._offsets
        count = 0
        for identity, name, rrset, pieces in rrsets:
            if identity in given:
                continue
            given.add(identity)
            owner = offsets.get(name)
            if owner and pieces:
                records = _POINTER.pack(POINTER_MARK | owner).join(pieces)
                if len(data) + len(records) <= self._limit:
                    data += records
                    count += len(pieces) - 1
            elif self.write_rrset(rrset):
                count += len(rrset.rdatas)
        return count

    def write_opt(self) -> None:
        """Puts the OPT record here, and not at the end."""
        self._data += self._ending
        self._limit += len(self._ending)
        self._ending = b""

    def finish(self, message_id: int, flags: int, answers: int, authorities: int, additionals: int) -> bytes:
        """Takes the number of records written in each section."""
        questions = self._question_end > HEADER_SIZE
        flags |= self._rcode & RCODE_MASK
        if self._opt:
            additionals += 1
        _HEADER.pack_into(self._data, 0, message_id, flags, questions, answers, authorities, additionals)
        return bytes(self._data) + self._ending

    def finish_truncated(self, message_id: int, flags: int) -> bytes:
        del self._data[self._question_end :]
        self._ending = self._opt
        return self.finish(message_id, flags | TC, answers=0, authorities=0, additionals=0)

    def _write_record(self, name: bytes, rtype: int, ttl: int, rdata: bytes) -> None:
        data = self._data
        owner = self._offsets.get(name)
        data += _POINTER.pack(POINTER_MARK | owner) if owner else self._compressed(name, len(data))
        if type(rdata) is not Opaque:
            rdata = self._written_rdata(rtype, rdata, len(data) + _RECORD_FIELDS.size)
        data += _RECORD_FIELDS.pack(rtype, CLASS_IN, ttl, len(rdata))
        data += rdata

    def _written_rdata(self, rtype: int, rdata: bytes, start: int) -> bytes:
        if rtype == SOA:
            mailbox_start = name_length_at(rdata, 0)
            server = self._compressed(rdata[:mailbox_start], start)
            mailbox = self._compressed(rdata[mailbox_start:-_SOA_NUMBERS_BYTES], start + len(server))
            return server + mailbox + rdata[-_SOA_NUMBERS_BYTES:]
        offset = target_offset(rtype, rdata)
        if offset is None:
            return rdata
        if rtype in self._compressible:
            return rdata[:offset] + self._compressed(rdata[offset:], start + offset)
        self._note_name(rdata[offset:], start + len(rdata))  # Written in full, it can still be pointed into.
        return rdata

    def _note_name(self, name: bytes, end: int) -> bytes:
        """Lets later names point into one that would end at `end`. Returns its longest suffix that stood before."""
        offsets = self._offsets
        while name[0] and name not in offsets:
            offset = end - len(name)
            if offset <= self._max_pointer:
                offsets[name] = offset
            name = name[name[0] + 1 :]
        return name

    def _compressed(self, name: bytes, start: int) -> bytes:
        """The name as it is written at `start`."""
        suffix = self._note_name(name, start + len(name))
        ending = _POINTER.pack(POINTER_MARK | self._offsets[suffix]) if suffix[0] else ROOT
        return name[: -len(suffix)] + ending


def prepared(rrset: RRset) -> Prepared:
    """For an RRset that will be written into many messages."""
    name, rtype, ttl, rdatas = rrset
    pieces = []
    if rtype not in TYPES_WITH_NAMES:
        pieces.append(b"")
        for rdata in rdatas:
            pieces.append(_RECORD_FIELDS.pack(rtype, CLASS_IN, ttl, len(rdata)) + rdata)
    return (name.lower(), rtype), name, rrset, pieces


def names_in_data(rrset: RRset) -> Iterator[bytes]:
    """The names in its records that the encoder may compress or point into."""
    for rdata in rrset.rdatas:
        offset = target_offset(rrset.type, rdata)
        if offset is not None:
            yield rdata[offset:]
        elif rrset.type == SOA:
            mailbox_start = name_length_at(rdata, 0)
            yield rdata[:mailbox_start]
            yield rdata[mailbox_start:-_SOA_NUMBERS_BYTES]


def encode_reply(reply: Reply, limit: int, layout: Layout = _USUAL_LAYOUT) -> bytes:
    """Optional RRsets that do not fit are left out whole; TC is set only for needed ones (RFC 2181 9)."""
    writer = Writer(reply.question, reply.edns, reply.rcode, limit, layout)
    counts = _write_sections(writer, reply, layout)
    if counts is None:
        return writer.finish_truncated(reply.id, reply.flags)
    return writer.finish(reply.id, reply.flags, *counts)


def encode_cut_in_answer(reply: Reply, limit: int, layout: Layout) -> bytes:
    """With TC and the counts of the whole reply, but ending in the last answer record that the limit reaches."""
    whole = encode_reply(reply._replace(flags=reply.flags | TC), MAX_TCP_SIZE, layout)
    cuts = [middle for middle in _middles_of_answers(whole) if middle <= limit]
    if not cuts:
        return encode_reply(reply, limit, layout)
    return whole[: cuts[-1]]


def _middles_of_answers(wire: bytes) -> Iterator[int]:
    """For each answer record, the offset of the middle of its data."""
    parser = dns.wire.Parser(wire)
    _id, _flags, questions, answers, *_ = parser.get_struct(_HEADER.format)
    for _ in range(questions):
        parser.get_name(decompress=True)
        parser.get_bytes(_QUESTION_FIELDS.size)
    for _ in range(answers):
        parser.get_name(decompress=True)
        *_, length = parser.get_struct(_RECORD_FIELDS.format)
        parser.get_bytes(length)
        yield parser.current - max(length // 2, 1)


def _write_sections(writer: Writer, reply: Reply, layout: Layout) -> list[int] | None:
    """How many records of each section were written, or None if a needed one does not fit."""
    counts = [0, 0, 0]
    for section, rrsets in enumerate((reply.answer, reply.authority, reply.additional)):
        if section == _ADDITIONAL and layout.opt_first:
            writer.write_opt()
        for rrset in rrsets:
            if writer.write_rrset(rrset):
                counts[section] += len(rrset.rdatas)
            elif reply.flags & TC:
                break  # Truncated on purpose, so what fits stays.
            elif _is_needed(rrset, section, reply):
                return None
    return counts


def _is_needed(rrset: RRset, section: int, reply: Reply) -> bool:
    if section == _ANSWER:
        return True
    if section == _AUTHORITY:
        return rrset.type == SOA or not reply.answer
    is_referral = not reply.flags & AA and not reply.answer
    if not is_referral:
        return False
    # A referral is useless without the addresses of servers inside the delegated zone (RFC 9471 3.1).
    return any(is_under(rrset.name.lower(), cut.name.lower()) for cut in reply.authority)
