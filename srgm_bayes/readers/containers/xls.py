"""The sheets of an .xls workbook, the format of Excel until 2007."""

import datetime as dt
import functools
import io
import re
from typing import Any

import xlrd

from srgm_bayes.readers.containers.xlsx import Cells, Sheet, refuse_emptiness


def sheets(raw: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    return [Sheet(sheet.name, bool(sheet.visibility), functools.partial(_cells, sheet)) for sheet in book.sheets()]


def _cells(sheet: Any) -> Cells:
    rows = [[_value(cell, sheet.book) for cell in sheet.row(i)] for i in range(sheet.nrows)]
    refuse_emptiness(len(rows) * max(map(len, rows), default=0) - sum(map(len, rows)))
    return Cells(rows, frozenset(i + 1 for i, row in sheet.rowinfo_map.items() if row.hidden))


def _value(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE or not 0 <= cell.value < 2_900_000:
        return cell.value
    shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "d"
    if re.search("[dy]", re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", shown.casefold())) or cell.value > 20_000:
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    return dt.timedelta(milliseconds=round(cell.value * 864e5))
