"""Draws of the software in the field.

`increment(start, stop)` is the failures from a release at `start` until `stop`, and `reliability` is that of the time
just after a release. Everything else is still about the test.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.estimates.scenario import ScenarioCurves
from srgm_bayes.models.arrays import TINY, Array
from srgm_bayes.models.curves import Curves, Rows
from srgm_bayes.models.wrapped import WrappedCurves
from srgm_bayes.shipping.hierarchy import DISPERSION, WEEKS_BEFORE, WINDOWS, faded

# Testing that would find less than this many failures in `WEEKS_BEFORE` buys little more.
FEWEST_FOUND = 0.5
MOST_RISE = 100.0


@dataclass(frozen=True, eq=False)
class FieldCurves(WrappedCurves):
    """`running` are the same draws with the software run at the test's usual pace, on no calendar."""

    running: Curves

    @property
    def at_rate_of_use(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class StatedCurves(FieldCurves):
    """Users go on where the test stopped, at `use` times its pace, which they reach evenly over the time `ramp`."""

    use: Floats
    ramp: Floats

    def exposure(self, length: Array) -> Floats:
        """The testing that is worth that length of time in the field."""
        rising = np.minimum(length, self.ramp)
        return np.asarray(self.use * (length - rising + rising**2 / (2 * np.maximum(self.ramp, TINY))))

    def increment(self, start: Floats, stop: Floats) -> Floats:
        later = start + self.exposure(stop - start)
        return self.running.increment(np.broadcast_to(start, later.shape), later)

    def reliability(self, at: Floats, mission: Array) -> Floats:
        """At full use, so that a slow start cannot meet a target."""
        return self.running.reliability(*np.broadcast_arrays(at, self.use * mission))

    def take(self, rows: Rows) -> Self:
        return type(self)(self.inner.take(rows), self.running.take(rows), self.use[rows], self.ramp[rows])

    def part(self, name: str) -> Self:
        return replace(self, inner=self.inner.part(name), running=self.running.part(name))


@dataclass(frozen=True, eq=False)
class LearnedCurves(FieldCurves):
    """Reports come at the `rates` of each window, fading, where the test would find `found_now` in the weeks ahead.

    At another time they change with what the test would find then, to the power `slope`. A `group` has its share.
    The faults of a merge, which `merged` has and `running` has not, are reported on top.
    """

    rates: Floats
    log_fade: Floats
    week: float
    slope: float
    found_now: Floats
    merged: ScenarioCurves | None
    group: str | None = None

    @property
    def field_dispersion(self) -> Floats:
        return np.full_like(self.log_fade, DISPERSION)

    @cached_property
    def _windows(self) -> list[tuple[Floats, Floats]]:
        """For each window, as columns: `faded` at its start, and the change of rate there."""
        starts, changes = faded(WINDOWS, self.log_fade), np.diff(self.rates, prepend=0.0)
        return [(starts[:, [i]], changes[:, [i]]) for i in range(len(WINDOWS))]

    def _level(self, t: Floats) -> Floats:
        found = found_after(self.running, t, self.week)
        level = np.minimum((found + FEWEST_FOUND) / (self.found_now + FEWEST_FOUND), MOST_RISE) ** self.slope
        if self.group is None:
            return level
        own = self.running.part(self.group)
        # Where the test finds no more, the share is that of the failures so far.
        weight = FEWEST_FOUND * own.mean(t) / np.maximum(self.running.mean(t), TINY)
        return level * (found_after(own, t, self.week) + weight) / (found + FEWEST_FOUND)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        # Far ahead the lengths differ by rounding alone, and one column then serves all.
        weeks = np.maximum(stop - start, 0.0) / self.week
        weeks = weeks[:1, :1] if np.ptp(weeks) <= 1e-6 * weeks[0, 0] else weeks
        reached = faded(weeks, self.log_fade)
        total = sum(change * np.maximum(reached - start, 0.0) for start, change in self._windows)
        return np.asarray(self._level(start) * total + (self.merged.new_found(start, stop) if self.merged else 0.0))

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return Curves.reliability(self, at, mission)

    def take(self, rows: Rows) -> Self:
        taken = {name: getattr(self, name)[rows] for name in ("rates", "log_fade", "found_now")}
        return replace(
            self,
            inner=self.inner.take(rows),
            running=self.running.take(rows),
            merged=self.merged and self.merged.take(rows),
            **taken,
        )

    def part(self, name: str) -> Self:
        return replace(self, inner=self.inner.part(name), merged=self.merged and self.merged.part(name), group=name)


def found_after(running: Curves, t: Floats, week: float) -> Floats:
    """What the test would find in the weeks after time t."""
    return np.minimum(running.increment(t, t + WEEKS_BEFORE * week), 1e200)
