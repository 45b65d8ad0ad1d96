"""`from_idata`: the user's own trace as an estimate."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.problem import Noise
from srgm_bayes.bayes.traces import Trace, traced_posterior
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.default.components import Component
from srgm_bayes.default.latent import knots_of
from srgm_bayes.default.parameters import NAMES, Parameters
from srgm_bayes.default.sampler import curves_of, normal_noise
from srgm_bayes.default.steps import Steps
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.forecasters.bayes import Bayes, announced
from srgm_bayes.forecasters.informed import beside_no_priors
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
) -> Posterior | Component:
    """Turn your own PyMC trace into an estimate, from which decisions can be made.

    Parameters
    ----------
    trace : InferenceData, DataTree or Dataset
        What ``pm.sample`` returned, or its posterior group. Parameters are in the data's units.
    data : FailureTimes or FailureCounts
        The log that the trace was fitted to.
    model : str or Model
        A model, or its name from `models.names`.
    names : dict, optional
        Your variable for each parameter that you named otherwise, or a DataArray of its draws. A variable "dispersion"
        makes the noise negative binomial.
    fixed : dict of float, optional
        The parameters that were constants.
    effort : str, optional
        The effort curve that `pymc_model` was given.

    Returns
    -------
    Posterior
        Its `sampler` is "own".

    Raises
    ------
    DataError
        If a parameter is missing from the trace, or a draw is outside its domain.

    Warns
    -----
    FitWarning
        If the diagnostics are weak, or the data contradict the draws.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.datasets.load("tandem")
    >>> trace = sb.fit_bayes(data, "goel_okumoto").idata
    >>> sb.from_idata(trace, data, "goel_okumoto").sampler
    'own'
    """
    given, data = Trace(trace, names), require_data(data)
    if not (isinstance(model, str) and model == "learned"):
        traced = traced_posterior(given, data, registry.get(model), fixed, effort)
        plain = Bayes(model, fixed=fixed, noise=cast(Noise, traced.noise), sampler="importance", effort=effort or None)
        return announced(beside_no_priors(traced, plain, Fitting(data)))
    if fixed or effort:
        raise DataError('The model "learned" has no fixed parameters and no effort curve.')
    chains = {name: given.values(name) for name in NAMES}
    variables, (sampled, cautions) = {name: values.ravel() for name, values in chains.items()}, given.judged(chains)
    estimate = Component(
        name="learned",
        data=data,
        status="weak" if cautions else "converged",
        evidence=Evidence(diagnostics=tuple(cautions)),
        diagnostics=sampled.diagnostics,
        log_marginal_likelihood=None,
        variables=variables,
        curves=_learned_curves(Steps(data), variables, given.values("swings", extra=1)),
        chains=given.chains,
    )
    return announced(estimate)


def _learned_curves(steps: Steps, variables: Mapping[str, np.ndarray], innovations: np.ndarray) -> Curves:
    """`innovations` is the standard normal noise of each step, from which the latent path so far follows exactly."""
    if innovations.shape[-1] != len(steps.items):
        raise DataError(
            f"The trace has {innovations.shape[-1]} swings, but these data need {len(steps.items)}. Pass its data."
        )
    if min(values.min() for values in variables.values()) <= 0 or variables["stragglers"].max() >= 1:
        raise DataError('The trace has values outside the domain of the model "learned".')
    p = Parameters.from_user_units(variables, steps.window)
    latent = np.exp(p.log_latent_sd) * innovations.reshape(len(p.log_size), -1).T
    for i in range(1, len(latent)):
        memory = np.exp(-steps.gaps[i] * np.exp(-p.log_latent_length))
        latent[i] = memory * latent[i - 1] + np.sqrt(1 - memory**2) * latent[i]
    noise = np.random.default_rng(0).permutation(normal_noise(len(p.log_size), len(knots_of(steps)))).T
    return curves_of(steps, p, latent, np.zeros_like(latent), noise)
