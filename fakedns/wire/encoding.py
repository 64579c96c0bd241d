"""Encodes a reply to fit a size.

dnslib's packer is not used: it compresses NAPTR replacements, which RFC 3403 4.1 forbids, and writes pointers to
offsets past 16 KiB, which corrupts the message.
"""

import struct

from fakedns.wire.message import AA, TC, Reply
from fakedns.wire.names import ROOT, is_under, name_length_at
from fakedns.wire.records import CLASS_IN, CNAME, MX, NAPTR, NS, OPT, PTR, SOA, SRV, RRset, target_offset

_HEADER = struct.Struct("!6H")
_FIXED = struct.Struct("!HHIH")
_MAX_POINTER = 0x3FFF
_COMPRESSIBLE = frozenset({NS, CNAME, PTR, MX})  # RFC 3597 4


class Opaque(bytes):
    """Record data that is sent exactly as it is, even if it is malformed."""


class _Writer:
    def __init__(self, limit: int, compress_targets: bool) -> None:
        self.data = bytearray(_HEADER.size)
        self._limit = limit
        self._compressible = _COMPRESSIBLE | {NAPTR, SRV} if compress_targets else _COMPRESSIBLE
        # Keyed by exact spelling, so that every name keeps its letter case.
        self._pointers: dict[bytes, bytes] = {}

    def write_name(self, name: bytes, compress: bool = True) -> None:
        """A name written in full can still be pointed into by later ones."""
        data, pointers = self.data, self._pointers
        while name[0]:
            pointer = pointers.get(name)
            if pointer:
                data += pointer if compress else name
                return
            if len(data) <= _MAX_POINTER:
                pointers[name] = (0xC000 | len(data)).to_bytes(2)
            end = name[0] + 1
            data += name[:end]
            name = name[end:]
        data.append(0)

    def write_rrset(self, rrset: RRset) -> bool:
        """Writes all of it or, if it does not fit, none."""
        data = self.data
        start, known = len(data), len(self._pointers)
        name, rtype, ttl, rdatas = rrset
        for rdata in rdatas:
            self.write_name(name)
            data += _FIXED.pack(rtype, CLASS_IN, ttl, len(rdata))
            self._write_rdata(rtype, rdata)
            if len(data) > self._limit:
                del data[start:]
                while len(self._pointers) > known:
                    self._pointers.popitem()
                return False
        return True

    def _write_rdata(self, rtype: int, rdata: bytes) -> None:
        data = self.data
        start = len(data)
        if type(rdata) is Opaque:
            data += rdata
        elif (offset := target_offset(rtype, rdata)) is not None:
            data += rdata[:offset]
            self.write_name(rdata[offset:], rtype in self._compressible)
        elif rtype == SOA:
            mailbox = name_length_at(rdata, 0)
            self.write_name(rdata[:mailbox])
            self.write_name(rdata[mailbox:-20])
            data += rdata[-20:]
        else:
            data += rdata
        if len(data) - start != len(rdata):
            data[start - 2 : start] = (len(data) - start).to_bytes(2)


def encode_reply(reply: Reply, limit: int, compress_targets: bool = False) -> bytes:
    """Optional RRsets that do not fit are left out whole; TC is set only for needed ones (RFC 2181 9)."""
    opt = b""
    if edns := reply.edns:
        ttl = reply.rcode >> 4 << 24 | edns.version << 16 | edns.flags
        opt = ROOT + _FIXED.pack(OPT, edns.size, ttl, len(edns.options)) + edns.options
    writer = _Writer(limit - len(opt), compress_targets)
    if reply.question:
        writer.write_name(reply.question.name)
        writer.data += struct.pack("!HH", reply.question.type, reply.question.rclass)
    question_end = len(writer.data)

    flags = reply.flags
    counts = _write_sections(writer, reply)
    if counts is None:
        del writer.data[question_end:]
        flags, counts = flags | TC, [0, 0, 0]
    counts[2] += bool(opt)
    _HEADER.pack_into(writer.data, 0, reply.id, flags | reply.rcode & 0xF, bool(reply.question), *counts)
    return bytes(writer.data + opt)


def _write_sections(writer: _Writer, reply: Reply) -> list[int] | None:
    counts = [0, 0, 0]
    for index, section in enumerate((reply.answer, reply.authority, reply.additional)):
        for rrset in section:
            if writer.write_rrset(rrset):
                counts[index] += len(rrset.rdatas)
            elif reply.flags & TC:
                break  # Truncated on purpose, so what fits stays.
            elif index == 0 or _is_needed(rrset, index == 1, reply):
                return None
    return counts


def _is_needed(rrset: RRset, in_authority: bool, reply: Reply) -> bool:
    if in_authority:
        return rrset.type == SOA or not reply.answer
    # A referral is useless without the addresses of servers inside the delegated zone (RFC 9471 3.1).
    referral = not reply.flags & AA and not reply.answer
    return referral and any(is_under(rrset.name.lower(), cut.name.lower()) for cut in reply.authority)
