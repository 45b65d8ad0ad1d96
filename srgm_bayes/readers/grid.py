"""Rows of cells from any container, and the search for the header among them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers import headers
from srgm_bayes.readers.options import MOST_COLUMNS, MOST_ROWS, Options
from srgm_bayes.wording.findings import Finding

HEAD_ROWS = 200
HEADER_SEARCH_ROWS = 60
# Full-width characters, the minus sign, and characters that have no width at all.
_LOOKALIKES = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212", "-", "\u200b\u200e\u200f\ufeff"
)
_VALUE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,'\u2019:/TZ+-]*([eE][-+]?\d+)?|\d{1,2}[-/ ]\w{3}[-/ ]\d{2,4}.*")
_MISSING = re.compile(r"[#(\[<]?(nan?|n/a|null|none|missing|empty|unknown)[)\]>]?", re.IGNORECASE)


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


def cell_text(value: Any) -> str:
    if value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and value != value):
        return ""
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)).strip()


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a date rather than a name."""
    return bool(_VALUE.fullmatch(cell[:60]))


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a missing value, and so is neither a header nor a unit."""
    return bool(_MISSING.fullmatch(cell))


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


def header_roles(row: Sequence[str], options: Options) -> list[str | None]:
    """The role of each cell. A role that the user has placed is taken from every other column."""
    named = {headers.squeezed(str(name)) or str(name): role for role, name in options.columns.items()}
    exact = {str(name).strip(): role for role, name in options.columns.items() if str(name).strip() in row}
    named = {key: role for key, role in named.items() if role not in exact.values()}
    guessed = [headers.role_of(cell) if cell else None for cell in row]
    placed = {*options.columns}
    for group in ({*headers.MEASURES} - {"indicator"}, {"effort", "cumulative_effort"}):
        placed |= group if placed & group else set()
    return [
        exact.get(cell) or named.get(headers.squeezed(cell) or cell) or (None if role in placed else role)
        for cell, role in zip(row, guessed, strict=True)
    ]


def find_header(head: Sequence[Sequence[str]], options: Options) -> tuple[int | None, int]:
    """The header's row, or None for bare values, and how many roles it names."""
    best: tuple[int, int, int] | None = None
    for index, row in enumerate(head[:HEADER_SEARCH_ROWS]):
        known, width = len(set(header_roles(row, options)) - {None}), sum(map(bool, row))
        values = sum(is_value(cell) or bool(re.search(r"\d{4}|\d:\d\d", cell)) for cell in row)
        # Words such as "Bug" and "Closed" name roles too, so a row of data cannot displace the header above it.
        if best and values and width <= best[1]:
            if best[0] > 1 or values == width == best[1]:
                break
            continue
        if known and (best is None or (known, width) > best[:2] or (known, width) == best[:2] == (1, 1)):
            best = (known, width, index)
    if best:
        return best[2], best[0]
    first_value = next((i for i, row in enumerate(head) if any(map(is_value, row))), len(head))
    named = [i for i in range(first_value) if any(cell and not is_missing(cell) for cell in head[i])]
    return (named[-1] if named else None), 0
