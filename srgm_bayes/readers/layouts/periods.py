"""The period column of a table of counts: numbers, labels such as "Week 3", or dates."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import DAY, Calendar
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.layouts.table import Table

_LABEL = re.compile(r"([^\W\d]+)[\s.#_-]*(\d+)")


class Periods(NamedTuple):
    """Interval ends in row order, before any sorting."""

    ends: Floats
    unit: str | None = None
    calendar: Calendar | None = None


def read_periods(table: Table, counts_at_zero: bool) -> Periods:
    if not table.has("period"):
        table.report("equal_intervals")
        return Periods(np.arange(1.0, len(table.frame) + 1))
    _choose_period(table)
    column, header = table.column("period"), table.header("period")
    if dates.looks_like_dates(column) or _are_date_numbers(column, header):
        return _dated(table.dates("period"), header)
    labels = (
        [_LABEL.fullmatch(cell_text(value)) for value in column] if _LABEL.fullmatch(cell_text(column.iloc[0])) else []
    )
    if labels and all(labels) and len(words := {found[1].casefold() for found in labels if found}) == 1:
        ends = np.array([float(found[2]) for found in labels if found])
        return _numbered(table, ends, headers.unit_of(header) or headers.unit_of(words.pop()), counts_at_zero)
    return _numbered(table, table.numbers("period"), table.unit("period"), counts_at_zero)


def _are_date_numbers(column: pd.Series, header: str) -> bool:
    """Spreadsheet day numbers, 20260331 or Unix times, under a header that speaks of the calendar."""
    cells = [cell_text(value) for value in column.iloc[[0, -1]]]
    spelled = all(re.fullmatch(r"[2-7]\d{4}(\.\d+)?|(19|20)\d{6}|1\d{9}(\d{3})?", cell) for cell in cells)
    return spelled and bool(re.search("date|day|week|month|stamp", header.casefold()))


def _choose_period(table: Table) -> None:
    """Of a date and a period number side by side, the date says more."""
    candidates = table.positions("period")
    dated = [i for i in candidates if dates.looks_like_dates(table.frame[i])]
    exact = [i for i in candidates if headers.squeezed(table.headers[i]) == "t"]
    if chosen := (exact or dated)[:1]:
        for position in set(candidates) - set(chosen):
            table.reassign(position, None)


def _numbered(table: Table, ends: Floats, unit: str | None, counts_at_zero: bool) -> Periods:
    ordered, header = ends if (ends[1:] > ends[:-1]).all() else np.unique(ends), table.header("period")
    if ordered[0] == 0 and counts_at_zero:
        table.report("periods_from_zero", column=header)
        last = ordered[-1] + (ordered[-1] - ordered[-2] if len(ordered) > 1 else 1.0)
        return Periods(np.append(ordered[1:], last)[np.searchsorted(ordered, ends)], unit)
    is_label = not re.fullmatch(r"t|.*(time|end|hour).*", headers.squeezed(header))
    unanchored = len(ordered) > 2 and table.options.start is None
    if is_label and unanchored and ordered[0] > 1 and np.median(np.diff(ordered)) == 1:
        table.report("late_first_period", column=header, first=ordered[0])
        ends = ends - ordered[0] + 1
    elif unanchored and ordered[0] > 10 * (ordered[-1] - ordered[0]):
        table.report("long_first_interval", first=ordered[0])
    return Periods(ends, unit)


def _dated(days: dates.Days, header: str) -> Periods:
    """Each date names a period: by its first day, or by its last where the header says so."""
    if len(days) > 1 and days.min() < np.datetime64("0002"):
        raise DataError(f"Column '{header}' has the impossible date {days.min()}.")
    months, gaps = days.astype("datetime64[M]"), np.diff(np.unique(days)).astype(int)
    named = headers.unit_of(header)
    same_day = len(np.unique(days - months)) == 1 or ((days + DAY).astype("datetime64[M]") > months).all()
    if (len(gaps) and gaps.min() >= 28 and same_day) or (named == "months" and not len(gaps)):
        steps = (months - months.min()).astype(int)
        length = int(np.diff(np.unique(steps)).min(initial=steps.max() or 1))
        return Periods(steps + float(length), calendar=Calendar(f"{months.min()}-01", "month"))
    weekly = (gaps % 7 == 0).all() and (len(gaps) > 0 or named == "weeks")
    length = int(gaps.min()) if len(gaps) else 7 if weekly else 1
    names_last_day = "end" in header.casefold().replace("calend", "")
    origin = (days.min() - (length - 1) * names_last_day * DAY).item()
    ends = (days - days.min()).astype(int) + float(length)
    return Periods(ends / 7 if weekly else ends, calendar=Calendar(str(origin), "week" if weekly else "day"))
