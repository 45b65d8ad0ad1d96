"""Each part's expected failures so far: gamma distributed around a level that its metrics predict.

The gammas integrate out, so only the regression and the parts' likeness are sampled, by importance. Where none is
empty, parts are taken to be listed because they have a failure. Otherwise a host of single reports would pass for parts
that are all alike, and each would be raised towards the average.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.importance import Weighed
from srgm_bayes.models.arrays import TINY

# The mean and standard deviation of the log of the gamma's shape. A large shape makes the parts as their metrics
# predict.
LIKENESS = (0.0, 1.5)
LEVEL_DEVIATION, SLOPE_DEVIATION = 2.0, 1.0
POINTS, TAIL, MOST_ROUNDS = 12_000, 5, 30
VALUES_AT_ONCE = 500_000


class Sizes(NamedTuple):
    """`logs` is (groups, draws), and `slopes` is (metrics, draws), per standard deviation of each."""

    logs: Floats
    likeness: Floats
    slopes: Floats
    weighed: Weighed


def prior_of(counts: Floats, metrics: int) -> tuple[Floats, Floats]:
    """Normal means and standard deviations for the log shape, the level and the slopes."""
    means = [LIKENESS[0], math.log(counts.mean() + 0.5), *[0.0] * metrics]
    return np.array(means), np.array([LIKENESS[1], LEVEL_DEVIATION, *[SLOPE_DEVIATION] * metrics])


def _log_posterior(points: Floats, counts: Floats, metrics: Floats) -> Floats:
    means, sds = prior_of(counts, metrics.shape[1])
    shapes = np.exp(np.clip(points[:, :1], -12, 14))
    odds = points[:, 1:2] + points[:, 2:] @ metrics.T - np.log(shapes)
    distinct, repeats = np.unique(counts, return_counts=True)
    ways = (special.gammaln(distinct + shapes) - special.gammaln(shapes)) @ repeats
    fit = ways + (counts * odds - (counts + shapes) * np.logaddexp(0, odds)).sum(axis=1)
    if counts.all():
        fit -= np.log(-np.expm1(-shapes * np.logaddexp(0, odds)) + TINY).sum(axis=1)
    return fit - (((points - means) / sds) ** 2).sum(axis=1) / 2


def sample_sizes(counts: Floats, metrics: Floats, draws: int, rng: np.random.Generator) -> Sizes:
    """`counts` are scaled down for overdispersion, and `metrics` has a standardised column for each."""

    def log_posterior(points: Floats) -> Floats:
        pieces = np.array_split(points, len(points) * len(counts) // VALUES_AT_ONCE + 1)
        return np.concatenate([_log_posterior(piece, counts, metrics) for piece in pieces])

    def weighted(count: int) -> tuple[Floats, Floats]:
        white = rng.standard_normal((count, len(centre))) / np.sqrt(rng.chisquare(TAIL, (count, 1)) / TAIL)
        points = centre + white @ np.linalg.cholesky(1.2 * covariance + 1e-10 * np.eye(len(centre))).T
        return points, log_posterior(points) + (TAIL + len(centre)) / 2 * np.log1p((white**2).sum(axis=1) / TAIL)

    # The proposal starts as the prior, and moves towards the posterior no faster than its points can tell.
    centre, sds = prior_of(counts, metrics.shape[1])
    covariance, arrived = np.diag(sds**2), 0
    for _ in range(MOST_ROUNDS):
        points, log_weights = weighted(POINTS // 4)
        tempered = (special.softmax(log_weights / 2**halvings) for halvings in range(60))
        halvings, weights = next((i, w) for i, w in enumerate(tempered) if w @ w * len(w) < 10 or i == 59)
        centre = weights @ points
        covariance = ((points - centre).T * weights) @ (points - centre)
        if (arrived := arrived + (not halvings)) == 2:
            break
    points, log_weights = weighted(max(POINTS, 3 * draws))
    weighed = Weighed.of(log_weights, draws)
    kept = points[weighed.resample(np.argsort(points[:, 0]), rng)].T
    shapes, levels = np.exp(np.clip(kept[0], -12, 14)), kept[1] + metrics @ kept[2:]
    # A gamma of small shape underflows, so it is drawn as one of shape + 1 times a power of a uniform.
    own = counts[:, None] + shapes
    logs = np.log(rng.gamma(own + 1)) - rng.exponential(size=own.shape) / own - np.logaddexp(0, np.log(shapes) - levels)
    return Sizes(logs, shapes, kept[2:], weighed)
