"""The failure times of a Poisson process."""

from collections.abc import Callable

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.limits import require_failures


def failure_times(
    mean: Callable[[Floats], Floats], end: float, rng: np.random.Generator, size: tuple[int, ...] | None = None
) -> Floats:
    """Sorted times up to `end`, by inverting m(t). Without `size`, their number is drawn too."""
    grid = end * np.union1d(np.geomspace(1e-12, 1, 1000), np.linspace(0, 1, 4000)[1:])
    with np.errstate(all="ignore"):
        levels = np.maximum.accumulate(mean(grid))
    require_failures(size[-1] if size else levels[-1])
    return np.interp(np.sort(rng.uniform(0, levels[-1], size or rng.poisson(levels[-1]))), levels, grid)
