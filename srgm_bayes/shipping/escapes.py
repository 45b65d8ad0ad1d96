"""Predictive draws of the failures that are reported after a release."""

import numpy as np
from scipy import special, stats

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.models.curves import Curves
from srgm_bayes.shipping.counts import reports_by

# Beyond this mean, the noise of a count no longer matters.
LARGEST_MEAN = 1e7
MOST_STEPS = 8


def counts_at(uniform: Floats, means: Floats, dispersion: Floats) -> Floats:
    """By inversion, so that with the same `uniform` variates a lower mean never gives a higher count."""
    noise = np.maximum(dispersion, 1e-6)
    given = np.broadcast_arrays(uniform, np.clip(means, 1e-12, LARGEST_MEAN) / noise, 1 / (1 + noise))
    counts = _quantiles(*map(np.ravel, given)).reshape(given[0].shape)
    return np.where(means < LARGEST_MEAN, counts, np.round(means))


def _quantiles(level: Floats, size: Floats, chance: Floats) -> Floats:
    """As `nbinom.ppf`, whose search is slow. A few steps from Cornish and Fisher's approximation settle most."""
    z, sd = special.ndtri(level), np.sqrt(size * (1 - chance)) / chance
    counts = np.maximum(np.round(sd * sd * chance + sd * z + (2 / chance - 1) * (z * z - 1) / 6), 0.0)
    at_most, mass = special.betainc(size, counts + 1, chance), stats.nbinom.pmf(counts, size, chance)
    for _ in range(MOST_STEPS):
        up, down = level > at_most, (level <= at_most - mass) & (counts > 0)
        if not (up | down).any():
            return counts
        lower = counts - down
        ratio = (size + lower) * (1 - chance) / (lower + 1)
        counts, at_most = lower + up, at_most + mass * (up * ratio - down)
        mass = mass * np.where(up, ratio, np.where(down, 1 / ratio, 1.0))
    counts[up | down] = stats.nbinom.ppf(level[up | down], size[up | down], chance[up | down])
    return counts


def escapes_of(curves: Curves, ship: float, horizons: Floats, rng: np.random.Generator, seen: float = 0.0) -> Floats:
    """As (draws, horizons), which rise. The first stretch after shipping, of length `seen`, is left out."""
    edges = np.maximum(np.append(0.0, horizons), seen)[None]
    means = np.diff(curves.increment(np.full_like(edges, ship), ship + edges), axis=1).clip(0)
    return counts_at(rng.uniform(1e-9, 1 - 1e-9, means.shape), means, curves.field_dispersion).cumsum(axis=1)


def reported_since(data: FailureData, ship: float, horizons: Floats) -> Floats:
    """Those of the log, within each horizon of a ship date that has passed."""
    return np.round(reports_by(data, ship + horizons) - reports_by(data, ship))
