"""Scores of a forecast against what happened."""

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.estimates.estimate import Estimate


def crps(draws: ArrayLike, outcome: float) -> float:
    """The continuous ranked probability score of ln(1 + count); lower is better."""
    x = np.sort(np.log1p(np.ravel(draws)))
    spread = (2 * np.arange(1, len(x) + 1) - len(x) - 1) @ x / len(x) ** 2
    return float(np.abs(x - np.log1p(outcome)).mean() - spread)


def log_score(estimate: Estimate, horizon: float, outcome: int) -> float:
    """ln of the predictive probability of `outcome` failures in the next `horizon`, with the noise summed exactly."""
    return estimate.curves.log_chance_ahead(np.array([[estimate.now]]), horizon, outcome)
