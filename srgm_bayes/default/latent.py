"""The latent log intensity: an Ornstein-Uhlenbeck process in the age of `Steps`.

A filter integrates it out of the likelihood, keeping a normal distribution for its value after each step.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.default.detection import CELLS_AT_ONCE
from srgm_bayes.default.parameters import Parameters
from srgm_bayes.default.steps import LOG_DISPERSIONS, Step, Steps
from srgm_bayes.models.arrays import NUMPY

# In units of the window: from the end of the data, closely at first, to where nothing is left of today's latent value.
FUTURE_KNOTS = np.exp(0.35 * np.sinh(np.arange(29) / 8))
# With no ceiling on its future values, a few wild draws would set every expected cost.
HIGHEST_RISE = math.log(10)
DRAWS_AT_ONCE = 8192


class Filtered(NamedTuple):
    """`means` and `variances` are the latent value's, given the data so far, as (steps, draws)."""

    log_likelihood: Floats
    means: Floats
    variances: Floats


def filtered(steps: Steps, *sets: Parameters) -> Filtered:
    """The draws of all the `sets`, one after another.

    It runs in single precision, which is twice as quick. That errs by far less than Laplace's method does.
    """
    log_means = np.hstack([_log_means(steps, p) for p in sets])
    rest = np.hstack([[p.log_latent_sd, p.log_latent_length, p.log_dispersion] for p in sets], dtype=np.float32)
    unthinned = np.zeros(rest.shape[1])
    if steps.unthinned.any():
        unthinned += np.interp(rest[2], LOG_DISPERSIONS, steps.unthinned - steps.unthinned.max())
    result = Filtered(unthinned, np.empty_like(log_means), np.empty_like(log_means))
    for part in _blocks(len(unthinned), DRAWS_AT_ONCE):
        stationary, fading, noise = np.exp(2 * rest[0, part]), -np.exp(-rest[1, part]), _Noise.of(rest[2, part])
        mean, variance = np.zeros_like(stationary), stationary
        for i, (step, gap) in enumerate(zip(steps.items, steps.gaps.tolist(), strict=True)):
            memory = np.exp(gap * fading)
            kept = memory * memory
            mean, variance = mean * memory, stationary * (1 - kept) + variance * kept
            own = noise if step.kept == 1 else _Noise.of(noise.log + math.log(step.kept))
            evidence, mean, variance = _updated(step, log_means[i, part] + math.log(step.kept), own, mean, variance)
            result.log_likelihood[part] += evidence
            result.means[i, part], result.variances[i, part] = mean, variance
    return result


def _blocks(count: int, most: int) -> list[slice]:
    size = -(-count // -(-count // most))
    return [slice(start, start + size) for start in range(0, count, size)]


def _log_means(steps: Steps, p: Parameters) -> np.ndarray:
    """Differences of shares need double precision."""
    found = np.empty((len(steps.ends), len(p.log_size)), dtype=np.float32)
    before: Floats | float = 0.0
    for part in _blocks(len(steps.ends), max(CELLS_AT_ONCE // len(p.log_size), 1)):
        shares = p.detection.share(steps.ends[part, None])
        gains = shares.copy()
        gains[0] -= before
        gains[1:] -= shares[:-1]
        found[part], before = NUMPY.safe_log(gains) + p.log_size, shares[-1]
    return found


class _Noise(NamedTuple):
    """ln(dispersion), ln(1 + dispersion), and the share of the variance that is Poisson."""

    log: Floats
    log1p: Floats
    poisson: Floats

    @classmethod
    def of(cls, log_dispersion: np.ndarray) -> "_Noise":
        dispersion = np.exp(log_dispersion)
        return cls(log_dispersion, np.log1p(dispersion), 1 / (1 + dispersion))


def _updated(
    step: Step, log_mean: Floats, noise: _Noise, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """One step's log likelihood by Laplace's method, and the latent value's new mean and variance."""
    precision, offset = 1 / variance, log_mean - noise.log
    # The search starts between the prior and what the count alone would say.
    weight = (step.count + 0.5) * noise.poisson
    move = weight / (weight + precision) * (math.log(step.count + 0.5) - log_mean - mean)
    latent = mean + np.minimum(move, step.count * variance)
    for last in (False, True):
        log_size, apart = latent + offset, latent - mean
        clusters = np.exp(log_size) * noise.log1p
        ways, first, second, third = step.log_ways(log_size, whole=last) if step.count else (0.0, 0.0, 0.0, 0.0)
        curvature = np.maximum(clusters - second, 0.3 * clusters)
        gradient, precision_after = first - clusters - apart * precision, curvature + precision
        move = np.minimum(np.maximum(gradient / precision_after, -1.5), 1.5)
        latent = latent + move
    peak = ways - clusters + move * gradient - (apart * apart * precision + move * move * precision_after) / 2
    # The likelihood falls faster above its peak than below, which puts the mean under the mode.
    skew = np.maximum(clusters - third, 0.0)
    variance_after = 1 / (precision_after + np.maximum(skew * move, -curvature / 2))
    shift = np.minimum(skew * variance_after * variance_after / 2, 0.5)
    evidence = peak + step.count * (noise.log - noise.log1p) + np.log(variance_after * precision) / 2
    return evidence, latent - shift, variance_after


def knots_of(steps: Steps) -> Floats:
    return np.concatenate([steps.middles, FUTURE_KNOTS])


def paths(steps: Steps, p: Parameters, means: Floats, variances: Floats, noise: Floats) -> Floats:
    """The latent value at each knot, as (knots, draws). `noise` is standard normal, and its first rows matter most."""
    stationary, length = np.exp(2 * p.log_latent_sd), np.exp(p.log_latent_length)
    past, ages = len(steps.items), steps.age(knots_of(steps))
    memory = np.exp(-np.diff(ages)[:, None] / length)
    latent, future = np.empty((len(ages), len(p.log_size))), len(ages) - past
    latent[past - 1] = means[-1] + np.sqrt(variances[-1]) * noise[0]
    ahead, behind = memory[past - 1 :], memory[: past - 1]
    latent[past:] = np.sqrt(stationary * (1 - ahead**2)) * noise[1 : 1 + future]
    for i in range(past, len(ages)):
        latent[i] += memory[i - 1] * latent[i - 1]
    gains = behind * variances[:-1] / (stationary + (variances[:-1] - stationary) * behind**2)
    unexplained = 1 - gains * behind
    sds = np.sqrt(np.maximum(variances[:-1] * unexplained, 0))
    latent[: past - 1] = means[:-1] * unexplained + sds * noise[len(ages) - 1 : future : -1]
    for i in reversed(range(past - 1)):
        latent[i] += gains[i] * latent[i + 1]
    expected, variance, kept = _ahead(ages[past - 1 :], p, latent[past - 1])
    averaged = expected + np.sqrt(kept) * (latent[past:] - expected) + (1 - kept) * variance / 2
    latent[past:] = np.minimum(averaged, _ceiling(latent[past - 1]))
    return latent


def _ahead(ages: Floats, p: Parameters, latest: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean and variance at each age after the first, where the value is `latest`; and the share `kept`.

    A knot stands for a stretch, so it keeps only the variance of the average over it, and the same mean rate.
    """
    length = np.exp(p.log_latent_length)
    stretch, lasting = np.gradient(ages[1:])[:, None] / length, np.exp((ages[0] - ages[1:, None]) / length)
    kept = 2 * (stretch + np.expm1(-stretch)) / stretch**2
    kept[-1] = 0.0
    return lasting * latest, np.exp(2 * p.log_latent_sd) * (1 - lasting**2), kept


def _ceiling(latest: Floats) -> Floats:
    return np.maximum(latest, 0) + HIGHEST_RISE


def log_mean_ahead(ages: Floats, p: Parameters, latest: Floats) -> Floats:
    """ln E[exp(latent)] at the future knots of `paths`: the mean of a lognormal with a ceiling."""
    expected, variance, kept = _ahead(ages, p, latest)
    log_mean, sd, ceiling = expected + variance / 2, np.maximum(np.sqrt(kept * variance), 1e-9), _ceiling(latest)
    room = (ceiling - log_mean) / sd
    return np.logaddexp(log_mean + special.log_ndtr(room - sd / 2), ceiling + special.log_ndtr(-room - sd / 2))
