"""A failure rate that drifts: its logarithm is a gentle trend, plus a latent Ornstein-Uhlenbeck process and noise.

Given that process's scale and length, and the noise's scale, the log rates are jointly normal. Each such
setting on a small grid gets a normal approximation to its posterior, and importance sampling corrects the lot.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import importance
from srgm_bayes.bayes.bayesian import Bayesian, Drawn
from srgm_bayes.bayes.importance import weak_draws
from srgm_bayes.bayes.sampled import CHAINS, in_whole_chains
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.errors import whole
from srgm_bayes.estimates.clocked import Clocked
from srgm_bayes.estimates.estimate import data_of, generator
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.limits import MOST_PATH_DRAWS
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import ClockedCurves, PathCurves, on_clock

# Time is in units of the observed window, and the rate is on the log scale.
BINS = 12
MOST_BINS = 60
TREND_PRIOR = (-0.5, 0.5)
LEVEL_DEVIATION = 2.0
LATENT_LENGTHS = (0.05, 0.15, 0.45)
LATENT_SDS = (0.25, 0.5, 1.0, 2.0)
NOISE_SDS = (0.05, 0.3, 0.6)
SETTINGS = np.array(list(itertools.product(LATENT_LENGTHS, LATENT_SDS, NOISE_SDS)))
FREEDOM = 12.0
OVERSAMPLING = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DriftEstimate(Bayesian):
    """Draws of a drifting rate.

    `trend` is the change of the log rate per unit of time. The process and the noise are simulated for one more window,
    and after that their average follows the trend. A draw whose trend does not fall keeps its rate, and its faults have
    no limit.
    """

    seed: int | None
    diagnostics: dict[str, float]
    log_marginal_likelihood: float
    variables: dict[str, Floats]

    def share_allowing_bursts(self) -> float:
        return 1.0

    def _parameter_draws(self) -> dict[str, Floats]:
        return self.variables

    def _drawn_from_prior(self, draws: int, rng: np.random.Generator) -> Drawn:
        paths = self.curves.inner if isinstance(self.curves, ClockedCurves) else self.curves
        assert isinstance(paths, PathCurves)
        # The prior needs the bins and the total alone.
        ends = paths.knots[1:-BINS]
        process = _Process(FailureCounts(ends, np.pad([data_of(self, "a prior").n], (0, len(ends) - 1))))
        settings = rng.integers(len(SETTINGS), size=draws)
        factors = np.linalg.cholesky(process.covariance[:, : len(ends), : len(ends)])
        past = process.mean[: len(ends)] + (factors[settings] @ rng.standard_normal((draws, len(ends), 1)))[..., 0]
        return process.drawn(settings, past, self.curves.effort_clock, rng)

    def _heading(self) -> tuple[str, list[str]]:
        return f"A drifting failure rate: {self.status}", [f"{self.curves.size:,} draws by importance sampling."]


class _Process:
    """The normal prior of the past log rates, then the future ones, the level and the trend, for each setting."""

    def __init__(self, counts: FailureCounts) -> None:
        self.seen, self.widths = counts.counts.astype(float), counts.widths / counts.end
        self.past, self.ends = len(self.seen), counts.ends
        t = np.concatenate([counts.ends / counts.end - self.widths / 2, 1 + (np.arange(BINS) + 0.5) / BINS]) - 0.5
        design = np.vstack([np.column_stack([np.ones_like(t), t]), np.eye(2)])
        self.mean = design @ [math.log(counts.n + 1), TREND_PRIOR[0]]
        length, latent_sd, noise_sd = SETTINGS.T[:, :, None, None]
        covariance = latent_sd**2 * np.exp(-np.abs(t[:, None] - t) / length) + noise_sd**2 * np.eye(len(t))
        line = design * np.square([LEVEL_DEVIATION, TREND_PRIOR[1]]) @ design.T
        self.covariance = line + np.pad(covariance, ((0, 0), (0, 2), (0, 2)))
        self.precision = np.linalg.inv(self.covariance[:, : self.past, : self.past])

    def log_joint(self, setting: int, log_rates: Floats) -> Floats:
        apart, log_means = log_rates - self.mean[: self.past], log_rates + np.log(self.widths)
        prior = np.linalg.slogdet(self.precision[setting] / (2 * np.pi))[1] - (
            apart @ self.precision[setting] * apart
        ).sum(-1)
        fit = log_means @ self.seen - np.exp(np.minimum(log_means, 300)).sum(-1) - special.gammaln(self.seen + 1).sum()
        return prior / 2 + fit - math.log(len(SETTINGS))

    def approximations(self) -> tuple[Floats, Floats]:
        """The variational mean and covariance of the past log rates under each setting."""
        centre = np.tile(np.log((self.seen + 0.5) / self.widths), (len(SETTINGS), 1))
        variance = np.zeros_like(centre)
        for _ in range(25):
            expected = self.widths * np.exp(centre + variance / 2)
            covariance = np.linalg.inv(self.precision + expected[:, :, None] * np.eye(self.past))
            gradient = self.seen - expected - np.einsum("sij,sj->si", self.precision, centre - self.mean[: self.past])
            centre = centre + np.clip(np.einsum("sij,sj->si", covariance, gradient), -2, 1)
            variance = (variance + np.diagonal(covariance, axis1=1, axis2=2)) / 2
        return centre, covariance

    def weighted(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, Floats, Floats]:
        """Proposed settings and past log rates, with their log importance weights."""
        centres, covariances = self.approximations()
        factors, d = np.linalg.cholesky(covariances), self.past
        log_volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        shares = special.softmax([self.log_joint(i, c) for i, c in enumerate(centres)] + log_volumes)
        shares = 0.97 * shares + 0.03 / len(shares)
        settings = np.repeat(np.arange(len(shares)), rng.multinomial(count, shares))
        noise = rng.standard_normal((count, d)) / np.sqrt(rng.chisquare(FREEDOM, (count, 1)) / FREEDOM)
        constant = math.lgamma((FREEDOM + d) / 2) - math.lgamma(FREEDOM / 2) - d / 2 * math.log(FREEDOM * math.pi)
        log_weights = (FREEDOM + d) / 2 * np.log1p((noise**2).sum(axis=1) / FREEDOM) - constant
        log_rates = np.empty_like(noise)
        for i in np.unique(settings):
            rows = settings == i
            log_rates[rows] = centres[i] + noise[rows] @ factors[i].T
            log_weights[rows] += self.log_joint(i, log_rates[rows]) + log_volumes[i] - math.log(shares[i])
        return settings, log_rates, log_weights

    def continued(self, settings: np.ndarray, log_rates: Floats, rng: np.random.Generator) -> Floats:
        """Draws of everything after the past log rates, given those."""
        past = self.past
        gain = self.covariance[:, past:, :past] @ self.precision
        factors = np.linalg.cholesky(self.covariance[:, past:, past:] - gain @ self.covariance[:, :past, past:])
        rest = rng.standard_normal((len(settings), len(self.mean) - past))
        for i in np.unique(settings):
            rows = settings == i
            rest[rows] = self.mean[past:] + (log_rates[rows] - self.mean[:past]) @ gain[i].T + rest[rows] @ factors[i].T
        return rest

    def drawn(self, settings: np.ndarray, past: Floats, clock: Clock | None, rng: np.random.Generator) -> Drawn:
        rest, end = self.continued(settings, past, rng), self.ends[-1]
        future, level, trend = rest[:, :-2], rest[:, -2], rest[:, -1]
        length, latent_sd, noise_sd = SETTINGS[settings].T
        # Beyond the simulated window the process and the noise are replaced by their long-run average.
        tail = level + 1.5 * trend + (latent_sd**2 + noise_sd**2) / 2
        rates = np.exp(np.column_stack([past, future, tail])) / end
        knots = np.concatenate([[0.0], self.ends, end * (1 + np.arange(1, BINS + 1) / BINS)])
        curves = PathCurves(knots, rates, np.maximum(-trend, 0.0)[:, None] / end, np.zeros((len(past), 1)))
        variables = {"trend": trend / end, "swing": latent_sd, "swing_length": length * end, "burst": noise_sd}
        return Drawn(variables, on_clock(curves, clock))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Drift(Clocked[DriftEstimate]):
    """A drifting rate, as `fit_drift`.

    Parameters
    ----------
    effort : bool or Clock, optional
        True uses the recorded effort as the clock. By default the fit is on calendar time.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    draws : int, default 4000
        The number of draws.
    bins : int, default 12
        The most intervals into which the data are grouped.

    Raises
    ------
    DataError
        If an argument is outside its range.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.Drift(bins=8)
    Drift(bins=8)
    """

    draws: int = 4000
    bins: int = BINS

    def __post_init__(self) -> None:
        in_whole_chains(self.draws, MOST_PATH_DRAWS)
        whole("bins", self.bins)
        super().__post_init__()

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> DriftEstimate:
        rng, draws = generator(fitting.seed), in_whole_chains(self.draws, MOST_PATH_DRAWS)
        binned = fitting.data.binned(min(self.bins, MOST_BINS))
        counts = clock.convert(binned) if clock else binned
        assert isinstance(counts, FailureCounts)
        process = _Process(counts)
        settings, past, log_weights = process.weighted(OVERSAMPLING * draws, rng)
        weighed = importance.Weighed.of(log_weights, draws)
        picks = weighed.resample(np.arange(len(settings)), rng)
        variables, curves = process.drawn(settings[picks], past[picks], clock, rng)
        return DriftEstimate(
            name="drift",
            data=fitting.data,
            status="weak" if weighed.weaknesses else "converged",
            evidence=Evidence(diagnostics=weak_draws(weighed.weaknesses), limit_from_prior=True),
            seed=fitting.seed,
            diagnostics=weighed.diagnostics,
            log_marginal_likelihood=weighed.log_mean,
            variables=variables,
            curves=curves,
            chains=CHAINS,
        )


def fit_drift(
    data: FailureData, seed: int | None = 1, *, draws: int = 4000, bins: int = BINS, clock: Clock | None = None
) -> DriftEstimate:
    """Fit a drifting rate, whose forecasts follow the recent rate where no growth curve fits.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    draws : int, default 4000
        The number of draws.
    bins : int, default 12
        The most intervals into which the data are grouped. More than 60 are never used.
    clock : Clock, optional
        An effort clock. The rate is then per unit of effort.

    Returns
    -------
    Estimate
        Posterior draws of the rate, with an `idata`.

    Raises
    ------
    DataError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.fit_drift(sb.datasets.load("ocs1"), draws=400).forecast(2).shape
    (4, 100)
    """
    return Drift(draws=draws, bins=bins, effort=clock).fit(data, seed=seed)
