"""Cells that hold a length of time, such as 36:30:00."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.readers.cells import cell_text

SECONDS = {"milliseconds": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 604800.0}
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})?", re.ASCII)


def _seconds(cell: object, short_form: float) -> float:
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    if isinstance(cell, dt.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, dt.date) and cell is not pd.NaT and 1899 <= cell.year < 1904:
        # A day or more in the format h:mm comes back as a date, in a calendar that has a 29 February 1900.
        whole_days = (cell.toordinal() - dt.date(1899, 12, 31).toordinal()) + ((cell.year, cell.month) > (1900, 2))
        return 86400 * whole_days + (_seconds(cell.time(), short_form) if isinstance(cell, dt.datetime) else 0)
    if not (found := _CLOCK.fullmatch(text := cell_text(cell))):
        return 0.0 if text == "0" else np.nan
    days, first, second, third, fraction = (float((part or "0").replace(",", ".")) for part in found.groups())
    if found[4] is None:
        return 86400 * days + (60 * first + second + fraction) * (1.0 if found[5] else short_form)
    return 86400 * days + 3600 * first + 60 * second + third + fraction


def in_seconds(column: pd.Series, unit: str | None) -> Floats | None:
    """NaN for a cell that is no duration; None if the column is not one of durations.

    1:30 is hours and minutes, unless the unit is minutes or seconds.
    """
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(float)
    short_form = 1.0 if unit in ("minutes", "seconds") else 60.0
    if column.dtype.kind != "O" or not any(_seconds(cell, short_form) > 0 for cell in column.iloc[:20]):
        return None
    return np.array([_seconds(cell, short_form) for cell in column])
