"""A request's body as text. It is unpacked here and not by aiohttp, so that its size is bounded at every step."""

import asyncio
import codecs
import zlib
from typing import NamedTuple

from aiohttp import web
from aiohttp.http import HttpProcessingError

from fakedns.errors import FakeDnsError, clip
from fakedns.files.documents import MAX_DOCUMENT_BYTES
from fakedns.files.text import decode_text

TOO_LARGE = f"the body is larger than {MAX_DOCUMENT_BYTES // 2**20} MiB"
MAX_SILENCE_SECONDS = 30

_GZIP = 16 + zlib.MAX_WBITS
_RAW_DEFLATE = -zlib.MAX_WBITS
_ZLIB_METHOD = 8
_CODINGS = ("gzip", "x-gzip", "deflate")
_MAX_CODINGS = 2
_MAX_MEMBERS = 1000
# Clients name these by default, whatever they send, and `decode_text` tells them apart.
_DETECTED_CHARSETS = ("utf-8", "ascii", "iso8859-1", "cp1252", "utf-16")
_PYTHONS_OWN_CODECS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")


class Body(NamedTuple):
    data: bytes
    codings: list[str]
    charset: str | None

    def text(self) -> str:
        data = self.data
        for coding in reversed(self.codings):
            data = _unpack(data, coding)
        if self.charset:
            data = _as_detectable(data, self.charset)
        return decode_text(data, "body")


async def read_body(request: web.Request) -> Body:
    codings = _codings(request)
    data = bytearray()
    while part := await _next_part(request):
        data += part
        _check_size(data)
    return Body(bytes(data), codings, request.charset)


async def _next_part(request: web.Request) -> bytes:
    try:
        async with asyncio.timeout(MAX_SILENCE_SECONDS):
            return await request.content.readany()
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"the rest of the body did not come in {MAX_SILENCE_SECONDS} s") from None
    except (web.RequestPayloadError, HttpProcessingError, OSError):
        raise FakeDnsError("the body is cut short, or a chunk of it is broken", "send it again") from None


def _check_size(data: bytearray) -> None:
    if len(data) > MAX_DOCUMENT_BYTES:
        raise web.HTTPRequestEntityTooLarge(MAX_DOCUMENT_BYTES, len(data), text=TOO_LARGE)


def _codings(request: web.Request) -> list[str]:
    listed = ",".join(request.headers.getall("Content-Encoding", []))
    names = [name.strip() for name in listed.lower().split(",")]
    codings = [name for name in names if name not in ("", "identity")]
    if len(codings) > _MAX_CODINGS or any(coding not in _CODINGS for coding in codings):
        raise FakeDnsError(f"cannot read the Content-Encoding {clip(listed)!r}", "use gzip, deflate or none")
    return codings


def _unpack(packed: bytes, coding: str) -> bytes:
    """A gzip file may be several members, one after the other (RFC 1952 2.2)."""
    remedy = "send it again, or without Content-Encoding"
    data = bytearray()
    members = 0
    while packed:
        members += 1
        if members > _MAX_MEMBERS:
            raise FakeDnsError(f"the {coding} body has more than {_MAX_MEMBERS:,} members", "pack it as one")
        unpacker = zlib.decompressobj(_window_bits(packed, coding))
        try:
            data += unpacker.decompress(packed, MAX_DOCUMENT_BYTES + 1 - len(data))
        except zlib.error:
            raise FakeDnsError(f"the body is not valid {coding}", remedy) from None
        _check_size(data)
        if not unpacker.eof:
            raise FakeDnsError(f"the {coding} body is cut short", remedy)
        packed = unpacker.unused_data
    return bytes(data)


def _window_bits(packed: bytes, coding: str) -> int:
    if coding != "deflate":
        return _GZIP
    # Some clients leave out the zlib wrapper (RFC 9110 8.4.1.2).
    return zlib.MAX_WBITS if packed[0] & 0x0F == _ZLIB_METHOD else _RAW_DEFLATE


def _as_detectable(data: bytes, charset: str) -> bytes:
    try:
        name = codecs.lookup(charset).name
        if name in _PYTHONS_OWN_CODECS:
            raise LookupError(name)
        return data if name in _DETECTED_CHARSETS else data.decode(name).encode()
    except (LookupError, ValueError):
        raise FakeDnsError(f"cannot read the body in the charset {clip(charset)!r}", "send UTF-8") from None
