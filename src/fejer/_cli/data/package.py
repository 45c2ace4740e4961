"""The parts of an xlsx file: its list of sheets, its strings and its number formats.

openpyxl finds the parts and reads the list. Its cells are not used, since it fills each row up
to the last formatted cell, and shows a formula with no saved value as an empty cell.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from fejer._cli.data import limits

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Tab(NamedTuple):
    title: str
    part: str
    is_chart: bool
    is_visible: bool


class Package:
    """An opened workbook. `formats` holds the number format of each style."""

    def __init__(self, raw: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS

        reader = ExcelReader(io.BytesIO(raw), read_only=True, keep_links=False)
        self._archive = reader.archive
        self._unpacked = 0
        for part in reader.valid_files:
            if part.endswith(("[Content_Types].xml", "workbook.xml", "workbook.xml.rels")):
                self._count(part)
        reader.read_manifest()
        reader.read_workbook()
        self.epoch: datetime = reader.wb.epoch
        self.tabs = [
            Tab(unescaped(tab.name), link.target, "chartsheet" in link.Type, tab.state == "visible")
            for tab, link in reader.parser.find_sheets()
            if link.target in reader.valid_files
        ]
        shared = reader.package.find(SHARED_STRINGS)
        items = self.elements(shared.PartName[1:], "si") if shared else ()
        self.strings = [text_of(item) for item in items]
        self.formats = self._read_formats(ARC_STYLE) if ARC_STYLE in reader.valid_files else {}

    def elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Go through a part's elements with these tags, holding one at a time."""
        self._count(part)
        wanted = {MAIN + tag for tag in tags}
        with self._archive.open(part) as stream:
            for _, element in iterparse(stream):
                if element.tag in wanted:
                    yield element
                    element.clear()

    def _count(self, part: str) -> None:
        self._unpacked += self._archive.getinfo(part).file_size
        size = self._unpacked / limits.MEGABYTE
        advice = "save the sheet as CSV, or keep only the rows and columns to fit"
        limits.refuse_beyond(limits.UNPACKED_MEGABYTES, size, "the unpacked workbook", "MB", advice)

    def _read_formats(self, part: str) -> dict[int, str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        codes: dict[int, str] = dict(BUILTIN_FORMATS)
        numbers: list[int] = []
        for group in self.elements(part, "numFmts", "cellXfs"):
            ids = [int(item.get("numFmtId", 0)) for item in group]
            if group.tag == MAIN + "cellXfs":
                numbers = ids
            else:
                codes.update(zip(ids, (item.get("formatCode", "") for item in group), strict=True))
        return {style: codes.get(number, "General") for style, number in enumerate(numbers)}


def text_of(item: Element) -> str:
    """Join a string's runs of text, without the phonetic guides."""
    runs = [item, *item.findall(MAIN + "r")]
    return unescaped("".join(run.findtext(MAIN + "t", "") for run in runs))


def unescaped(text: str) -> str:
    """Undo ``_x000D_``. A character beyond 16 bits is two such escapes."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
