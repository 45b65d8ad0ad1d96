"""The sheets of an .xlsx workbook. Calamine reads the values; what it passes over is found in the XML."""

import functools
import html
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import UNCALCULATED
from srgm_bayes.readers.options import MOST_BYTES, MOST_EMPTY_CELLS

_PREFIX = rb"<(?:\w{1,20}:)?"
_ROW_OR_CELL = re.compile(_PREFIX + rb"(row|c)(?=[\s/>])([^<>]*)>")
_ERROR_TYPE = re.compile(rb"""\st\s*=\s*["']e["']""")
_HIDDEN = re.compile(rb"""\s(?:hidden\s*=\s*["'](?:1|true)|ht\s*=\s*["']0)["']""")
_NO_VALUE = re.compile(rb"f>\s*(?:" + _PREFIX + rb"v\s*/>|" + _PREFIX + rb"v></|</(?:\w{1,20}:)?c>)")
_FORMULA = re.compile(rb"\s*" + _PREFIX + rb"f[\s>/]")
_VALUE = re.compile(_PREFIX + rb"v>([^<]+)<")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")


class Cells(NamedTuple):
    rows: list[list[object]]
    hidden_rows: frozenset[int]


class Sheet(NamedTuple):
    name: str
    hidden: bool
    cells: Callable[[], Cells]


def sheets(raw: bytes) -> list[Sheet]:
    archive = _checked(raw)
    book, members = CalamineWorkbook.from_filelike(io.BytesIO(raw)), _members(archive)

    def cells(name: str) -> Cells:
        try:
            sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        except TypeError:  # Older versions lack the option, and newer ones warn without it.
            sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        return _with_errors(cast(list[list[object]], rows), archive.read(members[name]) if name in members else b"")

    return [
        Sheet(item.name, item.visible != SheetVisibleEnum.Visible, functools.partial(cells, item.name))
        for item in book.sheets_metadata
    ]


def _tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    for tag in re.findall(rf"<(?:\w{{1,20}}:)?{name}\s([^<]*)>", xml.decode(errors="replace")):
        pairs = re.findall(r"""\b(\w{1,20})\s*=\s*(["'])(.*?)\2""", tag[:2000])
        yield {key: html.unescape(value) for key, _, value in pairs}


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive for each sheet's name."""
    links = _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).casefold() for link in links}
    stored = {f"/{name}".casefold(): name for name in archive.namelist()}
    named = {tag.get("name", ""): paths.get(tag.get("id")) for tag in _tags(archive.read("xl/workbook.xml"), "sheet")}
    return {name: stored[path] for name, path in named.items() if path in stored}


def _column_number(letters: bytes) -> int:
    return sum((char - 64) * 26**place for place, char in enumerate(letters[-9:].upper()[::-1]))


def _walk(xml: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Each row's tag, with column zero, and each cell's. A tag that names no place follows the one before."""
    row = column = 0
    for tag in _ROW_OR_CELL.finditer(xml):
        place = _PLACE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(place[2][:12]) if place else row + 1, 0
            yield row, 0, tag
        else:
            column = _column_number(place[1]) if place else column + 1
            yield int(place[2][:12]) if place else row, column, tag


def _with_errors(rows: list[list[object]], xml: bytes) -> Cells:
    """Calamine gives an error, and a formula that was never calculated, as an empty cell."""
    hidden: set[int] = set()
    if not any(pattern.search(xml) for pattern in (_ERROR_TYPE, _HIDDEN, _NO_VALUE)):
        return Cells(rows, frozenset())
    last_filled = next((n for n in range(len(rows), 0, -1) if any(cell != "" for cell in rows[n - 1])), 0)
    for row, column, tag in _walk(xml):
        if not column:
            hidden.update([row] if _HIDDEN.search(tag[2]) else [])
        elif row and (text := _fault(xml, tag, is_last=row > last_filled)):
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (column - len(rows[row - 1])))
            rows[row - 1][column - 1] = text
    return Cells(rows, frozenset(hidden))


def _fault(xml: bytes, tag: re.Match[bytes], *, is_last: bool) -> str | None:
    is_error = _ERROR_TYPE.search(tag[2])
    if tag[2].endswith(b"/") or not (is_error or _FORMULA.match(xml, tag.end())):
        return None
    inside = re.split(rb"</(?:\w{1,20}:)?c>", xml[tag.end() : tag.end() + 10_000], maxsplit=1)[0]
    value = _VALUE.search(inside)
    if is_error:
        return value[1].decode(errors="replace")[:20] if value else "#N/A"
    # A text formula may rightly give nothing, and a sum below the table is no data.
    harmless = b"str" in tag[2] or (is_last and re.search(rb"(?i)>=?(SUM|SUBTOTAL)\(", inside))
    return None if value or harmless else UNCALCULATED


def _checked(raw: bytes) -> zipfile.ZipFile:
    """Calamine builds each sheet as a full rectangle, so a small file can ask for any amount of memory."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if "xl/workbook.xml" not in archive.namelist():
        raise DataError("The file is an archive but not an .xlsx workbook. Save it as .xlsx or CSV.")
    if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
        raise DataError(
            f"The workbook is too large: it unpacks to over the limit of {MOST_BYTES >> 20} MB. Export CSV."
        )
    empty = 0
    for item in archive.infolist():
        with archive.open(item) as member:
            empty += _empty_cells(member.read(item.file_size + 1))
    refuse_emptiness(empty)
    return archive


def refuse_emptiness(cells: int) -> None:
    if cells > MOST_EMPTY_CELLS:
        raise DataError(
            f"The workbook is too large: its tables span more than the limit of {MOST_EMPTY_CELLS:,} empty cells. "
            "Delete stray cells far from the table, or export CSV."
        )


def _empty_cells(xml: bytes) -> int:
    """Those inside the rectangle that a sheet spans. Cells that only carry formatting are self-closing."""
    if b"sheetData" not in xml:
        return 0
    usual = re.findall(rb'<c r="([A-Z]{1,3})(\d{1,7})"(?: [st]="\w*"){0,2} ?(/?)>', xml)
    if len(usual) == len(re.findall(rb"[<:]c[\s/>]", xml)):
        letters, rows = ({cell[part] for cell in usual if not cell[2]} for part in (0, 1))
        filled = sum(not cell[2] for cell in usual)
        return max(map(_column_number, letters), default=0) * max(map(int, rows), default=0) - filled
    height = width = filled = 0
    for row, column, tag in _walk(xml):
        if column and not tag[2].endswith(b"/"):
            height, width, filled = max(height, row), max(width, column), filled + 1
    return height * width - filled
