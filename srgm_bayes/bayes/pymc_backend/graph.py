"""Models and their likelihood as PyMC graphs."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from srgm_bayes.bayes.joint_prior import Normals, SharedPrior, as_normals, coordinate
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.bayes.problem import BINS_FOR_TIMES, Problem
from srgm_bayes.bayes.pymc_backend.distributions import bursty_counts, random_variable
from srgm_bayes.bayes.pymc_backend.interfailure import observe_interfailure_times
from srgm_bayes.bayes.pymc_backend.tensors import TENSORS
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.models import registry
from srgm_bayes.models.arrays import NUMPY, Array
from srgm_bayes.models.base import Model
from srgm_bayes.models.correction.family import Fixes, WithFixes
from srgm_bayes.models.interfailure.formulas import InterFailureModel
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.process import bind
from srgm_bayes.models.simulate import failure_times


def pymc_likelihood(
    data: FailureData, model: str | Model, params: Params, *, name: str = "failures", dispersion: Any = None
) -> Any:
    """Add a log to the enclosing PyMC model, as an observed variable.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    model : str or Model
        A model, or its name from `models.names`.
    params : dict
        The model's parameters, as numbers or tensors in the data's units.
    name : str, default "failures"
        The name of the observed variable.
    dispersion : float or tensor, optional
        It makes counts negative binomial, with a variance of 1 + dispersion times the mean. Failure times are then
        binned.

    Returns
    -------
    TensorVariable
        The observed variable, with a term for each interval or failure.

    Raises
    ------
    DataError
        If a parameter is missing or unknown.

    See Also
    --------
    from_idata

    Examples
    --------
    >>> import pymc as pm
    >>> import srgm_bayes as sb
    >>> with pm.Model():
    ...     params = {"theta": pm.LogNormal("theta", 4.8, 0.5), "b": pm.LogNormal("b", -2, 1)}
    ...     failures = sb.pymc_likelihood(sb.datasets.load("tandem"), "goel_okumoto", params)
    >>> failures.name
    'failures'
    """
    process = bind(registry.get(model), require_data(data))
    model = process.model
    params = {**model.checked({}), **params}
    for key in params:
        if key not in model.parameter_names:
            raise unknown(f"parameter of {model.name}", key, model.parameter_names)
    if missing := [key for key in model.parameter_names if key not in params]:
        raise DataError(f"{model.name} also needs a value for: {', '.join(missing)}.")
    bins = BINS_FOR_TIMES if dispersion is not None and data.kind == "times" else None
    return observe(name, process.observations(bins, unit=1.0), model, params, dispersion)


def swappable_inputs(problem: Problem) -> dict[str, Any]:
    """Everything that `reusable_model` takes from the data."""
    observed = problem.observed if problem.effort else problem.observed.condensed()
    inputs = {**problem.constants, "x": observed.x, "weights": observed.weights}
    if "m_end" in problem.variables and "m_end" not in problem.given and not problem.defaults.shared:
        assert isinstance(prior := problem.variables["m_end"], Prior)
        inputs["m_end_scale"] = prior.scale
    return {f"input_{name}": np.array(value, dtype=float) for name, value in inputs.items()}


def reusable_model(problem: Problem) -> pm.Model:
    """The same posterior with its data in `pm.Data`, so that one compiled function serves any data of this kind."""
    with pm.Model() as graph:
        inputs = {name.removeprefix("input_"): pm.Data(name, v) for name, v in swappable_inputs(problem).items()}
        values = {}
        for name, prior in problem.variables.items():
            if name == "m_end" and "m_end_scale" in inputs and isinstance(prior, Prior):
                share = pm.Gamma("m_end_share", prior.shapes[0], 1.0, initval=0.05)
                values[name] = pm.Deterministic(name, share * inputs["m_end_scale"])
            else:
                values[name] = random_variable(name, prior)
        if problem.defaults.shared:
            pm.Potential("history", _log_ratio(problem.defaults.shared, values, problem.defaults.priors))
        observed = replace(
            problem.observed, x=inputs["x"], weights=inputs["weights"], end=inputs["end"], unit=1.0, constant=0.0
        )
        observe_problem(problem, observed, values, inputs)
    return graph


def _log_ratio(shared: SharedPrior, values: Params, defaults: Mapping[str, Prior]) -> Array:
    point = pt.stack([coordinate(name, values[name], TENSORS) for name in shared.names])

    def log_density(normals: Normals) -> Array:
        white = (normals.whiteners * (point - normals.means)[:, None]).sum(axis=2)
        return pt.logsumexp(normals.log_heights - (white**2).sum(axis=1) / 2)

    return log_density(shared.normals) - log_density(as_normals([defaults[name] for name in shared.names]))


def observe_problem(problem: Problem, observed: Observations, values: Params, constants: Params) -> Params:
    state = problem.state(values, TENSORS, constants)
    if state.effort:
        ends = problem.effort_ends(state.effort, TENSORS)
        spent, mean, sd = problem.effort_terms(ends, values["effort_noise"], TENSORS)
        pm.Normal("effort", mean, sd, observed=spent)
        observed = replace(observed, x=ends)
    observe("failures", observed, problem.model, state.shape, state.dispersion, state.factor)
    return state.params


def observe(name: str, observed: Observations, model: Model, p: Params, dispersion: Array, factor: Array = 1.0) -> Any:
    """The data as a draw from `factor` times the curve. Outside the formula, the factor keeps the graph small."""
    p = {key: float(value) if isinstance(value, Real) else value for key, value in p.items()}
    if isinstance(model, InterFailureModel):
        return observe_interfailure_times(name, model, p, factor)
    if not observed.is_counts:
        return _observe_times(name, observed, model, p, factor)
    if isinstance(observed, WithFixes):
        _observe_fixes("fixes" if name == "failures" else f"{name}_fixes", observed.fixes, p, dispersion, factor)
    log_means = model.log_interval_means(pt.as_tensor(observed.x), p, TENSORS) + TENSORS.log(factor)
    return _observe_counts(name, pt.exp(pt.maximum(log_means, -300.0)), dispersion, observed.weights.astype("int64"))


def _observe_counts(name: str, mean: Array, dispersion: Array, counts: Array) -> Any:
    if dispersion is None:
        return pm.Poisson(name, mean, observed=counts)
    return bursty_counts(name, mean, dispersion, counts)


def _observe_fixes(name: str, fixes: Fixes, p: Params, dispersion: Array, factor: Array) -> Any:
    counts = fixes.fixed.astype("int64")
    if fixes.model.observes == "poisson":
        tensors = {key: pt.as_tensor(x, dtype="float64") if isinstance(x, float) else x for key, x in p.items()}
        return _observe_counts(name, factor * fixes.means(tensors, TENSORS)[0], dispersion, counts)

    def logp(value: Array, rate: Array) -> Array:
        return fixes.binomial_terms(rate, TENSORS, value.astype("float64"))

    def random(rate: Array, rng: np.random.Generator, size: Any) -> Array:
        return fixes.binomial_draws(np.broadcast_to(rate, size), rng)

    rate = pt.as_tensor(p["fix_rate"], dtype="float64")
    return pm.CustomDist(name, rate, logp=logp, random=random, observed=counts, dtype="int64")


def _observe_times(name: str, observed: Observations, model: Model, p: Params, factor: Array) -> Any:
    """Each term is that of the time since the failure before. Predictive draws keep the observed number of failures."""
    unknowns, unit = [key for key, value in p.items() if not isinstance(value, float)], observed.unit

    def logp(value: Array, weights: Array, end: Array, factor: Array, *values: Array) -> Array:
        given = {**p, **dict(zip(unknowns, values, strict=True))}
        log_rates = model.log_intensity(value / unit, given, TENSORS) + pt.log(factor)
        if not isinstance(observed.weights, np.ndarray):
            # Only the sum is wanted, which is quicker.
            return weights * (log_rates - factor * model.mean(end, given, TENSORS) / weights.sum())
        means = factor * model.mean(pt.where(np.arange(observed.n) < observed.n - 1, value / unit, end), given, TENSORS)
        return log_rates + observed.constant / observed.n - (means - TENSORS.previous(means))

    def random(_: Array, end: Array, __: Array, *values: Array, rng: np.random.Generator, size: Any) -> Array:
        given = {**p, **{key: np.ravel(value)[0] for key, value in zip(unknowns, values, strict=True)}}
        return unit * failure_times(lambda t: model.mean(t, given, NUMPY), np.ravel(end)[0], rng, tuple(size))

    end, factor = (pt.as_tensor(value, dtype="float64") for value in (observed.end, factor))
    times = observed.x if unit == 1 else observed.x * unit
    inputs = (observed.weights, end, factor, *(p[key] for key in unknowns))
    return pm.CustomDist(name, *inputs, logp=logp, random=random, observed=times)
