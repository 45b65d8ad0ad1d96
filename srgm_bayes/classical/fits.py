"""Maximum likelihood and least squares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srgm_bayes.classical import limits
from srgm_bayes.classical.search import Likelihood, Objective, Optimum, Squares, search
from srgm_bayes.data.failures import FailureData, Floats, require_data
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.curves import model_curves
from srgm_bayes.estimates.point import PointEstimate
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.text import counted, listed

METHODS = {"mle": "maximum likelihood", "lsq": "least squares"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(PointEstimate):
    """A fitted point estimate.

    With status "boundary", `params` is only the point where the search stopped. It gives the limiting curve, but
    the parameters named in `undetermined` have no estimate, and tables show none. `reason` says why in words.
    """

    method: str
    undetermined: tuple[str, ...]
    search_point: Floats

    @property
    def reason(self) -> str | None:
        return " ".join(self.warnings) or None

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Profile likelihood intervals; for least squares, the classical limits from Student's t and the Jacobian.

        A limit that the data do not set is the end of the parameter's domain.
        """
        data = self.observed("an interval")
        if self.status == "failed" or (self.method == "lsq" and self.status != "converged"):
            raise DataError(f"This fit has no classical limits. {self.reason}")
        found = (limits.profile if self.method == "mle" else limits.classical)(self, data, level)
        shown = self.shown_params()
        frame = pd.DataFrame(
            [[shown[name], *pair] for name, pair in found.items()],
            pd.Index(list(found), name="parameter"),
            ["estimate", "lower", "upper"],
        ).astype({"estimate": "Float64"})
        frame.attrs["warnings"] = list(self.warnings)
        return frame

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The same as `intervals`."""
        return self.intervals(level)

    def shown_params(self) -> dict[str, float | None]:
        return {name: None if name in self.undetermined else value for name, value in self.params.items()}

    def heading(self) -> tuple[str, list[str]]:
        return f"{self.name} by {METHODS[self.method]}: {self.status}", []


def fit_mle(data: FailureData, model: str | Model, fixed: Mapping[str, float] | None = None) -> Fit:
    """The maximum likelihood estimate. Check `status`: often no finite maximum exists.

    >>> import srgm_bayes as sb
    >>> fit = fit_mle(sb.datasets.load("prasad"), "goel_okumoto")
    >>> fit.status, round(fit.params["theta"], 2)
    ('converged', 33.41)
    """
    return fit(data, model, fixed, "mle")


def fit_lsq(data: FailureData, model: str | Model, fixed: Mapping[str, float] | None = None) -> Fit:
    """The least squares fit of m(t) to the cumulative count."""
    return fit(data, model, fixed, "lsq")


def fit(
    data: FailureData, model: str | Model, fixed: Mapping[str, float] | None, method: str, near: Floats | None = None
) -> Fit:
    model = registry.get(model)
    held = model.checked(fixed)
    objective = _objective(require_data(data), model, held, method)
    optimum = search(objective, near=near)
    points = len(data.cumulative()[0]) if method == "lsq" or data.kind == "counts" else math.inf
    status, warnings = verdict(objective, optimum, method, points)
    undetermined = tuple(optimum.runaways) if status != "failed" else tuple(set(model.parameter_names) - set(held))
    if data.n == 0 and objective.space.dimension:
        status, undetermined = "boundary", tuple(name for name in model.parameter_names if name not in held)
        warnings = ("There are no failures, so the best fit is no faults at all. Use fit_bayes for an upper limit.",)
    values = {name: value if math.isfinite(value) else 1.0 for name, value in optimum.values.items()}
    return Fit(
        name=model.name,
        data=data,
        status=status,
        warnings=warnings,
        notes=(*objective.space.notes(), *objective.notes),
        model=model,
        fixed=held,
        n_parameters=objective.space.dimension,
        method=method,
        undetermined=tuple(sorted(undetermined)),
        search_point=optimum.point,
        curves=model_curves(model, values, objective.space.unit, unlimited=optimum.unlimited and data.n > 0),
    )


def _objective(data: FailureData, model: Model, fixed: Mapping[str, float], method: str) -> Objective:
    if method == "mle":
        return Likelihood(data, model, fixed)
    times, seen = (data if data.n else data.binned(1)).cumulative()
    if model.clock:
        return Squares(model.clock.elapsed(times), seen, float(model.clock.elapsed(data.end)), model, fixed)
    return Squares(times, seen, data.end, model, fixed)


def verdict(objective: Objective, optimum: Optimum, method: str, points: float) -> tuple[str, tuple[str, ...]]:
    """The status of a search, and the reason in words."""
    space, what = objective.space, METHODS[method]
    remedy = "Try a simpler model, hold a parameter with fixed=, or use fit_bayes."
    if not np.isfinite([optimum.loss, *optimum.values.values()]).all():
        return "failed", (f"The {what} fit failed: no parameters tried could produce these data. {remedy}",)
    if objection := space.model.objection(optimum.values):
        return "failed", (f"The {what} fit failed: {objection}. {remedy}",)
    if optimum.runaways:
        return "boundary", (_boundary_reason(objective, optimum, what),)
    if points < space.dimension:
        return "boundary", (f"{counted(int(points), 'observation')} cannot settle {space.dimension} parameters.",)
    if not optimum.settled:
        return "failed", (f"The {what} search did not settle. {remedy}",)
    return "converged", ()


def _boundary_reason(objective: Objective, optimum: Optimum, what: str) -> str:
    moves = []
    for item in objective.space.model.parameters:
        if direction := optimum.runaways.get(item.name):
            end = item.upper if direction > 0 else item.lower
            target = (item.below if direction > 0 else item.above) or (f"{end:g}" if math.isfinite(end) else "")
            unending = "grows without limit" if direction > 0 else "falls without limit"
            moves.append(f"{item.name} goes to {target}" if target else f"{item.name} {unending}")
    if not moves:
        return f"No unique {what} estimate exists: the fit is just as good whatever {listed(optimum.runaways)} may be."
    infinite = optimum.unlimited or any("without limit" in move for move in moves)
    opening = f"No finite {what} estimate exists" if infinite else f"The {what} estimate is on the edge of the domain"
    faults = " These data set no limit on the faults." if optimum.unlimited and objective.space.model.bounded else ""
    return f"{opening}: the fit keeps improving as {listed(moves)}.{faults}"
