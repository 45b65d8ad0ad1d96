"""A simulation study: how forecasters fare where the truth is known."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srgm_bayes.analysis.trial import Measured, Outcome, Trial
from srgm_bayes.arguments import among
from srgm_bayes.cluster import Cluster
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.request import Request
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, probability, whole
from srgm_bayes.estimates.estimate import Estimate, Forecaster, require_forecaster, spawn_seeds
from srgm_bayes.evaluation.monte_carlo import Figure, mean_of, median_of, root_mean_square
from srgm_bayes.evaluation.simulation import Covariates, simulator
from srgm_bayes.latex import as_latex
from srgm_bayes.limits import MOST_REFITS
from srgm_bayes.models.base import Model
from srgm_bayes.parallel import Progress, run_stream, worker_count
from srgm_bayes.planning.draws import Belief
from srgm_bayes.text import counted, exact_percent, number, shortened
from srgm_bayes.wording.findings import Finding, Qualified, finding, say

Forecasters = Forecaster[Estimate] | Sequence[Forecaster[Estimate]] | Mapping[str, Forecaster[Estimate]]
STATUSES = ("converged", "weak", "boundary", "failed")
DECIDED = ("regret", "relative_regret", "too_early", "no_date")
LINES_OF_PROGRESS = 20
SHARES = ("coverage", "failed", "no_interval", *STATUSES, *DECIDED[1:])


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed, Qualified):
    """How each forecaster fared. Every figure has its Monte Carlo standard error beside it, in a column ending `_se`.

    Attributes
    ----------
    table : DataFrame
        By `forecaster` and `quantity`: the mean `truth`; the share of runs that `failed` to give a finite estimate; the
        `bias` and `rmse` of the others; and the `coverage` and the median `width` of the intervals, leaving out the
        share of runs with `no_interval`.
    fits : DataFrame
        By `forecaster`: the shares of fits that were `converged`, `weak`, on a `boundary` or `failed`.
    decisions : DataFrame or None
        By `forecaster`: the mean `regret`, also as a share of the least cost; the share of dates that were `too_early`
        for a target; and the share of runs with `no_date`, whose regret is that of releasing when the data end.
    runs : DataFrame
        A row for each `run`, `forecaster` and `quantity`, from which the rest is computed. Where there are draws,
        `rank` is the share of them below the truth, for simulation-based calibration.
    level : float
        The probability inside each interval, between 0 and 1.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> truth, fits = ("goel_okumoto", {"theta": 100, "b": 0.1}), {"mle": sb.forecasters.MLE("GO")}
    >>> found = sb.study(truth, fits, ends=range(1, 21), runs=3, n_jobs=1)
    >>> float(found.fits.loc["mle", "converged"])
    1.0
    """

    outcomes: tuple[Mapping[str, Outcome], ...]
    level: float
    seed: int | None

    @cached_property
    def runs(self) -> pd.DataFrame:
        rows = [
            {"run": run, "forecaster": name, **item._asdict(), "status": outcome.status}
            | {key: value for key in DECIDED if (value := getattr(outcome, key)) is not None}
            for run, outcomes in enumerate(self.outcomes)
            for name, outcome in outcomes.items()
            for item in outcome.measured
        ]
        table = pd.DataFrame(rows)
        return table.astype({name: "Float64" for name in (*Measured._fields[1:], *DECIDED[:2]) if name in table})

    def _of(self, name: str) -> list[Outcome]:
        return [outcomes[name] for outcomes in self.outcomes]

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = {}
        for (name, quantity), runs in self.runs.groupby(["forecaster", "quantity"], sort=False):
            truth, found, low, high = runs[["truth", "estimate", "lower", "upper"]].to_numpy(float, na_value=np.nan).T
            # Where the truth has no limit, an estimate of none is right, and there is no error to measure.
            told, given = np.isfinite(found) | (found == truth), ~np.isnan(low)
            errors = found[scored := np.isfinite(found) & np.isfinite(truth)] - truth[scored]
            margin = 1e-9 * np.abs(np.nan_to_num(truth, posinf=0.0))
            widths = np.where(np.isinf(high), np.inf, np.nan_to_num(high, posinf=0.0) - np.nan_to_num(low, posinf=0.0))
            rows[name, quantity] = {"truth": mean_of(truth)[0]} | _columns(
                bias=mean_of(errors),
                rmse=root_mean_square(errors),
                coverage=mean_of(1.0 * ((low - margin <= truth) & (truth <= high + margin))[given]),
                width=median_of(widths[given]),
                failed=mean_of(1.0 * ~told),
                no_interval=mean_of(1.0 * ~given),
            )
        order = {name: place for place, name in enumerate(self.outcomes[0])}
        return self._frame(dict(sorted(rows.items(), key=lambda pair: order[pair[0][0]])), ["forecaster", "quantity"])

    @cached_property
    def fits(self) -> pd.DataFrame:
        def shares(name: str) -> dict[str, Figure]:
            statuses = np.array(["failed" if item.status == "error" else item.status for item in self._of(name)])
            return {status: mean_of(1.0 * (statuses == status)) for status in STATUSES}

        return self._frame({name: _columns(**shares(name)) for name in self.outcomes[0]}, "forecaster")

    @cached_property
    def decisions(self) -> pd.DataFrame | None:
        def means(name: str) -> dict[str, Figure]:
            values = {key: [getattr(item, key) for item in self._of(name)] for key in DECIDED if key in self.runs}
            return {key: mean_of(np.array([x for x in each if x is not None], float)) for key, each in values.items()}

        rows = {name: _columns(**means(name)) for name in self.outcomes[0]}
        return self._frame(rows, "forecaster") if "no_date" in self.runs else None

    def _frame(self, rows: Mapping[Any, Mapping[str, float | None]], index: str | list[str]) -> pd.DataFrame:
        table = pd.DataFrame.from_dict(rows, orient="index").astype("Float64").rename_axis(index)
        table.attrs["warnings"] = list(self.warnings)
        return table

    @property
    def findings(self) -> tuple[Finding, ...]:  # type: ignore[override]
        found, count = [], len(self.outcomes)
        for name in self.outcomes[0]:
            if reasons := Counter(item.reason for item in self._of(name) if item.reason):
                cause = reasons.most_common(1)[0][0]
                found.append(finding("runs_stopped", name=name, count=reasons.total(), runs=count, cause=cause))
        return tuple(found)

    def markdown(self) -> str:
        """The tables that the study prints, as Markdown.

        Returns
        -------
        str
            The source.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> truth, fits = ("goel_okumoto", {"theta": 100, "b": 0.1}), {"mle": sb.forecasters.MLE("GO")}
        >>> found = sb.study(truth, fits, ends=range(1, 21), runs=3, n_jobs=1)
        >>> "coverage" in found.markdown()
        True
        """
        return "\n\n".join(card.markdown() for card in self._cards()) + "\n"

    def latex(self, *, document: bool = False) -> str:
        """The tables that the study prints, as LaTeX.

        Parameters
        ----------
        document : bool, default False
            Whether to give a whole document, in place of floats.

        Returns
        -------
        str
            The source.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> truth, fits = ("goel_okumoto", {"theta": 100, "b": 0.1}), {"mle": sb.forecasters.MLE("GO")}
        >>> found = sb.study(truth, fits, ends=range(1, 21), runs=3, n_jobs=1)
        >>> "tabular" in found.latex()
        True
        """
        return as_latex(self._cards(), document)

    def _cards(self) -> list[Card]:
        title = f"A study of {counted(len(self.outcomes), 'simulated log')}, with {exact_percent(self.level)} intervals"
        cards = [
            Card(title, [say("study_key")], _rows(self.table), self.warnings),
            Card("The fits", [], _rows(self.fits)),
        ]
        if self.decisions is not None:
            keys = [say(f"study_{name}_key") for name in ("regret", "too_early") if name in self.decisions]
            cards.append(Card("The decision", keys, _rows(self.decisions)))
        return cards


def _columns(**figures: Figure) -> dict[str, float | None]:
    return {name + ending: x for name, pair in figures.items() for ending, x in zip(("", "_se"), pair, strict=True)}


def _rows(table: pd.DataFrame) -> list[list[str]]:
    def cell(row: Mapping[str, float | None], name: str) -> str:
        value, error = row[name], row.get(f"{name}_se")
        if value is None or name not in SHARES:
            return number(value) + (f" ({number(error, 2)})" if error else "")
        return f"{value:.1%}" + (f" ({100 * error:.1f})" if error else "")

    names = [name for name in table if not name.endswith("_se") and (name != "no_interval" or table[name].any())]
    body = [
        [*(shortened(label, 60) for label in np.ravel(labels)), *(cell(row, name) for name in names)]
        for labels, row in table.to_dict("index").items()
    ]
    return [[*table.index.names, *(name.replace("_", " ") for name in names)], *body]


def study(
    truth: Estimate | tuple[str | Model, Mapping[str, Belief]],
    forecasters: Forecasters,
    cost: AnyCost | None = None,
    *,
    ends: ArrayLike | None = None,
    end: float | None = None,
    effort: ArrayLike | None = None,
    covariates: Covariates = None,
    unit: str | None = None,
    runs: int = 200,
    level: float = 0.9,
    seed: int | None = 1,
    n_jobs: int | None = None,
    client: Cluster = None,
    progress: Progress = None,
    max_intensity: float | None = None,
    min_mtbf: When | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    max_remaining: float | None = None,
    confidence: float = 0.9,
    require_growth: bool = False,
) -> Study:
    """Fit forecasters to logs simulated from a known truth, and measure their errors and their intervals.

    The quantities are the truth's parameters, for a forecaster of the same model; the faults expected to be `remaining`
    undiscovered; and, given a cost or a target, the `release_time`.

    Parameters
    ----------
    truth : (model, params) or Estimate
        As for `simulate`. From distributions or an estimate, each run draws a truth of its own.
    forecasters : Forecaster, or a list or dict of them
        Every one is fitted to the same logs.
    cost : Cost or callable, optional
        For the release time, and the regret of following each forecaster's date.
    ends : array of float, optional
        The ends of the intervals, for logs of counts.
    end : float, optional
        The end of observation, for logs of failure times.
    effort : array of float, optional
        The cumulative effort at each of `ends`.
    covariates : DataFrame or dict, optional
        A row for each of `ends`, for a model with covariates.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    runs : int, default 200
        The number of logs.
    level : float, default 0.9
        That of the intervals. Maximum likelihood has profile likelihood intervals, also for the last two quantities.
    seed : int or None, default 1
        The same seed gives the same tables, on any number of workers.
    n_jobs : int, optional
        How many processes to run; by default one for each core.
    client : Dask client or str, optional
        A cluster to run on, or its scheduler's address.
    progress : callable, optional
        Called with a few words as the runs finish, at most twenty times. `print` will do.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    min_mtbf : float or duration, optional
        A target: the least mean time between failures, in the data's unit.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is judged, in the data's unit.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    confidence : float, default 0.9
        The probability with which each target must hold.
    require_growth : bool, default False
        Whether dates pass through the gate, as in `release`, which may hold or refuse them. By default each is the
        forecaster's own.

    Returns
    -------
    Study
        The errors and the coverage of each forecaster.

    Raises
    ------
    DataError
        If the truth cannot be simulated or decided on, or a worker is lost.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> truth = ("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> found = sb.study(truth, {"mle": sb.forecasters.MLE("GO")}, ends=range(1, 21), runs=5, n_jobs=1)
    >>> found.table.loc["mle"].index.tolist()
    ['theta', 'b', 'remaining']
    """
    if isinstance(truth, str | Model) or (isinstance(truth, tuple | list) and len(truth) != 2):
        raise DataError(
            "truth must be a model with its parameters, as in ('GO', {'theta': 100, 'b': 0.1}), or an estimate."
        )
    source, params = truth if isinstance(truth, tuple | list) else (truth, None)
    made = simulator(source, params, ends, end, effort, covariates, unit)
    request = among(Request, locals()).on(made.like)
    trial = Trial(made, _named(forecasters), request, probability("level", level))
    seeds = spawn_seeds(seed, whole("runs", runs, 2, MOST_REFITS))
    outcomes: dict[int, Mapping[str, Outcome]] = {}
    for place, outcome in run_stream(trial, seeds, min(worker_count(n_jobs), runs), client):
        if isinstance(outcome, BaseException):
            # Leaving the run out could bias every figure.
            raise DataError(
                str(outcome) if isinstance(outcome, DataError) else f"Run {place} was lost: {outcome!r:.300}"
            )
        outcomes[place] = outcome
        if progress and (len(outcomes) % -(-runs // LINES_OF_PROGRESS) == 0 or len(outcomes) == runs):
            progress(f"Fitted {len(outcomes):,} of {runs:,} logs")
    return Study(tuple(outcomes[place] for place in range(runs)), trial.level, seed)


def _named(given: Forecasters) -> dict[str, Forecaster[Estimate]]:
    if not isinstance(given, Mapping):
        listed: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
        given = {repr(item): item for item in listed}
    if not given:
        raise DataError("Give at least one forecaster, such as forecasters.MLE('goel_okumoto').")
    return {str(name): require_forecaster(item) for name, item in given.items()}
