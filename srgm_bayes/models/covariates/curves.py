"""Software that is tested one way and then used another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.limits import MOST_TABLED, require_room
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.covariates.formulas import CovariateModel
from srgm_bayes.models.curves import Curves, ParametricCurves, Rows
from srgm_bayes.models.parameters import Params


@dataclass(frozen=True, eq=False)
class CovariateCurves(ParametricCurves):
    model: CovariateModel

    @cached_property
    def tables(self) -> Params:
        require_room(self.size, self.model.count, "intervals", MOST_TABLED)
        return super().tables

    @cached_property
    def _in_use(self) -> Curves:
        with np.errstate(all="ignore"):
            usual = self.model.in_use(self.values)
        return self if usual is None else UsedCurves(self, replace(self, model=usual))

    def in_use(self) -> Curves:
        return self._in_use

    def log_survival(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.model.log_survival(t, self.tables, NUMPY)


@dataclass(frozen=True, eq=False)
class UsedCurves(Curves):
    """The faults that `tested` leaves at each time, failing as they would in `used`. Slack testing then hides none."""

    tested: CovariateCurves
    used: CovariateCurves

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self.tested.dispersion

    @property
    def at_rate_of_use(self) -> bool:
        return True

    def _left(self, t: Floats) -> Floats:
        return self.tested.values["theta"] * np.exp(self.tested.log_survival(t))

    def mean(self, t: Floats) -> Floats:
        return self.tested.mean(t)

    @np.errstate(all="ignore")
    def intensity(self, t: Floats) -> Floats:
        log_hazard = self.used.model.log_density(t, self.used.tables, NUMPY) - self.used.log_survival(t)
        return self._left(t) * np.exp(np.minimum(log_hazard, 300))

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self._left(start) * -np.expm1(
            np.minimum(self.used.log_survival(stop) - self.used.log_survival(start), 0)
        )

    def remaining(self, t: Floats) -> Floats:
        return self.tested.remaining(t)

    def take(self, rows: Rows) -> UsedCurves:
        return UsedCurves(self.tested.take(rows), self.used.take(rows))
