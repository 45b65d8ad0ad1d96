"""A table whose columns have roles, and the record of how it was read."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm_bayes.arrays import Floats
from srgm_bayes.data.source import BulkImport, Source, Suspicion
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import UNCALCULATED, cell_text, is_error
from srgm_bayes.readers.grid import Grid
from srgm_bayes.readers.header_row import columns_meant, first_data_row, header_roles
from srgm_bayes.readers.numbers import evident_mark, parse_numbers
from srgm_bayes.readers.options import Options, pair_option
from srgm_bayes.readers.vocabulary import means
from srgm_bayes.wording.findings import finding
from srgm_bayes.wording.statements import Statement

WHOLLY_INSPECTED = 2000
EMPTY = "empty"
Mask = NDArray[np.bool_]
DURATION_ROLES = ("failure_time", "gap", "period", "length", "effort", "cumulative_effort")
COUNTS = ("failures", "cumulative_failures")
TRACKER_ROLES = ("created", "type", "resolution", "status", "labels", "pull_request", "severity", "resolved")
# The warnings under which failures may be missing. Those under which too many count cannot open the gate.
MAY_UNDERCOUNT = (
    "untyped_left_out",
    "filter_unmatched",
    "maybe_severity",
    "numbers_skip",
    "empty_rows",
    "several_tables",
)


def _coded(column: pd.Series) -> tuple[NDArray[np.integer], list[str]]:
    """The distinct texts, and each cell's place among them; -1 for a missing value."""
    try:
        cells = column.array
        codes, values = (cells.codes, cells.categories) if isinstance(cells, pd.Categorical) else cells.factorize()
    except TypeError:
        codes, values = pd.factorize(column.map(cell_text))
    return codes, [cell_text(value) for value in values.tolist()]


class Table:
    def __init__(self, grid: Grid, name: str, options: Options) -> None:
        self.grid, self.name, self.options = grid, name, options
        self.findings, self.suspicions, self.imports = list(grid.findings), list[Suspicion](), tuple[BulkImport, ...]()
        # Of a tracker's whole export, before any filter: its rows, and whether they are "open", "closed" or "mixed".
        self.rows_exported, self.states = 0, cast(str | None, None)
        self.numbered_from = 0.0
        # The rows that were closed as no fault; and, once the table is read, all the rows of its issues.
        self.no_faults: pd.DataFrame | None = None
        self.queue: Table | None = None
        self.follows_fixing, self.end_is_given = True, options.end is not None
        self.left_out = dict(grid.left_out)
        self.used: dict[str, str] = {}
        row = grid.header(options)
        self.first = first_data_row(grid.head, row)
        width = max(map(len, grid.head), default=0)
        self.headers = [*([] if row is None else grid.head[row]), *[""] * width][:width]
        self.roles = header_roles(self.headers, options, by_position=True, declared=grid.roles)
        given = options.named_columns()
        if missing := [str(name) for _, name in given if not columns_meant(self.headers, name)]:
            raise DataError(f"No column is named {' or '.join(map(repr, missing))}. {self.listing()}")
        if lost := [name for role, name in given if role not in self.roles]:
            raise DataError(f"Column {lost[0]!r} is given two roles. Give each role a column of its own.")
        if titles := tuple(
            i + grid.first_number for i in range(self.first if row is None else row) if any(grid.head[i])
        ):
            self.left_out["above the header"] = titles
        self.frame = pd.DataFrame()
        self.consulted: set[int] = set()
        # The columns whose counts are added up, and the rows that pass time but whose failures do not count.
        self.summed: set[int] = set()
        self.muted: list[int] = []
        # The columns that name each row's group, and those that state the total of the summed ones.
        self.grouping: list[int] = []
        self.totals: list[int] = []
        # Once the table is read: its rows, the time of each since the start, and its failures.
        self.placed: tuple[pd.DataFrame, Floats, Any] = (self.frame, np.zeros(0), np.zeros(0))
        # The unit into which each column of durations was turned.
        self.durations: dict[int, str] = {}
        for role in set(COUNTS) & set(options.columns):
            if len({self.name_of(i) for i in self.positions(role)}) > 1:
                self.summed.update(self.positions(role))

    @property
    def frame(self) -> pd.DataFrame:
        """The rows still kept. Copying them waits until now, since a tracker's are thinned several times over."""
        if self._kept is not None:
            self.frame = self._frame.take(self._kept)
        return self._frame

    @frame.setter
    def frame(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._no_counts: Mask | None = None
        self._kept: NDArray[np.intp] | None = None
        self._coded: dict[int, tuple[NDArray[np.integer], list[str]]] = {}

    def __len__(self) -> int:
        return len(self._frame if self._kept is None else self._kept)

    def name_of(self, position: int) -> str:
        return self.headers[position] or f"column {position + 1}"

    def handle(self, position: int) -> str:
        """What the user would type to name the column."""
        return self.headers[position] or str(position + 1)

    def first_cells(self, position: int) -> list[str]:
        """The column's filled cells in the first rows, before any row is loaded."""
        return [row[position] for row in self.grid.head[self.first :] if position < len(row) and row[position]]

    def listing(self) -> str:
        named = [repr(header[:40]) for header in self.headers if header]
        first = next((row for row in self.grid.head[self.first :] if any(row)), [])
        cells = named or [f"{position} ({cell[:25]!r})" for position, cell in enumerate(first, 1) if cell]
        shown = ", ".join(cells[:25]) + ", ..." * (len(cells) > 25)
        return f"The columns are {shown}." if named else f"The columns have no names, so they go by position: {shown}."

    def examples(self, position: int) -> str:
        distinct = dict.fromkeys(cell_text(value)[:30] for value in self.frame[position].iloc[:10_000])
        return ", ".join([repr(text) for text in distinct if text][:10])

    def positions(self, role: str) -> list[int]:
        return [i for i, found in enumerate(self.roles) if found == role]

    def severity_columns(self) -> list[int]:
        return self.positions("severity") + [i for i, name in enumerate(self.headers) if means(name, "priority")]

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def reassign(self, position: int, role: str | None) -> None:
        self.roles[position] = role

    def header(self, role: str) -> str:
        positions = self.positions(role)
        return " + ".join(map(self.name_of, positions if positions[0] in self.summed else positions[:1]))

    def column(self, role: str) -> pd.Series:
        first, *others = self.positions(role)
        if first not in self.summed and any(not self.frame[other].equals(self.frame[first]) for other in others):
            rivals = " and ".join(repr(self.name_of(i)) for i in (first, *others))
            added = f", or add them up with {role}=NAME+NAME" if role in COUNTS else ""
            raise DataError(
                f"{rivals} could each be the {role.replace('_', ' ')} column. Choose with {self.naming(role)}{added}."
            )
        self.used[role] = self.header(role)
        self.consulted.update([first, *others] if first in self.summed else [first])
        return self.frame[first]

    @staticmethod
    def naming(role: str, name: str = "NAME") -> str:
        return pair_option("columns", role, name)

    def numbers(self, role: str) -> Floats:
        self.column(role)
        positions = self.positions(role)
        if positions[0] in self.summed:
            return np.sum([self.counts_at(position) for position in positions], axis=0)
        return self.numbers_at(positions[0], role)

    def counts_at(self, position: int) -> Floats:
        """One of several columns that are added up. There an empty cell is a zero, unless its whole row is empty."""
        blank = self.blank(position)
        if self._no_counts is None:
            parts = self.summed or [i for i in self.frame if headers.is_grade(self.headers[i])]
            self._no_counts = np.logical_and.reduce([self.blank(i) for i in parts])
        blank = blank & ~self._no_counts
        column = self.frame[position]
        return self.numbers_at(position, "failures", column.astype(object).mask(blank, 0) if blank.any() else column)

    def numbers_at(self, position: int, role: str, column: pd.Series | None = None) -> Floats:
        column = self.frame[position] if column is None else column
        try:
            return parse_numbers(
                column,
                self.name_of(position),
                whole=role in (*COUNTS, "indicator"),
                rising=role in ("failure_time", "period", "cumulative_failures", "cumulative_effort"),
                forced=self.options.decimal,
                hint=lambda: evident_mark(self.grid.head[self.first :]),
                separator=self.grid.separator,
                signed=role == "covariate",
            )
        except DataError:
            self.refuse_errors(position)
            raise

    def unit(self, role: str) -> str | None:
        converted = self.durations.get(self.positions(role)[0])
        return converted or self.grid.unit or headers.unit_of(self.header(role))

    def dates(self, role: str) -> dates.Days:
        try:
            return dates.parse_dates(
                self.column(role), self.header(role), self.options.date_order, self.options.language, self.report
            )
        except DataError:
            self.refuse_errors(self.positions(role)[0])
            raise

    def first_error(self, position: int) -> dict[str, str] | None:
        """The place and text of the column's first spreadsheet error."""
        if not (errors := self.matching(position, is_error)).any():
            return None
        row, cell = int(self.frame.index[errors.argmax()]), self.grid.cell
        place = f"Cell {cell(row, position + self.grid.first_column)}" if cell else f"Row {row}"
        return {
            "place": place,
            "column": self.name_of(position),
            "error": cell_text(self.frame[position].iloc[errors.argmax()]),
        }

    def refuse_errors(self, position: int) -> None:
        if found := self.first_error(position):
            cause = (
                "a formula with no stored value. Open the workbook in a spreadsheet program, and save it."
                if found["error"] == UNCALCULATED
                else f"the error {found['error']}, so its value is missing. Correct the cell or its formula."
            )
            raise DataError(f"{found['place']}, under '{found['column']}', has {cause}")

    def filter_positions(self) -> dict[str, list[int]]:
        return {name: self.named(name, "to filter on") for name in self.options.filters}

    def repeats_header(self, positions: Sequence[int]) -> bool:
        """Jira gives each of several values a column of its own, so there a comma is part of the value."""
        return len(positions) > 1 and len({self.headers[position] for position in positions}) == 1

    def named(self, name: str, purpose: str) -> list[int]:
        """The columns that the user means. Jira repeats a header for a field with several values."""
        key, role = headers.squeezed(str(name)), headers.role_of(str(name))
        stems = [headers.squeezed(header).removesuffix("s") for header in self.headers]
        exact = [i for i, stem in enumerate(stems) if stem and stem == key.removesuffix("s")]
        exact = exact or columns_meant(self.headers, name)
        if not (positions := exact or (self.positions(role) if role in TRACKER_ROLES else [])):
            raise DataError(f"There is no column {name!r} {purpose}. {self.listing()}")
        self.consulted.update(positions)
        return positions

    def matching(self, position: int, test: Callable[[str], object], *, missing: bool = False) -> Mask:
        """Where `test` holds for a cell's text, which is tried once per distinct value."""
        if position not in self._coded:
            self._coded[position] = _coded(self._frame[position])
        codes, texts = self._coded[position]
        verdicts = np.array([*(bool(test(text)) for text in texts), missing])
        if not verdicts.any():
            return np.zeros(len(self), bool)
        return verdicts.take(codes if self._kept is None else codes.take(self._kept))

    def coded(self, position: int) -> tuple[NDArray[np.integer], list[str]]:
        return _coded(self.frame[position])

    def place(self, times: Floats, failures: Floats | Mask) -> None:
        self.placed = (self.frame, times, failures)

    def shift(self, start: float) -> None:
        rows, times, failures = self.placed
        self.placed = (rows, times - start if start else times, failures)

    def blank(self, position: int) -> Mask:
        column = self.frame[position]
        if column.dtype.kind in "iufMm":
            return np.asarray(pd.isna(column.array))
        if self.grid.separator and len(column) > WHOLLY_INSPECTED and column.dtype != "category":
            is_text = pd.api.types.infer_dtype(column, skipna=True) == "string"
            spaces = is_text and column.str.isspace().to_numpy(bool, na_value=True)
            return column.isna().to_numpy() | spaces
        return self.matching(position, lambda text: not text, missing=True)

    def counted(self) -> Mask:
        return ~self.frame.index.isin(self.muted) if self.muted else np.ones(len(self.frame), bool)

    def drop(self, rows: Mask, reason: str) -> None:
        if rows.any():
            kept = np.arange(len(self)) if self._kept is None else self._kept
            numbers = self._frame.index.take(kept.compress(rows)).to_numpy()
            self.left_out[reason] = self.left_out.get(reason, ()) + tuple(numbers.tolist())
            self._kept = kept.compress(~rows)

    def mute(self, rows: Mask, reason: str) -> None:
        numbers = self.frame.index[rows & self.counted()].tolist()
        if numbers:
            self.left_out[reason] = tuple(numbers)
            self.muted += numbers

    def report(self, code: str, **figures: object) -> None:
        self.findings.append(finding(code, **figures))

    def suspect(self, statement: Statement, code: str, since: float = 0.0, **figures: object) -> None:
        """A warning that holds a release, until the user makes the `statement`."""
        self.report(code, **figures)
        self.suspicions.append(Suspicion(self.findings[-1], statement, since))

    def source(self, layout: str) -> Source:
        for position in sorted(self.consulted & set(self.durations)):
            self.report("durations", column=self.name_of(position), unit=self.durations[position])
        if self.grid.hidden_rows and (hidden := sorted(self.grid.hidden_rows.intersection(self.frame.index))):
            self.report("hidden_rows", count=len(hidden), rows=[*map(str, hidden[:8]), *["..."] * (len(hidden) > 8)])
        unused = [
            i for i in range(len(self.headers)) if i not in self.consulted and (self.headers[i] or self.first_cells(i))
        ]
        names = tuple(dict.fromkeys(map(self.name_of, unused)))
        short = [Suspicion(item, "reading_is_right") for item in self.findings if item.code in MAY_UNDERCOUNT]
        found, suspicions = tuple(self.findings), (*self.suspicions, *short)
        return Source(
            self.name, layout, self.used, self.left_out, found, names, suspicions, self.imports, 0, self.numbered_from
        )
