"""CASRE's data files: a line that names the unit of time, and then numbers with no header."""

import re
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers import headers
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.grid import Grid, from_frame, lines_of, numbered_rows, padded
from srgm_bayes.readers.numbers import LARGEST
from srgm_bayes.wording.findings import finding

_COUNTS = {"Interval": "number", "Failures": "failures", "Interval length": "length"}
_SEVERITY = {"Severity": "severity"}
LAYOUTS: dict[int, dict[str, Any]] = {
    3: {"Failure number": "number", "Time between failures": "gap"} | _SEVERITY,
    4: _COUNTS | _SEVERITY,
    7: _COUNTS | dict.fromkeys(("column 4", "column 5", "column 6")) | _SEVERITY,
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_START = re.compile(rf"\s*([A-Za-z]+)[ \t]*[\r\n]\s*{_NUMBER}(?:[ \t]+{_NUMBER}){{2}}".encode())


def split_at_spaces(raw: bytes) -> Grid | None:
    """The cells of a text that starts as CASRE's do. Tabs and spaces are mixed freely there."""
    if not (start := _START.match(raw[:500])) or not headers.unit_named(start[1].decode()):
        return None
    return from_frame(padded([line.split() for line in lines_of(raw)]), None)


def as_casre(grid: Grid) -> Grid | None:
    rows = [(i, cells) for i, row in enumerate(grid.head) if (cells := [cell for cell in row if cell])]
    if len(rows) < 2 or len(rows[0][1]) != 1 or not (unit := headers.unit_named(rows[0][1][0])):
        return None
    first = rows[1][1]
    numbered = re.fullmatch(r"\d+(\.0*)?", first[0]) and 0 <= _value(first[-1]) <= 9
    if len(first) not in LAYOUTS or not numbered or grid.head[rows[1][0]][: len(first)] != first:
        return None
    frame, layout = _numbers(grid.body(rows[0][0] + 1, None, ()), len(first)), LAYOUTS[len(first)]
    totals: tuple[int, ...] = ()
    if len(layout) > 3:
        frame, totals = _each_length_once(frame)
    findings = [finding("known_format", format="CASRE")]
    numbers = np.unique(frame[0])
    if (skips := np.diff(numbers) > 1).any():
        findings.append(finding("numbers_skip", before=numbers[skips.argmax()], after=numbers[skips.argmax() + 1]))
    table = numbered_rows(list(layout), frame)
    table.roles, table.unit, table.findings = list(layout.values()), unit, grid.findings + findings
    table.hidden_rows = grid.hidden_rows
    table.left_out = {"a total": totals} if totals else {}
    return table


def _value(cell: object) -> float:
    text = cell_text(cell).replace(",", ".")
    return float(re.sub("[dD]", "e", text)) if len(text) < 40 and re.fullmatch(_NUMBER, text, re.ASCII) else np.nan


def _numbers(cells: pd.DataFrame, width: int) -> pd.DataFrame:
    filled = cells.notna() & cells.ne("")
    cells, filled = cells[filled.any(axis=1)], filled[filled.any(axis=1)]
    values = cells.iloc[:, :width].map(_value).astype(float)
    wrong = ~(values.ge(0) & values.lt(LARGEST)).all(axis=1) | (filled.sum(axis=1) != width)
    if wrong.any():
        seen = " ".join(map(cell_text, cells[wrong].iloc[0])).strip()[:60]
        raise DataError(
            f"Row {wrong.idxmax()} of this CASRE file is {seen!r}, but each row needs {width} numbers, none of them "
            "negative. Correct it."
        )
    return values


def _each_length_once(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[int, ...]]:
    """An interval has a row for each severity. Beside those, one of severity 0 that equals their sum is a total."""
    frame = frame.sort_values(0, kind="stable")
    intervals = frame.groupby(0)
    if (differs := frame[2] != intervals[2].transform("first")).any():
        raise DataError(
            f"Interval {frame[0][differs].iloc[0]:g} has two lengths: row {differs.idxmax()} differs from the first. "
            "Give each of its rows the same length."
        )
    is_total = (frame.iloc[:, -1] == 0) & (frame[1] > 0) & (2 * frame[1] == intervals[1].transform("sum"))
    is_total &= is_total.groupby(frame[0]).transform("sum") == 1
    kept = frame[~is_total].copy()
    kept.loc[kept[0].duplicated(), 2] = 0.0
    return kept, tuple(frame.index[is_total].tolist())
