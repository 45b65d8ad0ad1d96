"""Adaptive importance sampling for the default model, on quasi-random points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.bayes.priors import Density
from srgm_bayes.bayes.proposal import FREEDOM, Mixture, log_sum_exp
from srgm_bayes.default.curves import DefaultCurves
from srgm_bayes.default.latent import FUTURE_KNOTS, filtered, knots_of, paths
from srgm_bayes.default.parameters import Parameters, indicator, within_limits
from srgm_bayes.default.steps import MOST_STEPS, Steps
from srgm_bayes.default.wave import NOISE_ROWS, SecondWave
from srgm_bayes.models.arrays import NUMPY

TRIAL_POINTS = 1024
LEAST_ROUNDS, MOST_ROUNDS = 2, 14
LEAST_EFFECTIVE = 90
SETTLED_FROM = 130
HOPELESS = 10.0
# On real logs, further steps make the proposal no more efficient.
REFITTING_STEPS = 3
POINTS_AT_ONCE = 4096
# Takes the points, and the logarithm of the failures that each one's curve has in the window.
LogPrior = Callable[[Floats, Floats], Floats]


def _sobol(dimensions: int, power: int) -> Floats:
    """Always the same points, so that an answer does not depend on the seed."""
    return np.clip(qmc.Sobol(dimensions, rng=0).random_base2(power), 1e-9, 1 - 1e-9)


def normal_noise(count: int, dimensions: int) -> Floats:
    return _normal_noise(dimensions, max(12, (count - 1).bit_length()))[:count]


@lru_cache(maxsize=4)
def _normal_noise(dimensions: int, power: int) -> Floats:
    return np.asfortranarray(special.ndtri(_sobol(dimensions, power)))


@lru_cache(maxsize=8)
def _student_noise(dimensions: int, power: int) -> Floats:
    uniform = _sobol(dimensions + 1, power)
    return special.ndtri(uniform[:, 1:]) / np.sqrt(special.chdtri(FREEDOM, uniform[:, :1]) / FREEDOM)


@dataclass(frozen=True, eq=False)
class Particles:
    """Points with their log importance weights, and the filter's state for each.

    Where a total has weighed them, each keeps the `noise` of its latent path, on which its weight depends.
    """

    proposed: Floats
    parameters: Parameters
    log_priors: Floats
    log_weights: Floats
    means: Floats
    variances: Floats
    noise: np.ndarray | None = None
    wave: SecondWave | None = None

    @property
    def points(self) -> Floats:
        return self.parameters.points

    @cached_property
    def log_evidence(self) -> float:
        return float(log_sum_exp(self.log_weights) - np.log(len(self.points)))

    @cached_property
    def weights(self) -> Floats:
        return special.softmax(self.log_weights)

    @cached_property
    def by_outlook(self) -> tuple[np.ndarray, Floats]:
        """The rows from the most hopeful to the least, and their cumulative weight."""
        p = self.parameters
        ahead = np.diff(p.detection.share(np.array([[1.0], [1.5]])), axis=0)[0]
        order = np.argsort(p.log_size + self.means[-1] / 2 + NUMPY.safe_log(ahead))
        return order, np.cumsum(self.weights[order])


class Offer(NamedTuple):
    """Points on the proposal's coordinates and as parameters, their log prior, and the log of prior over proposal."""

    proposed: Floats
    parameters: Parameters
    log_priors: Floats
    log_ratios: Floats


class Sampler:
    """The proposal's last coordinate is the failures in the window, standardised, since the data all but fix those."""

    def __init__(
        self,
        steps: Steps,
        near: Normals,
        log_prior: LogPrior,
        total: Density | None = None,
        wave: SecondWave | None = None,
    ) -> None:
        self.steps, self.log_prior, self.total, self.wave, self.used = steps, log_prior, total, wave, 0
        mean, covariance = (np.array(moment) for moment in near.moments())
        size = indicator("size", len(mean))
        mean[size], covariance[size], covariance[:, size] = 0.0, 0.0, 0.0
        covariance[size, size] = 1.5
        self.proposal = Mixture(np.ones(1), mean[None], covariance[None])
        self.log_evidence = -np.inf

    def adapt(self, hopeless_below: float = -np.inf, *, thorough: bool = False) -> "Sampler":
        adapt_together([self], hopeless_below, thorough=thorough)
        return self

    def sample(self, count: int) -> Particles:
        return sample_together({self: count})[0]

    def refit(self, particles: Particles, components: int, rng: np.random.Generator) -> float:
        """Move the proposal towards its own last points. Gives their effective number."""
        log_weights = np.maximum(particles.log_weights - particles.log_weights.max(), -1e12)
        effective = _effective(log_weights)
        # Flattening the weights stops a handful of points from collapsing the proposal.
        while _effective(log_weights) < LEAST_EFFECTIVE:
            log_weights = log_weights * 0.8
        weights = special.softmax(log_weights)
        self.proposal = self.proposal.refitted(particles.proposed, weights, components, rng, REFITTING_STEPS)
        self.log_evidence = particles.log_evidence
        return effective

    def propose(self, count: int) -> Offer:
        proposal, d = self.proposal.defended(0.1, 1.6), self.proposal.centres.shape[1]
        noise = _student_noise(d, max(14, (self.used + count - 1).bit_length()))[self.used : self.used + count]
        self.used += count
        proposed = proposal.placed(noise)
        limited = within_limits(proposed)
        allowed, p = (limited == proposed).all(axis=1), Parameters.of(limited)
        dispersion, variance = np.exp(p.log_dispersion), np.exp(2 * p.log_latent_sd)
        lasting = special.expit(p.log_latent_length + 0.5)
        counted = 1 + sum(step.count for step in self.steps.items)
        sd = np.sqrt(1 / counted + dispersion / (self.steps.n + 1 + dispersion) + variance * lasting / 2)
        in_window = np.log(self.steps.n + 0.5) + sd * p.log_size - 0.3 * variance
        p = p.sized(in_window - NUMPY.safe_log(p.detection.share(1.0)))
        log_priors = self.log_prior(p.points, in_window)
        log_ratios = log_priors + np.log(sd) - proposal.log_density(proposed)
        return Offer(proposed, p, log_priors, np.where(allowed, log_ratios, -np.inf))

    def weighted(self, offer: Offer, log_likelihood: Floats, means: Floats, variances: Floats) -> Particles:
        points, log_weights, latent_noise = offer.parameters.points, offer.log_ratios + log_likelihood, None
        if self.total:
            shape = (noise_rows(self.steps, self.wave), len(points))
            latent_noise = np.random.default_rng(self.used).standard_normal(shape, dtype=np.float32)
            log_weights = log_weights + log_total(
                self.total, _totals(self.steps, points, means, variances, latent_noise, self.wave)
            )
        log_weights = np.where(np.isfinite(log_weights), log_weights, -1e300)
        return Particles(
            offer.proposed, offer.parameters, offer.log_priors, log_weights, means, variances, latent_noise, self.wave
        )


@np.errstate(all="ignore")
def sample_together(counts: Mapping[Sampler, int]) -> list[Particles]:
    """Samplers of the same steps share a pass of the filter, whose cost is otherwise mostly NumPy's calls."""
    offers = [sampler.propose(count) for sampler, count in counts.items()]
    states = filtered(next(iter(counts)).steps, *(offer.parameters for offer in offers))
    own = zip(*(np.split(each, np.cumsum([*counts.values()])[:-1], axis=-1) for each in states), strict=True)
    return [sampler.weighted(offer, *state) for sampler, offer, state in zip(counts, offers, own, strict=True)]


def adapt_together(samplers: Sequence[Sampler], hopeless_below: float = -np.inf, *, thorough: bool = False) -> None:
    """Refit each proposal until enough points count, or its evidence is plainly too low to matter."""
    going = {sampler: np.random.default_rng(0) for sampler in samplers}
    for done in range(1, MOST_ROUNDS + 1):
        trials = dict(zip(going, sample_together(dict.fromkeys(going, TRIAL_POINTS * (1 + thorough))), strict=True))
        rises = {sampler: abs(particles.log_evidence - sampler.log_evidence) for sampler, particles in trials.items()}
        components = 6 if thorough else min(done, 3)
        effective = {sampler: sampler.refit(trials[sampler], components, rng) for sampler, rng in going.items()}
        floor = max(hopeless_below, *(sampler.log_evidence - HOPELESS for sampler in samplers))
        for sampler in trials if done >= LEAST_ROUNDS else ():
            if effective[sampler] > SETTLED_FROM or sampler.log_evidence + 2 * rises[sampler] < floor:
                del going[sampler]
        if not going:
            return


def _totals(
    steps: Steps, points: Floats, means: Floats, variances: Floats, noise: np.ndarray, wave: SecondWave | None
) -> Floats:
    pieces = [slice(start, start + POINTS_AT_ONCE) for start in range(0, len(points), POINTS_AT_ONCE)]
    curves = (
        curves_of(steps, Parameters.of(points[i]), means[:, i], variances[:, i], noise[:, i], wave) for i in pieces
    )
    return steps.n + np.concatenate([piece.remaining(np.array([[steps.window]]))[:, 0] for piece in curves])


def log_total(prior: Density, totals: Floats) -> Floats:
    """The density of the log total, which takes the place of the default's nearly flat one.

    Outside the support it falls steeply, and not at once, so that the search can find its way in.
    """
    low, high = prior.support
    inside = np.clip(totals, low * (1 + 1e-9) + 1e-9, high * (1 - 1e-9))
    return prior.log_density(inside) + np.log(inside) - 1e4 * np.abs(np.log(totals / inside))


def _effective(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def in_window(prior: Normals, steps: Steps) -> LogPrior:
    """The prior, with its last coordinate for the failures in the window as a multiple of those seen."""

    def log_prior(points: Floats, expected: Floats) -> Floats:
        return prior.log_density(replace(Parameters.of(points), log_size=expected - np.log(steps.n + 1)).points)

    return log_prior


def in_total(prior: Normals) -> LogPrior:
    return lambda points, _: prior.log_density(points)


def drawn(
    steps: Steps, particles: Particles, count: int, rng: np.random.Generator
) -> tuple[Parameters, DefaultCurves, Floats]:
    """Equally weighted points, their curves and their log prior.

    They are spread evenly from the most hopeful to the least, and then shuffled.
    """
    order, mass = particles.by_outlook
    rows = order[np.searchsorted(mass, (np.arange(count) + 0.5) / count)]
    shuffle = rng.permutation(count)
    rows, noise = rows[shuffle], normal_noise(count, MOST_STEPS + len(FUTURE_KNOTS)).T.take(shuffle, axis=1)
    if particles.wave:
        noise = np.vstack([noise, normal_noise(count, len(noise) + NOISE_ROWS)[shuffle, -NOISE_ROWS:].T])
    p, noise = Parameters.of(particles.points[rows]), noise if particles.noise is None else particles.noise[:, rows]
    means, variances = particles.means.take(rows, 1), particles.variances.take(rows, 1)
    return p, curves_of(steps, p, means, variances, noise, particles.wave), particles.log_priors[rows]


def noise_rows(steps: Steps, wave: SecondWave | None) -> int:
    return len(knots_of(steps)) + NOISE_ROWS * bool(wave)


def prior_curves(steps: Steps, p: Parameters, wave: SecondWave | None, rng: np.random.Generator) -> DefaultCurves:
    """With latent paths that no data have informed. `steps` only place their knots."""
    variances = np.tile(np.exp(2 * p.log_latent_sd), (len(steps.items), 1))
    noise = rng.standard_normal((noise_rows(steps, wave), len(p.log_size)))
    return curves_of(steps, p, 0 * variances, variances, noise, wave)


def curves_of(
    steps: Steps, p: Parameters, means: Floats, variances: Floats, noise: Floats, wave: SecondWave | None = None
) -> DefaultCurves:
    """`means` and `variances` are the filter's. `noise` has a standard normal row per knot, and last the wave's."""
    latent = paths(steps, p, means, variances, noise)
    scale, dispersion = np.exp([p.log_size, p.log_dispersion])[:, :, None]
    # Single precision halves a saved file, and is far finer than the uncertainty.
    curves = DefaultCurves(p.shape, scale, steps.window, knots_of(steps), latent.T.astype(np.float32), dispersion)
    if wave is None:
        return curves
    now = np.array([[steps.window]])
    recent, latest = np.zeros((2, curves.size))
    if len(rows := np.flatnonzero(wave.comes(noise[-NOISE_ROWS:]))):
        past = slice(len(steps.items) + 1)
        waving = replace(curves, knots=curves.knots[past], latent=curves.latent[:, past]).take(rows)
        recent[rows], latest[rows] = (
            2 * waving.increment(now / 2, now)[:, 0],
            steps.window * waving.intensity(now)[:, 0],
        )
    return replace(curves, wave=wave.drawn(recent, latest, noise[-NOISE_ROWS:]))
