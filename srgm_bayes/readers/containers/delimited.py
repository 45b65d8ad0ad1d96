"""CSV, TSV and plain lists: finding the encoding and the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from srgm_bayes.readers.cells import is_value
from srgm_bayes.readers.containers.parsing import Parsing, parse
from srgm_bayes.readers.grid import HEAD_ROWS, Grid, from_frame, refuse_size
from srgm_bayes.readers.header_row import find_header, first_data_row, is_word
from srgm_bayes.readers.options import MOST_CELLS, MOST_ROWS, Options
from srgm_bayes.readers.sideways import is_series

SAMPLE_BYTES = 120_000
ONE_COLUMN = "\x1f"
_SEVERAL_VALUES = re.compile(r"\d[\s;|]\d(?!\d\d|\d?:)|,\s|,.*,.*,|,(?!\d{3},).*,|,.*,(?!\d{3}(\D|$))")
_WORDS_AFTER_EMPTY_ROW = re.compile(rb'\n[,;\t| ]{0,99}\r?\n[,;\t| "]{0,99}[A-Za-z\x80-\xff]')
_ESCAPED_QUOTE = re.compile(rb'\\"(?:[^"\r\n]|"[,;\t|\r\n]|"$)')
_STANDARD_CELL, _ESCAPED_CELL = (
    re.compile(rb'(?<![^,;\t| \r\n])"(?:%s|"")*+"(?![^,;\t|\r\n])' % inside)
    for inside in (rb'[^"]++', rb'[^"\\]++|\\[\s\S]')
)


def _records(sample: str, separator: str, complete: bool, most: int = HEAD_ROWS) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the byte at which each starts."""
    lines = io.StringIO(sample, newline="").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    rows, starts, used = [], [0], 0
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            starts.append(starts[-1] + len("".join(lines[used : reader.line_num]).encode()))
            used = reader.line_num
            if len(rows) > most:
                complete = False
                break
    except csv.Error:
        complete = False
    return (rows if complete or len(rows) == 1 else rows[:-1]), starts


def _merit(rows: list[list[str]], separator: str, options: Options) -> tuple[bool, int, float, bool]:
    """Whether the rows fit under the header, the headers recognised, and how clean and how regular the cells are."""
    header, known = find_header(rows, options)
    body = [row for row in rows[first_data_row(rows, header) :] if any(row)]
    widths = Counter(len(row) for row in body)
    regular = len(widths) == 1 or (header is not None and known > 1)
    room = len(rows[header]) if header is not None and (known or len(rows[header]) > 1) else max(widths, default=0)
    fits = known > 1 or sum(any(row[room + (separator == " ") :]) for row in body) == 0
    fits &= separator != " " or max(widths, default=0) > 1
    cells = [cell for row in body for cell in row if cell]
    clean = sum(is_value(cell) and not _SEVERAL_VALUES.search(cell) for cell in cells) / max(len(cells), 1)
    split = regular and max(widths, default=0) > 1
    if not known and separator != " " and any(map(is_series, rows)):
        fits, known = True, 1
    return fits, known, clean, split or separator == ONE_COLUMN


def _separator(sample: str, complete: bool, options: Options) -> str:
    merits: dict[str, tuple[bool, int, float, bool]] = {}
    for mark in [mark for mark in "\t;,| " if mark in sample and mark != options.decimal] + [ONE_COLUMN]:
        # Spaces also split the words of a header, so they count only where no other separator finds one.
        if mark not in (" ", ONE_COLUMN) or not any(merit[1] > 1 for other, merit in merits.items() if other != " "):
            merits[mark] = _merit(_records(sample, mark, complete)[0], mark, options)
    return max(merits, key=merits.__getitem__)


def read_delimited(raw: bytes, options: Options) -> Grid:
    separator = options.separator
    if declared := re.match(rb'"?sep=([^\r\n"])"?[^\r\n]*', raw[:40]):
        separator, raw = separator or declared[1].decode("latin-1"), raw[declared.end() :]
    if not re.search(rb"[,;\t]", raw[:2000]) and b'"' in raw:
        # That is how a lone column spells a missing value, as opposed to an empty row.
        raw = re.sub(rb'(?m)^""(?=\r?\n\s*"?\d)', b"(missing)", raw)
    raw = _with_doubled_quotes(raw)
    if line := _one_line_of_numbers(raw, options):
        return from_frame(pd.DataFrame({0: line}, dtype=object), None)
    sample, complete = raw[:SAMPLE_BYTES].decode(errors="ignore"), len(raw) <= SAMPLE_BYTES
    if separator is None:
        separator = _separator(sample, complete, options)
    head, starts = _records(sample, separator, complete)
    broken = complete and len(head) >= HEAD_ROWS and _WORDS_AFTER_EMPTY_ROW.search(raw)
    rows = _records(sample, separator, complete, len(raw))[0] if broken else None
    width = max(map(len, rows or head), default=1) or 1

    def body(first: int, columns: Sequence[int] | None, as_written: Sequence[int]) -> pd.DataFrame:
        most_rows = min(MOST_ROWS, MOST_CELLS * (1 if columns is None else 15) // width)
        short = complete and len(head) < HEAD_ROWS
        decimal = None if short else "." if columns else _evident_decimal(head[first:], separator, options)
        # A value that is filtered on stays as written: version 1.10 is not 1.1.
        few_values = dict.fromkeys(_with_few_words(head[first:], columns or ()), "category")
        types = few_values | dict.fromkeys(as_written, str) if decimal else str
        # Skipping spaces slows the parser, and in a long export they matter only before a quote.
        spaces = not columns or complete or separator == " " or (b'"' in raw and f'{separator} "'.encode() in raw)
        spaces = spaces and raw.find(b" ", starts[first]) >= 0
        how = Parsing(separator, width, columns, decimal or ".", types, most_rows + 1, spaces and separator != "\t")
        frame = parse(raw, starts[first], how)
        refuse_size(len(frame), width, most_rows)
        return frame.set_axis(range(first + 1, first + 1 + len(frame)))

    return Grid(head, body, separator, all_rows=lambda: rows)


def _with_few_words(rows: list[list[str]], columns: Sequence[int]) -> list[int]:
    """Such columns are tested and filtered many times, which is quickest as categories."""
    values = {i: {cell for row in rows for cell in row[i : i + 1] if cell} for i in columns}
    return [i for i, cells in values.items() if len(cells) < len(rows) / 4 and all(map(is_word, cells))]


def _with_doubled_quotes(raw: bytes) -> bytes:
    """Some exports escape a quote with a backslash. The spelling that leaves fewer stray quotes is the file's."""
    if b"\\" not in raw or not (hint := _ESCAPED_QUOTE.search(raw)):
        return raw
    sample = raw[: hint.end() + SAMPLE_BYTES]
    if _ESCAPED_CELL.sub(b"", sample).count(b'"') >= _STANDARD_CELL.sub(b"", sample).count(b'"'):
        return raw
    return re.sub(rb'\\(["\\])', lambda found: b'""' if found[1] == b'"' else b"\\", raw)


def _one_line_of_numbers(raw: bytes, options: Options) -> list[str] | None:
    if re.search(rb"[^\d\s.,;eE+-]", raw[:2000]) or re.search(rb"\S\s*[\r\n]\s*\S", raw):
        return None
    text = raw.decode().strip(" \t\r\n,;")
    splitter = r"\s*;\s*" if ";" in text else r",?\s+" if re.search(r"\s", text) or options.decimal == "," else ","
    cells = re.split(splitter, text, maxsplit=MOST_ROWS)
    return [cell or "(empty)" for cell in cells] if len(cells) > 1 else None


def _evident_decimal(rows: list[list[str]], separator: str, options: Options) -> str | None:
    """The decimal mark, where the first rows leave no doubt. A long file's numbers are then parsed as it is read."""
    cells = [cell for row in rows for cell in row if is_value(cell)]
    for mark in ",.":
        if options.decimal == mark or any(
            re.fullmatch(rf"\d+[{mark}](\d{{1,2}}|\d{{4,}})|0[{mark}]\d+", c) for c in cells
        ):
            return options.decimal or mark
    return "." if separator != ";" and not any("," in cell for cell in cells) else None
