"""The hazard of closing by age and calendar time: a Gaussian process for its logarithm, with Poisson closings."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from srgm_bayes.arrays import Floats
from srgm_bayes.fixing.lexis import Lexis

# The drift is a sum of Ornstein-Uhlenbeck processes with these time scales, in windows.
TIME_SCALES = 4.0 ** np.arange(-4, 1)
LEVEL_SD, AGE_LENGTH = 1.0, 4.0
# The chance beforehand that a team works through its reports in order.
ORDERLY = 0.05
TOLERANCE, MOST_ITERATIONS = 0.02, 150


@dataclass(frozen=True)
class HazardPrior:
    """Chosen by `benchmarks/backlog.py`. Ages are in octaves: doublings of the median time to close.

    Attributes:
        fall: The hazard of old reports falls as their age to this power.
        slope, roughness: The standard deviations of a further slope per octave, and of a departure from that curve.
        ageing: The hazard follows the project's age to this power.
        drift: The standard deviation of the drift in the log hazard.
        spectrum: The drift's variance goes with its time scale to this power.
        common: The share of that variance which all ages have in common.
        reach: The difference in age over which the rest of it is correlated.
        own: The standard deviation of a further drift in each band, relative to `drift`.
        old: The drift of the oldest reports is e to this power larger, and that of the youngest as much smaller.
        bulk_days, bulk_hazard: The days of bulk closing that are expected in a window, and the median hazard of one.
    """

    fall: float = 1.1
    slope: float = 0.08
    roughness: float = 0.16
    ageing: float = -0.19
    drift: float = 1.28
    spectrum: float = -0.24
    common: float = 0.09
    reach: float = 2.43
    own: float = 0.3
    old: float = 0.79
    bulk_days: float = 3.32
    bulk_hazard: float = 0.08


def kinds_of_team(usual: HazardPrior) -> list[tuple[float, HazardPrior]]:
    """The prior is a mixture, here with each part's probability.

    Teams differ in how steadily they work. Some work through their reports in order, so that age hardly slows one.
    """
    orderly = replace(usual, fall=0.2, slope=0.2, roughness=0.8, ageing=0.0, bulk_days=usual.bulk_days / 10)
    kinds = [((1 - ORDERLY) / 5, usual, (0.3, 0.5, 0.75, 1.1, 1.6)), (ORDERLY / 2, orderly, (0.12, 0.4))]
    return [(chance, replace(kind, drift=kind.drift * m)) for chance, kind, multiples in kinds for m in multiples]


class Normal(NamedTuple):
    mean: Floats
    covariance: Floats


class LogHazard:
    """The prior over the cells of a Lexis diagram, whose periods go on to the times `ahead`. A cell is a flat index."""

    def __init__(self, lexis: Lexis, ahead: Floats, prior: HazardPrior) -> None:
        edges, z = np.append(lexis.times, ahead) / lexis.times[-1], lexis.octaves
        self.bands, apart = len(z), np.abs(z[:, None] - z)
        self.future = np.arange((len(lexis.times) - 1) * self.bands, (len(edges) - 1) * self.bands)
        weights = special.softmax(prior.spectrum * np.log(TIME_SCALES))
        self.over_time = np.tensordot(weights, [_averaged_ou(edges, scale) for scale in TIME_SCALES], 1)
        size = prior.drift * np.exp(prior.old * np.tanh((z - 3) / 3) * (self.bands > 1))
        alike = prior.common + (1 - prior.common) * np.exp(-((apart / prior.reach) ** 2) / 2)
        self.over_age = np.outer(size, size) * alike + (prior.drift * prior.own) ** 2 * np.eye(self.bands)
        slope = prior.slope * np.maximum(z, -2)
        self.lasting = LEVEL_SD**2 + np.outer(slope, slope) + prior.roughness**2 * np.exp(-apart / AGE_LENGTH)
        by_age = 0.15 - np.log(lexis.typical) - prior.fall * np.log1p(2 ** (z + 0.5)) * (self.bands > 1)
        # Beyond one more window the project's ageing is no longer extrapolated.
        project_age = np.minimum((edges[1:] + edges[:-1]) / 2, 2.0)
        self.mean = (by_age + prior.ageing * np.log((project_age + 0.1) / 1.1)[:, None]).ravel()

    def at(self, cells: np.ndarray) -> Normal:
        """A longer period averages more drift. The mean makes up for that, so the expected hazard is the same."""
        period, band = np.divmod(cells, self.bands)
        drift = self.over_time[period][:, period] * self.over_age[band][:, band]
        return Normal(self.mean[cells] - np.diag(drift) / 2, self.lasting[band][:, band] + drift)


def _averaged_ou(edges: Floats, scale: float) -> Floats:
    """The covariance of the averages of a unit Ornstein-Uhlenbeck process over consecutive intervals."""
    widths = np.diff(edges) / scale
    share, gaps = special.exprel(-widths), np.maximum(edges[:-1, None] - edges[1:], 0)
    covariance = np.outer(share, share) * np.exp(-(gaps + gaps.T) / scale)
    np.fill_diagonal(covariance, 2 * (1 - share) / widths)
    return np.asarray(covariance)


class Sampled(NamedTuple):
    """Draws of the log hazard as (draw, period ahead, age band), and of the prior's `bulk_days` that goes with each."""

    log_rates: Floats
    bulk_days: Floats
    settled: bool


def sample_ahead(lexis: Lexis, ahead: Floats, usual: HazardPrior, draws: int, rng: np.random.Generator) -> Sampled:
    """From the posterior, averaged over the kinds of team. The diagram has one class."""
    seen, (chances, priors) = np.flatnonzero(lexis.exposure), zip(*kinds_of_team(usual), strict=True)
    models, data = (
        [LogHazard(lexis, ahead, prior) for prior in priors],
        (lexis.exposure.ravel()[seen], lexis.closed.ravel()[seen]),
    )
    fits = [_variational(model.at(np.append(seen, model.future)), *data) for model in models]
    shares = special.softmax(np.log(chances) + [fit.log_evidence for fit in fits])
    sizes, order = np.diff(np.round(np.cumsum(shares) * draws), prepend=0).astype(int), rng.permutation(draws)
    used = [(fit, size) for fit, size in zip(fits, sizes, strict=True) if size]
    log_rates = np.vstack([fit.sample(size, rng) for fit, size in used]).reshape(draws, len(ahead), -1)
    bulk_days = np.repeat([prior.bulk_days for prior in priors], sizes)
    return Sampled(log_rates[order], bulk_days[order], all(fit.settled for fit, _ in used))


class Fitted(NamedTuple):
    """At the cells with no data: the posterior `mean`, and the `prior` covariance, of which the data explain some."""

    mean: Floats
    prior: Floats
    between: Floats
    whitener: Floats
    log_evidence: float
    settled: bool

    def sample(self, draws: int, rng: np.random.Generator) -> Floats:
        explained = self.whitener @ self.between
        root = np.linalg.cholesky(self.prior - explained.T @ explained + 1e-8 * np.eye(len(self.mean)))
        return np.asarray(self.mean + rng.standard_normal((draws, len(self.mean))) @ root.T)


def _variational(prior: Normal, exposure: Floats, closed: Floats) -> Fitted:
    """The normal distribution nearest to the posterior. Unlike Laplace's, it is not biased where counts are small.

    The first cells of `prior` are those with data.
    """
    n = len(closed)
    mean, covariance, between = prior.mean[:n], prior.covariance[:n, :n], prior.covariance[:n, n:]
    if not n:
        return Fitted(prior.mean, prior.covariance, between, covariance, 0.0, True)
    level, variance = np.log((closed + 0.5) / (exposure + 0.5 * np.exp(-mean))), np.zeros(n)
    for iteration in range(MOST_ITERATIONS):
        root = np.sqrt(expected := exposure * np.exp(level + variance / 2))
        factor = linalg.cholesky(np.eye(n) + root[:, None] * covariance * root, lower=True, check_finite=False)
        inverse = linalg.lapack.dtrtri(factor, lower=1)[0]
        weights = root * (inverse.T @ (inverse @ (root * (level - mean) + (closed - expected) / root)))
        kept, step = (inverse**2).sum(axis=0), mean + covariance @ weights - level
        moved = np.minimum((1 - kept) / expected, np.diag(covariance)) - variance
        # Where the variance is large, a full step in it would overshoot.
        level, variance = level + np.clip(step, -3, 1.5), variance + moved / (1 + (variance + moved) ** 2 / 8)
        if settled := bool(iteration and max(np.abs(step).max(), np.abs(moved).max() / 2) < TOLERANCE):
            break
    fit = closed @ level - exposure @ np.exp(level + variance / 2)
    divergence = (weights @ (level - mean) + kept.sum() - n) / 2 + np.log(np.diag(factor)).sum()
    ahead = prior.mean[n:] + between.T @ weights
    return Fitted(ahead, prior.covariance[n:, n:], between, inverse * root, float(fit - divergence), settled)
