"""A log's reports before and after a ship date."""

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.effort import has_effort, tested_effort_rate
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.data.times import days_in_unit
from srgm_bayes.shipping.hierarchy import WEEKS_BEFORE, WINDOWS, AroundShipping

# In a log of failure times with no calendar, this share of the window stands for a week.
WEEK_OF_WINDOW = 0.05


def week_of(data: FailureData) -> float:
    """A week in the data's unit; or, where their time is not that of the calendar, one interval."""
    if days := days_in_unit(data):
        return 7 / days
    return float(np.median(data.widths) if isinstance(data, FailureCounts) else f"{WEEK_OF_WINDOW * data.end:.1g}")


def reports_by(data: FailureData, times: ArrayLike) -> Floats:
    """The failures up to each time. Those of an interval are taken as spread evenly over it."""
    ends, seen = data.cumulative()
    if data.kind == "times":
        return np.searchsorted(ends, np.multiply(times, 1 + 1e-12), side="right").astype(float)
    return np.interp(np.asarray(times, float), np.append(0.0, ends), np.append(0.0, seen))


def around(data: FailureData, ship: float, week: float) -> AroundShipping:
    """The weeks before shipping are weeks of usual testing, so that a holiday does not pass for a low rate."""
    tested, usual = exposed(data), week * (tested_effort_rate(data) if has_effort(data) else 1.0)
    done = float(np.interp(ship, tested.times, tested.amounts))
    weeks = min(WEEKS_BEFORE, done / usual)
    start = min(tested.time_of(done - weeks * usual), ship)
    edges = np.unique(np.minimum(WINDOWS, (data.end - ship) / week))
    counts = np.diff(reports_by(data, np.append(start, ship + week * edges)))
    return AroundShipping(float(counts[0]), weeks, edges, counts[1:])
