"""Simulated failures from sets of curves."""

from collections.abc import Callable

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.models.curves import Curves


def interval_means(curves: Curves, ends: Floats) -> Floats:
    """Expected counts in consecutive intervals from time zero; the first holds any mass there."""
    return np.hstack([curves.mean(ends[None, :1]), curves.increment(ends[None, :-1], ends[None, 1:])])


def failure_times(
    mean: Callable[[Floats], Floats], end: float, rng: np.random.Generator, size: int | None = None
) -> Floats:
    """Sorted times up to `end`, by inverting m(t). Without `size`, their number is drawn too."""
    grid = end * np.union1d(np.geomspace(1e-12, 1, 1000), np.linspace(0, 1, 4000)[1:])
    with np.errstate(all="ignore"):
        levels = np.maximum.accumulate(mean(grid))
    return np.interp(np.sort(rng.uniform(0, levels[-1], size or rng.poisson(levels[-1]))), levels, grid)
