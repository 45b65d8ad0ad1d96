"""Rows of cells from any container."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.header_row import find_header
from srgm_bayes.readers.options import MOST_BYTES, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Options
from srgm_bayes.wording.findings import Finding

HEAD_ROWS = 200
MOST_CELLS_SEARCHED = 100_000


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet names it. Rows count from one, and columns from zero."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@dataclass
class Grid:
    """`head` holds the first rows as text. `body(first, columns, as_written)` loads the rows from `first` on.

    The frame it returns has column positions as labels and row numbers as its index, and empty cells are missing.
    """

    head: list[list[str]]
    body: Callable[[int, Sequence[int] | None, Sequence[int]], pd.DataFrame]
    separator: str | None = None
    findings: list[Finding] = field(default_factory=list)
    # Every row as text, where the file is short and another table may follow beyond the head.
    all_rows: Callable[[], list[list[str]] | None] = lambda: None
    # What the file itself declares: its end, its number of records, its unit, and the roles of its first row.
    end: Any = None
    total: int | None = None
    # Whether its last page says that another follows; and the rows of each file, where it was joined from several.
    goes_on: bool | None = None
    page_sizes: tuple[int, ...] = ()
    unit: str | None = None
    # The date of each version that Jira gives one, and whether that version has been released.
    release_dates: dict[str, tuple[str, bool]] = field(default_factory=dict)
    roles: list[str | None] | None = None
    left_out: dict[str, tuple[int, ...]] = field(default_factory=dict)
    hidden_rows: frozenset[int] = frozenset()
    # Where the grid lies in the file.
    first_number: int = 1
    first_column: int = 0
    cell: Callable[[int, int], str] | None = cell_name
    turned: bool = False
    # Whether the first row is known to be the header.
    named: bool = False
    _found: list[int | None] = field(default_factory=list, init=False, repr=False)

    def header(self, options: Options) -> int | None:
        if not self._found:
            self._found.append(0 if self.named else find_header(self.head, options)[0])
        return self._found[0]

    def remembered(self) -> "Grid":
        """The same grid, but loading its rows once however many tables are cut from it."""
        whole = functools.cache(lambda: self.body(0, None, ()))
        return replace(self, body=lambda first, *_: whole().iloc[first:])

    def rows(self, texts: Sequence[Sequence[str]], start: int, stop: int | None = None) -> "Grid":
        """`texts` has all the rows as text."""
        return replace(
            self,
            head=[list(row) for row in texts[start:stop][:HEAD_ROWS]],
            body=lambda first, *rest: self.body(0, *rest).iloc[start + first : stop],
            all_rows=lambda: None,
            first_number=self.first_number + start,
            named=self.named and not start,
        )

    def columns(self, start: int, stop: int) -> "Grid":
        def body(first: int, columns: Sequence[int] | None, as_written: Sequence[int]) -> pd.DataFrame:
            wanted = range(stop - start) if columns is None else columns
            frame = self.body(first, None, [start + i for i in as_written])
            return frame.reindex(columns=[start + i for i in wanted]).set_axis(wanted, axis=1)

        head = [[*row[start:stop], *[""] * (stop - start)][: stop - start] for row in self.head]
        return replace(self, head=head, body=body, first_column=self.first_column + start)


def lines_of(raw: bytes) -> list[str]:
    """For the layouts that are split here and not by pandas, and so take far more memory."""
    if len(raw) > MOST_BYTES // 4:
        raise DataError(f"The file is too large: in this layout the limit is {MOST_BYTES >> 22} MB. Export CSV.")
    lines = [line.decode() for line in raw.splitlines()]
    width = max((len(line.split()) for line in lines), default=0) or 1
    refuse_size(len(lines), width, min(MOST_ROWS, MOST_CELLS // width))
    return lines


def refuse_size(rows: int, columns: int, most_rows: int = MOST_ROWS) -> None:
    if rows > most_rows or columns > MOST_COLUMNS:
        raise DataError(
            f"The table is too large: the limit is {MOST_COLUMNS:,} columns and, at this width, {most_rows:,} rows. "
            "Export fewer columns, or counts per day."
        )


def from_frame(frame: pd.DataFrame, header: Sequence[object] | None) -> Grid:
    """A grid over cells already in memory. With `header`, the frame's rows are numbered from one."""
    refuse_size(*frame.shape)
    frame = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    top = [] if header is None else [[cell_text(name) for name in header]]

    def all_rows() -> list[list[str]] | None:
        first = frame.iloc[:, 0]
        broken = frame.size <= MOST_CELLS_SEARCHED and first.dtype.kind == "O" and (first.isna() | first.eq("")).any()
        return top + _texts(frame) if broken else None

    head = top + _texts(frame.head(HEAD_ROWS))
    return Grid(head, _body(frame, top), all_rows=all_rows)


def numbered_rows(names: Sequence[str], frame: pd.DataFrame) -> Grid:
    """A table cut from a file: its header, and its rows under the numbers that they have there."""
    frame = frame.reindex(columns=range(max(len(names), frame.shape[1])))
    head = [list(names), *_texts(frame.head(HEAD_ROWS))]
    return Grid(head, _body(frame, head[:1]), cell=None, named=True)


def padded(rows: Sequence[Sequence[object]], numbers: Sequence[int] | None = None) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    return pd.DataFrame([[*row, *[""] * (width - len(row))] for row in rows], numbers, dtype=object)


def _body(frame: pd.DataFrame, top: list[list[str]]) -> Callable[..., pd.DataFrame]:
    def body(first: int, *_: object) -> pd.DataFrame:
        return pd.concat([padded(top), frame.astype(object)]) if first < len(top) else frame.iloc[first - len(top) :]

    return body


def _texts(frame: pd.DataFrame) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in frame.itertuples(index=False)]
