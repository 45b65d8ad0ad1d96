"""Effort clocks: they turn calendar time into the effort spent since the start of test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.data.effort import effort_rate_before
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.data.times import When, time_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, finite, moderate, nonnegative
from srgm_bayes.models.arrays import Array
from srgm_bayes.text import number


class Clock(Displayed):
    """Cumulative effort W(t). Calling a clock gives W(t); `elapsed` gives W(t) - W(0)."""

    name: str

    @property
    def suffix(self) -> str:
        """What it adds to the name of a model that runs on it."""
        return f"@{self.name}"

    def __call__(self, t: ArrayLike) -> Floats:
        raise NotImplementedError

    def rate(self, t: ArrayLike) -> Floats:
        """Effort per unit of time."""
        raise NotImplementedError

    @property
    def budget(self) -> Array:
        """The effort that will ever be spent, from time zero on."""
        raise NotImplementedError

    @property
    def stop(self) -> Array:
        """The time at which effort ends; infinite where it never does."""
        raise NotImplementedError

    def elapsed(self, t: ArrayLike) -> Floats:
        return self(t) - self(0.0)

    def take(self, rows: Array) -> Clock:
        """The clock of some draws, where each draw has its own."""
        return self

    def unexplained(self, data: FailureData) -> float | None:
        """The first time at which failures came while no effort was spent, or the end if none ever was."""
        times = data.cumulative()[0]
        if isinstance(data, FailureCounts):
            impossible = (np.diff(self.elapsed(times), prepend=0.0) <= 0) & (data.counts > 0)
        else:
            impossible = (self.rate(times) <= 0) & (times > 0)
        return float(times[impossible][0]) if impossible.any() else None if self.elapsed(data.end) > 0 else data.end

    def convert(self, data: FailureData) -> FailureData:
        """The data with effort in place of time."""
        if (at := self.unexplained(data)) is not None:
            raise DataError(
                f"No effort is spent at time {at:g}, so an effort clock cannot explain the failures there. "
                "Correct the effort, or fit on calendar time."
            )
        spent, end = self.elapsed(data.cumulative()[0]), float(self.elapsed(data.end))
        if isinstance(data, FailureCounts):
            busy = np.diff(spent, prepend=0.0) > 0
            return FailureCounts(spent[busy], data.counts[busy])
        return FailureTimes(np.minimum(np.maximum.accumulate(spent), end), end)


@dataclass(frozen=True, eq=False, repr=False)
class ObservedEffort(Clock):
    """Effort as recorded, linear within each interval, continued by a plan. Make one with `observed_effort`."""

    times: Floats
    effort: Floats
    final_rate: float
    name: str = "observed"

    def __call__(self, t: ArrayLike) -> Floats:
        return np.interp(np.asarray(t, dtype=float), self.times, self.effort) + self.final_rate * np.maximum(
            np.subtract(t, self.times[-1]), 0
        )

    def rate(self, t: ArrayLike) -> Floats:
        slopes = np.append(np.diff(self.effort) / np.diff(self.times), self.final_rate)
        return slopes[np.maximum(np.searchsorted(self.times, t, side="right") - 1, 0)]

    @property
    def budget(self) -> float:
        return np.inf if self.final_rate else float(self.effort[-1])

    @property
    def stop(self) -> float:
        return np.inf if self.final_rate else float(self.times[np.argmax(self.effort)])

    def _cards(self) -> list[Card]:
        future = f"goes on at {number(self.final_rate)} per time unit" if self.final_rate else "stops"
        return [Card(f"Effort reaches {number(self.effort[-1])} at time {number(self.times[-1])}, then {future}")]


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleClock(ObservedEffort):
    """The exposure that a schedule gives. It is in units of time, and runs at a rate of 1 over a usual week."""

    name: str = "schedule"

    @property
    def suffix(self) -> str:
        return ""

    def rate(self, t: ArrayLike) -> Floats:
        """A moment belongs to the day that it ends."""
        return super().rate(np.asarray(t, dtype=float) * (1 - 2e-12))

    def _cards(self) -> list[Card]:
        return [Card("Testing follows the schedule")]


def require_effort(data: FailureData) -> Floats:
    if getattr(data, "effort", None) is None or data.effort is None or data.effort[-1] <= 0:
        raise DataError(
            "These data record no testing effort. Give FailureCounts a cumulative effort for each interval."
        )
    return data.effort


def observed_effort(data: FailureData, plan: float | Sequence[tuple[When, float]] | None = None) -> ObservedEffort:
    """Make a clock from the effort that a log records.

    Parameters
    ----------
    data : FailureCounts
        A log with an effort column.
    plan : float or list of (float, float), optional
        The effort per unit of time from now on, or future points of (time or date, cumulative effort) after which
        testing stops. The default is the average rate over the last quarter of the test.

    Returns
    -------
    Clock
        A clock for `models.with_effort`.

    Raises
    ------
    DataError
        If the data record no effort, or the plan does not rise from their end.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> float(sb.models.observed_effort(sb.datasets.load("tandem"), plan=100)(22))
    10200.0
    """
    spent = np.append(0.0, require_effort(data))
    times = np.append(0.0, data.cumulative()[0])
    if plan is None:
        plan = effort_rate_before(data, data.end)
    if (points := np.array(plan, dtype=object)).ndim == 0:
        return ObservedEffort(times, spent, moderate("The effort plan", nonnegative("The effort plan", plan)))
    if points.ndim == 2 and points.shape[1] == 2:
        times = np.append(times, [time_of("A time of the effort plan", time, data) for time in points[:, 0]])
        spent = np.append(spent, [finite("An effort of the plan", effort) for effort in points[:, 1]])
        if (np.diff(times) > 0).all() and (np.diff(spent) >= 0).all():
            return ObservedEffort(times, spent, 0.0)
    raise DataError("An effort plan is a rate, or (time, cumulative effort) points that rise from the end of the data.")
