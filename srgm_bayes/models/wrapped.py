"""Curves that change some answers of other curves."""

from __future__ import annotations

from dataclasses import dataclass

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import Curves


@dataclass(frozen=True, eq=False)
class WrappedCurves(Curves):
    """They answer as the `inner` curves do, apart from what a subclass overrides."""

    inner: Curves

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self.inner.dispersion

    @property
    def effort_clock(self) -> Clock | None:
        return self.inner.effort_clock

    @property
    def at_rate_of_use(self) -> bool:
        return self.inner.at_rate_of_use

    @property
    def field_dispersion(self) -> Floats:
        return self.inner.field_dispersion

    def mean(self, t: Floats) -> Floats:
        return self.inner.mean(t)

    def intensity(self, t: Floats) -> Floats:
        return self.inner.intensity(t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self.inner.increment(start, stop)

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return self.inner.reliability(at, mission)

    def remaining(self, t: Floats) -> Floats:
        return self.inner.remaining(t)

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        return self.inner.chance_left_at_most(count, t)
