"""Telling apart the tables of one file or sheet, and choosing the one to read."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text, is_total
from srgm_bayes.readers.grid import HEAD_ROWS, Grid, numbered_rows
from srgm_bayes.readers.header_row import Rows, header_roles, is_word, position_given
from srgm_bayes.readers.options import Options, option
from srgm_bayes.wording.findings import finding

MOST_TABLES = 50
LEADING_ROLES = {*headers.MEASURES, "created"}
ORDERED_ROLES = ("period", "number", "failure_time", "cumulative_failures")


def choose_table(grids: list[Grid], options: Options) -> Grid:
    """The first table of failure data, or the one that the user asks for. The output names the others."""
    tables = [
        part for grid in grids[:MOST_TABLES] for level in _below(grid, options) for part in _beside(level, options)
    ]
    if max(len(grids), len(tables)) > MOST_TABLES:
        raise DataError(f"The file has more than the limit of {MOST_TABLES} tables. Keep the one to read.")
    if len(tables) == 1 and options.table in (None, 1):
        return tables[0]
    tables = _joined(tables, options)
    with_data = [table for table in tables if LEADING_ROLES & set(_roles(table, options))] or tables
    if (options.table or 1) > len(with_data):
        raise DataError(f"There is no table {options.table}: the file has {len(with_data)} of failure data.")
    chosen = with_data[(options.table or 1) - 1]
    findings = []
    if len(with_data) > 1 and options.table is None:
        findings.append(finding("several_tables", count=len(with_data), remedy=option("table", 2)))
    for table in [table for table in tables if table is not chosen][:5]:
        names = _header(table, options) or next((row for row in table.head if any(row)), [])
        findings.append(finding("other_table", columns=[repr(name[:30]) for name in names if name][:4]))
    return replace(chosen, findings=chosen.findings + findings)


def _header(grid: Grid, options: Options) -> list[str]:
    row = grid.header(options)
    return [] if row is None else grid.head[row]


def _roles(grid: Grid, options: Options) -> list[str | None]:
    return header_roles(_header(grid, options), options, declared=grid.roles)


def _rank(cell: str) -> float | None:
    """A number by which the cells of an ordered column can be compared."""
    if dates.has_date_shape(cell):
        day = dates.any_reading(cell)
        return day.toordinal() if day else None
    found = re.search(r"\d{1,15}(\.\d+)?", cell.replace(",", "."))
    return float(found[0]) if found else None


def _goes_on(upper: Rows, lower: Rows, roles: Sequence[str | None]) -> bool | None:
    """Whether the lower rows take up where the upper ones stop; None if no column can tell."""
    for position in (i for role in ORDERED_ROLES for i, found in enumerate(roles) if found == role):
        before, after = (
            [rank for row in rows if row[position:] and (rank := _rank(row[position])) is not None]
            for rows in ([*upper[:1], *upper[-5:]], lower[:5])
        )
        if before and after and before[1:] in (sorted(before[1:]), sorted(before[1:], reverse=True)):
            return after[0] <= before[-1] if before[0] > before[-1] else after[0] >= before[-1] and after[0] > before[0]
    return None


def _below(grid: Grid, options: Options) -> list[Grid]:
    if grid.roles or (top := grid.header(options)) is None:
        return [grid]
    roles = _roles(grid, options)
    rows = (len(grid.head) >= HEAD_ROWS and "created" not in roles and grid.all_rows()) or grid.head
    whole = rows is not grid.head or len(rows) < HEAD_ROWS
    parts: list[Grid] = []
    source, start = grid.remembered(), 0
    while whole and top is not None and len(parts) <= MOST_TABLES and (cut := _next_table(rows[start:], top, roles)):
        parts.append(source.rows(rows, start, start + cut))
        start += cut
        grid = source.rows(rows, start)
        top, roles = grid.header(options), _roles(grid, options)
    return [*parts, grid]


def _next_table(rows: Rows, top: int, roles: list[str | None]) -> int | None:
    """Where another table starts: with the same header and the periods starting again, or after an empty row."""
    keys = [i for i, role in enumerate(roles) if role in (*LEADING_ROLES, "period")]
    is_export = "created" in roles and not set(roles) & set(headers.MEASURES)
    last_data = None
    for at in range(top + 1, len(rows) if keys else 0):
        row = rows[at]
        if last_data is not None and row == rows[top] and not is_export:
            goes_on = _goes_on(rows[top + 1 : last_data + 1], rows[at + 1 : at + 6], roles)
            titled = any(map(any, rows[last_data + 1 : at]))
            if goes_on is False or (goes_on is None and titled):
                return _after_totals(rows, last_data)
        elif (
            row[keys[0] :] and re.search(r"\d", row[keys[0]]) and (sum(map(bool, row)) > 1 or not is_word(row[keys[0]]))
        ):
            last_data = at
        elif last_data is not None and sum(map(bool, row)) > 1 and not is_total(next(filter(None, row))):
            apart = not all(map(any, rows[last_data:at]))
            if apart and row != rows[top] and _is_foreign(rows, top, last_data, at, roles, keys[0]):
                return _after_totals(rows, last_data)
    return None


def _after_totals(rows: Rows, last_data: int) -> int:
    return next(at for at in range(last_data + 1, len(rows)) if not is_total(next(filter(None, rows[at]), "")))


def _is_foreign(rows: Rows, top: int, last_data: int, at: int, roles: list[str | None], key: int) -> bool:
    """Whether the rows from `at` on are no part of the table above. A remark inside it, or a mistyped row, is."""
    row, rest = rows[at], [row for row in rows[at + 1 : at + HEAD_ROWS] if any(row)]
    if not rest:
        return False
    is_header = all(is_word(cell) for cell in row if cell)
    if is_header and sum(bool(headers.role_of(cell)) for cell in row if cell) > 1:
        return True
    if roles[key] == "created":
        return not any(dates.has_date_shape(cell) for below in rest for cell in below[key : key + 1])
    if not any(re.search(r"\d", cell) for below in rest for cell in below[key : key + 1]):
        return is_word(next(filter(None, row)))
    return is_header and _goes_on(rows[top + 1 : last_data + 1], rest, roles) is False


def _beside(grid: Grid, options: Options) -> list[Grid]:
    width = max(map(len, grid.head), default=0)
    if grid.roles or width < 3 or any(position_given(name, width) is not None for _, name in options.named_columns()):
        return [grid]
    rows = [row for row in grid.head if sum(map(bool, row)) > 1]
    used = [any(row[i] for row in rows if i < len(row)) for i in range(width)]
    starts = [i for i in range(width) if used[i] and not (i and used[i - 1])] or [0]
    if len(starts) == 1:
        return _repeats(grid, options)
    if len(starts) > MOST_TABLES:
        return [grid]
    spans = [[0, starts[1]]]
    for start, stop in zip(starts[1:], [*starts[2:], width], strict=True):
        if _are_apart(grid.columns(*spans[-1]), grid.columns(start, stop), options):
            spans.append([start, stop])
        else:
            spans[-1][1] = stop
    source = grid.remembered() if len(spans) > 2 else grid
    return [source.columns(*span) for span in spans] if len(spans) > 1 else [grid]


def _repeats(grid: Grid, options: Options) -> list[Grid]:
    """A header that repeats itself with no empty column between."""
    names = list(_header(grid, options))
    while names and not names[-1]:
        names.pop()
    step = names.index(names[0], 1) if names and names[0] in names[1:] else 0
    if step < 2 or len(names) > MOST_TABLES * step or names != names[:step] * (len(names) // step):
        return [grid]
    source = grid.remembered()
    return [source.columns(start, start + step) for start in range(0, len(names), step)]


def _are_apart(left: Grid, right: Grid, options: Options) -> bool:
    """An empty column may only be a spacer, with one table's rows running across it."""
    mine, theirs = (set(_roles(grid, options)) - {None} for grid in (left, right))
    asked = {headers.squeezed(str(name)) for name in (*options.filters, *options.exclude)}
    if asked & set(map(headers.squeezed, _header(right, options))):
        return False
    last, other_last = (
        max((i for i, row in enumerate(grid.head) if any(row) and not is_total(next(filter(None, row)))), default=0)
        for grid in (left, right)
    )
    if not mine & LEADING_ROLES:
        return bool(theirs & LEADING_ROLES) and len(theirs) > 1 and (last != other_last or bool(mine & theirs))
    if "created" in mine and not mine & set(headers.MEASURES):
        return other_last > last or "created" in theirs
    several_columns = any(sum(map(bool, row)) > 1 for row in right.head)
    level = left.header(options) == right.header(options)
    return other_last > last or (several_columns and (other_last < last or not level or bool(mine & theirs)))


def _joined(tables: list[Grid], options: Options) -> list[Grid]:
    """A long table may be folded into blocks, or broken over pages."""
    runs = [[tables[0]]]
    rows_of = functools.cache(lambda place: _rows_of(tables[place], options))
    for place, table in enumerate(tables[1:], 1):
        header, before = _header(table, options), _header(tables[place - 1], options)
        alike = header[:1] not in ([], [""]) and [*filter(None, header)] == [*filter(None, before)]
        if alike:
            upper, lower = rows_of(place - 1).to_numpy(), rows_of(place).to_numpy()
            texts = ([list(map(cell_text, row)) for row in rows] for rows in ([*upper[:1], *upper[-5:]], lower[:5]))
            alike = bool(_goes_on(next(texts), next(texts), _roles(table, options)))
        runs[-1:] = [[*runs[-1], table]] if alike else [runs[-1], [table]]
    joined, first = [], 0
    for run in runs:
        joined.append(run[0])
        if len(run) > 1:
            whole = numbered_rows(_header(run[-1], options), pd.concat(map(rows_of, range(first, first + len(run)))))
            joined[-1] = replace(run[0], head=whole.head, body=whole.body, cell=None, first_number=1)
        first += len(run)
    return joined


def _rows_of(grid: Grid, options: Options) -> pd.DataFrame:
    """Without its empty rows and columns."""
    frame = grid.body((grid.header(options) or 0) + 1, None, ())
    cells = frame.to_numpy(object, na_value="")
    rows, columns = (cells != "").any(axis=1), (cells != "").any(axis=0)
    return pd.DataFrame(cells[rows][:, columns], frame.index[rows], dtype=object)
