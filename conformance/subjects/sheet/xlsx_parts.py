"""Opens the XML parts of a workbook, within limits (ECMA-376 part 2)."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from fakedns.errors import FakeDnsError, clip

MAX_MIB = 64
MAX_BYTES = MAX_MIB << 20
MAX_ELEMENTS = 500_000
SAVE_AGAIN = "open it in a spreadsheet and save it as .xlsx or CSV"
COPY_THE_PLAN = "copy the plan alone into a new workbook"

_ZIP_MAGIC = b"PK\x03\x04"
_COMPOUND_FILE_MAGIC = b"\xd0\xcf\x11\xe0"
MAGIC_NUMBERS = (_ZIP_MAGIC, _COMPOUND_FILE_MAGIC)

_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_ENCRYPTED_FLAG = 1
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "index/document.iwa": "a Numbers file",
}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)
_XML_ERRORS = (expat.ExpatError, LookupError, ValueError)


class Link(NamedTuple):
    kind: str
    part: str


def damaged(flaw: str, row: int | None = None) -> FakeDnsError:
    return FakeDnsError(f"the workbook is damaged ({clip(flaw)})", f"copy it again, or {SAVE_AGAIN}", line=row)


def _encrypted() -> FakeDnsError:
    return FakeDnsError("the workbook is encrypted", "save a copy without a password")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (*_ZIP_ERRORS, *_XML_ERRORS) as problem:
        raise damaged(str(problem) or "it ends early") from None


class Package:
    """Names lose their XML namespace, which is all that tells a strict workbook from a transitional one."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(_COMPOUND_FILE_MAGIC):
            if _ENCRYPTED_STREAM in data:
                raise _encrypted()
            raise FakeDnsError("it is in the old Excel format (.xls)", SAVE_AGAIN)
        with _unpacking():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {member.filename.lower(): member for member in self._archive.infolist()}
        self._bytes_left = MAX_BYTES
        self._elements_left = MAX_ELEMENTS
        for part, other_format in _OTHER_FORMATS.items():
            if part in self._members:
                raise FakeDnsError(f"it is {other_format}", SAVE_AGAIN)
        if "_rels/.rels" not in self._members:
            raise FakeDnsError("it is a zip archive, but no workbook", "unpack it, and give the plan as .xlsx or CSV")

    def links_of(self, part: str) -> dict[str, Link]:
        """By id. The part "" is the package itself."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self.read(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.join("/", folder, unquote(link.get("Target", "")))
            kind = posixpath.basename(link.get("Type", ""))
            links[link.get("Id", "")] = Link(kind, part=posixpath.normpath(target).lstrip("/"))
        return links

    def read(self, part: str) -> Element:
        builder = TreeBuilder()

        def start(tag: str, attributes: dict[str, str]) -> None:
            self._count_element()
            builder.start(_local(tag), {_local(name): value for name, value in attributes.items()})

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda tag: builder.end(_local(tag))
        parser.CharacterDataHandler = builder.data
        with _unpacking():
            parser.Parse(self._unpack(part), True)
        return builder.close()

    def _unpack(self, part: str) -> bytes:
        member = self._members.get(part.lower())
        if member is None:
            raise damaged(f"it lacks {part}")
        if member.flag_bits & _ENCRYPTED_FLAG:
            raise _encrypted()
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{part} is packed by an unknown method")
        self._bytes_left -= member.file_size
        if self._bytes_left < 0:
            raise FakeDnsError(f"the workbook unpacks to more than {MAX_MIB} MiB", COPY_THE_PLAN)
        with self._archive.open(member) as file:
            return file.read(member.file_size + 1)  # The stated size may be false.

    def _count_element(self) -> None:
        self._elements_left -= 1
        if self._elements_left < 0:
            raise FakeDnsError(f"the workbook has more than {MAX_ELEMENTS:,} XML elements", COPY_THE_PLAN)


def _local(name: str) -> str:
    return name.rpartition(" ")[2]


def _refuse_doctype(*_: object) -> NoReturn:
    raise FakeDnsError("the workbook has a DOCTYPE, which no spreadsheet writes", SAVE_AGAIN)
