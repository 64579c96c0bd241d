"""Encodes a reply to fit a size.

dnslib's packer is not used: it compresses NAPTR replacements, which RFC 3403 4.1 forbids, and writes pointers to
offsets past 16 KiB, which corrupts the message.
"""

import struct
from collections.abc import Iterator

from fakedns.wire.message import AA, HEADER_SIZE, RCODE_MASK, TC, Reply
from fakedns.wire.names import POINTER_MARK, ROOT, is_under, name_length_at
from fakedns.wire.records import CLASS_IN, CNAME, MX, NAPTR, NS, OPT, PTR, SOA, SRV, TYPES_WITH_TARGET, RRset, target_offset

_HEADER = struct.Struct("!6H")
_QUESTION_FIELDS = struct.Struct("!HH")  # Type and class.
_RECORD_FIELDS = struct.Struct("!HHIH")  # Type, class, TTL and the length of the data.
_POINTER = struct.Struct("!H")
_POINTER_AND_FIELDS = struct.Struct("!HHHIH")
_SOA_NUMBERS_BYTES = 20
_MAX_POINTER = 0x3FFF
_COMPRESSIBLE = frozenset({NS, CNAME, PTR, MX})  # RFC 3597 4
_WITH_NAMES = TYPES_WITH_TARGET | {SOA}

# The sections, as indexes into the list of their record counts.
_ANSWER = 0
_AUTHORITY = 1
_ADDITIONAL = 2


class Opaque(bytes):
    """Record data that is sent exactly as it is, even if it is malformed."""


class _Writer:
    __slots__ = ("_compressible", "_limit", "_offsets", "data")

    def __init__(self, limit: int, compress_targets: bool) -> None:
        self.data = bytearray(HEADER_SIZE)
        self._limit = limit
        self._compressible = _COMPRESSIBLE | {NAPTR, SRV} if compress_targets else _COMPRESSIBLE
        # Where each name and suffix first stands. Keyed by exact spelling, so that every name keeps its letter case.
        self._offsets: dict[bytes, int] = {}

    def note_name(self, name: bytes, end: int) -> bytes:
        """Lets later names point into one that would end at `end`. Returns its longest suffix that stood before."""
        offsets = self._offsets
        while name[0] and name not in offsets:
            offset = end - len(name)
            if offset <= _MAX_POINTER:
                offsets[name] = offset
            name = name[name[0] + 1 :]
        return name

    def compressed(self, name: bytes, start: int) -> bytes:
        """The name as it is written at `start`."""
        suffix = self.note_name(name, start + len(name))
        ending = _POINTER.pack(POINTER_MARK | self._offsets[suffix]) if suffix[0] else ROOT
        return name[: -len(suffix)] + ending

    def write_rrset(self, rrset: RRset) -> bool:
        """Writes all of it or, if it does not fit, none."""
        data = self.data
        offsets = self._offsets
        start = len(data)
        name_count = len(offsets)
        name, rtype, ttl, rdatas = rrset
        for rdata in rdatas:
            owner = offsets.get(name)
            if rtype in _WITH_NAMES or not owner:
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

    def _write_record(self, name: bytes, rtype: int, ttl: int, rdata: bytes) -> None:
        data = self.data
        owner = self._offsets.get(name)
        data += _POINTER.pack(POINTER_MARK | owner) if owner else self.compressed(name, len(data))
        if type(rdata) is not Opaque:
            rdata = self._written_rdata(rtype, rdata, len(data) + _RECORD_FIELDS.size)
        data += _RECORD_FIELDS.pack(rtype, CLASS_IN, ttl, len(rdata))
        data += rdata

    def _written_rdata(self, rtype: int, rdata: bytes, start: int) -> bytes:
        if rtype == SOA:
            mailbox_start = name_length_at(rdata, 0)
            server = self.compressed(rdata[:mailbox_start], start)
            mailbox = self.compressed(rdata[mailbox_start:-_SOA_NUMBERS_BYTES], start + len(server))
            return server + mailbox + rdata[-_SOA_NUMBERS_BYTES:]
        offset = target_offset(rtype, rdata)
        if offset is None:
            return rdata
        if rtype in self._compressible:
            return rdata[:offset] + self.compressed(rdata[offset:], start + offset)
        self.note_name(rdata[offset:], start + len(rdata))  # Written in full, it can still be pointed into.
        return rdata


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


def encode_reply(reply: Reply, limit: int, compress_targets: bool = False) -> bytes:
    """Optional RRsets that do not fit are left out whole; TC is set only for needed ones (RFC 2181 9)."""
    opt = b""
    edns = reply.edns
    if edns:
        fields = _RECORD_FIELDS.pack(OPT, edns.size, edns.to_ttl(reply.rcode), len(edns.options))
        opt = ROOT + fields + edns.options
    writer = _Writer(limit - len(opt), compress_targets)

    question = reply.question
    question_count = 0
    if question:
        writer.note_name(question.name, HEADER_SIZE + len(question.name))
        writer.data += question.name + _QUESTION_FIELDS.pack(question.type, question.rclass)
        question_count = 1
    question_end = len(writer.data)

    flags = reply.flags | (reply.rcode & RCODE_MASK)
    counts = _write_sections(writer, reply)
    if counts is None:
        del writer.data[question_end:]
        flags |= TC
        counts = [0, 0, 0]
    if edns:
        counts[_ADDITIONAL] += 1
    _HEADER.pack_into(writer.data, 0, reply.id, flags, question_count, *counts)
    return bytes(writer.data + opt)


def _write_sections(writer: _Writer, reply: Reply) -> list[int] | None:
    """How many records of each section were written, or None if a needed one does not fit."""
    counts = [0, 0, 0]
    for section, rrsets in enumerate((reply.answer, reply.authority, reply.additional)):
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
