"""Issue tracker exports, and any other list of dated reports."""

import datetime as dt
import math
from typing import Any

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.batches import NEWEST_INTERVALS, NEWEST_SHARE, batches_of
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.data.imports import imported_on
from srgm_bayes.data.source import BulkImport
from srgm_bayes.data.weekly import weekly_pattern
from srgm_bayes.errors import DataError, positive
from srgm_bayes.readers import dates
from srgm_bayes.readers.layouts.completeness import suspect_only_closed, suspect_truncation
from srgm_bayes.readers.layouts.outcomes import issues_in, reports_of
from srgm_bayes.readers.layouts.reports import keep_failures, note_unfixed
from srgm_bayes.readers.layouts.stray import note_future, suspect_future, suspect_stray
from srgm_bayes.readers.layouts.table import EMPTY, Table
from srgm_bayes.readers.layouts.window import bin_of, schedule_of, step_named
from srgm_bayes.readers.options import MOST_BINS, option


def read_tracker(table: Table) -> FailureCounts:
    keep_reports(table)
    return count_reports(table)


def keep_reports(table: Table) -> None:
    suspect_truncation(table)
    if not table.options.keep_all:
        keep_failures(table)
    if table.frame.empty:
        reasons = "; ".join(reason for reason in table.left_out if reason != EMPTY)
        raise DataError(f"Every report was left out ({reasons}). To count them all, give {option('keep_all', 'True')}.")


def count_reports(table: Table) -> FailureCounts:
    days, options = table.dates("created"), table.options
    start = dates.moment("start", options.start, options.date_order) or days.min().item()
    if not isinstance(start, dt.date):
        raise DataError("These data have dates, so start must be a date such as 2026-03-31.")
    step = bin_of(options)
    calendar = Calendar((start.replace(day=1) if step == "month" else start).isoformat(), step)
    given_end = dates.moment("end", options.end, options.date_order)
    last = given_end if isinstance(given_end, dt.date) else None
    if isinstance(given_end, float):
        last = calendar.date(positive("end", given_end)) or dt.date.max
    suspect_only_closed(table, days, last or days.max().item())
    reports = reports_of(table, days) if table.follows_fixing else None
    outside = (days < np.datetime64(start)) | (days > np.datetime64(last or dt.date.max))
    note_future(table, days, outside)
    if last and (later := int((days > np.datetime64(last)).sum())):
        table.report("reports_after_end", count=later, end=str(last))
    table.drop(outside, "outside the start and end given")
    days = days[~outside]
    if not options.keep_all:
        note_unfixed(table)
    if (last is None and not len(days)) or (last and last < start):
        raise DataError(f"The window that starts on {start} is empty: the end, or every report, comes before it.")
    positions = _positions(days, calendar)
    end = given_end if isinstance(given_end, float) else calendar.time(last or days.max().item())
    end = max(end, 1.0, float(positions.max(initial=0)) + 1) if step == "working_day" else end
    if end > MOST_BINS:
        raise DataError(
            f"The dates run from {start} to {last or days.max()}, which is more than the limit of {MOST_BINS:,} bins. "
            f"Correct the stray date, or give {option('start')} and {option('end')}."
        )
    ends = np.minimum(np.arange(1.0, math.ceil(end - 1e-9) + 1), end)
    counts = np.bincount(positions, minlength=len(ends))
    table.place(ends[positions], np.ones(len(positions), bool))
    if not suspect_stray(table, days, calendar):
        suspect_future(table, calendar, min(end, calendar.time(last or days.max().item())))
    daily = _note_imports(table, _daily(days, calendar, end), calendar, ends, counts)
    # Coarser bins hide the weekly pattern, so it is kept beside them.
    regular = step != "working_day" and not batches_of(FailureCounts(np.arange(1, len(daily) + 1), daily))
    weekly = weekly_pattern(daily, dt.date.fromisoformat(calendar.origin).weekday()) if regular else None
    if last is None:
        table.report("ends_at_last_report")
    layout = f"dated reports, counted per {step.replace('_', ' ')}"
    unit, schedule = None if step_named(options.unit) else options.unit, schedule_of(table, weekly)
    issues = reports and issues_in(table, reports, calendar, end, last if table.end_is_given else None)
    labels: dict[str, Any] = {"unit": unit, "calendar": calendar, "schedule": schedule, "issues": issues}
    return FailureCounts(ends, counts, source=table.source(layout), **labels)


def _positions(days: dates.Days, calendar: Calendar) -> np.ndarray:
    """Each day's bin. A weekend's reports count on the next working day."""
    origin = np.datetime64(calendar.origin)
    if calendar.step == "working_day":
        return np.busday_count(origin, days)
    if calendar.step == "month":
        return (days.astype("datetime64[M]") - origin.astype("datetime64[M]")).astype(int)
    return (days - origin).astype(int) // (7 if calendar.step == "week" else 1)


def _daily(days: dates.Days, calendar: Calendar, end: float) -> Floats:
    """The reports on each day of the window."""
    length = ((calendar.date(end) or dt.date.max) - dt.date.fromisoformat(calendar.origin)).days + 1
    return np.bincount((days - np.datetime64(calendar.origin)).astype(int), minlength=length).astype(float)


def _note_imports(table: Table, daily: Floats, calendar: Calendar, ends: Floats, counts: np.ndarray) -> Floats:
    """The daily reports without them. A bulk among the newest data stays, since it may be a real spike."""
    bulk = imported_on(daily) * (not table.options.keep_imports)
    newest, taken = len(daily) - max(NEWEST_SHARE * len(daily), NEWEST_INTERVALS), np.zeros(len(ends))
    for day in np.flatnonzero(bulk):
        date = np.datetime64(calendar.origin) + day
        code = "bulk_import" if day < newest else "recent_bulk"
        table.report(code, date=str(date), count=int(daily[day]), total=int(daily.sum()))
        taken[_positions(np.array([date]), calendar)] += bulk[day] * (day < newest)
    table.imports = tuple(BulkImport(float(ends[i]), float(taken[i] / counts[i])) for i in np.flatnonzero(taken))
    return daily - bulk
