"""`from_idata`: the user's own trace as an estimate."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from srgm_bayes.bayes.fit import announced
from srgm_bayes.bayes.learned import NAMES, PACE, SWING, SWING_LENGTH
from srgm_bayes.bayes.learned.sampler import curves_of, normal_noise
from srgm_bayes.bayes.learned.steps import Steps
from srgm_bayes.bayes.learned.swings import knots_of
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.traces import Trace, traced_posterior
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.errors import DataError
from srgm_bayes.forecasting.learned import Learned
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import Curves


def from_idata(
    trace: Any,
    data: FailureData,
    model: str | Model,
    names: Mapping[str, Any] | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    effort: str | None = None,
) -> Posterior | Learned:
    """An estimate from a trace of `pymc_model`, or of your own model around `pymc_likelihood`.

    Weak diagnostics, or draws that the data contradict, raise a `FitWarning` and stay on the result.

    Args:
        trace: What `pm.sample` returned, or its posterior group. Parameters are in the user's units.
        names: Your variable for each parameter that you named otherwise, or a DataArray of its draws. A variable
            "dispersion" makes the noise negative binomial.
        fixed: The parameters that were constants.
        effort: The effort curve that `pymc_model` was given.
    """
    given, data = Trace(trace, names), require_data(data)
    if not (isinstance(model, str) and model == "learned"):
        return announced(traced_posterior(given, data, registry.get(model), fixed, effort))
    if fixed or effort:
        raise DataError('The model "learned" has no fixed parameters and no effort curve.')
    chains = {name: given.values(name) for name in NAMES}
    variables, (sampled, doubts) = {name: values.ravel() for name, values in chains.items()}, given.judged(chains)
    estimate = Learned(
        name="learned",
        data=data,
        status="weak" if doubts else "converged",
        findings=tuple(doubts),
        diagnostics=sampled.diagnostics,
        log_marginal_likelihood=None,
        variables=variables,
        curves=_learned_curves(Steps(data), variables, given.values("swings", extra=1)),
        chains=given.chains,
    )
    return announced(estimate)


def _learned_curves(log: Steps, variables: Mapping[str, np.ndarray], news: np.ndarray) -> Curves:
    """`news` is the standard normal noise of each step, from which the swings so far follow exactly."""
    if news.shape[-1] != len(log.steps):
        raise DataError(f"The trace has {news.shape[-1]} swings, but these data need {len(log.steps)}. Pass its data.")
    if min(values.min() for values in variables.values()) <= 0 or variables["stragglers"].max() >= 1:
        raise DataError('The trace has values outside the domain of the model "learned".')
    points = np.log([variables[name] for name in NAMES]).T
    points[:, PACE] -= math.log(log.window)
    points[:, SWING - 1] = special.logit(variables["stragglers"])
    swings = np.exp(points[:, SWING]) * news.reshape(len(points), -1).T
    for i in range(1, len(swings)):
        memory = np.exp(-log.gaps[i] * np.exp(-points[:, SWING_LENGTH]))
        swings[i] = memory * swings[i - 1] + np.sqrt(1 - memory**2) * swings[i]
    noise = np.random.default_rng(0).permutation(normal_noise(len(points), len(knots_of(log)))).T
    return curves_of(log, points, swings, np.zeros_like(swings), noise)
