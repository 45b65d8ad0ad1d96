"""Summaries of simulated runs, each with its Monte Carlo standard error. One that cannot be had is None."""

import numpy as np

from srgm_bayes.arrays import Floats

Figure = tuple[float | None, float | None]


def mean_of(values: Floats) -> Figure:
    if not len(values):
        return None, None
    if np.isinf(values).any():
        return np.inf, None
    # Scaled, since an estimate that has run far out would overflow when it is squared.
    size = float(np.abs(values).max()) or 1.0
    error = size * float(np.std(values / size, ddof=1)) / len(values) ** 0.5 if len(values) > 1 else None
    return size * float(np.mean(values / size)), error


def root_mean_square(errors: Floats) -> Figure:
    """Its standard error is by the delta method."""
    size = float(np.abs(errors).max(initial=0.0)) or 1.0
    square, error = mean_of((errors / size) ** 2)
    if not square:
        return square, error
    return size * square**0.5, error and size * error / (2 * square**0.5)


def median_of(values: Floats) -> Figure:
    """It stays finite while most values are. Its standard error comes from the order statistics around it."""
    if not len(values):
        return None, None
    ordered, middle, reach = np.sort(values), (len(values) - 1) / 2, len(values) ** 0.5
    low, high = ordered[max(round(middle - reach), 0)], ordered[min(round(middle + reach), len(values) - 1)]
    return float(np.median(values)), float(high - low) / 4 if np.isfinite(high) and len(values) > 1 else None
