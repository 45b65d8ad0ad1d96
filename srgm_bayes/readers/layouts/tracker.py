"""Issue tracker exports, and any other list of dated reports."""

import datetime as dt
import math

import numpy as np
import pandas as pd

from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.errors import DataError, positive
from srgm_bayes.readers import dates
from srgm_bayes.readers.headers import squeezed
from srgm_bayes.readers.layouts.reports import is_open, keep_failures
from srgm_bayes.readers.layouts.table import EMPTY, Table
from srgm_bayes.readers.options import MOST_BINS, option

GH_DEFAULT_LIMIT = 30
# Jira and a GitHub search; Bugzilla; Azure DevOps.
USUAL_CAPS = (1000, 10_000, 20_000)


def read_tracker(table: Table) -> FailureCounts:
    keep_reports(table)
    return count_reports(table)


def keep_reports(table: Table) -> None:
    _warn_if_truncated(table)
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
    step = options.bin or "day"
    calendar = Calendar((start.replace(day=1) if step == "month" else start).isoformat(), step)
    given_end = dates.moment("end", options.end, options.date_order)
    last = given_end if isinstance(given_end, dt.date) else None
    if isinstance(given_end, float):
        last = calendar.date(positive("end", given_end)) or dt.date.max
    outside = (days < np.datetime64(start)) | (days > np.datetime64(last or dt.date.max))
    table.drop(outside, "outside the start and end given")
    days = days[~outside]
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
    _warn_of_stray_date(table, days)
    if last is None:
        table.report("ends_at_last_report")
    layout = f"dated reports, counted per {step.replace('_', ' ')}"
    return FailureCounts(ends, counts, unit=options.unit, calendar=calendar, source=table.source(layout))


def _positions(days: dates.Days, calendar: Calendar) -> np.ndarray:
    """Each day's bin. A weekend's reports count on the next working day."""
    origin = np.datetime64(calendar.origin)
    if calendar.step == "working_day":
        return np.busday_count(origin, days)
    if calendar.step == "month":
        return (days.astype("datetime64[M]") - origin.astype("datetime64[M]")).astype(int)
    return (days - origin).astype(int) // (7 if calendar.step == "week" else 1)


def _warn_if_truncated(table: Table) -> None:
    header = table.header("created")
    rows = len(table.frame) + table.filtered_out
    from_github = header in ("createdAt", "created_at")
    bugzilla = not {"bugid", "opendate", "changeddate"}.isdisjoint(map(squeezed, table.headers))
    page = 100 if from_github else 500 if bugzilla else None
    if table.grid.total is not None and table.grid.total > rows:
        table.report("export_short", rows=rows, total=table.grid.total)
    elif table.grid.total is None and (rows in USUAL_CAPS or rows == page):
        table.report("export_limit", rows=rows)
    elif from_github and table.grid.total is None:
        all_open = any(table.matching(i, is_open).all() for i in table.positions("status"))
        if rows == GH_DEFAULT_LIMIT or all_open:
            table.report("github_limit")


def _warn_of_stray_date(table: Table, days: dates.Days) -> None:
    distinct = np.sort(pd.unique(days.view("int64"))).view(days.dtype)
    gaps = np.diff(distinct).astype(int)
    if len(gaps) and gaps.max() > max(365, gaps.sum() / 2):
        before, after = distinct[gaps.argmax() : gaps.argmax() + 2]
        table.report("stray_date", before=str(before), after=str(after))
