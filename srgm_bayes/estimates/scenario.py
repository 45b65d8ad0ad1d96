"""What the user expects to change before the release: the number of testers, and a merge that brings new faults."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.times import days_in_unit
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.summaries import Z_90, evenly_paired
from srgm_bayes.models.arrays import TINY, Array
from srgm_bayes.models.clocks import ScheduleClock
from srgm_bayes.models.curves import Curves, Rows
from srgm_bayes.models.wrapped import WrappedCurves
from srgm_bayes.wording.findings import Finding, finding

# Where a draw has no limit on faults, new ones are found as if it had this multiple of those found still to come.
MOST_UNDISCOVERED = 3.0
# A long log has had many merges, so its own mean time to find a fault says little about the next one.
LONGEST_DAYS_TO_FIND = 91


@dataclass(frozen=True)
class Scenario:
    """`testers` is a multiple of the team so far. `new_faults` is a range that holds 90%, and they arrive now."""

    testers: float = 1.0
    new_faults: tuple[float, float] | None = None

    def applied(self, curves: Curves, estimate: Estimate) -> Curves:
        """`curves` are the estimate's, in any of the ways in which a decision sees them."""
        if self == Scenario():
            return curves
        now, own = np.array([[estimate.now]]), estimate.curves
        found, left = own.mean(now), own.remaining(now)
        # A normal square root lets the range start at zero.
        low, high = np.sqrt(self.new_faults or (0.0, 0.0))
        noise = evenly_paired(np.broadcast_to(found, (curves.size, 1)), 1, stream=1)
        new = np.maximum((low + high) / 2 + (high - low) / 2 / Z_90 * noise, 0.0) ** 2
        mean_so_far = own.mean(now * (np.arange(16) + 0.5) / 16).mean(axis=1, keepdims=True)
        time_at_risk = now * (found - mean_so_far + np.minimum(left, MOST_UNDISCOVERED * found))
        slowest = (days_in_unit(estimate.data) or 0.0) / LONGEST_DAYS_TO_FIND
        hazard = np.broadcast_to(np.maximum((found + 1) / (time_at_risk + now + TINY), slowest), new.shape)
        return ScenarioCurves(curves, estimate.now, self.testers, new, hazard)

    def findings(self) -> list[Finding]:
        found = [finding("other_testers", testers=self.testers)] * (self.testers != 1)
        return found + [finding("merge_expected", faults=self.new_faults)] if self.new_faults else found


@dataclass(frozen=True, eq=False)
class ScenarioCurves(WrappedCurves):
    """From `now` on, testing runs `testers` times as fast, and finds each of the `new` faults at the rate `hazard`.

    Failure rates stay those that the team so far would see, so fewer testers cannot meet a target.
    """

    now: float
    testers: float
    new: Floats
    hazard: Floats

    @property
    def at_rate_of_use(self) -> bool:
        return True

    def _tested(self, t: Floats) -> tuple[Floats, Floats]:
        """When the team so far would have tested as much as by time t, and the new faults that are then left."""
        clock = self.effort_clock
        if not isinstance(clock, ScheduleClock):
            since = self.testers * np.maximum(t - self.now, 0.0)
            return np.minimum(t, self.now) + since, self.new * np.exp(-self.hazard * since)
        done = clock.elapsed(self.now)
        since = self.testers * np.maximum(clock.elapsed(t) - done, 0.0)
        reached = np.interp(done + since, clock.effort, clock.times) + np.maximum(done + since - clock.effort[-1], 0)
        return np.where(since > 0, reached, t), self.new * np.exp(-self.hazard * since)

    def new_left(self, t: Floats) -> Floats:
        return self._tested(t)[1]

    def new_found(self, start: Floats, stop: Floats) -> Floats:
        """Of the new faults, by use from `start` to `stop`."""
        return -self.new_left(start) * np.expm1(-self.hazard * (stop - start))

    def mean(self, t: Floats) -> Floats:
        time, left = self._tested(t)
        return self.inner.mean(time) + self.new - left

    def intensity(self, t: Floats) -> Floats:
        time, left = self._tested(t)
        return self.inner.intensity(time) + self.hazard * left

    def increment(self, start: Floats, stop: Floats) -> Floats:
        time = self._tested(start)[0]
        return self.inner.increment(time, time + (stop - start)) + self.new_found(start, stop)

    def reliability(self, at: Floats, mission: Array) -> Floats:
        time, left = self._tested(at)
        return self.inner.reliability(time, mission) * np.exp(left * np.expm1(-self.hazard * mission))

    def remaining(self, t: Floats) -> Floats:
        time, left = self._tested(t)
        return self.inner.remaining(time) + left

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        if self.new.any():
            return Curves.chance_left_at_most(self, count, t)
        return self.inner.chance_left_at_most(count, self._tested(t)[0])

    def take(self, rows: Rows) -> Self:
        return replace(self, inner=self.inner.take(rows), new=self.new[rows], hazard=self.hazard[rows])

    def part(self, name: str) -> Self:
        """A group gets the share of the new faults that it has had of the failures."""
        own, now = self.inner.part(name), np.array([[self.now]])
        return replace(self, inner=own, new=self.new * own.mean(now) / np.maximum(self.inner.mean(now), TINY))
