"""Tables whose periods run across the columns."""

import re
from dataclasses import replace

import pandas as pd

from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text, is_missing, is_total, is_value
from srgm_bayes.readers.grid import Grid, cell_name, numbered_rows
from srgm_bayes.readers.header_row import header_roles, holds_value, is_word
from srgm_bayes.readers.options import Options
from srgm_bayes.wording.findings import Finding, finding

MOST_SERIES = 100
_PERIOD = re.compile(r"[^\W\d]{1,12}[\s.#_-]*\d+")


def upright(grid: Grid, options: Options) -> Grid:
    """The grid with its rows as columns, if it is the rows that have the names."""
    filled = [i for i, row in enumerate(grid.head) if sum(map(bool, row)) > 1]
    if grid.roles or not filled or len(filled) > MOST_SERIES:
        return grid
    filled = _without_preamble(grid.head, filled)
    rows = [grid.head[i] for i in filled]
    corner = min(next(at for at, cell in enumerate(row) if cell) for row in rows)
    labelled = _rows_have_names(grid, [row[corner:] for row in rows], options)
    if not labelled and not _periods_head_one_row([row[corner:] for row in rows]):
        return grid
    frame = grid.body(filled[0], None, ())
    frame = frame.iloc[[i - filled[0] for i in filled], corner:].astype(object)
    numbers, turned = frame.index.tolist(), frame.T
    names = [row[corner] for row in rows] if labelled else [""] * len(rows)
    turned = turned.iloc[int(labelled) :]
    turned = pd.DataFrame(turned.to_numpy(), turned.index + 1 + grid.first_column, dtype=object)
    periods = [cell for cell in map(cell_text, turned[0]) if cell and not is_total(cell)]
    unnamed = not labelled or headers.role_of(names[0]) in (None, "severity", "type", "status")
    if unnamed and not headers.is_grade(names[0]) and len(rows) > 1 and _are_periods(periods):
        names[0] = "Period"
    table = numbered_rows(names, turned)
    return replace(
        table,
        separator=grid.separator,
        findings=[*grid.findings, finding("sideways"), *_hidden(grid, numbers)],
        cell=lambda row, position: cell_name(numbers[position], row - 1),
        turned=True,
    )


def is_series(row: list[str]) -> bool:
    """Whether the row names a kind of failure data, and then holds only numbers."""
    label, *cells = [cell for cell in row if cell] or [""]
    numbers = len(cells) > 2 and all(map(is_value, cells))
    return numbers and (headers.role_of(label) in headers.MEASURES or headers.is_grade(label))


def _without_preamble(head: list[list[str]], filled: list[int]) -> list[int]:
    """Lines such as "Project, Apollo" above the table are narrower than it, and hold no failures."""
    widths = [sum(map(bool, head[i])) for i in filled]
    for place, (index, width) in enumerate(zip(filled, widths, strict=True)):
        label = next(filter(None, head[index]))
        if (
            width >= max(widths) - 1
            or headers.role_of(label) in (*headers.MEASURES, "period")
            or headers.is_grade(label)
        ):
            return filled[place:]
    return filled


def _hidden(grid: Grid, numbers: list[int]) -> list[Finding]:
    hidden = [str(number) for number in numbers if number in grid.hidden_rows]
    return [finding("hidden_rows", count=len(hidden), rows=hidden)] if hidden else []


def _rows_have_names(grid: Grid, rows: list[list[str]], options: Options) -> bool:
    top = grid.header(options)
    across = set() if top is None else set(header_roles(grid.head[top], options)[1:])
    if across & {*headers.MEASURES, "created"} and sum(map(holds_value, grid.head[top or 0])) < 2:
        return False
    roles = header_roles([row[0] for row in rows], options)
    series = [
        [cell for cell in row[1:] if cell]
        for row, role in zip(rows, roles, strict=True)
        if is_word(row[0]) and (role in headers.MEASURES or headers.is_grade(row[0]))
    ]
    series = [cells for cells in series if "failure_time" in roles or not any(map(dates.has_date_shape, cells))]
    numeric = [cells for cells in series if 2 * sum(holds_value(c) or is_missing(c) for c in cells) > len(cells) > 1]
    # Rows that each start with "Bug" are reports, and grades alone may head a summary.
    names = [row[0] for row in rows]
    has_periods = _are_periods([cell for cell in rows[0][1:] if cell and not is_total(cell)]) or "period" in roles
    distinct_words = len(set(names)) == len(names) and not any(map(holds_value, names))
    return bool(numeric) and distinct_words and (has_periods or bool(set(roles) & set(headers.MEASURES)))


def _are_periods(cells: list[str]) -> bool:
    in_order = cells == [str(i + 1) for i in range(len(cells))]
    return len(cells) > 1 and (in_order or all(_PERIOD.fullmatch(c) or dates.has_date_shape(c) for c in cells))


def _periods_head_one_row(rows: list[list[str]]) -> bool:
    periods = [cell for cell in rows[0] if cell]
    return (
        len(rows) == 2 and len(periods) > 3 and _are_periods(periods) and all(map(holds_value, filter(None, rows[1])))
    )
