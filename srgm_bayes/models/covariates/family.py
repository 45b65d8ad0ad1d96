"""The family of models with covariates, and the process that it gives."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import lapack

from srgm_bayes.arrays import Floats
from srgm_bayes.data.covariates import CovariatePlan
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.covariates.curves import CovariateCurves
from srgm_bayes.models.covariates.formulas import CovariateForm, CovariateModel
from srgm_bayes.models.covariates.search import best_coefficients
from srgm_bayes.models.curves import ParametricCurves
from srgm_bayes.models.process import Process
from srgm_bayes.models.search import Solved
from srgm_bayes.wording.findings import Finding, finding

COLLINEAR = 1e-10
# Idle intervals draw a warning from this number on, if so many failures were expected in them.
FEWEST_IDLE, SURPRISING = 3, 1.5


class Covariates(CovariateForm):
    """m(t) = theta (1 - (1 - p_1) ... (1 - p_i)) at the end of interval i, and straight between the ends

    p_i is the chance that a fault still present is found in interval i. Under a link, link(p_i) = c + beta . z_i. Under
    a baseline hazard h_i, p_i = 1 - (1 - h_i)^exp(beta . z_i).
    """

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        """A truncated log does not end where the plan starts, and its columns may not have varied yet."""
        if not isinstance(data, FailureCounts):
            raise DataError(f"{self.name} needs counts per interval, with covariates beside them. Give such data.")
        model = CovariateModel(Covariates(self.names, self.form) if truncated else self, data, CovariateProcess)
        if self.names and not truncated:
            _require_distinct(self.names, model.standardised, model.constant)
        return CovariateProcess(model, data)


class CovariateProcess(Process):
    model: CovariateModel
    curves_type = CovariateCurves

    def special_maximum(self, fixed: Mapping[str, float]) -> Solved | None:
        return best_coefficients(self.model, fixed) if self.data.n else None

    def with_plan(self, plan: CovariatePlan) -> "CovariateProcess":
        family = Covariates(self.model.names, self.model.form, plan)
        return CovariateProcess(CovariateModel(family, self.model.data, CovariateProcess), self.data)

    def on_release(self, release: FailureData) -> Process:
        """The chance of finding a fault is per interval, so it means the same only in intervals of the same length."""
        process = super().on_release(release)
        own, other = (float(np.median(np.diff(data.cumulative()[0], prepend=0))) for data in (self.data, release))
        if not math.isclose(own, other, rel_tol=0.05):
            raise DataError(f"Its intervals last {other:g}, and this release's {own:g}. Give both the same intervals.")
        return process

    def plan_findings(self) -> tuple[Finding, ...]:
        if not (courses := self.model.courses):
            return ()
        planned = {name: course for name, course in courses.items() if course.planned and not course.rises}
        strange = [name for name, course in planned.items() if self.model.unseen(name, course.values)]
        code = "covariates_planned" if self.model.plan else "covariates_assumed"
        assumed = finding(code, courses=[course.in_words(name) for name, course in courses.items()])
        return (finding("beyond_observed", names=strange), assumed) if strange else (assumed,)

    def findings(self, curves: ParametricCurves) -> tuple[Finding, ...]:
        """No link reaches zero, so intervals with nothing done and nothing found suggest that few faults remain."""
        model = self.model
        done = [row for row, course in zip(model.z, model.courses.values(), strict=True) if not course.rises]
        if not done or done[0].all():
            return ()
        idle = ~np.any(done, axis=0)
        if model.data.counts[idle].any():  # Then only a run at the end stands out.
            idle = np.logical_and.accumulate((idle & (model.data.counts == 0))[::-1])[::-1]
        if idle.sum() < FEWEST_IDLE:
            return ()
        rows = {name: value[:: len(value) // 200 + 1] for name, value in curves.values.items()}
        with np.errstate(all="ignore"):
            expected = float(
                np.median(np.exp(model.log_interval_means(model.data.ends, rows, NUMPY))[:, idle].sum(axis=1))
            )
        return (finding("idle_intervals", count=int(idle.sum()), expected=expected),) if expected > SURPRISING else ()


def _require_distinct(names: Sequence[str], standardised: Floats, constant: np.ndarray) -> None:
    if constant.any():
        raise DataError(f"{names[int(constant.argmax())]!r} never changes, so its effect cannot be told. Leave it out.")
    sizes, axes = lapack.dsyev(standardised @ standardised.T)[:2]
    if sizes[0] < COLLINEAR * sizes[-1]:
        tied = ", ".join(repr(name) for name, share in zip(names, axes[:, 0], strict=True) if abs(share) > 1e-3)
        raise DataError(f"{tied} are collinear: each follows from the others in these data. Leave one out.")
