"""Encodes a reply to fit a size.

dnslib's packer is not used: it compresses NAPTR replacements, which RFC 3403 4.1 forbids, and writes pointers to
offsets past 16 KiB, which corrupts the message.
"""

import struct

from fakedns.wire.message import AA, RCODE_MASK, TC, Reply
from fakedns.wire.names import POINTER_MARK, ROOT, is_under, name_length_at
from fakedns.wire.records import CLASS_IN, CNAME, MX, NAPTR, NS, OPT, PTR, SOA, SRV, RRset, target_offset

_HEADER = struct.Struct("!6H")
_QUESTION_FIELDS = struct.Struct("!HH")  # Type and class.
_RECORD_FIELDS = struct.Struct("!HHIH")  # Type, class, TTL and the length of the data.
_SOA_NUMBERS_BYTES = 20
_MAX_POINTER = 0x3FFF
_COMPRESSIBLE = frozenset({NS, CNAME, PTR, MX})  # RFC 3597 4

# The sections, as indexes into the list of their record counts.
_ANSWER = 0
_AUTHORITY = 1
_ADDITIONAL = 2


class Opaque(bytes):
    """Record data that is sent exactly as it is, even if it is malformed."""


class _Writer:
    def __init__(self, limit: int, compress_targets: bool) -> None:
        self.data = bytearray(_HEADER.size)
        self._limit = limit
        self._compressible = _COMPRESSIBLE
        if compress_targets:
            self._compressible |= {NAPTR, SRV}
        # Keyed by exact spelling, so that every name keeps its letter case.
        self._pointers: dict[bytes, bytes] = {}

    def write_name(self, name: bytes, compress: bool = True) -> None:
        """A name written in full can still be pointed into by later ones."""
        data = self.data
        pointers = self._pointers
        while name[0]:
            pointer = pointers.get(name)
            if pointer:
                data += pointer if compress else name
                return
            if len(data) <= _MAX_POINTER:
                pointers[name] = (POINTER_MARK | len(data)).to_bytes(2)
            end = name[0] + 1
            data += name[:end]
            name = name[end:]
        data.append(0)

    def write_rrset(self, rrset: RRset) -> bool:
        """Writes all of it or, if it does not fit, none."""
        data = self.data
        start = len(data)
        pointer_count = len(self._pointers)
        name, rtype, ttl, rdatas = rrset
        for rdata in rdatas:
            self.write_name(name)
            data += _RECORD_FIELDS.pack(rtype, CLASS_IN, ttl, len(rdata))
            self._write_rdata(rtype, rdata)
            if len(data) > self._limit:
                del data[start:]
                while len(self._pointers) > pointer_count:
                    self._pointers.popitem()
                return False
        return True

    def _write_rdata(self, rtype: int, rdata: bytes) -> None:
        data = self.data
        if type(rdata) is Opaque:
            data += rdata
            return
        start = len(data)
        offset = target_offset(rtype, rdata)
        if offset is not None:
            data += rdata[:offset]
            self.write_name(rdata[offset:], compress=rtype in self._compressible)
        elif rtype == SOA:
            mailbox_start = name_length_at(rdata, 0)
            self.write_name(rdata[:mailbox_start])
            self.write_name(rdata[mailbox_start:-_SOA_NUMBERS_BYTES])
            data += rdata[-_SOA_NUMBERS_BYTES:]
        else:
            data += rdata
        written = len(data) - start
        if written != len(rdata):  # A name was compressed, so the length field is corrected.
            data[start - 2 : start] = written.to_bytes(2)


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
        writer.write_name(question.name)
        writer.data += _QUESTION_FIELDS.pack(question.type, question.rclass)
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
