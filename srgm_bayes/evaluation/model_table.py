"""Many models on many data sets, as a paper's table."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srgm_bayes.bayes.bayesian import Bayesian
from srgm_bayes.bayes.importance import WORST_PARETO_K
from srgm_bayes.bayes.loo import Loo, leave_one_out
from srgm_bayes.classical.fits import METHODS, Fit
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, one_of, probability, unknown, whole
from srgm_bayes.estimates.criteria import KEYS, LARGER_IS_BETTER
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.evaluation.compare import Candidate
from srgm_bayes.evaluation.holdout import HOLDOUT_KEYS, holdout_criteria, holdout_cut
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.latex import as_latex
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.parallel import Progress, run_all
from srgm_bayes.text import exact_percent, number
from srgm_bayes.wording.findings import finding, say

FIGURES = ("log_likelihood", *KEYS, *Loo._fields, "log_marginal_likelihood", *HOLDOUT_KEYS)
HIGHER_IS_BETTER = (*LARGER_IS_BETTER, "log_likelihood", "loo", "log_marginal_likelihood", "log_score")
# For each method, the columns that are shown. Rows are ranked by the first.
SHOWN = {
    "lsq": ("mse", "prr", "pp", "r2", "aic"),
    "mle": ("aic", "bic", "log_likelihood", "mse"),
    "bayes": ("loo", "loo_se", "log_marginal_likelihood", "mse"),
    "forecasters": ("mse", "prr", "pp", "r2"),
}
HEADINGS = {
    "adj_r2": "adjusted R2", "log_likelihood": "log L", "loo_se": "SE", "loo_pareto_k": "Pareto k",
    "log_marginal_likelihood": "log marginal L", "predsse": "PredSSE", "log_score": "log score",
    **{f"holdout_{name}": f"hold-out {name.upper()}" for name in ("mse", "prr", "pp")},
}  # fmt: skip
INDEX = ["data", "method", "model"]
DOUBTFUL, ROUGH_LOO = "\u2020", "\u2021"
KINDS: dict[str, Any] = {**METHODS, "bayes": Bayes}
Models = Mapping[str, Candidate] | Sequence[Candidate] | Candidate | None


class Entry(NamedTuple):
    """One fit. Each of its `estimates` is a value with its two limits, and any of the three may be None."""

    status: str
    figures: dict[str, float | None]
    estimates: dict[str, tuple[float | None, ...]]
    notes: list[str]
    holdout_status: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class ModelTable(Displayed):
    """Fits by data set, method and model. Within each data set and method they are in the order of one criterion.

    Attributes
    ----------
    table : DataFrame
        A row for each fit, with its `rank`, its `status`, every criterion that is defined, its `estimates` as text, and
        a `note` on any doubt.
    estimates : DataFrame
        A row for each parameter of each fit, with its `estimate`, `lower` and `upper`.
    by : str or None
        The criterion that was asked to rank the fits.
    level : float
        The probability inside each interval, between 0 and 1.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.model_table(sb.datasets.load("ocs1"), ["GO"]).estimates.columns.tolist()
    ['estimate', 'lower', 'upper', 'status']
    """

    entries: Mapping[tuple[str, str, str], Entry]
    by: str | None
    level: float

    def _ranked_by(self, method: str) -> str:
        return self.by or SHOWN[method][0]

    @cached_property
    def _blocks(self) -> dict[tuple[str, str], list[tuple[str, Entry]]]:
        blocks: dict[tuple[str, str], list[tuple[str, Entry]]] = {}
        for (data, method, model), entry in self.entries.items():
            blocks.setdefault((data, method), []).append((model, entry))
        return {
            key: sorted(rows, key=lambda row: _merit(row[1], self._ranked_by(key[1]))) for key, rows in blocks.items()
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = {
            (*key, model): {"rank": rank if np.isfinite(_merit(entry, self._ranked_by(key[1]))) else None}
            | {"status": entry.status, **entry.figures, "holdout_status": entry.holdout_status}
            | {"estimates": _in_words(entry, 6), "note": " ".join(entry.notes)}
            for key, block in self._blocks.items()
            for rank, (model, entry) in enumerate(block, 1)
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(INDEX)
        figures = [name for name in FIGURES if name in table and table[name].notna().any()]
        words = ["holdout_status"] * bool(table["holdout_status"].notna().any()) + ["estimates", "note"]
        types = dict.fromkeys(figures, "Float64") | dict.fromkeys(words, "string") | {"rank": "Int64"}
        return table[["rank", "status", *figures, *words]].astype(types)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        rows = [
            (*key, model, name, *figures, entry.status)
            for key, block in self._blocks.items()
            for model, entry in block
            for name, figures in entry.estimates.items()
        ]
        table = pd.DataFrame(rows, columns=[*INDEX, "parameter", "estimate", "lower", "upper", "status"])
        return table.astype(dict.fromkeys(["estimate", "lower", "upper"], "Float64")).set_index([*INDEX, "parameter"])

    def markdown(self, columns: Sequence[str] | None = None, digits: int = 4) -> str:
        """A Markdown table for each data set and method.

        Parameters
        ----------
        columns : list of str, optional
            Columns of `table`. By default they are the estimates, and a few criteria that suit the method.
        digits : int, default 4
            Significant digits.

        Returns
        -------
        str
            The source.

        Raises
        ------
        DataError
            If a column is unknown.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> "goel" in sb.model_table(sb.datasets.load("ocs1"), ["GO"]).markdown(["aic"])
        True
        """
        return "\n\n".join(card.markdown() for card in self._tables(columns, digits)) + "\n"

    def latex(self, columns: Sequence[str] | None = None, digits: int = 4, *, document: bool = False) -> str:
        """LaTeX tables for each data set and method: one of the estimates, and one of the criteria.

        Parameters
        ----------
        columns : list of str, optional
            Columns of `table`, as for `markdown`.
        digits : int, default 4
            The number of significant digits.
        document : bool, default False
            Whether to give a whole document, whose tables run on over pages. Otherwise they are floats to put in a
            document of your own, and need no package.

        Returns
        -------
        str
            The source.

        Raises
        ------
        DataError
            If a column is unknown.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> "tabular" in sb.model_table(sb.datasets.load("ocs1"), ["GO"]).latex()
        True
        """
        cards = [part for card in self._tables(columns, digits) for part in _estimates_apart(card)]
        return as_latex(cards, document)

    def _tables(self, columns: Sequence[str] | None, digits: int, with_estimates: bool = True) -> list[Card]:
        whole("digits", digits, 1, 15)
        asked = [columns] if isinstance(columns, str) else columns
        for name in (name for name in asked or () if name not in ("estimates", "status", *FIGURES)):
            raise unknown("column", name, ("estimates", "status", *FIGURES))
        cards = []
        for (data, method), block in self._blocks.items():
            by, held = self._ranked_by(method), ["predsse", "log_score", "crps"] * ("holdout_status" in self.table)
            names = asked or [*["estimates"] * with_estimates, *dict.fromkeys([by, *SHOWN[method], *held])]
            rows = [
                [model + _marks(entry, "loo" in names), *(_cell(entry, name, digits) for name in names)]
                for model, entry in block
            ]
            lines = [say(f"limits_by_{method}", level=exact_percent(self.level))] * ("estimates" in names)
            lines += [say("likelihood_at_lsq")] * (
                method == "lsq" and bool({"aic", "bic", "log_likelihood"} & {*names})
            )
            marks = "".join(_marks(entry, "loo" in names) for _, entry in block)
            lines += [say("doubtful_fits")] * (DOUBTFUL in marks) + [say("rough_loo")] * (ROUGH_LOO in marks)
            cards.append(
                Card(
                    f"{data}: {say(f'table_by_{method}')}, ranked by {_heading(by)}",
                    lines,
                    [["model", *map(_heading, names)], *rows],
                )
            )
        return cards

    def _cards(self) -> list[Card]:
        return self._tables(None, 4, with_estimates=False)


def _heading(name: str) -> str:
    return HEADINGS.get(name, name if name in ("estimates", "status", "bias") else name.upper())


def _estimates_apart(card: Card) -> list[Card]:
    """On paper, the estimates and the criteria do not fit side by side."""
    if "estimates" not in card.rows[0] or len(card.rows[0]) < 4:
        return [card]
    at, title = card.rows[0].index("estimates"), card.title.rpartition(", ranked by")[0]
    return [
        replace(card, title=f"{title}, estimates", lines=card.lines[:1], rows=[[row[0], row[at]] for row in card.rows]),
        replace(card, lines=card.lines[1:], rows=[[*row[:at], *row[at + 1 :]] for row in card.rows]),
    ]


def _merit(entry: Entry, by: str) -> float:
    value = entry.figures.get(by)
    return np.inf if value is None else -value if by in HIGHER_IS_BETTER else abs(value) if by == "bias" else value


def _marks(entry: Entry, shows_loo: bool) -> str:
    doubtful = entry.status != "converged" or entry.holdout_status not in (None, "converged")
    return DOUBTFUL * doubtful + ROUGH_LOO * (shows_loo and (entry.figures.get("loo_pareto_k") or 0.0) > WORST_PARETO_K)


def _cell(entry: Entry, name: str, digits: int) -> str:
    if name == "estimates":
        return _in_words(entry, digits) or "-"
    return entry.status if name == "status" else number(entry.figures.get(name), digits)


def _in_words(entry: Entry, digits: int) -> str:
    def limits(low: float | None, high: float | None) -> str:
        return "" if low is None else f" ({number(low, digits)} to {number(high, digits)})"

    return "; ".join(
        f"{name} {'undetermined' if value is None else number(value, digits)}{limits(*ends)}"
        for name, (value, *ends) in entry.estimates.items()
    )


def _entry(spec: Forecaster[Estimate], fitting: Fitting, cut: float | None, level: float) -> Entry:
    try:
        fit = spec.run(fitting)
        if fit.status == "failed":
            return Entry("failed", {}, {}, list(fit.warnings))
        entry = Entry(fit.status, _figures(fit), _estimates(fit, level), list(fit.warnings))
    except Exception as error:  # A user's function may raise anything, and the other models must still be fitted.
        return Entry("failed", {}, {}, [f"The fit stopped with an error: {error}"])
    if (shape := entry.figures.get("loo_pareto_k") or 0.0) > WORST_PARETO_K:
        entry.notes.append(finding("loo_is_rough", pareto_k=shape).text)
    if cut is None:
        return entry
    try:
        early = spec.run(fitting.until(cut))
        scores = {} if early.status == "failed" else holdout_criteria(early, fitting.data, fitting.seed)
    except Exception as error:  # As above.
        return entry._replace(holdout_status="failed", notes=[*entry.notes, f"The hold-out fit stopped: {error}"])
    return entry._replace(figures=entry.figures | scores, holdout_status=early.status)


def _figures(fit: Estimate) -> dict[str, float | None]:
    found: dict[str, Any] = {name: getattr(fit, name, None) for name in ("log_likelihood", "log_marginal_likelihood")}
    if getattr(fit, "bins", None):  # That of binned data cannot be set beside the rest.
        found["log_marginal_likelihood"] = None
    found |= fit.criteria() | (leave_one_out(fit)._asdict() if isinstance(fit, Bayesian) else {})
    return {name: value if value is not None and np.isfinite(value) else None for name, value in found.items()}


def _estimates(fit: Estimate, level: float) -> dict[str, tuple[float | None, ...]]:
    with suppress(DataError):  # Least squares may have no standard errors.
        table = fit.intervals(level)
        return {name: tuple(row) for name, *row in table.astype(object).where(table.notna(), None).itertuples()}
    return {name: (value, None, None) for name, value in fit.shown_params().items()} if isinstance(fit, Fit) else {}


def model_table(
    data: FailureData | Mapping[str, FailureData] | Sequence[FailureData],
    models: Models = None,
    method: str | Sequence[str] = "mle",
    by: str | None = None,
    *,
    holdout: float | None = None,
    level: float = 0.9,
    seed: int | None = 1,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> ModelTable:
    """Fit many models to many data sets, and give their estimates and criteria as a table for a paper.

    Parameters
    ----------
    data : FailureData, or a dict or a list of them
        The data sets.
    models : list of str, Model or Forecaster, or a dict of them by label, optional
        The whole catalogue by default. A forecaster is fitted its own way. `MLE`, `LeastSquares` and `Bayes` join the
        table of their method, and the other kinds share one further table.
    method : {"mle", "lsq", "bayes"} or a list of them, default "mle"
        "bayes" has Poisson noise and the default priors, and adds `loo` and `log_marginal_likelihood`.
    by : str, optional
        The column to rank by, whatever a fit's status. By default it is `aic`, `mse` or `loo`, to suit the method.
    holdout : int or float, optional
        The number of points at the end, or their share, for a second fit to leave out. It adds `predsse`,
        `holdout_mse`, `holdout_prr`, `holdout_pp`, `log_score` and `crps`.
    level : float, default 0.9
        That of each parameter's interval.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    n_jobs : int, optional
        How many processes to run; one by default.
    progress : callable, optional
        Called with a few words as the fits go on.

    Returns
    -------
    ModelTable
        With `markdown()` and `latex()`. `write_csv` takes it, or its `estimates`. A failed fit is a row that says why.

    Raises
    ------
    DataError
        If a name is unknown, or the criterion cannot rank these fits.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> found = sb.model_table({"ocs1": sb.datasets.load("ocs1")}, ["GO", "delayed_s"], "lsq", holdout=2)
    >>> found.table.index.get_level_values("model").tolist()
    ['goel_okumoto', 'delayed_s']
    """
    fittings = {
        name: replace(Fitting.of(log, None, seed), beside_no_history=False) for name, log in _named(data).items()
    }
    specs, level = _specifications(models, method), probability("level", level)
    generator(seed)
    _require_rankable(by, specs, holdout is not None)
    cuts = {name: None if holdout is None else holdout_cut(fitting.data, holdout) for name, fitting in fittings.items()}
    tasks = {
        (name, *key): partial(_entry, spec, fitting, cuts[name], level)
        for name, fitting in fittings.items()
        for key, spec in specs.items()
    }
    return ModelTable(dict(zip(tasks, run_all([*tasks.values()], n_jobs, progress, "Fitting"), strict=True)), by, level)


def _named(data: object) -> dict[str, FailureData]:
    if not isinstance(data, Mapping):
        logs = list(data) if isinstance(data, list | tuple) else [data]
        names = [source.name if (source := getattr(log, "source", None)) else "" for log in logs]
        data = {
            name if name and names.count(name) == 1 else f"data {place}": log
            for place, (name, log) in enumerate(zip(names, logs, strict=True), 1)
        }
    if not data:
        raise DataError("There are no data sets. Give one, or a dict of them by name.")
    return {str(name): require_data(log) for name, log in data.items()}


def _specifications(models: Models, method: str | Sequence[str]) -> dict[tuple[str, str], Forecaster[Estimate]]:
    """By method and label."""
    if not isinstance(models, Mapping):
        given = (
            registry.names() if models is None else [models] if isinstance(models, str | Model | Forecaster) else models
        )
        distinct = list(dict.fromkeys(item if isinstance(item, Forecaster) else registry.get(item) for item in given))
        models = {repr(item) if isinstance(item, Forecaster) else item.name: item for item in distinct}
        if len(models) < len(distinct):
            raise DataError("Two different models have the same name. Give them as a dict, each with its own label.")
    for name in (methods := [method] if isinstance(method, str) else list(method)):
        one_of("method", name, KINDS)
    specs: dict[tuple[str, str], Forecaster[Estimate]] = {}
    for name in methods:
        # NUTS would give no marginal likelihood, so a weak posterior is kept and flagged.
        options = {"sampler": "importance"} if name == "bayes" else {}
        named = ((label, item) for label, item in models.items() if not isinstance(item, Forecaster))
        specs |= {(name, str(label)): KINDS[name](item, **options) for label, item in named}
    for label, item in models.items():
        if isinstance(item, Forecaster):
            specs[next((name for name, kind in KINDS.items() if type(item) is kind), "forecasters"), str(label)] = item
    if not specs:
        raise DataError("Name at least one model and one method.")
    return specs


def _require_rankable(by: str | None, specs: Mapping[tuple[str, str], Forecaster[Estimate]], holds_out: bool) -> None:
    one_of("criterion", by or "mse", FIGURES)
    if by in HOLDOUT_KEYS and not holds_out:
        raise DataError(f"{by} needs holdout, the points to leave out.", "holdout")
    of_points, of_draws = ("aic", "bic", "log_likelihood"), (*Loo._fields, "log_marginal_likelihood")
    for method in dict.fromkeys(method for method, _ in specs):
        if by in {"bayes": of_points, "forecasters": ()}.get(method, of_draws):
            raise DataError(f"{by} is not defined for {method}. Rank by a criterion that all have, such as mse.", "by")
        observed = {m.observes for (own, _), spec in specs.items() if own == method for m in spec.named_models() or ()}
        if len(observed) > 1 and (by or SHOWN[method][0]) in (*of_points, *of_draws):
            raise DataError("These models have likelihoods of different things. Rank them by mse, or apart.", "by")
