"""Draws of the curve of components in series."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import unknown
from srgm_bayes.models.arrays import TINY, Array
from srgm_bayes.models.curves import Curves, Rows, chance_at_most


@dataclass(frozen=True, eq=False)
class InSeries:
    """One component, with its draws on its own clock.

    Attributes:
        share: Its share of the system's running time.
        end: Its own time at the system's "now".
        factor: Its units of time in one of the system's.
        pace: The effort rate at which its failure rate is judged, if it runs on effort.
        grows: Whether a decision may count on it to improve.
    """

    curves: Curves
    share: float
    end: float
    factor: float
    pace: float | None
    grows: bool

    @cached_property
    def running(self) -> Curves:
        return self.curves.as_judged(self.pace)

    @property
    def use(self) -> float:
        """Its own running time in one unit of the system's."""
        return self.share * self.factor


@dataclass(frozen=True, eq=False)
class SeriesCurves(Curves):
    """Counts are those of the components' own tests, which go on as they were. Rates are those of the running system.

    `in_operation`, as a decision sees them, the failures after any time are the running system's too.
    """

    components: Mapping[str, InSeries]
    now: float
    in_operation: bool = False

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self._pooled_dispersion(self._rates(np.array([[self.now]])))

    @property
    def independent_increments(self) -> bool:  # type: ignore[override]
        return all(part.curves.independent_increments for part in self.components.values())

    @property
    def at_rate_of_use(self) -> bool:
        return self.in_operation

    def _timed(self, t: Floats) -> list[tuple[InSeries, Floats]]:
        """Each component with its own time."""
        return [(part, np.maximum(part.end + part.factor * (t - self.now), 0.0)) for part in self.components.values()]

    def _states(self, t: Floats) -> list[tuple[InSeries, Floats]]:
        """The same, but a decision holds a component that shows no growth where it is today."""
        return [(p, np.minimum(own, p.end) if self.in_operation and not p.grows else own) for p, own in self._timed(t)]

    def _seen(self, part: InSeries) -> Curves:
        return part.running if self.in_operation else part.curves

    def _rates(self, t: Floats) -> list[Floats]:
        return [
            part.use * part.running.intensity(own) * (part.factor * (self.now - t) <= part.end * (1 + 1e-12))
            for part, own in self._states(t)
        ]

    def _pooled_dispersion(self, means: list[Floats]) -> Floats:
        """That which gives the sum of the counts its true variance."""
        weights = [np.clip(mean, TINY, 1e100) for mean in means]
        parts = zip(weights, self.components.values(), strict=True)
        return np.asarray(sum(weight * part.curves.dispersion for weight, part in parts) / sum(weights))

    def mean(self, t: Floats) -> Floats:
        return np.asarray(sum(part.curves.mean(own) for part, own in self._timed(t)))

    def intensity(self, t: Floats) -> Floats:
        return np.asarray(sum(self._rates(t)))

    def increment(self, start: Floats, stop: Floats) -> Floats:
        if not self.in_operation:
            pairs = zip(self._timed(start), self._timed(stop), strict=True)
            return np.asarray(sum(part.curves.increment(first, last) for (part, first), (_, last) in pairs))
        return np.asarray(
            sum(
                part.running.increment(own, own + part.use * (stop - start))
                if part.grows
                else part.running.intensity(own) * part.use * np.maximum(stop - start, 0.0)
                for part, own in self._states(start)
            )
        )

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return np.asarray(
            math.prod(part.running.reliability(own, part.use * mission) for part, own in self._states(at))
        )

    def remaining(self, t: Floats) -> Floats:
        return np.asarray(sum(self._seen(part).remaining(own) for part, own in self._states(t)))

    def chance_none_left(self, t: Floats) -> Floats:
        return np.asarray(math.prod(self._seen(part).chance_none_left(own) for part, own in self._states(t)))

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        """Exact for none, and where the components share one dispersion. Otherwise mean and variance are true."""
        means = [self._seen(part).remaining(own) for part, own in self._states(t)]
        chance = chance_at_most(count, np.asarray(sum(means)), self._pooled_dispersion(means))
        return np.where(np.equal(count, 0), self.chance_none_left(t), chance) if np.any(count == 0) else chance

    def sample_ahead(self, edges: Floats, rng: np.random.Generator) -> Floats:
        if self.in_operation:
            return super().sample_ahead(edges, rng)
        return np.asarray(sum(part.curves.sample_ahead(own, rng) for part, own in self._timed(edges)))

    def sample_remaining(self, now: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(sum(self._seen(part).sample_remaining(own, rng) for part, own in self._states(now)))

    def sample_waits(self, now: float, failures: int, rng: np.random.Generator) -> Floats:
        """Those of the running system."""
        parts = self.components.values()
        waits = [part.running.sample_waits(part.end, failures, rng) / part.use for part in parts if part.use]
        return np.sort(np.hstack(waits), axis=1)[:, :failures]

    def sample_times(self, end: float, rng: np.random.Generator) -> Floats:
        each = [
            self.now + (part.curves.sample_times(float(own[0]), rng) - part.end) / part.factor
            for part, own in self._timed(np.array([end]))
            if own[0]
        ]
        return np.sort(np.concatenate([np.zeros(0), *each])).clip(0, end)

    def take(self, rows: Rows) -> SeriesCurves:
        taken = {name: replace(part, curves=part.curves.take(rows)) for name, part in self.components.items()}
        return replace(self, components=taken)

    def part(self, name: str) -> SeriesCurves:
        if name not in self.components:
            raise unknown("component", name, self.components)
        return replace(self, components={name: self.components[name]})

    def in_use(self) -> SeriesCurves:
        return replace(self, in_operation=True)

    def at_effort_rate(self, pace: float) -> SeriesCurves:
        return self.in_use()
