"""Maximum likelihood for the gap models that the general search does not serve best."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import optimize, special

from srgm_bayes.data.failures import FailureData
from srgm_bayes.models.interfailure.formulas import JelinskiMoranda, LittlewoodVerrall
from srgm_bayes.models.search import Likelihood, Optimum, Solved, search, solved

# In multiples of the failures seen: where rounding takes over the equation, and what stands for no limit.
MOST_RESOLVED, ENDLESS = 1e4, 1e9


def jelinski_moranda(model: JelinskiMoranda, data: FailureData, fixed: Mapping[str, float]) -> Solved | None:
    """The data enter through the sum of the failure times alone, which leaves one equation for the faults left."""
    n, summed = data.n, float(model.times.sum()) / data.end
    if fixed or n < 2 or summed == 0:
        return None

    def slope(left: float) -> float:
        return float(special.digamma(left + n + 1) - special.digamma(left + 1)) * (left + summed) - n

    if summed >= (n + 1) / 2:
        left, runaways = ENDLESS * n, {"N": 1, "phi": -1}
    elif slope(0.0) <= 0:
        left, runaways = 0.0, {"N": -1}
    elif slope(MOST_RESOLVED * n) < 0:
        upper = n if slope(n) < 0 else MOST_RESOLVED * n
        left, runaways = optimize.brentq(slope, 0.0, upper, xtol=1e-11), {}
    else:
        return None
    phi = n / (data.end * (left + summed))
    log_rates = n * math.log(left) if left > MOST_RESOLVED * n else math.lgamma(left + n + 1) - math.lgamma(left + 1)
    loss = n - n * math.log(phi) - log_rates
    return Solved(Optimum({"N": n + left, "phi": phi}, loss, np.zeros(1), True, runaways, "phi" in runaways), 2, 1.0)


def littlewood_verrall(model: LittlewoodVerrall, data: FailureData, fixed: Mapping[str, float]) -> Solved | None:
    """A gap of zero makes the likelihood unbounded at an edge, so an interior maximum is preferred to it."""
    if model.gaps.all():
        return None
    objective = Likelihood(data, model, fixed)
    if (best := search(objective)).runaways:
        inner = search(objective, near=np.zeros(len(objective.space.free)), alone=True)
        spiked = best.runaways.get("b0") == -1 or (best.runaways.get("b1") == 1 and model.gaps[0] == 0)
        best = inner if spiked else best
    return solved(objective, best)
