"""Failure times as draws from a model of inter-failure times."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from srgm_bayes.bayes.pymc_backend.tensors import TENSORS
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.interfailure.formulas import InterFailureModel
from srgm_bayes.models.parameters import Params


def observe_interfailure_times(name: str, model: InterFailureModel, p: Params, factor: Array) -> Any:
    """A term per failure, with the quiet time after the last failure in the last. `factor` multiplies the rate.

    Predictive draws are the times of as many failures as were observed.
    """
    if model.n == 0:
        return pm.Poisson(name, pt.atleast_1d(factor * model.mean_at_end(model.end, p, TENSORS)), observed=[0])
    numbers, names = np.arange(1, model.n + 1), model.parameter_names

    def logp(value: Array, factor: Array, *values: Array) -> Array:
        given, gaps = dict(zip(names, values, strict=True)), value - TENSORS.previous(value)
        quiet = model.exposure(model.n + 1, pt.maximum(model.end - value[-1], 0.0), given, TENSORS)
        exposure = model.exposure(numbers, gaps, given, TENSORS) + (numbers == model.n) * quiet
        return model.log_hazard(numbers, gaps, given, TENSORS) + pt.log(factor) - factor * exposure

    def random(factor: Array, *values: Array, rng: np.random.Generator, size: Any) -> Array:
        given = {key: np.ravel(value)[0] for key, value in zip(names, values, strict=True)}
        return np.cumsum(model.age_at(numbers, rng.standard_exponential(size) / np.ravel(factor)[0], given), axis=-1)

    inputs = (
        pt.as_tensor(np.float64(value) if isinstance(value, float) else value)
        for value in (factor, *(p[key] for key in names))
    )
    return pm.CustomDist(name, *inputs, logp=logp, random=random, observed=np.array(model.times))
