"""Adaptive importance sampling: a posterior and its marginal likelihood without compiling anything."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.proposal import Mixture, log_sum_exp
from srgm_bayes.bayes.sampled import Sampled, failing
from srgm_bayes.bayes.target import Target
from srgm_bayes.errors import DataError
from srgm_bayes.models.newton import minimise, promising, scatter
from srgm_bayes.wording.findings import Finding, Phrase, finding

WORST_PARETO_K = 0.7
LEAST_EFFECTIVE_SHARE = 0.25
GOOD_EFFICIENCY = 0.6
ATTEMPTS = 3
ROUNDS = 8
SLICES = 48
# With more variables than this, a step towards each mode costs more than adapting the proposal does.
MOST_SEARCHED = 8
MOST_OVERSAMPLING = 5
POOLED_ROUNDS, MOST_COMPONENTS, CUT_PER_VARIABLE = 40, 8, 3


@dataclass(frozen=True)
class Weighed:
    """Pareto smoothed importance weights from which `draws` equally weighted draws are wanted."""

    weights: Floats
    pareto_k: float
    log_mean: float
    draws: int

    @classmethod
    def of(cls, log_weights: Floats, draws: int) -> Weighed:
        return cls(*_smoothed(log_weights), float(log_sum_exp(log_weights)) - math.log(len(log_weights)), draws)

    @property
    def effective(self) -> float:
        return min(float(1 / (self.weights @ self.weights)), self.draws)

    @property
    def diagnostics(self) -> dict[str, float]:
        return {"pareto_k": self.pareto_k, "ess": self.effective}

    @property
    def weaknesses(self) -> list[Phrase]:
        return failing(
            pareto_k=(self.pareto_k, WORST_PARETO_K), ess=(self.effective, LEAST_EFFECTIVE_SHARE * self.draws)
        )

    def resample(self, order: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Shuffled indices. Systematic resampling along a meaningful order adds far less noise than random picks."""
        positions = (np.arange(self.draws) + rng.uniform(0.01, 0.99)) / self.draws
        return rng.permutation(order[np.searchsorted(np.cumsum(self.weights[order]), positions)])


def sample(problem: Problem, draws: int, rng: np.random.Generator, oversampling: int = 1) -> Sampled:
    """`oversampling` multiplies the points from which the draws are picked, which steadies their quantiles."""
    target = Target(problem)
    if not target.axes:
        evidence = -float(target.loss(np.empty((1, 0)))[0])
        return Sampled(target.complete(np.empty((draws, 0)), rng), {"ess": float(draws)}, [], {}, evidence)
    many = len(target.axes) > MOST_SEARCHED
    points, weighed = (_pooled if many else _afresh)(target, _laplace(target), draws, rng, oversampling)
    values = target.complete(points[weighed.resample(np.argsort(points[:, 0]), rng)], rng)
    return Sampled(values, weighed.diagnostics, weighed.weaknesses, {}, weighed.log_mean)


def _afresh(
    target: Target, mixture: Mixture, draws: int, rng: np.random.Generator, oversampling: int
) -> tuple[Floats, Weighed]:
    """Points from the adapted proposal alone."""
    for attempt in range(ATTEMPTS):
        mixture, efficiency = _adapted(target, mixture, rng, thorough=attempt > 0)
        count = oversampling * int(draws / max(efficiency, 1 / MOST_OVERSAMPLING))
        points, log_weights = _weighted(target, mixture, count, rng)
        weighed = Weighed.of(log_weights, draws)
        if not weighed.weaknesses and weighed.effective >= draws / 2:
            break
    if weighed.weaknesses and weighed.pareto_k < WORST_PARETO_K:
        # The weights are sound, and only too few.
        more = int(count * min(draws / 2 / weighed.effective, MOST_OVERSAMPLING))
        extra = _weighted(target, mixture, more, rng)
        points, weighed = np.vstack([points, extra[0]]), Weighed.of(np.append(log_weights, extra[1]), draws)
    return points, weighed


def _pooled(
    target: Target, mixture: Mixture, draws: int, rng: np.random.Generator, oversampling: int
) -> tuple[Floats, Weighed]:
    """With many variables few points count, so none is wasted: the later rounds both refit the proposal and give the
    draws. Each point keeps the weight from its own round's proposal, which had not seen it.
    """
    d, rounds = len(target.axes), list[tuple[Floats, Floats]]()
    for done in range(1, 2 * POOLED_ROUNDS + 1):
        count = 250 * d if done <= 2 * ROUNDS else max(500 * d, draws)
        rounds.append(_weighted(target, mixture, count, rng))
        points, log_weights = map(np.concatenate, zip(*rounds[min(done // 2, 2 * ROUNDS) :], strict=True))
        weighed = Weighed.of(log_weights, draws)
        ample = 1 / (weighed.weights @ weighed.weights) >= oversampling * draws / 2
        if not weighed.weaknesses and (ample or done >= POOLED_ROUNDS):
            break
        # The largest weights are cut to one level, so that a handful cannot collapse the proposal.
        weights = _normalised(np.minimum(log_weights, np.sort(log_weights)[-CUT_PER_VARIABLE * d]))
        rows = np.searchsorted(np.cumsum(weights), (np.arange(250 * d) + 0.5) / (250 * d))
        rows, repeats = np.unique(rows, return_counts=True)
        mixture = mixture.refitted(points[rows], repeats / repeats.sum(), min(1 + done // 2, MOST_COMPONENTS), rng)
    return points, weighed


def rough_moments(target: Target, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The mean and covariance of the posterior's coordinates, as far as a quick adaptation finds them."""
    return _adapted(target, _laplace(target), rng, thorough=False)[0].moments()


def _laplace(target: Target) -> Mixture:
    """One component on each distinct mode."""
    d = len(target.axes)
    candidates = target.centre + 2.5 * target.width * scatter(16 * d * d, d)
    starts = promising(candidates, target.loss(candidates), target.width, 2 * d - 1 if d <= MOST_SEARCHED else 3)
    found = minimise(target.loss, starts, np.tile([-600.0, 600.0], (d, 1)), tolerance=1e-3, iterations=60)
    if not np.isfinite(found.losses).any():
        raise DataError(f"Under these priors {target.problem.model.name} cannot produce the data. Widen the priors.")
    if jumpy := [i for i, name in enumerate(target.axes) if name.removesuffix("_z") == target.problem.process.jumps_in]:
        return _sliced(target, jumpy[0], found.points[np.isfinite(found.losses)])
    modes: list[tuple[float, Floats, Floats]] = []
    for index in np.argsort(found.losses)[: np.isfinite(found.losses).sum()]:
        point = found.points[index]
        curvature, axes = np.linalg.eigh(found.hessians[index] * np.outer(target.width, target.width))
        factor = target.width[:, None] * axes / np.sqrt(np.clip(np.abs(curvature), 0.5, 1e13))
        if all(np.sum(np.linalg.solve(other, point - centre) ** 2) > 9 for _, centre, other in modes):
            modes.append((np.linalg.slogdet(factor)[1] - found.losses[index], point, factor))
    log_mass, centres, factors = map(np.array, zip(*modes, strict=True))
    keep = log_mass > log_mass.max() - 9
    shares = np.maximum(np.exp(log_mass[keep] - log_mass.max()), 0.1)
    return Mixture(shares / shares.sum(), centres[keep], factors[keep] @ factors[keep].transpose(0, 2, 1))


def _sliced(target: Target, axis: int, modes: Floats) -> Mixture:
    """One component on each slice of a variable in which the density jumps, and may have any number of modes."""
    d, along = len(target.axes), list(target.axes.values())[axis]
    edges = along.position(along.prior.quantile(np.linspace(0.1 / SLICES, 1 - 0.1 / SLICES, 2 * SLICES + 1)))
    starts = np.repeat(np.vstack([modes, target.centre])[:, None], SLICES, axis=1)
    starts[:, :, axis] = edges[1::2]
    starts = starts[target.loss(starts.reshape(-1, d)).reshape(-1, SLICES).argmin(axis=0), np.arange(SLICES)]
    frozen, limits = np.tile(np.arange(d) == axis, (SLICES, 1)), np.tile([-600.0, 600.0], (d, 1))
    found = minimise(target.loss, starts, limits, frozen=frozen, tolerance=1e-3, iterations=30, race=False)
    hessians = np.where(
        frozen[:, None] | frozen[:, :, None], np.eye(d), found.hessians * np.outer(target.width, target.width)
    )
    curvature, axes = np.linalg.eigh(hessians)
    widths = np.where(frozen, np.diff(edges[::2])[:, None] / 2, target.width)
    factors = widths[:, :, None] * axes / np.sqrt(np.clip(np.abs(curvature), 0.5, 1e13))[:, None]
    log_mass = np.linalg.slogdet(factors)[1] - found.losses
    keep = log_mass > log_mass.max() - 9
    shares = np.exp((log_mass[keep] - log_mass.max()) / 1.5)
    return Mixture(shares / shares.sum(), found.points[keep], factors[keep] @ factors[keep].transpose(0, 2, 1))


def _weighted(target: Target, mixture: Mixture, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    proposal = mixture.defended()
    points = proposal.sample(count, rng)
    return points, np.maximum(-target.loss(points) - proposal.log_density(points), -1e300)


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _adapted(target: Target, mixture: Mixture, rng: np.random.Generator, *, thorough: bool) -> tuple[Mixture, float]:
    """The proposal refitted until it is efficient, and the share of its draws that count."""
    d = len(target.axes)
    for done in range(ROUNDS):
        count = 250 * d * (4 if thorough else 1 + min(done, 2))
        points, log_weights = _weighted(target, mixture, count, rng)
        weights = _normalised(log_weights)
        efficiency = float(1 / (weights @ weights) / count)
        # Flattening the weights stops a handful of draws from collapsing the proposal.
        while 1 / (weights @ weights) < 15 * d and np.ptp(log_weights) > 1:
            log_weights = np.maximum(log_weights - log_weights.max(), -1e4) * 0.7
            weights = _normalised(log_weights)
        components = min(done + 1 + 2 * thorough + (efficiency < GOOD_EFFICIENCY), 2 + 2 * d)
        mixture = mixture.refitted(points, weights, components, rng)
        if efficiency > GOOD_EFFICIENCY - 0.04 * done and (done >= 2 or not thorough):
            break
    return mixture, efficiency


def _smoothed(log_weights: Floats) -> tuple[Floats, float]:
    """Pareto smoothed weights, and the tail's shape k."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            # ArviZ takes log likelihoods to leave out, which are minus the log weights.
            smoothed, pareto_k = array_stats.psislw(-np.maximum(log_weights - log_weights.max(), -700))
        except ValueError:
            return _normalised(log_weights), math.inf
    usable = np.isfinite(smoothed).all() and np.isfinite(pareto_k)
    return (_normalised(smoothed), float(pareto_k)) if usable else (_normalised(log_weights), math.inf)


def weak_draws(weaknesses: list[Phrase]) -> tuple[Finding, ...]:
    return (finding("weak_draws", weaknesses=weaknesses),) if weaknesses else ()
