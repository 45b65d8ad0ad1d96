"""The swings of the log rate: an Ornstein-Uhlenbeck process in the age of `Steps`.

A filter integrates them out of the likelihood, keeping a normal distribution for the swing after each step.
"""

import math
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.learned import DISPERSION, SIZE, SWING, SWING_LENGTH
from srgm_bayes.bayes.learned.steps import LOG_DISPERSIONS, Step, Steps
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.life import Life

# In units of the window: from the end of the data, closely at first, to where nothing is left of today's swing.
FUTURE_KNOTS = np.exp(0.35 * np.sinh(np.arange(29) / 8))
# With no ceiling on future swings, a few wild draws would set every expected cost.
HIGHEST_RISE = math.log(10)


class Filtered(NamedTuple):
    """`means` and `variances` are those of the swing, given the data so far: a row per step, a column per point."""

    log_likelihood: Floats
    means: Floats
    variances: Floats


def life_of(points: Floats) -> Life:
    return Life(np.ascontiguousarray(points[:, :SWING].T))


def filtered(log: Steps, points: Floats) -> Filtered:
    shares = np.diff(life_of(points).share(log.ends[:, None]), axis=0, prepend=0.0)
    log_means = NUMPY.safe_log(shares) + points[:, SIZE]
    spread, fading = np.exp(2 * points[:, SWING]), -np.exp(-points[:, SWING_LENGTH])
    noise = _Noise.of(points[:, DISPERSION].copy())
    unthinned = np.interp(noise.log, LOG_DISPERSIONS, log.unthinned - log.unthinned.max())
    result = Filtered(unthinned, np.empty(log_means.shape), np.empty(log_means.shape))
    mean, variance = np.zeros(len(points)), spread
    for i, step in enumerate(log.steps):
        memory = np.exp(log.gaps[i] * fading)
        mean, variance = mean * memory, spread + (variance - spread) * memory * memory
        own = noise if step.kept == 1 else _Noise.of(noise.log + math.log(step.kept))
        evidence, mean, variance = _updated(step, log_means[i] + math.log(step.kept), own, mean, variance)
        result.log_likelihood[:] += evidence
        result.means[i], result.variances[i] = mean, variance
    return result


class _Noise(NamedTuple):
    """ln(dispersion), ln(1 + dispersion), and the share of the variance that is Poisson."""

    log: Floats
    log1p: Floats
    poisson: Floats

    @classmethod
    def of(cls, log_dispersion: Floats) -> "_Noise":
        dispersion = np.exp(log_dispersion)
        return cls(log_dispersion, np.log1p(dispersion), 1 / (1 + dispersion))


def _updated(
    step: Step, log_mean: Floats, noise: _Noise, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """One step's log likelihood by Laplace's method, and the swing's new mean and variance."""
    precision, offset = 1 / variance, log_mean - noise.log
    # The search starts between the prior and what the count alone would say.
    weight = (step.count + 0.5) * noise.poisson
    move = weight / (weight + precision) * (math.log(step.count + 0.5) - log_mean - mean)
    swing = mean + np.minimum(move, step.count * variance)
    for _ in range(2):
        log_size, apart = swing + offset, swing - mean
        bursts = np.exp(log_size) * noise.log1p
        ways, slope, bend, twist = step.log_ways(log_size) if step.count else (0.0, 0.0, 0.0, 0.0)
        curvature = np.maximum(bursts - bend, 0.3 * bursts)
        pull, sharpness = slope - bursts - apart * precision, curvature + precision
        move = np.minimum(np.maximum(pull / sharpness, -1.5), 1.5)
        swing = swing + move
    peak = ways - bursts + move * pull - (apart * apart * precision + move * move * sharpness) / 2
    # The likelihood falls faster above its peak than below, which puts the mean under the mode.
    lean = np.maximum(bursts - twist, 0.0)
    variance_after = 1 / (sharpness + np.maximum(lean * move, -curvature / 2))
    shift = np.minimum(lean * variance_after * variance_after / 2, 0.5)
    evidence = peak + step.count * (noise.log - noise.log1p) + np.log(variance_after * precision) / 2
    return evidence, swing - shift, variance_after


def knots_of(log: Steps) -> Floats:
    return np.concatenate([log.middles, FUTURE_KNOTS])


def paths(log: Steps, points: Floats, means: Floats, variances: Floats, noise: Floats) -> Floats:
    """The swing at each knot, as (knots, points). `noise` is standard normal, and its first rows matter most."""
    spread, length = np.exp(2 * points[:, SWING]), np.exp(points[:, SWING_LENGTH])
    past, ages = len(log.steps), log.age(knots_of(log))
    memory = np.exp(-np.diff(ages)[:, None] / length)
    swings, rows = np.empty((len(ages), len(points))), iter(noise)
    swings[past - 1] = means[-1] + np.sqrt(variances[-1]) * next(rows)
    for i in range(past, len(ages)):
        swings[i] = memory[i - 1] * swings[i - 1] + np.sqrt(spread * (1 - memory[i - 1] ** 2)) * next(rows)
    for i in reversed(range(past - 1)):
        gain = memory[i] * variances[i] / (spread + (variances[i] - spread) * memory[i] ** 2)
        doubt = np.sqrt(np.maximum(variances[i] * (1 - gain * memory[i]), 0))
        swings[i] = means[i] + gain * (swings[i + 1] - memory[i] * means[i]) + doubt * next(rows)
    stretch, lasting = np.gradient(ages[past:])[:, None] / length, np.exp((ages[past - 1] - ages[past:, None]) / length)
    swings[past:] = _averaged(swings[past:], lasting * swings[past - 1], spread * (1 - lasting**2), stretch)
    ceiling = np.maximum(swings[past - 1], 0) + HIGHEST_RISE
    swings[past:] = np.minimum(swings[past:], ceiling)
    return swings


def _averaged(future: Floats, expected: Floats, variance: Floats, stretch: Floats) -> Floats:
    """A knot stands for a stretch, so it keeps only the variance of the average over it, and the same mean rate."""
    kept = 2 * (stretch + np.expm1(-stretch)) / stretch**2
    kept[-1] = 0.0
    return expected + np.sqrt(kept) * (future - expected) + (1 - kept) * variance / 2
