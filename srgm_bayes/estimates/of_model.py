"""The curves of one model's draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srgm_bayes.models.arrays import Array
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.covariates.curves import CovariateCurves
from srgm_bayes.models.covariates.formulas import Covariates
from srgm_bayes.models.curves import Curves, ParametricCurves, on_clock
from srgm_bayes.models.interfailure.curves import DepletingCurves, InterFailureCurves


def model_curves(
    model: Model,
    values: Mapping[str, Array],
    unit: float,
    dispersion: Array = 0.0,
    *,
    clock: Clock | None = None,
    unlimited: Array = False,
) -> Curves:
    """Curves from a number or an array of draws for each parameter, on the model's clock if it has one."""
    given = (dispersion, unlimited, *(values[name] for name in model.parameter_names))
    if all(isinstance(value, float | bool) for value in given):
        noise, endless, *columns = np.array(given, dtype=float)[:, None, None]
    else:
        noise, endless, *columns = np.broadcast_arrays(*(np.asarray(v, dtype=float).reshape(-1, 1) for v in given))
    kind: Any = ParametricCurves if model.poisson else DepletingCurves if model.bounded else InterFailureCurves
    kind = CovariateCurves if isinstance(model, Covariates) else kind
    curves = kind(model, dict(zip(model.parameter_names, columns, strict=True)), unit, noise, endless > 0)
    return on_clock(curves, clock or model.clock)
