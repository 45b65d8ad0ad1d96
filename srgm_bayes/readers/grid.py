"""Rows of cells from any container."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.options import MOST_COLUMNS, MOST_ROWS
from srgm_bayes.wording.findings import Finding

HEAD_ROWS = 200


@dataclass
class Grid:
    """`head` holds the first rows as text. `body(first, columns, as_written)` loads the rows from `first` on.

    The frame it returns has column positions as labels and row numbers as its index, and empty cells are missing.
    """

    head: list[list[str]]
    body: Callable[[int, Sequence[int] | None, Sequence[int]], pd.DataFrame]
    separator: str | None = None
    findings: list[Finding] = field(default_factory=list)
    end: Any = None
    # How many records the export says that there are.
    total: int | None = None


def refuse_size(rows: int, columns: int, most_rows: int = MOST_ROWS) -> None:
    if rows > most_rows or columns > MOST_COLUMNS:
        raise DataError(
            f"The table is too large: the limit is {MOST_COLUMNS:,} columns and, at this width, {most_rows:,} rows. "
            "Export fewer columns, or counts per day."
        )


def from_frame(frame: pd.DataFrame, header: Sequence[Any] | None) -> Grid:
    """A grid over cells already in memory. With `header`, the frame's rows are numbered from one."""
    refuse_size(*frame.shape)
    frame = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    top = [] if header is None else [[cell_text(name) for name in header]]
    head = top + [[cell_text(value) for value in row] for row in frame.head(HEAD_ROWS).itertuples(index=False)]
    return Grid(head, lambda first, *_: frame.iloc[max(first - len(top), 0) :])
