"""The default model as a PyMC graph."""

from collections.abc import Sequence

import numpy as np

from srgm_bayes.bayes.pymc_backend.distributions import bursty_counts
from srgm_bayes.bayes.pymc_backend.libraries import pm, pt
from srgm_bayes.bayes.pymc_backend.tensors import TENSORS
from srgm_bayes.data.failures import FailureData
from srgm_bayes.default.detection import SHAPE_NAMES, DetectionTimes
from srgm_bayes.default.parameters import NAMES, Parameters
from srgm_bayes.default.prior import shipped
from srgm_bayes.default.steps import Steps
from srgm_bayes.models.arrays import Array
from srgm_bayes.multilevel.pymc_backend import release_points


def learned_model(data: FailureData, history: Sequence[FailureData]) -> pm.Model:
    """With a history, the component like_history; without, the mixture of the components that have a limit."""
    with pm.Model() as graph:
        if history:
            points = release_points(shipped().hierarchy(data.n), NAMES, len(history) + 1)
            _observe("earlier_failures", "earlier_swings", history, points[:-1], data.end)
        else:
            points = _point_without_history(data.n)[None]
        _observe("failures", "swings", [data], points[-1:], data.end)
        values = {name: pt.exp(points[-1, i]) for i, name in enumerate(NAMES)}
        values |= {"pace": values["pace"] * data.end, "stragglers": pt.sigmoid(points[-1, NAMES.index("stragglers")])}
        for name, value in values.items():
            pm.Deterministic(name, value)
    return graph


def _point_without_history(failures: int) -> Array:
    learned = shipped()
    parts = [(chance, learned.prior(name, failures)) for name, chance in learned.weights(failures).items()]
    limited = [(chance, prior) for chance, prior in parts if prior.means.shape[1] == len(NAMES)]
    shares = np.concatenate([chance * prior.shares for chance, prior in limited])
    means, covariances = np.vstack([p.means for _, p in limited]), np.vstack([p.covariances for _, p in limited])
    start = np.append(shares @ means[:, :-1] / shares.sum(), 0.0)
    point = pm.Mixture("point", shares / shares.sum(), pm.MvNormal.dist(means, covariances), initval=start)
    share = DetectionTimes([point[i] for i in range(len(SHAPE_NAMES))], TENSORS).share(1.0)
    log_size = Parameters.of(point[None]).log_size + np.log(failures + 1) - pt.log(share)
    return pt.concatenate([point[:-1], log_size])


def _observe(name: str, noise_name: str, releases: Sequence[FailureData], points: Array, window: float) -> None:
    """The cells of all the releases, end to end."""
    all_steps = [Steps(release, window) for release in releases]
    release = np.repeat(np.arange(len(all_steps)), [len(steps.items) for steps in all_steps])
    first, own = np.diff(release, prepend=-1) > 0, Parameters.of(points[release])
    ends = np.concatenate([steps.ends * steps.window / window for steps in all_steps])
    ages = np.concatenate([steps.age(steps.middles) for steps in all_steps])
    shares = DetectionTimes([own.shape[:, i] for i in range(len(SHAPE_NAMES))], TENSORS).share(pt.as_tensor(ends))
    shares = pt.maximum(shares - TENSORS.previous(shares) * ~first, 1e-14)
    fading, gaps = pt.exp(-own.log_latent_length), np.where(first, 1.0, np.diff(ages, prepend=0.0))
    innovations = pt.where(first, 1.0, pt.sqrt(-pt.expm1(-2 * gaps * fading))) * pm.Normal(
        noise_name, shape=len(release)
    )
    # Each step's latent value sums the innovations of the steps before it in its release, faded by their age.
    before = np.arange(len(release))[:, None] - np.arange(max(len(steps.items) for steps in all_steps))
    known = before >= np.flatnonzero(first)[release, None]
    before = before * known
    memory = known * pt.exp(-(ages[:, None] - ages[before]) * known * fading[:, None])
    latent = pt.exp(own.log_latent_sd) * (memory * innovations[before]).sum(axis=1)
    step = np.concatenate([steps.owner + start for steps, start in zip(all_steps, np.flatnonzero(first), strict=True)])
    means = (shares * pt.exp(own.log_size + latent))[step] * np.concatenate([steps.portions for steps in all_steps])
    dispersion, counts = pt.exp(own.log_dispersion)[step], np.concatenate([steps.cells.counts for steps in all_steps])
    bursty_counts(name, means, dispersion, counts)
