"""Excel workbooks."""

import io
import re
import zipfile
import zlib

import pandas as pd
from python_calamine import CalamineWorkbook

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import is_value
from srgm_bayes.readers.grid import Grid, from_frame
from srgm_bayes.readers.header_row import find_header
from srgm_bayes.readers.options import MOST_BYTES, MOST_EMPTY_CELLS, Options, option
from srgm_bayes.readers.sideways import upright
from srgm_bayes.wording.findings import finding

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DAMAGED = "The workbook is damaged or protected by a password. Save it again as .xlsx, or export the sheet as CSV."


def read_workbook(raw: bytes, options: Options) -> Grid:
    if raw.startswith(ZIP_MARK):
        _check_size(raw)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names if options.sheet is None else [_chosen(book.sheet_names, options.sheet)]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The reader's Rust panics do not derive from Exception.
        raise DataError(DAMAGED) from error
    grids = {name: from_frame(pd.DataFrame(rows, dtype=object), None) for name, rows in sheets.items() if rows}
    with_data = [name for name, grid in grids.items() if _holds_data(upright(grid, options), options)] or list(grids)
    if not with_data:
        raise DataError("The sheet is empty." if options.sheet is not None else "The workbook is empty.")
    if len(with_data) > 1:
        raise DataError(
            f"Which sheet? The workbook has data in {', '.join(map(repr, with_data))}. Give {option('sheet')}."
        )
    grids[with_data[0]].findings.append(finding("sheet", sheet=with_data[0]))
    return grids[with_data[0]]


def _chosen(names: list[str], sheet: str | int) -> str:
    """A sheet by name, or by position from zero."""
    matches = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    if not matches:
        raise DataError(f"There is no sheet {sheet!r}. The workbook has {', '.join(map(repr, names))}.")
    return matches[0]


def _holds_data(grid: Grid, options: Options) -> bool:
    header, known = find_header(grid.head, options)
    with_values = sum(any(map(is_value, row)) for row in grid.head[0 if header is None else header + 1 :])
    return with_values >= (1 if known > 1 else 3)


def _check_size(raw: bytes) -> None:
    """The reader builds each sheet as a full rectangle, so a small file can ask for any amount of memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise DataError("The file is an archive but not an .xlsx workbook. Save it as .xlsx or CSV.")
            if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
                raise DataError(
                    f"The workbook is too large: it unpacks to over the limit of {MOST_BYTES >> 20} MB. Export CSV."
                )
            cells = filled = 0
            for item in archive.infolist():
                with archive.open(item) as member:
                    spanned, used = _rectangle(member.read(item.file_size + 1))
                cells, filled = cells + spanned, filled + used
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise error if isinstance(error, DataError) else DataError(DAMAGED) from None
    if cells - filled > MOST_EMPTY_CELLS:
        raise DataError(
            f"The workbook is too large: its tables span more than the limit of {MOST_EMPTY_CELLS:,} empty cells. "
            "Delete stray cells far from the table, or export CSV."
        )


def _rectangle(xml: bytes) -> tuple[int, int]:
    """The cells that a sheet spans, and those that it fills."""
    if b"sheetData" not in xml:
        return 0, 0
    # Cells that only carry formatting are self-closing and take no room.
    letters = set(re.findall(rb"""\sr=["']([A-Za-z]+)\d+["'][^>]*(?<!/)>""", xml))
    rows = re.findall(rb"""\sr=["'][A-Za-z]+(\d+)["'][^>]*(?<!/)>""", xml)
    columns = (sum((char - 64) * 26**place for place, char in enumerate(name.upper()[::-1])) for name in letters)
    return max(columns, default=0) * max(map(int, rows), default=0), len(rows)
