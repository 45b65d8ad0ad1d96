"""The density of a user's PyMC distribution, for the samplers that compile nothing."""

import warnings
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import rvs_in_graph
from pytensor.compile.mode import Mode

from srgm_bayes.bayes.tabulated import Tabulated

INTERPRETED = Mode(linker="py", optimizer=None)


def support_of(distribution: Any) -> tuple[float, float]:
    """Where PyMC's own transform can reach."""
    with pm.Model(model=None) as graph:
        variable = graph.register_rv(distribution.owner.clone().outputs[distribution.index], "value")
    if (transform := graph.rvs_to_transforms[variable]) is None:
        return -np.inf, np.inf
    ends = transform.backward(pt.as_tensor(np.array([-800.0, 800.0])), *variable.owner.inputs)
    low, high = np.sort(pytensor.function([], ends, mode=INTERPRETED)())
    return float(low), float(high)


@np.errstate(all="ignore")
def tabulated(distribution: Any, lower: float, upper: float) -> Tabulated | None:
    """Cut to the domain from `lower` to `upper`. None if it is improper, or depends on other random variables."""
    value = pt.dvector("value")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if rvs_in_graph(logp := pm.logp(distribution, value)):
                return None
            (low, high), log_density = support_of(distribution), pytensor.function([value], logp, mode=INTERPRETED)
        except (NotImplementedError, RuntimeError, TypeError, ValueError):
            return None
        return Tabulated.of(log_density, max(low, lower), min(high, upper)) if low < upper and high > lower else None
