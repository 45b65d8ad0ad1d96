"""Simulated failures from sets of curves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, Floats
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.interfailure.curves import InterFailureCurves


def interval_means(curves: Curves, ends: Floats) -> Floats:
    """Expected counts in consecutive intervals from time zero; the first holds any mass there."""
    return np.hstack([curves.mean(ends[None, :1]), curves.increment(ends[None, :-1], ends[None, 1:])])


def replicate(curve: Curves, like: FailureData, rng: np.random.Generator) -> FailureData:
    """New data of the same kind and over the same window as `like`, from a single curve."""
    if isinstance(curve, InterFailureCurves):
        return curve.replicate(rng)
    if isinstance(like, FailureCounts):
        counts = curve.sample_counts(interval_means(curve, like.ends), rng)[0]
        return FailureCounts(like.ends, counts, like.effort, covariates=like.covariate_columns)
    return FailureTimes(failure_times(lambda t: curve.mean(t[None])[0], like.end, rng), like.end)


def failure_times(mean: Callable[[Floats], Floats], end: float, rng: np.random.Generator, size: Any = None) -> Floats:
    """Sorted times up to `end`, by inverting m(t). Without `size`, their number is drawn too."""
    grid = end * np.union1d(np.geomspace(1e-12, 1, 1000), np.linspace(0, 1, 4000)[1:])
    with np.errstate(all="ignore"):
        levels = np.maximum.accumulate(mean(grid))
    return np.interp(np.sort(rng.uniform(0, levels[-1], size or rng.poisson(levels[-1]))), levels, grid)
