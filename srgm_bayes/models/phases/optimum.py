"""Maximum likelihood for a phase-type model, and what its optimum says."""

from collections.abc import Mapping

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.models.base import Model
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.phases.search import HIGHEST, LOWEST, Surface, best_point
from srgm_bayes.models.search import Optimum, Solved
from srgm_bayes.wording.findings import finding

MOST_INTERVALS_SEARCHED = 1500
# A total beyond this multiple of the failures seen is on its way to infinity.
ENDLESS, LARGEST = 1e3, 1e11
FLOORS = np.linspace(LOWEST, 0, 81)
# Means of a phase that fit into the first interval, beyond which counts cannot tell it from an instant.
INSTANT = 12.0


def best_phases(model: Model, data: FailureData, fixed: Mapping[str, float]) -> Solved:
    k = len(model.parameters) // 2
    observed = rough = Observations.of(data, model)
    if not observed.is_counts:
        observed = rough = observed.condensed()
    elif len(observed.x) > MOST_INTERVALS_SEARCHED:
        rough = Observations.of(data.binned(MOST_INTERVALS_SEARCHED), model)
    surface = Surface(observed, k, fixed.get("theta"))
    point, loss, settled = best_point(surface, Surface(rough, k, fixed.get("theta")))
    if not fixed and surface.faults(point[None]).sum() > LARGEST * data.n:
        point, loss = _drawn_back(surface, point)
    faults, rates = surface.faults(point[None])[0, ::-1], np.exp(point[:k][::-1])
    values = dict(
        zip(model.parameter_names, map(float, [faults.sum(), *faults[:-1] / faults.sum(), *rates]), strict=True)
    )
    runaways = _runaways(model, faults, rates, observed, theta_free=not fixed)
    on_edge = not runaways and (not faults.all() or (np.diff(np.log(rates)) < 1e-2).any())
    optimum = Optimum(
        values | dict(fixed), loss - observed.constant, point, settled or bool(runaways), runaways, "theta" in runaways
    )
    findings = (*([finding("phases_on_edge")] if on_edge else []), *observed.findings)
    return Solved(optimum, 2 * k - len(fixed), observed.unit, findings)


def _drawn_back(surface: Surface, point: Floats) -> tuple[Floats, float]:
    """Nearly the same curve with fewer faults, since beside too many the quick phases' shares are lost to rounding."""
    lifted = np.tile(point, (len(FLOORS), 1))
    lifted[:, : surface.k] = np.maximum(point[: surface.k], FLOORS[:, None])
    point = lifted[(surface.faults(lifted).sum(axis=1) <= LARGEST * surface.n).argmax()]
    return point, float(surface.evaluate(point[None])[0][0])


def _runaways(model: Model, faults: Floats, rates: Floats, observed: Observations, theta_free: bool) -> dict[str, int]:
    shares, names = model.parameter_names[1 : len(rates)], model.parameter_names[len(rates) :]
    visited = np.cumsum(faults) > 1e-9 * observed.n
    quickest = INSTANT / observed.x[0] if observed.is_counts else np.exp(HIGHEST - 1)
    found = {}
    for name, rate, used in zip(names, rates, visited, strict=True):
        if not used or rate > quickest:
            found[name] = int(used)
    if theta_free and faults.sum() > ENDLESS * observed.n:
        slowest = names[int(visited.argmax())]
        found |= {"theta": 1, slowest: -1} | dict.fromkeys(shares, 0)
    return found
