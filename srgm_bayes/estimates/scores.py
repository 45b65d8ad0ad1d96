"""Scores of a forecast against what happened."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.models.likelihood import negative_binomial_log_pmf


def crps(draws: ArrayLike, outcome: float) -> float:
    """The continuous ranked probability score of ln(1 + count); lower is better."""
    x = np.sort(np.log1p(np.ravel(draws)))
    spread = (2 * np.arange(1, len(x) + 1) - len(x) - 1) @ x / len(x) ** 2
    return float(np.abs(x - np.log1p(outcome)).mean() - spread)


def log_score(estimate: Estimate, horizon: float, outcome: int) -> float:
    """ln of the predictive probability of `outcome` failures in the next `horizon`, with the noise summed exactly."""
    curves, now = estimate.curves, np.array([[estimate.now]])
    means = np.clip(curves.increment(now, now + horizon), 1e-280, 1e200)
    log_pmf = negative_binomial_log_pmf(float(outcome), means, np.maximum(curves.dispersion, 1e-12))
    return float(special.logsumexp(log_pmf) - np.log(len(means)))
