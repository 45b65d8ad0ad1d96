"""The period column of a table of counts: numbers, labels such as "Week 3", or dates."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import DAY, Calendar
from srgm_bayes.data.effort import has_effort
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.layouts.table import Table
from srgm_bayes.readers.options import option

EVENLY_SPACED, LONG_RUN, LONG_SHARE = 0.6, 3, 0.1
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
    if days := _iso_weeks(column, header):
        return _dated(np.array(days, "datetime64[D]"), "week")
    if dates.looks_like_dates(column) or _are_date_numbers(column, header):
        return _dated(table.dates("period"), header)
    labels = (
        [_LABEL.fullmatch(cell_text(value)) for value in column] if _LABEL.fullmatch(cell_text(column.iloc[0])) else []
    )
    if labels and all(labels) and len(words := {found[1].casefold() for found in labels if found}) == 1:
        ends = np.array([float(found[2]) for found in labels if found])
        return _numbered(table, ends, headers.unit_of(header) or headers.unit_of(words.pop()), counts_at_zero)
    return _numbered(table, table.numbers("period"), table.unit("period"), counts_at_zero)


def _iso_weeks(column: pd.Series, header: str) -> list[dt.date]:
    """The Mondays of weeks that are numbered like 202452."""
    if not re.search("week|wk|kw|cw", header.casefold()) or not _monday(cell_text(column.iloc[0])):
        return []
    mondays = [day for cell in column if (day := _monday(cell_text(cell)))]
    return mondays if len(mondays) == len(column) else []


def _monday(text: str) -> dt.date | None:
    found = re.fullmatch(r"((?:19|20)\d\d)[-/ ]?(\d\d)", text)
    try:
        return found and dt.date.fromisocalendar(int(found[1]), int(found[2]), 1)
    except ValueError:
        return None


def as_date(moment: float | dt.date | None, calendar: Calendar | None, weekday: int) -> float | dt.date | None:
    """Beside dated weeks, a number like 202452 names a week. This gives that `weekday` of it."""
    monday = calendar and calendar.step == "week" and isinstance(moment, float) and _monday(f"{moment:.0f}")
    return monday + dt.timedelta(days=weekday) if monday else moment


def suspect_skipped(table: Table, data: FailureCounts) -> None:
    """A long run of skipped days or weeks passes for time with few failures. Uneven ends of intervals are ordinary."""
    if not table.has("period") or not (data.calendar or _labels_periods(table.header("period"))) or has_effort(data):
        return
    usual = float(np.median(data.widths[1:])) if len(data.ends) > 2 else 0.0
    if not usual or np.mean(np.isclose(data.widths[1:], usual)) < EVENLY_SPACED:
        return
    amounts = exposed(data).amounts
    tested = (np.diff(amounts) if len(amounts) > 2 else data.widths)[1:] / usual
    if tested.max() - 1 >= max(LONG_RUN, LONG_SHARE * data.end / usual) - 1e-9:
        at = int(tested.argmax()) + 1
        ends = data.ends[at - 1], data.ends[at] - usual
        if data.calendar:
            first, last = data.when(ends[0] + 1e-6), data.when(ends[1])
        else:
            first, last = (f"{end + table.numbered_from:g}" for end in (ends[0] + usual, ends[1]))
        remedy = option("idle", f"{first}..{last}")
        table.suspect(
            "testing_went_on",
            "periods_skipped",
            ends[0],
            unit=data.unit or "periods",
            first=first,
            last=last,
            remedy=remedy,
        )


def _labels_periods(header: str) -> bool:
    return not re.fullmatch(r"t|.*(time|end|hour).*", headers.squeezed(header))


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
    start = dates.moment("start", table.options.start, table.options.date_order)
    unanchored = len(ordered) > 2 and start is None
    from_first = len(ordered) > 2 and not (isinstance(start, float) and start < ordered[0])
    if _labels_periods(header) and from_first and ordered[0] > 1 and np.median(np.diff(ordered)) == 1:
        table.numbered_from = float(ordered[0] - 1)
        ends = ends - table.numbered_from
        if unanchored:
            table.report("late_first_period", column=header, first=ordered[0])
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
