"""The families of models of inter-failure times, and the processes that they give."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import optimize, special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData, FailureTimes
from srgm_bayes.errors import DataError
from srgm_bayes.limits import MOST_TABLED, require_room
from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import ParametricCurves
from srgm_bayes.models.interfailure.curves import DepletingCurves, InterFailureCurves, InterFailureStretches
from srgm_bayes.models.interfailure.formulas import (
    Geometric,
    InterFailureModel,
    JelinskiMoranda,
    LittlewoodVerrall,
    LittlewoodVerrallQuadratic,
)
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.process import Family, Process
from srgm_bayes.models.search import Likelihood, Optimum, Solved, search, solved
from srgm_bayes.models.stretches import Stretches
from srgm_bayes.wording.findings import Finding, finding

# In multiples of the failures seen: where rounding takes over the equation, and what stands for no limit.
MOST_RESOLVED, ENDLESS = 1e4, 1e9
NOTICEABLE_SHARE = 0.05


class InterFailureProcess(Process):
    model: InterFailureModel
    curves_type = InterFailureCurves
    smooth = False

    def binned(self, bins: int | None) -> FailureData:
        if bins is not None:
            raise DataError(
                f"{self.model.name} models each time between failures, so it takes no bins and no other noise."
            )
        return self.data

    def least_squares(self, fixed: Mapping[str, float], near: Floats | None = None) -> Solved:
        raise DataError(f"{self.model.name} has no curve of its own for least squares to fit. Use maximum likelihood.")

    def stretches(self, data: FailureData, cells: int) -> Stretches:
        return InterFailureStretches(self.data if self.data.n else data)

    def require_room(self, draws: int) -> None:
        require_room(draws, self.data.n, "failures", MOST_TABLED)


class JelinskiMorandaProcess(InterFailureProcess):
    curves_type = DepletingCurves

    def across_releases(self) -> tuple[Model, str | None]:
        """Its usual coordinate is N less this log's failures, which cannot describe a smaller release."""
        return self.model.family, "N"

    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        """The data enter through the sum of the failure times alone, which leaves one equation for the faults left."""
        data = self.data
        n, summed = data.n, float(self.model.times.sum()) / data.end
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
        log_rates = (
            n * math.log(left) if left > MOST_RESOLVED * n else math.lgamma(left + n + 1) - math.lgamma(left + 1)
        )
        loss = n - n * math.log(phi) - log_rates
        return Solved(
            Optimum({"N": n + left, "phi": phi}, loss, np.zeros(1), True, runaways, "phi" in runaways), 2, 1.0
        )


class LittlewoodVerrallProcess(InterFailureProcess):
    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        """Tied failures make the likelihood unbounded at an edge, so an interior maximum is preferred to it."""
        if self.model.inter_failure_times.all():
            return None
        objective = Likelihood(self.observations(), self.model, fixed)
        if (best := search(objective)).runaways:
            inner = search(objective, near=np.zeros(len(objective.space.free)), alone=True)
            spiked = best.runaways.get("b0") == -1 or (
                best.runaways.get("b1") == 1 and self.model.inter_failure_times[0] == 0
            )
            best = inner if spiked else best
        return solved(objective, best)

    def findings(self, curves: ParametricCurves) -> tuple[Finding, ...]:
        found = [finding("zero_gaps", count=ties)] if (ties := int((self.model.inter_failure_times == 0).sum())) else []
        if (share := float(np.mean(curves.values["b1"] < 0))) > NOTICEABLE_SHARE:
            found.append(finding("gaps_shrink", share=share, sure="in_fit" if share == 1 else "in_some_draws"))
        return tuple(found)


class InterFailureFamily(Family):
    takes_clock = unit_free = False

    def __init__(self, formulas: type[InterFailureModel], process_type: type[InterFailureProcess]) -> None:
        self._formulas, self._process_type = formulas, process_type
        self._at_start = start = self.bind(None, False).model
        self.name, self.aliases, self.__doc__ = start.name, start.aliases, formulas.__doc__
        self.parameters, self.scale, self.bounded = start.parameters, start.scale, start.bounded

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        if not isinstance(data, FailureTimes | None):
            raise DataError(
                f"{self.name} models the times between failures, so it needs failure times, and these are counts per "
                "interval. Give the time of each failure, or use a model for counts, such as goel_okumoto."
            )
        return self._process_type(self._formulas(self, data, self._process_type), data)

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        return self._at_start.mean(t, p, xp)

    def remaining(self, t: Array, p: Params) -> Array:
        return self._at_start.remaining(t, p)

    def total_parameter(self) -> str | None:
        return self._at_start.total_parameter()


INTERFAILURE_MODELS = (
    InterFailureFamily(JelinskiMoranda, JelinskiMorandaProcess),
    InterFailureFamily(Geometric, InterFailureProcess),
    InterFailureFamily(LittlewoodVerrall, LittlewoodVerrallProcess),
    InterFailureFamily(LittlewoodVerrallQuadratic, LittlewoodVerrallProcess),
)
