"""A table whose columns have roles, and the record of how it was read."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm_bayes.data.failures import Floats, Source
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.grid import Grid, cell_text, find_header, header_roles
from srgm_bayes.readers.numbers import evident_mark, parse_numbers
from srgm_bayes.readers.options import Options

WHOLLY_INSPECTED = 2000
Mask = NDArray[np.bool_]
TRACKER_ROLES = ("created", "type", "resolution", "status", "labels", "pull_request")
_TOTAL = re.compile(r"\W*((grand|sub|overall)\W?)?(totals?|sum|summe|gesamt|average|mean)\b", re.IGNORECASE)

REDUNDANT = (("failure_time", "gap"), ("failures", "cumulative_failures"))


def _is_blank(text: str) -> bool:
    return not text


class Table:
    def __init__(self, grid: Grid, name: str, options: Options) -> None:
        self.grid, self.name, self.options = grid, name, options
        self.notes, self.warnings = list(grid.notes), list[str]()
        self.left_out: dict[str, tuple[int, ...]] = {}
        self.used: dict[str, str] = {}
        row = find_header(grid.head, options)[0]
        self.first = 0 if row is None else row + 1
        width = max(map(len, grid.head), default=0)
        self.headers = [*([] if row is None else grid.head[row]), *[""] * width][:width]
        self.roles = header_roles(self.headers, options)
        if missing := [str(header) for role, header in options.columns.items() if role not in self.roles]:
            raise DataError(f"No column is named {' or '.join(map(repr, missing))}. {self.listing()}")
        if titles := tuple(i + 1 for i in range(row or 0) if any(grid.head[i])):
            self.left_out["above the header"] = titles
        self.frame = pd.DataFrame()

    def listing(self) -> str:
        named = [repr(header[:40]) for header in self.headers if header]
        return (
            f"The columns are {', '.join(named[:25])}{', ...' * (len(named) > 25)}."
            if named
            else "The columns have no names."
        )

    def examples(self, position: int) -> str:
        distinct = dict.fromkeys(cell_text(value)[:30] for value in self.frame[position].iloc[:10_000])
        return ", ".join([repr(text) for text in distinct if text][:10])

    def positions(self, role: str) -> list[int]:
        return [i for i, found in enumerate(self.roles) if found == role]

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def reassign(self, position: int, role: str | None) -> None:
        self.roles[position] = role

    def header(self, role: str) -> str:
        position = self.positions(role)[0]
        return self.headers[position] or f"column {position + 1}"

    def column(self, role: str) -> pd.Series:
        first, *others = self.positions(role)
        if any(not self.frame[other].equals(self.frame[first]) for other in others):
            rivals = " and ".join(repr(self.headers[i]) for i in (first, *others))
            raise DataError(
                f"{rivals} could each be the {role.replace('_', ' ')} column. Choose with {self.naming(role)}."
            )
        self.used[role] = self.header(role)
        return self.frame[first]

    @staticmethod
    def naming(role: str) -> str:
        return f"columns={{'{role}': NAME}} (--column {role}=NAME)"

    def numbers(self, role: str, column: pd.Series | None = None) -> Floats:
        return parse_numbers(
            self.column(role) if column is None else column,
            self.header(role),
            whole=role in ("failures", "cumulative_failures", "indicator"),
            rising=role in ("failure_time", "period", "cumulative_failures", "cumulative_effort"),
            forced=self.options.decimal,
            hint=evident_mark(self.grid.head[self.first :]),
            separator=self.grid.separator,
        )

    def dates(self, role: str) -> dates.Days:
        return dates.parse_dates(self.column(role), self.header(role), self.options.date_order)

    def filter_positions(self) -> dict[str, list[int]]:
        found = {}
        for name in self.options.filters:
            key, role = headers.squeezed(str(name)), headers.role_of(str(name))
            exact = [
                i
                for i, header in enumerate(self.headers)
                if headers.squeezed(header).removesuffix("s") == key.removesuffix("s")
            ]
            if not (positions := exact or (self.positions(role) if role in TRACKER_ROLES else [])):
                raise DataError(f"There is no column {name!r} to filter on. {self.listing()}")
            found[name] = positions
        return found

    def load(self, *, tracker: bool) -> None:
        """Load the rows, and drop those that hold no data."""
        filtered = [i for positions in self.filter_positions().values() for i in positions]
        needed = {*filtered, *(i for role in TRACKER_ROLES for i in self.positions(role))}
        # The first column is where a totals row or a note has its text.
        self.frame = self.grid.body(self.first, sorted({0, *needed}) if tracker else None, filtered)
        blank = {i: self.matching(i, _is_blank, missing=True) for i in self.frame}
        self._drop_other_rows(blank, tracker)
        if tracker:
            self.frame = self.frame[sorted(needed)]
        else:
            self._drop_units_row()
            self._ignore_empty_columns()
        for name, positions in self.filter_positions().items():
            self._filter(name, positions)
        if self.frame.empty:
            raise DataError("There are no rows of data" + (" left after the filters." if self.options.filters else "."))

    def matching(self, position: int, test: Callable[[str], object], *, missing: bool = False) -> Mask:
        """Where `test` holds for a cell's text, which is tried once per distinct value."""
        column = self.frame[position]
        if missing and (column.dtype.kind in "iufM" or (self.grid.separator and len(column) > WHOLLY_INSPECTED)):
            return column.isna().to_numpy()
        try:
            codes, values = pd.factorize(column)
        except TypeError:
            codes, values = pd.factorize(column.map(cell_text))
        return np.array([*(bool(test(cell_text(value))) for value in values), missing])[codes]

    def drop(self, rows: Mask, reason: str) -> None:
        if rows.any():
            self.left_out[reason] = (*self.left_out.get(reason, ()), *self.frame.index[rows].tolist())
            self.frame = self.frame[~rows]

    def _drop_other_rows(self, blank: dict[int, Mask], tracker: bool) -> None:
        """Empty rows; and totals, notes and repeated headers, which a long table can have only near its foot."""
        if not blank or self.frame.empty:
            return
        key_roles = ("created",) if tracker else (*headers.MEASURES, "period", "length")
        keys = [i for i in self.frame if self.roles[i] in key_roles] or [i for i in self.frame if not blank[i].all()]
        self.drop(np.logical_and.reduce(list(blank.values())), "empty")
        foot = self.frame.iloc[-(WHOLLY_INSPECTED if len(self.frame) <= WHOLLY_INSPECTED else 50) :]
        found: dict[str, list[int]] = {}
        at_foot = True
        for number, row in zip(foot.index[::-1], foot.to_numpy(object)[::-1], strict=True):
            reason = self._why_no_data(
                dict(zip(foot.columns, map(cell_text, row), strict=True)), keys, tracker, at_foot
            )
            at_foot &= bool(reason)
            found.setdefault(reason, []).append(number)
        for reason, numbers in found.items():
            if reason:
                self.drop(self.frame.index.isin(numbers), reason)

    def _why_no_data(self, cells: dict[int, str], keys: list[int], tracker: bool, at_foot: bool) -> str:
        filled = [text for text in cells.values() if text]
        if not filled:
            return "empty"
        if all(cells[i] and cells[i] == self.headers[i] for i in keys):
            return "a repeated header"
        if tracker and any(dates.is_date(cells[i]) for i in keys):
            return ""
        labels = [filled[0], *(cells[i] for i in keys)]
        if any(_TOTAL.match(label) and (len(label) < 25 or at_foot) for label in labels) and (
            at_foot or len(filled[0].split()) < 3
        ):
            return "a total"
        wordy = len(filled) == 1 and len(re.findall(r"[^\W\d]{2,}", filled[0])) >= (
            2 if len(keys) > 1 or tracker else 3
        )
        stray = not any(cells[i] for i in cells if self.roles[i]) and any(self.roles) and len(keys) > 1
        comment = len(filled) == 1 and filled[0].startswith("```") or re.match(r"#(\s|[a-z]|$)", filled[0])
        return "a note" if comment or stray or (at_foot and wordy) else ""

    def _drop_units_row(self) -> None:
        first = [text for text in map(cell_text, self.frame.iloc[0]) if text] if len(self.frame) > 1 else []
        unitlike = all(re.fullmatch(r"[^\W\d]{1,12}|[-#%]|[(\[]\D*[)\]]", text) for text in first)
        if first and self.first and unitlike and (len(first) > 1 or first[0][0] in "([" or headers.unit_of(first[0])):
            self.drop(np.arange(len(self.frame)) == 0, "units")

    def _ignore_empty_columns(self) -> None:
        """A template's unused column is ignored, unless nothing else says when failures happened."""
        for position in [i for i in self.frame if self.roles[i] and not self.frame.empty]:
            role = self.roles[position]
            partners = next((pair for pair in REDUNDANT if role in pair), ())
            spare = role not in (*headers.MEASURES, "period", "length") or sum(r in partners for r in self.roles) > 1
            if (
                spare
                and not cell_text(self.frame[position].iloc[0])
                and self.matching(position, _is_blank, missing=True).all()
            ):
                self.reassign(position, None)
                self.notes.append(f"Column '{self.headers[position]}' is empty, and is ignored.")

    def _filter(self, name: str, positions: list[int]) -> None:
        given = self.options.filters[name]
        wanted = {
            cell_text(value).casefold() for value in (given if isinstance(given, list | tuple | set) else [given])
        }

        def is_wanted(text: str) -> bool:
            return any(part.strip() in wanted for part in [text.casefold(), *re.split("[,;]", text.casefold())])

        keep = np.logical_or.reduce([self.matching(position, is_wanted) for position in positions])
        if not keep.any():
            seen = self.examples(positions[0])
            raise DataError(
                f"No row has {name} = {' or '.join(sorted(wanted))}. Its values include {seen or 'nothing'}."
            )
        self.drop(~keep, f"{name} is not {' or '.join(sorted(wanted))}")

    def source(self, layout: str) -> Source:
        return Source(self.name, layout, self.used, self.left_out, tuple(self.notes), tuple(self.warnings))
