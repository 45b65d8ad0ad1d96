"""Many models on the same data, ranked in one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np
import pandas as pd

from srgm_bayes.classical.fits import METHODS, Fit, Method
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.display import Card, Displayed, frame_rows
from srgm_bayes.errors import DataError, one_of
from srgm_bayes.estimates.criteria import KEYS, LARGER_IS_BETTER
from srgm_bayes.estimates.estimate import Estimate, Forecaster, Result, foresees_growth, require_forecaster
from srgm_bayes.estimates.fitting import Fitting, GroupHistory
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.parallel import Progress, run_all
from srgm_bayes.wording.findings import Finding, finding, say, texts

Candidate = str | Model | Forecaster[Estimate]
STATUS_ORDER = ("converged", "weak", "boundary", "failed")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed, Generic[Result]):
    """Fits in order of merit, from `compare`. Converged fits come first.

    Attributes
    ----------
    fits : dict of Estimate
        The fits by name, in that order.
    errors : dict of str
        Why each model that is missing could not be fitted.
    method : str
        How the models were fitted.
    by : str
        The criterion that ranks them.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.compare(sb.datasets.load("tandem"), ["goel_okumoto", "delayed_s"]).table.index.tolist()
    ['goel_okumoto', 'delayed_s']
    """

    fits: dict[str, Result]
    errors: dict[str, str]
    method: str
    by: str

    @property
    def best(self) -> Result | None:
        """The best converged fit, or None where there is none."""
        return next((item for item in self.fits.values() if item.status == "converged"), None)

    @property
    def table(self) -> pd.DataFrame:
        """One row per model, with every criterion that is defined. `note` says why a fit is doubtful.

        Converged fits come first. `rank` is each fit's place by the criterion alone.
        """
        rows = {
            name: {
                "status": item.status,
                "parameters": item.n_parameters if isinstance(item, Fit) else None,
                "note": " ".join(item.warnings),
            }
            | ({} if item.status == "failed" else _numbers(item))
            for name, item in self.fits.items()
        } | {name: {"status": "failed", "note": message} for name, message in self.errors.items()}
        numbers = ["log_likelihood", "remaining", *KEYS]
        table = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=["status", "parameters", *numbers, "note"])
        merits = pd.Series({name: _merit(item, self.by) for name, item in self.fits.items()}, dtype=float)
        table["rank"] = merits[np.isfinite(merits)].rank(method="min")
        types = dict.fromkeys(numbers, "Float64") | dict.fromkeys(["parameters", "rank"], "Int64")
        return table.astype(types).rename_axis("model")

    @property
    def findings(self) -> tuple[Finding, ...]:
        if self.best is None:
            return (finding("no_best_model"),)
        if self.method not in METHODS and not all(isinstance(item, Fit) for item in self.fits.values()):
            return (finding("compared_in_sample"), *self._out_of_order())
        return self._out_of_order()

    def _out_of_order(self) -> tuple[Finding, ...]:
        """The fits that stand below a worse one, by their status."""
        merits = np.array([_merit(item, self.by) for item in self.fits.values()])
        worst_above = np.maximum.accumulate(np.where(np.isfinite(merits), merits, -np.inf))
        found = []
        for status, code in (("weak", "weak_ranked_lower"), ("boundary", "boundary_ranked_lower")):
            places = [
                i for i, item in enumerate(self.fits.values()) if item.status == status and merits[i] < worst_above[i]
            ]
            if places:
                names, passed = list(self.fits), int(np.argmax(merits > merits[places].min()))
                found.append(finding(code, best=names[passed], by=self.by, models=[names[i] for i in places]))
        return tuple(found)

    @property
    def warnings(self) -> list[str]:
        return texts(self.findings)

    def _cards(self) -> list[Card]:
        columns = list(dict.fromkeys(["status", "rank", "parameters", self.by, "aic", "mse", "remaining"]))
        first = " with the converged fits first" * (len({item.status for item in self.fits.values()}) > 1)
        title = f"Models by {say(self.method)}, ranked by {self.by}{first}"
        failures = [f"{name}: {message}" for name, message in self.errors.items()]
        return [Card(title, [], frame_rows(self.table[columns]), [*self.warnings, *failures])]


def _numbers(item: Estimate) -> dict[str, float | None]:
    if isinstance(item, Fit):
        return {"log_likelihood": item.log_likelihood, "remaining": item.shown_remaining(), **item.criteria()}
    return {"remaining": interval(item.remaining()).median if foresees_growth(item) else None, **item.criteria()}


def _merit(item: Estimate, by: str) -> float:
    value = None if item.status == "failed" else item.criteria()[by]
    return np.inf if value is None else -value if by in LARGER_IS_BETTER else abs(value) if by == "bias" else value


def _attempt(forecaster: Forecaster[Estimate], fitting: Fitting) -> Estimate | str:
    try:
        result = forecaster.run(fitting)
        result.criteria()
    except Exception as error:  # A user's function may raise anything, and the other models must still be fitted.
        return f"The fit stopped with an error: {error}"
    return result


def compare(
    data: FailureData | Groups,
    models: Sequence[Candidate] | Candidate | None = None,
    method: Method = "mle",
    by: str | None = None,
    *,
    n_jobs: int | None = None,
    progress: Progress = None,
    forecaster: Forecaster[Estimate] | Sequence[Forecaster[Estimate]] | None = None,
    history: GroupHistory = None,
    seed: int | None = 1,
) -> Comparison[Estimate]:
    """Fit several models, and rank them by a criterion.

    Parameters
    ----------
    data : FailureData or dict of FailureData
        The log. Groups need a `forecasters.Grouped`.
    models : list of str, Model or Forecaster, optional
        What to fit. The default is the whole catalogue.
    method : {"mle", "lsq"}, default "mle"
        How models are fitted. A forecaster is fitted its own way.
    by : str, optional
        The criterion, such as "bic". The default is "aic" for maximum likelihood, and otherwise "mse".
    n_jobs : int, optional
        The number of processes to run. The default is one.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.
    forecaster : Forecaster or list of them, optional
        Further forecasters to rank. Draws have no AIC, so their median curves are ranked by MSE.
    history : list of FailureData, optional
        Earlier releases, for the forecasters that take them.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.

    Returns
    -------
    Comparison
        The fits in order of merit.

    Raises
    ------
    DataError
        If a model or the criterion is unknown, or the criterion cannot rank these fits.

    See Also
    --------
    backtest, model_table

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.compare(sb.datasets.load("prasad"), ["goel_okumoto", "inverse_exponential"]).best.name
    'inverse_exponential'
    """
    one_of("method", method, METHODS)
    candidates = [*_as_list(models), *map(require_forecaster, _as_list(forecaster))]
    given = registry.names() if models is None and forecaster is None else candidates
    chosen = list(dict.fromkeys(item if isinstance(item, Forecaster) else registry.get(item) for item in given))
    named = {
        repr(item) if isinstance(item, Forecaster) else item.name: item
        if isinstance(item, Forecaster)
        else METHODS[method](item)
        for item in chosen
    }
    if not chosen or len(named) < len(chosen):
        raise DataError("Name at least one model, and give different models different names.")
    if method != "mle" and all(isinstance(item, Forecaster) for item in chosen):
        raise DataError("method is for models that are given by name. A forecaster has its own.", "method")
    kinds = {type(spec) for spec in named.values()}
    used = next((name for name, kind in METHODS.items() if kinds == {kind}), "forecasters")
    one_of("criterion", by := by or ("aic" if used == "mle" else "mse"), KEYS)
    if by in ("aic", "bic") and not kinds <= set(METHODS.values()):
        raise DataError(f"{by} is defined for point estimates only. Rank by another criterion, such as mse.", "by")
    observed = {model.observes for spec in named.values() for model in spec.named_models() or ()}
    if by in ("aic", "bic") and len(observed) > 1:
        raise DataError(
            f"{by} cannot rank these models together, since their likelihoods are of different things. Compare lags "
            "under one likelihood, such as GO+exponential_lag_poisson with GO+gamma_lag, and plain curves apart.",
            "by",
        )
    fitting = replace(Fitting.of(data, history, seed), beside_no_history=False)
    specs = list(named.values())
    if fitting.groups:
        # Imported here so that ranking point fits does not load the samplers.
        from srgm_bayes.forecasters.options import FitOptions

        specs = [FitOptions(spec).specified(data) for spec in specs]
    tasks = [partial(_attempt, spec, fitting) for spec in specs]
    results = dict(zip(named, run_all(tasks, n_jobs, progress, "Fitting model"), strict=True))
    # A model's fit goes by its own name, which may say what the data chose.
    fits = {
        name if isinstance(item, Forecaster) else fit.name: fit
        for item, (name, fit) in zip(chosen, results.items(), strict=True)
        if isinstance(fit, Estimate)
    }
    order = sorted(fits, key=lambda name: (STATUS_ORDER.index(fits[name].status), _merit(fits[name], by)))
    errors = {name: message for name, message in results.items() if isinstance(message, str)}
    return Comparison({name: fits[name] for name in order}, errors, used, by)


def _as_list(given: Sequence[Candidate] | Candidate | None) -> Sequence[Candidate]:
    return [] if given is None else [given] if isinstance(given, str | Model | Forecaster | type) else given
