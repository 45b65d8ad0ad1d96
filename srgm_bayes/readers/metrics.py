"""A table of size metrics, with a row per module."""

from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text, is_total, is_value
from srgm_bayes.readers.files import Readable, grids_of
from srgm_bayes.readers.grid import Grid
from srgm_bayes.readers.header_row import is_word
from srgm_bayes.readers.numbers import evident_mark, parse_numbers
from srgm_bayes.readers.options import Options


def read_metrics(path: Readable | pd.DataFrame) -> pd.DataFrame:
    """The first column of words names the groups, and each column of numbers is a metric."""
    name, (grid, *_) = grids_of(path, Options())
    try:
        return _metrics(grid)
    except DataError as error:
        raise DataError(f"In the metrics file {name}: {error}") from None


def _metrics(grid: Grid) -> pd.DataFrame:
    first = next((i for i, row in enumerate(grid.head) if any(map(is_value, row[1:]))), 0)
    header = next((row for row in reversed(grid.head[:first]) if any(row)), [])
    row = grid.head[first] if grid.head else []
    key = next((i for i, cell in enumerate(row) if is_word(cell)), 0)
    columns = {i: name for i, name in enumerate(header[: len(row)]) if name and i != key and is_value(row[i])}
    if not columns:
        raise DataError("It needs a header, and then a row for each group with its name and its metrics.")
    if len(set(columns.values())) < len(columns):
        raise DataError("Two metrics have the same name. Give each its own.")
    frame = grid.body(first, None, [key])
    names = frame[key].map(cell_text)
    frame = frame[[bool(name) and name != header[key] and not (is_total(name) and len(name) < 12) for name in names]]
    spelling: dict[str, Any] = {"forced": None, "hint": lambda: evident_mark(grid.head), "separator": grid.separator}
    if frame.empty:
        raise DataError("No row names a group.")
    metrics = {
        name: parse_numbers(frame[i], name, whole=False, rising=False, **spelling) for i, name in columns.items()
    }
    return pd.DataFrame(metrics, frame[key].map(cell_text).tolist())
