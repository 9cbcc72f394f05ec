"""Opens the zip archive of a workbook file, and checks that its parts are safe to parse."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from lxml import etree

from simbook import limits
from simbook.errors import FileError, LimitError
from simbook.files import zip_of

Element = etree._Element  # noqa: SLF001 (lxml documents this name)

_ZIP = b"PK"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_HAS_PASSWORD = "the file is protected by a password; save a copy without one"
_STRICT_KINDS = {"customProperties": "custom-properties"}  # Strict OOXML's name: the usual name
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Relation(NamedTuple):
    """A link from one part of the archive to another."""

    kind: str  # the last word of the link's type, such as "worksheet"
    part: str


class OtherFormatError(FileError):
    """The file is a spreadsheet in another format, so LibreOffice must convert it first."""


@dataclass(frozen=True)
class Package:
    """A workbook file's unzipped content. Each file inside the archive is called a part."""

    path: Path
    parts: Mapping[str, bytes]

    def data(self, part: str) -> bytes:
        if part not in self.parts:
            raise FileError(f"the file is damaged: its part {part} is missing", self.path)
        _refuse_doctype(self.parts[part], self.path)
        return self.parts[part]

    def xml(self, part: str, *, holds_cells: bool = False) -> Element:
        """Parse a part as XML. Unless `holds_cells` is true, a lower size limit applies."""
        try:
            data = self.data(part)
            if not holds_cells:
                limits.INDEX_BYTES.check(len(data))
            return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
        except (expat.ExpatError, etree.XMLSyntaxError) as error:
            raise FileError(f"the file is damaged: {str(error)[:120]}", self.path) from None

    def relations(self, part: str = "") -> dict[str, Relation]:
        """Return the links from a part to other parts, keyed by link id.

        Links to anything outside the file are left out.
        """
        if relations_part(part) not in self.parts:
            return {}
        found = {}
        for link in self.xml(relations_part(part)).iterfind("{*}Relationship"):
            if link.get("TargetMode") != "External":
                target = posixpath.join("/" + posixpath.dirname(part), link.get("Target", ""))
                target = posixpath.normpath(target).lstrip("/")
                kind = link.get("Type", "").rpartition("/")[2]
                kind = _STRICT_KINDS.get(kind, kind)
                found[link.get("Id", "")] = Relation(kind, self._spelling(target))
        return found

    def _spelling(self, part: str) -> str:
        """Return the exact name of the file in the archive that a link calls `part`.

        A link may differ from the name in letter case, or use URL escapes such as %20. If no file
        matches, `part` is returned unchanged.
        """
        if part in self.parts:
            return part
        wanted = unquote(part).casefold()
        return next((name for name in self.parts if name.casefold() == wanted), part)

    def related(self, part: str, kind: str) -> list[str]:
        """Return the names of the parts of one kind that `part` links to."""
        return [found.part for found in self.relations(part).values() if found.kind == kind]

    @property
    def workbook_part(self) -> str:
        main = self.related("", "officeDocument")
        if not main or self.xml(main[0]).find("{*}sheets") is None:
            raise FileError("the file is a zip archive, but not an Excel workbook", self.path)
        return main[0]

    def sheet_parts(self) -> Iterator[tuple[str, Relation]]:
        """Yield the name and the link of every sheet, including chart sheets, in tab order."""
        relations = self.relations(self.workbook_part)
        for sheet in self.xml(self.workbook_part).iterfind("{*}sheets/{*}sheet"):
            yield unescaped(sheet.get("name", "")), relations.get(link_id(sheet), Relation("", ""))

    def with_parts(self, parts: Mapping[str, bytes]) -> "Package":
        return Package(self.path, {**self.parts, **parts})

    def zipped(self) -> bytes:
        return zip_of(self.parts)


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def link_id(element: Element) -> str:
    return next((str(value) for key, value in element.items() if str(key).endswith("}id")), "")


def add_child(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    """Append a new element to `parent`, in the parent's XML namespace, and return it."""
    child = etree.SubElement(parent, parent.tag[: parent.tag.find("}") + 1] + tag, attributes)
    child.text = text
    return child


def with_new_part(package: Package, part: str, kind: str, data: bytes) -> tuple[Package, str]:
    """Add a file named `part`, with the content `data`, to a workbook's zip archive.

    The workbook gets a link to the file, of a `kind` such as "sharedStrings". The result is the new
    package and the id of that link.
    """
    main = package.workbook_part
    links, types = package.xml(relations_part(main)), package.xml("[Content_Types].xml")
    sheet_type = next(t for x in links if (t := x.get("Type", "")).endswith("/worksheet"))
    family, link = sheet_type.rpartition("/")[0], f"simbook{len(links)}"
    add_child(links, "Relationship", Id=link, Type=f"{family}/{kind}", Target=f"/{part}")
    content = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
    add_child(types, "Override", PartName=f"/{part}", ContentType=content)
    changed = {relations_part(main): serialized(links), "[Content_Types].xml": serialized(types)}
    return package.with_parts({**changed, part: data}), link


def is_strict(root: Element) -> bool:
    """Return whether a part is in the Strict OOXML format, which uses different namespaces."""
    return root.tag.startswith("{http://purl.oclc.org/ooxml/")


def serialized(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def unescaped(text: str) -> str:
    """Decode escapes such as _x000D_, which files use for characters that XML cannot hold."""
    if "_x" not in text:
        return text
    plain = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def escaped(text: str) -> str:
    """Encode the characters that XML cannot hold as escapes such as _x000D_."""
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise FileError("this is a folder, not a workbook", path)
        with path.open("rb") as stream:
            return stream.read(limits.UNZIPPED_BYTES.most + 1)
    except FileNotFoundError:
        raise FileError("no such file", path) from None
    except PermissionError:  # Windows also raises this for a file that is in use.
        reason = "the file cannot be read: it is open in another program, or permission is denied"
        raise FileError(reason, path) from None
    except OSError as error:
        raise FileError(f"the file cannot be read: {error.strerror}", path) from None


def unzip(data: bytes, path: Path) -> Package:
    """Unzip a workbook's bytes, or raise an error that says why they are not a usable workbook."""
    try:
        limits.UNZIPPED_BYTES.check(len(data))
        _refuse_other_files(data, path)
        parts = _extract(data)
        tags = sum(part.count(b"<") for part in parts.values() if b"<" in part[:8])
        limits.XML_TAGS.check(tags)
    except LimitError as error:
        raise LimitError(error.reason, path) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        reason = "the file is damaged or incomplete; download or save it again"
        raise FileError(reason, path) from None
    if b"opendocument.spreadsheet" in parts.get("mimetype", b"") or "xl/workbook.bin" in parts:
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise FileError(_HAS_PASSWORD, path)
        raise OtherFormatError("the file is an .ods or .xlsb spreadsheet", path)
    return Package(path, parts)


def _extract(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        limits.UNZIPPED_BYTES.check(sum(entry.file_size for entry in entries))
        parts = {}
        for entry in entries:
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(entry) as stream:
                # Reading only the declared size limits memory use even if that size is false.
                parts[entry.filename.replace("\\", "/")] = stream.read(entry.file_size)
        return parts


def _refuse_other_files(data: bytes, path: Path) -> None:
    """Raise an error that says what kind of file this is, unless it is a zip archive."""
    if data.startswith(_ZIP):
        return
    if not data:
        raise FileError("the file is empty (0 bytes)", path)
    if path.name.startswith("~$"):
        raise FileError("this is the lock file of an open workbook, not the workbook itself", path)
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise FileError(_HAS_PASSWORD, path)
        raise OtherFormatError("the file is an old .xls workbook", path)
    start = data[:2048].lstrip(b"\xef\xbb\xbf \r\n\t").lower()
    if start.startswith((b"<!doctype html", b"<html")):
        raise FileError(
            "the file is a web page, not a workbook; download the workbook itself", path
        )
    if start.startswith(b"%pdf"):
        raise FileError("the file is a PDF, not a workbook", path)
    if b"\0" not in start or start.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise FileError("the file is text, such as CSV, and not a workbook; save it as .xlsx", path)
    raise FileError("the file is not a workbook", path)


class _PrologEnded(Exception):
    pass


def _refuse_doctype(data: bytes, path: Path) -> None:
    """Raise FileError if an XML part has a DOCTYPE.

    A DOCTYPE can declare entities that expand without limit, and no spreadsheet program writes one.
    """

    def doctype(*_: object) -> None:
        reason = (
            "the file has an XML DOCTYPE, which simbook refuses to read because it can be unsafe"
        )
        raise FileError(reason, path)

    def root(*_: object) -> None:
        raise _PrologEnded

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler = root
    with suppress(_PrologEnded):
        parser.Parse(data, True)
