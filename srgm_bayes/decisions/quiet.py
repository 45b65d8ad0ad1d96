"""A drop at the end of the log that a break in testing could explain."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.calendar import days_per_unit
from srgm_bayes.data.exposure import after_testing, exposed
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.newest import Quiet, sudden_quiet
from srgm_bayes.decisions.assessment import Assessment
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.wording.findings import Finding, finding, say

LONGEST_BREAK_DAYS, LONGEST_BREAK_SHARE = 56, 0.25
# A drop with a smaller chance holds the gate. Up to the second, the verdict says what it assumes.
SURE, POSSIBLE = 0.01, 0.15
# Below this share of the limit, the trend before the drop meets a target by itself.
LENIENT = 0.8
# A drop is mild if that trend is near the limit, and some of the expected failures still came.
NEAR, SOME_LEFT, SURE_IF_MILD = 1.3, 0.1, 0.001
ALMOST_NONE = 0.05
# Shares of a drop: above the first, a stretch with no report is the likely break; below the second, days were off.
MUCH_OF_DROP, MOSTLY_TESTED = 0.4, 0.75


class Drop(NamedTuple):
    """It began at the time `start`, and has outlasted any break by the time `lifts`."""

    data: FailureData
    quiet: Quiet
    start: float
    lifts: float
    sure: bool

    def _testing_between(self, start: float | Floats, stop: float | Floats) -> Floats:
        """The time without the days off."""
        tested = exposed(self.data, effort=False)
        begun, ended = np.interp(np.array([start, stop]), tested.times, tested.amounts)
        return ended - begun

    def _likely_break(self) -> tuple[float, float]:
        """The longest stretch of testing with no report, where that is much of the drop. Otherwise all of the drop."""
        times, seen = self.data.cumulative()
        busy = np.flatnonzero((np.diff(seen, prepend=0) > 0) & (times > self.start))
        before = np.append(0.0, times)[busy] if self.data.kind == "counts" else times[busy]
        starts, stops = np.append(self.start, times[busy]), np.append(before, self.data.end)
        lengths = self._testing_between(starts, stops)
        longest = int(np.argmax(lengths))
        if lengths[longest] <= MUCH_OF_DROP * self._testing_between(self.start, self.data.end):
            return self.start, self.data.end
        return float(starts[longest]), float(stops[longest])

    def finding(self, code: str) -> Finding:
        data, first = self.data, self.data.source.numbered_from if self.data.source else 0.0
        if data.calendar:
            start, stop = self._likely_break()
            idle = f"{data.when(start + 1e-6)}..{data.when(stop)}"
        else:
            numbered = data.kind == "counts" and np.median(np.diff(data.cumulative()[0], prepend=0.0)) == 1
            idle = f"{self.start + numbered + first:g}..{data.end + first:g}"
        span = data.span(data.end - self.start).removeprefix("1 ")
        stated = data.schedule and data.schedule.is_stated
        if stated and self._testing_between(self.start, data.end) < MOSTLY_TESTED * (data.end - self.start):
            span = say("apart_from_days_off", span=span)
        counts = {"count": self.quiet.failures, "expected": self.quiet.expected}
        until = {"lifts": self.lifts, "when": data.when(self.lifts)}
        return finding(code, span=span, start=self.start, idle=idle, **counts, **until)


def recent_drop(estimate: Estimate) -> Drop | None:
    """None where effort is recorded, which says whether testing went on."""
    return None if (data := fitted_data(estimate)) is None or estimate.trend.per_effort else _drop(data)


def unexplained_quiet(assessed: Assessment) -> Drop | None:
    """None also where the rate before it would do too."""
    request = assessed.request
    if (drop := recent_drop(assessed.estimate)) is None:
        return None
    limit = 0.0 if request.cost else min((rate or 0.0 for rate in assessed.rate_limits), default=0.0)
    if drop.quiet.rate < LENIENT * limit:
        return None
    mild = drop.quiet.rate < NEAR * limit and drop.quiet.failures >= SOME_LEFT * drop.quiet.expected
    return drop._replace(sure=drop.quiet.chance < SURE_IF_MILD) if mild else drop


def outlasted_stop(assessed: Assessment) -> Drop | None:
    """An older drop to almost nothing. It holds nothing any more, but an export that lacks a file looks the same."""
    data = assessed.data
    if data is None or assessed.estimate.trend.per_effort or (drop := _drop(data, recent=False)) is None:
        return None
    return drop if drop.sure and drop.quiet.failures < ALMOST_NONE * drop.quiet.expected else None


@lru_cache(maxsize=4)
def _drop(data: FailureData, recent: bool = True) -> Drop | None:
    """Days that the user named as idle do not count towards the length of a break."""
    tested, days = exposed(data, effort=False), days_per_unit(data.unit)
    length = LONGEST_BREAK_DAYS / days if days else LONGEST_BREAK_SHARE * tested.data.end
    since = max(tested.data.end - length * (1 - 1e-9), 0.0) * recent
    if (quiet := sudden_quiet(tested.data, since)) is None or quiet.chance >= POSSIBLE:
        return None
    start = tested.time_of(quiet.start)
    length = length if days else quiet.start * LONGEST_BREAK_SHARE / (1 - LONGEST_BREAK_SHARE)
    return Drop(data, quiet, start, float(after_testing(data, start, length)), quiet.chance < SURE)
