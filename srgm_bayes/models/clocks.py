"""Effort clocks: they turn calendar time into the effort spent since the start of test."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, Floats
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, nonnegative
from srgm_bayes.models import effort, registry
from srgm_bayes.models.arrays import NUMPY, TINY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.text import number

RECENT_SHARE = 0.25


class Clock(Displayed):
    """Cumulative effort W(t). Calling a clock gives W(t); `elapsed` gives W(t) - W(0)."""

    name: str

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

    def convert(self, data: FailureData) -> FailureData:
        """The data with effort in place of time."""
        times = data.cumulative()[0]
        spent, end = self.elapsed(times), float(self.elapsed(data.end))
        if isinstance(data, FailureCounts):
            idle = np.diff(spent, prepend=0.0) <= 0
            impossible = idle & (data.counts > 0)
        else:
            impossible = (self.rate(times) <= 0) & (times > 0)
        if impossible.any() or end <= 0:
            at = times[impossible.argmax()] if impossible.any() else data.end
            raise DataError(
                f"No effort is spent at time {at:g}, so an effort clock cannot explain the failures there. "
                "Correct the effort, or fit on calendar time."
            )
        if isinstance(data, FailureCounts):
            return FailureCounts(spent[~idle], data.counts[~idle])
        return FailureTimes(np.minimum(np.maximum.accumulate(spent), end), end)


@dataclass(frozen=True, eq=False, repr=False)
class EffortCurve(Clock):
    """A parametric effort curve. Make one with `fit_effort` or `effort_curve`."""

    name: str
    _values: Mapping[str, Array]
    _unit: float = 1.0
    status: str = "given"
    warnings: tuple[str, ...] = ()
    _criteria: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def _family(self) -> effort.EffortFamily:
        return effort.family(self.name)[0]

    @property
    def params(self) -> dict[str, Any]:
        values = self._family.stretched(self._values, self._unit)
        return {name: value if np.ndim(value) else float(value) for name, value in values.items()}

    def criteria(self) -> dict[str, float | None]:
        """How well the curve follows the observed effort."""
        if not self._criteria:
            raise DataError("This curve has no data to be judged on. Pass data= to effort_curve.")
        return dict(self._criteria)

    @property
    def peak(self) -> float:
        """The time at which effort is spent fastest."""
        return self._family.peak(self._values) * self._unit

    def __call__(self, t: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self._family.mean(np.maximum(np.divide(t, self._unit), TINY), self._values, NUMPY)

    def rate(self, t: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            x = np.maximum(np.divide(t, self._unit), TINY)
            return np.exp(self._family.log_intensity(x, self._values, NUMPY)) / self._unit

    @property
    def budget(self) -> Array:
        return self._values["a"] - self(0.0)

    @property
    def stop(self) -> Array:
        return self._family.stop(self._values) * self._unit

    def take(self, rows: Array) -> EffortCurve:
        return replace(self, _values={name: v[rows] if np.ndim(v) else v for name, v in self._values.items()})

    def _cards(self) -> list[Card]:
        values = ", ".join(f"{name} = {number(float(np.median(v)), 5)}" for name, v in self.params.items())
        return [Card(f"Effort curve {self.name} ({self.status})", [self._family.formula, values], [], self.warnings)]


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


def require_effort(data: FailureData) -> Floats:
    if getattr(data, "effort", None) is None or data.effort is None or data.effort[-1] <= 0:
        raise DataError(
            "These data record no testing effort. Give FailureCounts a cumulative effort for each interval."
        )
    return data.effort


def observed_effort(data: FailureData, plan: float | Sequence[tuple[float, float]] | None = None) -> ObservedEffort:
    """The effort recorded in `data` as a clock.

    `plan` is the effort per unit of time from now on, or a list of future (time, cumulative effort) points after
    which testing stops. The default is the average pace of the last quarter of the test.
    """
    spent = np.append(0.0, require_effort(data))
    times = np.append(0.0, data.cumulative()[0])
    if plan is None:
        recent = spent[-1] - np.interp((1 - RECENT_SHARE) * data.end, times, spent)
        plan = float(recent / (RECENT_SHARE * data.end))
    if np.ndim(plan) == 0:
        return ObservedEffort(times, spent, nonnegative("The effort plan", plan))
    points = np.asarray(plan, dtype=float)
    if points.ndim == 2 and points.shape[1] == 2:
        times, spent = np.append(times, points[:, 0]), np.append(spent, points[:, 1])
        if np.isfinite(points).all() and (np.diff(times) > 0).all() and (np.diff(spent) >= 0).all():
            return ObservedEffort(times, spent, 0.0)
    raise DataError("An effort plan is a rate, or (time, cumulative effort) points that rise from the end of the data.")


def with_effort(model: str | Model, curve: Clock) -> Model:
    """`model` on an effort clock: m(t) = m0(W(t) - W(0)). Its parameters are then per unit of effort."""
    base = registry.get(model)
    if not isinstance(curve, Clock):
        raise DataError(f"Expected an effort curve, not {curve!r}. Make one with fit_effort or observed_effort.")
    if base.clock is not None:
        raise DataError(f"{base.name} already runs on an effort clock.")
    clocked = copy.copy(base)
    clocked.name, clocked.aliases, clocked.clock = f"{base.name}@{curve.name}", (), curve
    return clocked


def curve_elapsed(family: Model, t: Array, p: Mapping[str, Array], xp: Namespace) -> Array:
    """W(t) - W(0) on any array namespace."""
    return family.mean(t, p, xp) - family.mean(xp.zeros_like(t[..., :1]) + TINY, p, xp)
