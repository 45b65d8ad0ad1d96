"""Many models on the same data, ranked in one table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srgm_bayes.classical.fits import METHODS, Fit, fit
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.display import Card, Displayed, frame_rows
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.estimates.criteria import KEYS, LARGER_IS_BETTER
from srgm_bayes.evaluation.parallel import Progress, run_all
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.wording.findings import Finding, finding, say, texts

STATUS_ORDER = ("converged", "boundary", "failed")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """Fits in order of merit: converged ones first, by the criterion `by`. `errors` has models that could not run."""

    fits: dict[str, Fit]
    errors: dict[str, str]
    method: str
    by: str

    @property
    def best(self) -> Fit | None:
        """The best converged fit, or None where there is none."""
        return next((item for item in self.fits.values() if item.status == "converged"), None)

    @property
    def table(self) -> pd.DataFrame:
        """One row per model, with every criterion that is defined. `note` says why a fit is doubtful."""
        rows = {
            name: {"status": item.status, "parameters": item.n_parameters, "note": item.reason or ""}
            | ({} if item.status == "failed" else _figures(item))
            for name, item in self.fits.items()
        } | {name: {"status": "failed", "note": message} for name, message in self.errors.items()}
        numbers = ["log_likelihood", "remaining", *KEYS]
        table = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=["status", "parameters", *numbers, "note"])
        return table.astype(dict.fromkeys(numbers, "Float64") | {"parameters": "Int64"}).rename_axis("model")

    @property
    def findings(self) -> tuple[Finding, ...]:
        if self.best is None:
            return (finding("no_best_model"),)
        merit = _merit(self.best, self.by)
        ahead = [name for name, f in self.fits.items() if f.status == "boundary" and _merit(f, self.by) < merit]
        return (finding("boundary_ranked_lower", best=self.best.name, by=self.by, models=ahead),) if ahead else ()

    @property
    def warnings(self) -> list[str]:
        return texts(self.findings)

    def cards(self) -> list[Card]:
        columns = list(dict.fromkeys(["status", "parameters", self.by, "aic", "mse", "remaining"]))
        title = f"Models by {say(self.method)}, ranked by {self.by}"
        failures = [f"{name}: {message}" for name, message in self.errors.items()]
        return [Card(title, [], frame_rows(self.table[columns]), [*self.warnings, *failures])]


def _figures(item: Fit) -> dict[str, float | None]:
    return {"log_likelihood": item.log_likelihood, "remaining": item.shown_remaining(), **item.criteria()}


def _merit(item: Fit, by: str) -> float:
    value = None if item.status == "failed" else item.criteria()[by]
    return np.inf if value is None else -value if by in LARGER_IS_BETTER else abs(value) if by == "bias" else value


def _attempt(data: FailureData, model: Model, method: str) -> Fit | str:
    try:
        result = fit(data, model, None, method)
        result.criteria()
    except Exception as error:  # A user's function may raise anything, and the other models must still be fitted.
        return f"The fit stopped with an error: {error}"
    return result


def compare(
    data: FailureData,
    models: Sequence[str | Model] | None = None,
    method: str = "mle",
    by: str | None = None,
    *,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> Comparison:
    """Fit `models` (default: all) by "mle" or "lsq", and rank them by a criterion (default: AIC or MSE).

    >>> import srgm_bayes as sb
    >>> compare(sb.datasets.load("prasad"), ["goel_okumoto", "inverse_exponential"]).best.name
    'inverse_exponential'
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if (by := by or ("aic" if method == "mle" else "mse")) not in KEYS:
        raise unknown("criterion", by, KEYS)
    given = registry.names() if models is None else [models] if isinstance(models, str | Model) else models
    chosen = list(dict.fromkeys(map(registry.get, given)))
    if not chosen or len({model.name for model in chosen}) < len(chosen):
        raise DataError("Name at least one model, and give different models different names.")
    results = run_all(
        _attempt, [(require_data(data), model, method) for model in chosen], n_jobs, progress, "Fitting model"
    )
    fits = sorted(
        (r for r in results if isinstance(r, Fit)), key=lambda r: (STATUS_ORDER.index(r.status), _merit(r, by))
    )
    errors = {model.name: r for model, r in zip(chosen, results, strict=True) if isinstance(r, str)}
    return Comparison({item.name: item for item in fits}, errors, method, by)
