"""The Laplace trend test."""

import math
from dataclasses import dataclass

import numpy as np

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, Floats, require_data
from srgm_bayes.display import Card, Displayed
from srgm_bayes.wording.findings import say

CRITICAL = 1.96
# The later half is a second look at the same data, so it must clear the 1% point.
CRITICAL_LATE = 2.576


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Displayed):
    """The Laplace statistic, its value after each observation, and its value on the later half of the test.

    `statistic` is 0 and `testable` is False where there are too few failures or intervals to have a trend.
    """

    statistic: float
    times: Floats
    running: Floats
    late_statistic: float
    testable: bool

    @property
    def p_value(self) -> float:
        """Two-sided, against a constant failure rate."""
        return math.erfc(abs(self.statistic) / math.sqrt(2))

    @property
    def verdict(self) -> str:
        """'growth', 'late_growth' (the rate fell only in the later half), 'decay' or 'no_evidence'."""
        if self.statistic < -CRITICAL:
            return "growth"
        if self.late_statistic < -CRITICAL_LATE:
            return "late_growth"
        return "decay" if self.statistic > CRITICAL else "no_evidence"

    @property
    def growing(self) -> bool:
        return self.verdict in ("growth", "late_growth")

    @property
    def message(self) -> str:
        relapse = self.verdict == "growth" and self.late_statistic > CRITICAL_LATE
        case = "untestable" if not self.testable else "relapse" if relapse else self.verdict
        return say(f"trend_{case}", statistic=self.statistic, late=self.late_statistic)

    def cards(self) -> list[Card]:
        return [Card("Laplace trend test", [self.message])]


def laplace_test(data: FailureData) -> Trend:
    """Test whether failures are thinning out. Below -1.96 reliability is growing; above 1.96 it is getting worse.

    >>> round(laplace_test(FailureTimes([1, 2, 4, 9], end=40)).statistic, 2)
    -2.77
    """
    times, running = _running(require_data(data))
    late = _running(later)[1] if (later := _later_half(data)) else np.empty(0)
    return Trend(
        statistic=float(running[-1]) if len(running) else 0.0,
        times=times,
        running=running,
        late_statistic=float(late[-1]) if len(late) else 0.0,
        testable=bool(len(running)),
    )


def _running(data: FailureData) -> tuple[Floats, Floats]:
    times, seen = data.cumulative()
    x = times / data.end
    if isinstance(data, FailureCounts):
        width = np.diff(x, prepend=0.0)
        middle = x - width / 2
        variance = np.cumsum(width * middle**2) / x - x**2 / 4
        total, usable = np.cumsum(data.counts * middle), (seen > 0) & (np.arange(len(x)) > 0) & (variance > 0)
    else:
        # Each failure ends a window, and is left out of that window's statistic.
        if data.n and times[-1] < data.end:
            times, x = np.append(times, data.end), np.append(x, 1.0)
        seen, total, variance = np.arange(float(len(x))), np.cumsum(x) - x, x**2 / 12
        usable = (seen > 0) & (variance > 0)
    x, seen, total, variance = x[usable], seen[usable], total[usable], variance[usable]
    return times[usable], (total / seen - x / 2) / np.sqrt(variance / seen)


def _later_half(data: FailureData) -> FailureData | None:
    times = data.cumulative()[0]
    if not isinstance(data, FailureCounts):
        return FailureTimes(times[times > data.end / 2] - data.end / 2, data.end / 2)
    cut = int(np.searchsorted(times, data.end / 2 * (1 + 1e-9)))
    return FailureCounts(times[cut:] - times[cut - 1], data.counts[cut:]) if cut else None
