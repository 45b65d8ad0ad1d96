"""Adaptive importance sampling for the learned model, on quasi-random points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.learned import DISPERSION, SIZE, SWING, SWING_LENGTH
from srgm_bayes.bayes.learned.steps import MOST_STEPS, Steps
from srgm_bayes.bayes.learned.swings import FUTURE_KNOTS, filtered, knots_of, life_of, paths
from srgm_bayes.bayes.normals import Normals
from srgm_bayes.bayes.priors import Density
from srgm_bayes.bayes.proposal import FREEDOM, Mixture, log_sum_exp
from srgm_bayes.estimates.life_curves import LifeCurves
from srgm_bayes.models.arrays import NUMPY

TRIAL_POINTS = 1024
LEAST_ROUNDS, MOST_ROUNDS = 2, 14
LEAST_EFFECTIVE = 90
SETTLED_FROM = 130
POINTS_AT_ONCE = 4096
# Beyond these a prior has no mass to speak of, and the arithmetic would overflow.
LIMITS = {
    0: (-25, 25),
    1: (-4, 3),
    2: (-3, 6),
    3: (-3, 8),
    4: (-16, 4),
    SWING: (-9, 1.6),
    SWING_LENGTH: (-8, 8),
    DISPERSION: (-12, 30),
}
# Takes the points, and the logarithm of the failures that each one's curve has in the window.
LogPrior = Callable[[Floats, Floats], Floats]


@lru_cache(maxsize=8)
def _sobol(dimensions: int, power: int) -> Floats:
    """Always the same points, so that an answer does not depend on the seed."""
    return np.clip(qmc.Sobol(dimensions, rng=0).random_base2(power), 1e-9, 1 - 1e-9)


def normal_noise(count: int, dimensions: int) -> Floats:
    return special.ndtri(_sobol(dimensions, max(12, (count - 1).bit_length()))[:count])


@lru_cache(maxsize=8)
def _student_noise(dimensions: int, power: int) -> Floats:
    uniform = _sobol(dimensions + 1, power)
    return special.ndtri(uniform[:, 1:]) / np.sqrt(special.chdtri(FREEDOM, uniform[:, :1]) / FREEDOM)


@dataclass(frozen=True, eq=False)
class Particles:
    """Points with their log importance weights, and the filter's state for each.

    Where a total has weighed them, each keeps the `noise` of its swings, on which its weight depends.
    """

    points: Floats
    log_weights: Floats
    means: Floats
    variances: Floats
    noise: np.ndarray | None = None

    @property
    def log_evidence(self) -> float:
        return float(log_sum_exp(self.log_weights) - np.log(len(self.points)))

    @property
    def weights(self) -> Floats:
        return special.softmax(self.log_weights)


class Sampler:
    """The proposal's last coordinate is the failures in the window, standardised, since the data all but fix those."""

    def __init__(self, log: Steps, near: Normals, log_prior: LogPrior, total: Density | None = None) -> None:
        self.log, self.log_prior, self.total, self.used = log, log_prior, total, 0
        mean, covariance = (np.array(moment) for moment in near.moments())
        mean[SIZE], covariance[SIZE], covariance[:, SIZE] = 0.0, 0.0, 0.0
        covariance[SIZE, SIZE] = 1.5
        self.proposal = Mixture(np.ones(1), mean[None], covariance[None])
        self.log_evidence = -np.inf

    def adapt(self, hopeless_below: float = -np.inf, *, thorough: bool = False) -> "Sampler":
        """Refit the proposal until enough points count, or the evidence is plainly too low to matter."""
        rng = np.random.default_rng(0)
        for done in range(1, MOST_ROUNDS + 1):
            proposed, particles = self._weighted(TRIAL_POINTS * (1 + thorough))
            rise, self.log_evidence = particles.log_evidence - self.log_evidence, particles.log_evidence
            log_weights = np.maximum(particles.log_weights - particles.log_weights.max(), -1e12)
            effective = _effective(log_weights)
            # Flattening the weights stops a handful of points from collapsing the proposal.
            while _effective(log_weights) < LEAST_EFFECTIVE:
                log_weights = log_weights * 0.8
            self.proposal = self.proposal.refitted(
                proposed, special.softmax(log_weights), 6 if thorough else min(done, 3), rng
            )
            if done >= LEAST_ROUNDS and (
                effective > SETTLED_FROM or self.log_evidence + 2 * abs(rise) < hopeless_below
            ):
                break
        return self

    def sample(self, count: int) -> Particles:
        return self._weighted(count)[1]

    @np.errstate(all="ignore")
    def _weighted(self, count: int) -> tuple[Floats, Particles]:
        proposal, d = self.proposal.defended(0.1, 1.6), self.proposal.centres.shape[1]
        noise = _student_noise(d, max(14, (self.used + count - 1).bit_length()))[self.used : self.used + count]
        self.used += count
        proposed = proposal.placed(noise)
        points = within_limits(proposed)
        allowed = (points == proposed).all(axis=1)
        dispersion, spread = np.exp(points[:, DISPERSION]), np.exp(2 * points[:, SWING])
        lasting = special.expit(points[:, SWING_LENGTH] + 0.5)
        counted = 1 + sum(step.count for step in self.log.steps)
        doubt = np.sqrt(1 / counted + dispersion / (self.log.n + 1 + dispersion) + spread * lasting / 2)
        in_window = np.log(self.log.n + 0.5) + doubt * proposed[:, SIZE] - 0.3 * spread
        points[:, SIZE] = in_window - NUMPY.safe_log(life_of(points).share(1.0))
        parts = [filtered(self.log, part) for part in np.array_split(points, -(-count // POINTS_AT_ONCE))]
        log_likelihood, means, variances = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        log_weights = (
            log_likelihood + self.log_prior(points, in_window) + np.log(doubt) - proposal.log_density(proposed)
        )
        swing_noise = None
        if self.total:
            shape = (len(knots_of(self.log)), count)
            swing_noise = np.random.default_rng(self.used).standard_normal(shape, dtype=np.float32)
            log_weights = log_weights + _log_total(self.total, _totals(self.log, points, means, variances, swing_noise))
        log_weights = np.where(allowed & np.isfinite(log_weights), log_weights, -1e300)
        return proposed, Particles(points, log_weights, means, variances, swing_noise)


def _totals(log: Steps, points: Floats, means: Floats, variances: Floats, noise: np.ndarray) -> Floats:
    pieces = [slice(start, start + POINTS_AT_ONCE) for start in range(0, len(points), POINTS_AT_ONCE)]
    curves = (curves_of(log, points[i], means[:, i], variances[:, i], noise[:, i]) for i in pieces)
    return log.n + np.concatenate([part.remaining(np.array([[log.window]]))[:, 0] for part in curves])


def _log_total(prior: Density, totals: Floats) -> Floats:
    """The density of the log total, which takes the place of the default's nearly flat one.

    Outside the support it falls steeply, and not at once, so that the search can find its way in.
    """
    low, high = prior.support
    inside = np.clip(totals, low * (1 + 1e-9) + 1e-9, high * (1 - 1e-9))
    return prior.log_density(inside) + np.log(inside) - 1e4 * np.abs(np.log(totals / inside))


def _effective(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def in_window(prior: Normals, log: Steps) -> LogPrior:
    """The prior, with its last coordinate for the failures in the window as a multiple of those seen."""
    return lambda points, expected: prior.log_density(np.column_stack([points[:, :SIZE], expected - np.log(log.n + 1)]))


def in_total(prior: Normals) -> LogPrior:
    return lambda points, _: prior.log_density(points)


def drawn(log: Steps, particles: Particles, count: int, rng: np.random.Generator) -> tuple[Floats, LifeCurves]:
    """Equally weighted points and their curves, spread evenly from the most hopeful to the least, then shuffled."""
    life = life_of(particles.points)
    outlook = particles.points[:, SIZE] + particles.means[-1] / 2 + NUMPY.safe_log(life.share(1.5) - life.share(1.0))
    order = np.argsort(outlook)
    rows = order[np.searchsorted(np.cumsum(particles.weights[order]), (np.arange(count) + 0.5) / count)]
    shuffle = rng.permutation(count)
    rows, noise = rows[shuffle], normal_noise(count, MOST_STEPS + len(FUTURE_KNOTS))[shuffle].T
    points, noise = particles.points[rows], noise if particles.noise is None else particles.noise[:, rows]
    return points, curves_of(log, points, particles.means[:, rows], particles.variances[:, rows], noise)


def curves_of(log: Steps, points: Floats, means: Floats, variances: Floats, noise: Floats) -> LifeCurves:
    """`means` and `variances` are the filter's, and `noise` has a standard normal row for each knot."""
    swings = paths(log, points, means, variances, noise)
    scale, dispersion = np.exp(points[:, [SIZE, DISPERSION]].T[:, :, None])
    # Single precision halves a saved file, and is far finer than the doubt.
    return LifeCurves(points[:, :SWING], scale, log.window, knots_of(log), swings.T.astype(np.float32), dispersion)


def within_limits(points: Floats) -> Floats:
    points = points.copy()
    for column, limits in LIMITS.items():
        if column < 0 or points.shape[1] > -SWING:
            points[:, column] = np.clip(points[:, column], *limits)
    return points
