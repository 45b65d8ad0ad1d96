"""The link between test time and dates."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import unknown

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
DAYS_PER_STEP = {"hour": 1 / 24, "day": 1.0, "working_day": 1.4, "week": 7.0, "month": 365.25 / 12}


@dataclass(frozen=True)
class Calendar:
    """Time zero is the start of `origin` (an ISO date), and one unit of time is one `step`."""

    origin: str
    step: str = "day"

    def __post_init__(self) -> None:
        if self.step not in DAYS_PER_STEP:
            raise unknown("bin", self.step, DAYS_PER_STEP)

    @property
    def unit(self) -> str:
        return self.step.replace("_", " ") + "s"

    def date(self, time: float) -> dt.date | None:
        """The day during which `time` is reached, or None where that is beyond the calendar."""
        first = np.datetime64(self.origin, "D")
        if not time * DAYS_PER_STEP[self.step] < (dt.date(9990, 1, 1) - first.item()).days:
            return None
        if self.step == "working_day":
            return dt.date.fromisoformat(str(np.busday_offset(first, _last_whole(time), roll="forward")))
        if self.step == "month":
            month = first.astype("datetime64[M]") + _last_whole(time) * MONTH
            start, stop = (m.astype("datetime64[D]") for m in (month, month + MONTH))
            return (start + _last_whole((time - _last_whole(time)) * (stop - start).astype(int)) * DAY).item()
        return (first + _last_whole(time * DAYS_PER_STEP[self.step]) * DAY).item()

    def time(self, date: dt.date) -> float:
        """The time at the end of `date`."""
        return float(self.times(np.array([date], "datetime64[D]"))[0])

    def times(self, dates: np.ndarray) -> Floats:
        """The time at the end of each date."""
        first, after = np.datetime64(self.origin, "D"), dates + DAY
        if self.step == "working_day":
            return np.busday_count(first, after).astype(float)
        if self.step == "month":
            month = after.astype("datetime64[M]")
            start, stop = (m.astype("datetime64[D]") for m in (month, month + MONTH))
            return (month - first.astype("datetime64[M]")).astype(int) + (after - start) / (stop - start)
        return (after - first).astype(int) / DAYS_PER_STEP[self.step]


def days_per_unit(unit: str | None) -> float | None:
    """Hours are left out: they usually count testing or execution, and not the calendar."""
    step = (unit or "").casefold().removesuffix("s").replace(" ", "_")
    return None if step == "hour" else DAYS_PER_STEP.get(step)


def _last_whole(steps: float) -> int:
    return max(math.ceil(steps - 1e-9) - 1, 0)
