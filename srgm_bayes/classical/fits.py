"""Maximum likelihood and least squares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.classical import limits
from srgm_bayes.classical.region import likelihood_region
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.clocked import OneModel
from srgm_bayes.estimates.estimate import data_of
from srgm_bayes.estimates.evidence import Status
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.point import PointEstimate, model_evidence, process_of
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.process import Process
from srgm_bayes.models.search import Optimum, Solved
from srgm_bayes.wording.findings import Finding, finding, say

Method = Literal["mle", "lsq"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(PointEstimate):
    """A point estimate from `fit_mle` or `fit_lsq`.

    On a boundary, `params` is only the point where the search stopped. It traces the limiting curve, but some
    parameters have no estimate.

    Attributes
    ----------
    model : Model
        The model that was fitted.
    method : {"mle", "lsq"}
        Maximum likelihood or least squares.
    log_likelihood : float
        The log likelihood at `params`.
    n_parameters : int
        The number of estimated parameters, for which AIC and BIC charge.
    fixed : dict of float
        The parameters that you held at given values.
    undetermined : tuple of str
        The parameters that have no estimate.
    reason : str or None
        Why the fit is doubtful, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "goel_okumoto")
    >>> fit.status, fit.undetermined
    ('boundary', ('b', 'theta'))
    """

    method: Method
    undetermined: tuple[str, ...]
    search_point: Floats

    @property
    def reason(self) -> str | None:
        return " ".join(self.warnings) or None

    def intervals(self, level: float = 0.9, *, remaining: bool = False) -> pd.DataFrame:
        """Each parameter with its profile likelihood limits, or for least squares its limits from Student's t.

        Parameters
        ----------
        level : float, default 0.9
            The confidence of each interval, between 0 and 1.
        remaining : bool, default False
            Whether to add a row for the faults not yet found. They have no limits under least squares, or with an
            unknown change point. `bootstrap` gives those.

        Returns
        -------
        DataFrame
            A row for each `parameter`, with the columns `estimate`, `lower` and `upper`. A limit that the data do not
            set is the end of the parameter's domain.

        Raises
        ------
        DataError
            If the fit has failed, or is a least squares fit on a boundary.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
        >>> fit.intervals().loc["theta"].round().tolist()
        [112.0, 94.0, 136.0]
        """
        data = data_of(self, "an interval")
        if self.status == "failed" or (self.method == "lsq" and self.status != "converged"):
            raise DataError(f"This fit has no classical limits. {self.reason}")
        found = (limits.profile if self.method == "mle" else limits.classical)(self, data, level)
        shown, missing = self.shown_params(), bool(process_of(self).without_limits)
        if remaining:
            left = region.remaining(np.array([[self.now]])) if (region := region_of(self, level)) else None
            found["remaining"] = (None, None) if left is None else (float(left.min()), float(left.max()))
            shown["remaining"], missing = self.shown_remaining(), missing or left is None
        frame = pd.DataFrame(
            [[shown[name], *pair] for name, pair in found.items()],
            pd.Index(list(found), name="parameter"),
            ["estimate", "lower", "upper"],
        ).astype(dict.fromkeys(["estimate", *["lower", "upper"] * missing], "Float64"))
        frame.attrs["warnings"] = list(self.warnings)
        return frame

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The same table as `intervals`.

        Parameters
        ----------
        level : float, default 0.9
            The confidence of each interval, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each `parameter`, with the columns `estimate`, `lower` and `upper`.

        Raises
        ------
        DataError
            If the fit has no classical limits.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
        >>> fit.summary().index.tolist()
        ['theta', 'b']
        """
        return self.intervals(level)

    def shown_params(self) -> dict[str, float | None]:
        return {name: None if name in self.undetermined else value for name, value in self.params.items()}

    def _heading(self) -> tuple[str, list[str]]:
        return f"{self.name} by {say(self.method)}: {self.status}", []


@lru_cache(maxsize=2)
def region_of(fit: Fit, level: float) -> Curves | None:
    """Curves over which the range of any quantity is its profile likelihood interval; None where there are none."""
    return likelihood_region(fit, fit.search_point, level) if fit.method == "mle" and fit.status != "failed" else None


@dataclass(frozen=True, eq=False, repr=False)
class MLE(OneModel[Fit]):
    """Maximum likelihood for one model, as `fit_mle`.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    effort : bool or Clock, optional
        True uses the recorded effort as the clock. By default the fit is on calendar time.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.

    Raises
    ------
    DataError
        If the model is unknown, or `effort_plan` is given without effort.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.MLE("GO", fixed={"b": 0.1})
    MLE('goel_okumoto', fixed={'b': 0.1})
    """

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Fit:
        return point_fit(process := self._process(fitting, clock), self._present(self.fixed, process), "mle")


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquares(OneModel[Fit]):
    """Least squares on the cumulative count for one model, as `fit_lsq`.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    effort : bool or Clock, optional
        True uses the recorded effort as the clock. By default the fit is on calendar time.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.

    Raises
    ------
    DataError
        If the model is unknown, or `effort_plan` is given without effort.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.LeastSquares("GO").fit(sb.datasets.load("tandem")).method
    'lsq'
    """

    def _estimate(self, fitting: Fitting, clock: Clock | None) -> Fit:
        return point_fit(process := self._process(fitting, clock), self._present(self.fixed, process), "lsq")


METHODS: dict[str, type[MLE | LeastSquares]] = {"mle": MLE, "lsq": LeastSquares}


def fit_mle(data: FailureData, model: str | Model, fixed: Mapping[str, float] | None = None) -> Fit:
    """Fit one model by maximum likelihood.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    model : str or Model
        A model, or its name from `models.names`.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.

    Returns
    -------
    Fit
        Check its `status`, since often no finite maximum exists.

    Raises
    ------
    DataError
        If the model or a fixed parameter is unknown, or the model does not suit the data.

    See Also
    --------
    fit_bayes, bootstrap

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("prasad"), "goel_okumoto")
    >>> fit.status, round(fit.params["theta"], 2)
    ('converged', 33.41)
    """
    return MLE(model, fixed=fixed).fit(data)


def fit_lsq(data: FailureData, model: str | Model, fixed: Mapping[str, float] | None = None) -> Fit:
    """Fit one model by least squares on the cumulative count.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    model : str or Model
        A model, or its name from `models.names`.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.

    Returns
    -------
    Fit
        Check its `status`, since the best fit may be on a boundary.

    Raises
    ------
    DataError
        If the model or a fixed parameter is unknown, or the model has no least squares fit.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(sb.fit_lsq(sb.datasets.load("tandem"), "goel_okumoto").params["theta"])
    130
    """
    return LeastSquares(model, fixed=fixed).fit(data)


def point_fit(process: Process, fixed: Mapping[str, float], method: Method, near: Floats | None = None) -> Fit:
    data, model, held = process.data, process.model, process.model.checked(fixed)
    found = (process.maximum if method == "mle" else process.least_squares)(held, near)
    optimum = found.optimum
    points = len(data.cumulative()[0]) if method == "lsq" or data.kind == "counts" else math.inf
    status, cautions = verdict(model, found, method, points)
    undetermined = (
        set(model.parameter_names) if status == "failed" else {*optimum.runaways, *model.moves(optimum.runaways)}
    )
    if data.n == 0 and found.dimension:
        status, undetermined = "boundary", set(model.parameter_names)
        cautions = (finding("no_failures"),)
    values = {name: value if math.isfinite(value) else 1.0 for name, value in optimum.values.items()}
    curves = process.curves(values, found.unit, unlimited=optimum.unlimited and data.n > 0)
    return Fit(
        name=model.name,
        data=data,
        status=status,
        evidence=model_evidence(process, curves, cautions, found.findings),
        model=model,
        fixed=held,
        n_parameters=found.dimension,
        method=method,
        undetermined=tuple(sorted(undetermined - set(held))),
        search_point=optimum.point,
        curves=curves,
    )


def verdict(model: Model, found: Solved, method: str, points: float) -> tuple[Status, tuple[Finding, ...]]:
    """The status of a search, and the reason."""
    optimum = found.optimum
    if not all(map(math.isfinite, [optimum.loss, *optimum.values.values()])):
        explained = any(item.level == "warning" for item in found.findings)
        return "failed", () if explained else (finding("fit_impossible", method=method),)
    if objection := model.objection(optimum.values):
        return "failed", (finding("fit_invalid", method=method, objection=objection),)
    if optimum.runaways:
        return "boundary", (_boundary_reason(model, optimum, method),)
    if points < found.dimension:
        return "boundary", (finding("too_few_points", points=int(points), parameters=found.dimension),)
    return ("converged", ()) if optimum.settled else ("failed", (finding("fit_unsettled", method=method),))


def _boundary_reason(model: Model, optimum: Optimum, method: str) -> Finding:
    moves = [move for move in model.moves(optimum.runaways).values() if move]
    if not moves:
        return finding("fit_not_unique", method=method, names=list(optimum.runaways))
    code = "fit_on_edge" if all(move.get("end") for move in moves) and not optimum.unlimited else "fit_not_finite"
    return finding("fit_without_total" if optimum.unlimited and model.bounded else code, method=method, moves=moves)
