"""A prior that is known by its density alone, as a table."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srgm_bayes.arrays import Floats

# In standard deviations from the median: close together there, and far enough out for data that contradict the prior.
OFFSETS = np.sinh(np.linspace(-14, 14, 4001))
ZOOMS = 4
FLOOR = -1e12


@dataclass(frozen=True, eq=False)
class Tabulated:
    """`log_densities` are those of `positions`: the value itself, or its log distance from each finite end."""

    lower: float
    upper: float
    positions: Floats
    log_densities: Floats
    gamma: ClassVar[None] = None

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, log_density: Callable[[Floats], Floats], lower: float, upper: float) -> Tabulated | None:
        """None where the density has no finite integral."""
        table, centre, width = cls(lower, upper, OFFSETS, OFFSETS), 0.0, 1.0
        limit = math.inf if math.isinf(lower) and math.isinf(upper) else 700.0
        for _ in range(ZOOMS):
            positions = np.unique(np.clip(centre + width * OFFSETS, -limit, limit))
            values = table._value(positions)
            inside = (lower < values) & (values < upper)
            positions, values = positions[inside], values[inside]
            found = np.nan_to_num(log_density(values) + table._log_slope(values), nan=FLOOR, neginf=FLOOR)
            found = np.maximum(found - special.logsumexp(found, b=np.gradient(positions)), FLOOR)
            table = cls(lower, upper, positions, found)
            below, centre, above = np.interp([0.16, 0.5, 0.84], table._levels, positions)
            width = (above - below) / 2
        at_ends = np.exp(table.log_densities[[0, -1]]) * width
        return table if at_ends.max() < 1e-4 else None

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @cached_property
    def loc(self) -> float:
        return float(self.quantile(0.5))

    @cached_property
    def scale(self) -> float:
        return float(np.ptp(self.quantile([0.16, 0.84]))) / 2

    @cached_property
    def _levels(self) -> Floats:
        densities = np.exp(self.log_densities)
        mass = np.append(0.0, np.cumsum((densities[1:] + densities[:-1]) * np.diff(self.positions)))
        return mass / mass[-1]

    def _value(self, position: Floats) -> Floats:
        if math.isfinite(self.upper - self.lower):
            return self.lower + (self.upper - self.lower) * special.expit(position)
        if math.isfinite(self.lower):
            return self.lower + np.exp(position)
        return self.upper - np.exp(-position) if math.isfinite(self.upper) else position

    def _log_distances(self, x: Floats) -> tuple[Floats | float, Floats | float]:
        return (
            np.log(x - self.lower) if math.isfinite(self.lower) else 0.0,
            np.log(self.upper - x) if math.isfinite(self.upper) else 0.0,
        )

    def _log_slope(self, x: Floats) -> Floats:
        span = self.upper - self.lower
        return np.add(*self._log_distances(x)) - (math.log(span) if math.isfinite(span) else 0.0)

    @np.errstate(all="ignore")
    def log_density(self, x: Floats) -> Floats:
        position = x if math.isinf(self.lower) and math.isinf(self.upper) else np.subtract(*self._log_distances(x))
        found = np.interp(position, self.positions, self.log_densities, -np.inf, -np.inf) - self._log_slope(x)
        return np.where(np.isnan(found), -np.inf, found)

    def quantile(self, q: ArrayLike) -> Floats:
        return self._value(np.interp(np.asarray(q, dtype=float), self._levels, self.positions))
