"""Simulated failures from sets of curves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, Floats
from srgm_bayes.estimates.curves import Curves


def interval_means(curves: Curves, ends: Floats) -> Floats:
    """Expected counts in consecutive intervals from time zero; the first holds any mass there."""
    return np.hstack([curves.mean(ends[None, :1]), curves.increment(ends[None, :-1], ends[None, 1:])])


def replicate(curve: Curves, like: FailureData, rng: np.random.Generator) -> FailureData:
    """New data of the same kind and over the same window as `like`, from a single curve."""
    if isinstance(like, FailureCounts):
        return FailureCounts(like.ends, curve.sample_counts(interval_means(curve, like.ends), rng)[0], like.effort)
    return FailureTimes(failure_times(lambda t: curve.mean(t[None])[0], like.end, rng), like.end)


def failure_times(mean: Callable[[Floats], Floats], end: float, rng: np.random.Generator, size: Any = None) -> Floats:
    """Sorted times up to `end`, by inverting m(t). Without `size`, their number is drawn too."""
    grid = end * np.union1d(np.geomspace(1e-12, 1, 1000), np.linspace(0, 1, 4000)[1:])
    with np.errstate(all="ignore"):
        levels = np.maximum.accumulate(mean(grid))
    return np.interp(np.sort(rng.uniform(0, levels[-1], size or rng.poisson(levels[-1]))), levels, grid)


def waiting_times(curves: Curves, start: float, failures: int, span: float, rng: np.random.Generator) -> Floats:
    """The time from `start` to each of the next failures; infinite where a draw has no more to give."""
    shape = (curves.size, failures)
    needed = np.cumsum(rng.exponential(size=shape), axis=1) / curves.burst_share
    seen = np.cumsum(rng.logseries(curves.dispersion / (1 + curves.dispersion), size=shape), axis=1)
    burst = np.stack([(seen < j).sum(axis=1) for j in range(1, failures + 1)], axis=1)
    needed, origin = np.take_along_axis(needed, burst, axis=1), np.array([[start]])

    def reached(log_wait: Floats) -> np.ndarray:
        return curves.increment(origin, origin + span * np.exp(log_wait)) >= needed

    low, high = np.full(shape, -35.0), np.full(shape, 45.0)
    ever = reached(high)
    for _ in range(36):
        middle = (low + high) / 2
        there = reached(middle)
        low, high = np.where(there, low, middle), np.where(there, middle, high)
    return np.where(ever, span * np.exp(high), np.inf)
