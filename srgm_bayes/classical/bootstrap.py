"""The parametric bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np

from srgm_bayes.classical.fits import MLE, Fit, LeastSquares, Method, point_fit
from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.estimate import Forecaster, generator
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.point import ModelEstimate, process_of
from srgm_bayes.limits import MOST_REFITS
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import parametric
from srgm_bayes.models.process import bind
from srgm_bayes.wording.findings import finding, say


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapEstimate(ModelEstimate):
    """Refits to data simulated from a fit. `statuses` counts how the refits ended; all of them are kept."""

    method: Method
    seed: int | None
    statuses: dict[str, int]

    def _parameter_draws(self) -> dict[str, np.ndarray]:
        draws, unlimited = super()._parameter_draws(), parametric(self.curves).unlimited
        if self.model.scale and self.model.bounded:
            draws[self.model.scale] = np.where(unlimited[:, 0], np.inf, draws[self.model.scale])
        return draws

    def _heading(self) -> tuple[str, list[str]]:
        return f"{self.name}: {self.curves.size} bootstrap refits by {say(self.method)}", []


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Forecaster[ModelEstimate]):
    """A point fit and its parametric bootstrap, as `bootstrap`.

    Parameters
    ----------
    forecaster : MLE or LeastSquares
        The point fit to repeat.
    draws : int, default 1000
        The number of refits.

    Raises
    ------
    DataError
        If the forecaster is no point fit.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.forecasters.Bootstrap(sb.forecasters.MLE("GO"), draws=200)
    Bootstrap(MLE('goel_okumoto'), draws=200)
    """

    forecaster: MLE | LeastSquares
    draws: int = field(default=1000, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.forecaster, MLE | LeastSquares):
            raise DataError(f"A bootstrap refits an MLE or a LeastSquares, not {self.forecaster!r}.")
        whole("draws", self.draws, 2, MOST_REFITS)

    def run(self, fitting: Fitting) -> ModelEstimate:
        fit = self.forecaster.run(fitting)
        return fit if fitting.truncated and fit.status == "failed" else bootstrap(fit, self.draws, fitting.seed)

    def named_models(self) -> list[Model]:
        return self.forecaster.named_models()

    def with_model(self, model: Model) -> Self:
        return replace(self, forecaster=self.forecaster.with_model(model))


def refits(estimate: Fit, count: int, seed: int | None) -> Iterator[Fit]:
    """Fits, by the same method, to `count` data sets simulated from `estimate`."""
    if not isinstance(estimate, Fit) or estimate.status == "failed":
        raise DataError("This needs the result of fit_mle or fit_lsq, and one that has not failed.")
    process, rng = process_of(estimate), generator(seed)
    for _ in range(count):
        simulated = process.replicate(estimate.curves, rng)
        yield point_fit(bind(estimate.model, simulated), estimate.fixed, estimate.method, near=estimate.search_point)


def bootstrap(estimate: Fit, draws: int = 1000, seed: int | None = 1) -> BootstrapEstimate:
    """Refit a point estimate to logs that are simulated from it.

    Parameters
    ----------
    estimate : Fit
        The result of `fit_mle` or `fit_lsq`.
    draws : int, default 1000
        The number of refits.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.

    Returns
    -------
    Estimate
        A draw for each refit. Its `statuses` count the refits that converged, reached a boundary or failed.

    Raises
    ------
    DataError
        If the estimate is no point fit, has failed, or is of Jelinski-Moranda.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.bootstrap(sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto"), draws=20).remaining().size
    20
    """
    if isinstance(estimate, Fit) and estimate.model.bounded and not estimate.curves.independent_increments:
        raise DataError(
            f"A refit of {estimate.name} can have fewer faults than were really found, so it has no bootstrap. Use the "
            "fit's intervals(), or fit_bayes."
        )
    fits = list(refits(estimate, whole("draws", draws, 2, MOST_REFITS), seed))
    curves = [parametric(item.curves) for item in fits]
    values = {name: [c.values[name][0, 0] for c in curves] for name in estimate.model.parameter_names}
    statuses = {status: sum(item.status == status for item in fits) for status in ("converged", "boundary", "failed")}
    cautions = [finding(f"refits_{s}", count=statuses[s], draws=draws) for s in ("boundary", "failed") if statuses[s]]
    return BootstrapEstimate(
        name=estimate.name,
        data=estimate.data,
        status="weak" if estimate.status != "converged" or statuses["converged"] < 0.95 * draws else "converged",
        evidence=replace(estimate.evidence, diagnostics=(*estimate.evidence.diagnostics, *cautions)),
        model=estimate.model,
        fixed=estimate.fixed,
        method=estimate.method,
        seed=seed,
        statuses=statuses,
        chains=1,
        forecaster=Bootstrap(cast(MLE, estimate.forecaster), draws=draws),
        curves=process_of(estimate).curves(values, curves[0].unit, unlimited=[c.unlimited[0, 0] for c in curves]),
    )
