"""Dates that cannot be right: far from the rest, or in the future."""

import datetime as dt

import numpy as np
import pandas as pd

from srgm_bayes.data.calendar import Calendar
from srgm_bayes.readers.cells import cell_text
from srgm_bayes.readers.dates import Days
from srgm_bayes.readers.layouts.completeness import key_columns
from srgm_bayes.readers.layouts.table import Mask, Table

NEAREST, LEAST_DAYS, MOST_STRAY = 10, 28, 3
# A gap is suspect at this many times the spacing of the nearest reports; or at fewer, if a wrong year would explain it.
TIMES_THE_SPACING, WITH_A_WRONG_YEAR = 30, 12


def today() -> dt.date:
    return dt.date.today()


def latest_today() -> dt.date:
    """It is tomorrow already in some time zones."""
    return today() + dt.timedelta(days=1)


def suspect_future(table: Table, calendar: Calendar | None, end: float) -> None:
    if calendar and (last := calendar.date(end) or dt.date.max) > latest_today():
        table.suspect("dates_are_right", "future_date", max(calendar.time(today()), 0.0), last=str(last))


def suspect_stray(table: Table, days: Days, calendar: Calendar) -> bool:
    """`days` are those of the table's rows. Whether a row was named."""
    if not len(days):
        return False
    ordered, named = np.sort(days.astype(int)), False
    future = days > np.datetime64(latest_today())
    for stray, late in (
        (days.astype(int) > _last_sound(ordered), True),
        (days.astype(int) < -_last_sound(-ordered[::-1]), False),
    ):
        if (rows := stray | (future & late)).any() and not rows.all():
            since = calendar.time(days[~rows].max().item()) if late else 0.0
            shown = _named(table, days, rows)
            rest = {"first": str(days[~rows].min()), "last": str(days[~rows].max())}
            table.suspect("dates_are_right", "far_date", since, count=int(rows.sum()), rows=shown, **rest)
            named |= late
    distinct = np.sort(pd.unique(days.view("int64"))).view(days.dtype)
    gaps = np.diff(distinct).astype(int)
    if len(gaps) and gaps.max() > max(365, gaps.sum() / 2):
        before, after = distinct[gaps.argmax() : gaps.argmax() + 2]
        table.suspect(
            "dates_are_right", "stray_date", calendar.time(before.item()), before=str(before), after=str(after)
        )
    return named


def note_future(table: Table, days: Days, left_out: Mask) -> None:
    if (rows := left_out & (days > np.datetime64(latest_today()))).any():
        table.report("future_left_out", rows=_named(table, days, rows))


def _named(table: Table, days: Days, rows: Mask) -> list[str]:
    """The first few. A key finds a report also where several files were joined."""
    keys = [table.frame[i] for i in key_columns(table)[:1] if i in table.frame]
    return [
        f"{days[at]} in row {table.frame.index[at]}" + "".join(f" ({cell_text(key.iloc[at])[:40]})" for key in keys)
        for at in np.flatnonzero(rows)[:3]
    ]


def _last_sound(days: np.ndarray) -> int:
    """The last of the sorted days that belongs with the rest."""
    for count in range(min(max(MOST_STRAY, len(days) // 100), len(days) - NEAREST, 50), 0, -1):
        rest, stray = days[:-count], days[-count]
        gap, spacing = stray - rest[-1], max((rest[-1] - rest[-NEAREST]) / (NEAREST - 1), 0.5)
        wrong_year = gap > 90 and (stray - rest[0] + 3) % 365.25 <= rest[-1] - rest[0] + 10 and stray - rest[0] > 360
        far = gap > max(LEAST_DAYS, (rest[-1] - rest[0]) / 2, TIMES_THE_SPACING * spacing)
        if far or (wrong_year and gap > WITH_A_WRONG_YEAR * spacing):
            return int(rest[-1])
    return int(days[-1])
