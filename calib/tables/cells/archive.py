"""Measure a zipped workbook before it is opened.

The reader holds a sheet as one full rectangle, so a small file with one far cell would ask for
hundreds of gigabytes, and a failed allocation ends the process instead of raising.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from calib.base.errors import InputError, Location
from calib.tables import limits

_BLOCK = 1 << 22
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))")
_BINARY = "xl/workbook.bin"
# The kinds of record in an xlsb sheet: a row's start, and the cells with a value.
_ROW, _CELLS = 0, range(2, 12)
_STRAY = "delete stray cells far from the table, or save the sheet as CSV"


def check_archive(raw: bytes, path: Path) -> None:
    """Refuse a zip file that is no workbook, or that would unpack beyond the limits."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        most = min(limits.UNPACKED_BYTES, limits.UNPACKING_RATIO * max(len(raw), 100_000))
        limits.refuse_above(most, size, "bytes, once unpacked,", path)
        names = archive.namelist()
        if not {"content.xml", "xl/workbook.xml", _BINARY} & set(names):
            raise InputError(
                "this is not an xlsx, xlsb or ods workbook; unpack it, or save it as one",
                Location(path),
            )
        # A member that understates its size fails its checksum here.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        if "content.xml" in names:
            # All the sheets of an ods file are loaded at once.
            _Extent(path).measure(_blocks(archive, "content.xml"))
        if _BINARY in names:
            for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels")):
                if link.get("Type", "").lower().endswith("sheet"):
                    _check_binary_sheet(archive.read(_linked(archive, link)), path)


def check_sheet(raw: bytes, path: Path, sheet: str) -> None:
    """Refuse a sheet of an xlsx file whose filled cells span too large a rectangle."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        member = _member_of(archive, sheet)
        height = width = 0
        overlap = b""
        for block in _blocks(archive, member):
            text, overlap = overlap + block, block[-1000:]
            if _UNPLACED_CELL.search(text, 0, max(0, text.rfind(b">") + 1)):
                _Extent(path).measure(_blocks(archive, member))
                return
            if cells := _FILLED_CELL.findall(text):
                letters, numbers = zip(*cells, strict=True)
                width = max(width, *(_column_number(one.decode()) for one in set(letters)))
                height = max(height, *map(int, set(numbers)))
                check_extent(height * width, path)


def check_extent(cells: int, path: Path) -> None:
    """Refuse more cells than a sheet may span."""
    limits.refuse_above(limits.SHEET_CELLS, cells, "cells, with the blank ones,", path, _STRAY)


def _check_binary_sheet(data: bytes, path: Path) -> None:
    """Follow the records of an xlsb sheet, each of which starts with its kind and its length."""

    def number(at: int) -> tuple[int, int]:
        """Seven bits a byte, the lowest first. Also where the next field starts."""
        value = shift = 0
        while data[at] & 0x80 and shift < 21:
            value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
        return value | (data[at] & 0x7F) << shift, at + 1

    at = row = height = width = 0
    while at < len(data):
        kind, at = number(at)
        length, at = number(at)
        if kind == _ROW:
            row = int.from_bytes(data[at : at + 4], "little") + 1
        elif kind in _CELLS:
            column = int.from_bytes(data[at : at + 4], "little") + 1
            height, width = max(height, row), max(width, column)
        at += length
    check_extent(height * width, path)


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK):
            yield block


def _member_of(archive: zipfile.ZipFile, sheet: str) -> str:
    entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    entry = next(entry for entry in entries if entry.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    return _linked(archive, next(link for link in links if link.get("Id") == key))


def _linked(archive: zipfile.ZipFile, link: ElementTree.Element) -> str:
    member = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:].lower()
    return next(name for name in archive.namelist() if name.lower() == member)


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(one) - 64) for place, one in enumerate(letters.upper()[::-1][:9]))


class _Extent:
    """Follows the XML of sheets whose cells are placed by counting, and refuses early."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._earlier_sheets = self._row = self._column = self._height = self._width = 0

    def measure(self, blocks: Iterator[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        for block in blocks:
            parser.Parse(block)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "table":
                self._earlier_sheets += self._height * self._width
                self._row = self._height = self._width = 0
            case "table-row" | "row":
                self._row += int(attributes.get("table:number-rows-repeated", 1))
                self._row, self._column = int(attributes.get("r", self._row)), 0
            case "table-cell" | "covered-table-cell":
                self._column += int(attributes.get("table:number-columns-repeated", 1))
                if any(name.startswith("office:") for name in attributes):
                    self._fill()
            case "c":
                self._column += 1
                if place := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                    self._column, self._row = _column_number(place[1]), int(place[2])
            case "v" | "is":
                self._fill()

    def _fill(self) -> None:
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        check_extent(self._earlier_sheets + self._height * self._width, self._path)
