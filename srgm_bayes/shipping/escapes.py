"""Predictive draws of the failures that are reported after a release."""

import numpy as np
from scipy import stats

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.models.curves import Curves
from srgm_bayes.shipping.counts import reports_by

# Beyond this mean, the noise of a count no longer matters.
LARGEST_MEAN = 1e7


def counts_at(uniform: Floats, means: Floats, dispersion: Floats) -> Floats:
    """By inversion, so that with the same `uniform` variates a lower mean never gives a higher count."""
    noise = np.maximum(dispersion, 1e-6)
    counts = stats.nbinom.ppf(uniform, np.clip(means, 1e-12, LARGEST_MEAN) / noise, 1 / (1 + noise))
    return np.where(means < LARGEST_MEAN, counts, np.round(means))


def escapes_of(curves: Curves, ship: float, horizons: Floats, rng: np.random.Generator, seen: float = 0.0) -> Floats:
    """As (draws, horizons), which rise. The first stretch after shipping, of length `seen`, is left out."""
    edges = np.maximum(np.append(0.0, horizons), seen)[None]
    means = np.diff(curves.increment(np.full_like(edges, ship), ship + edges), axis=1).clip(0)
    return counts_at(rng.uniform(1e-9, 1 - 1e-9, means.shape), means, curves.field_dispersion).cumsum(axis=1)


def reported_since(data: FailureData, ship: float, horizons: Floats) -> Floats:
    """Those of the log, within each horizon of a ship date that has passed."""
    return np.round(reports_by(data, ship + horizons) - reports_by(data, ship))
