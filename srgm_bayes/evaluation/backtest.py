"""How forecasts made part-way through the data would have fared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.ensemble import Ensemble
from srgm_bayes.bayes.priors import Distribution
from srgm_bayes.bayes.problem import Noise
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.times import When, length_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, positive, whole
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator, spawn_seeds
from srgm_bayes.estimates.fitting import Fitting, GroupHistory
from srgm_bayes.estimates.scores import crps, log_score
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.informed import Total
from srgm_bayes.forecasters.mixture import Mixture
from srgm_bayes.forecasters.options import FitOptions, Models
from srgm_bayes.forecasters.rolling import rolling
from srgm_bayes.limits import MOST_CUTS
from srgm_bayes.parallel import Progress
from srgm_bayes.text import listed, number, shown_name, spread
from srgm_bayes.wording.findings import say

FIRST_CUT = 0.4


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """Forecasts that were made earlier in a log, beside their outcomes, from `backtest`.

    Attributes
    ----------
    table : DataFrame
        A row for each `cut`, with the forecast's `lower`, `median` and `upper`, the `outcome` and the scores.
    coverage_50 : float
        The share of outcomes inside the central 50% interval.
    u_values : ndarray
        Each forecast's probability of a smaller outcome, sorted. Good forecasts make these uniform, and a value near 1
        means that more failures came than expected.
    members : dict of Backtest
        Of several models, each one's own backtest as it was fitted in their mixture.
    name : str
        What was scored.
    verdict : str
        How many intervals held their outcomes, in words.
    data : FailureData
        The whole log.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.backtest(sb.datasets.load("tandem"), "weibull", cuts=3).coverage
    0.3333333333333333
    """

    data: FailureData
    rows: tuple[dict[str, float | str], ...]
    name: str = "your forecaster"
    members: Mapping[str, "Backtest"] = field(default_factory=dict)

    @property
    def scores(self) -> pd.DataFrame:
        """A row for the whole, and one for each member. `doubtful` counts the fits that did not converge."""
        names = ("coverage", "coverage_50", "crps", "prequential_log_likelihood", "u_distance")
        rows = {
            name: {key: getattr(item, key) for key in names}
            | {"doubtful": sum(row["status"] != "converged" for row in item.rows)}
            for name, item in {"mixture" if self.members else self.name: self, **self.members}.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows)).set_index("cut")

    @property
    def coverage(self) -> float:
        """The share of outcomes inside the central 90% interval."""
        return float(self.table["inside_90"].mean())

    @property
    def coverage_50(self) -> float:
        return float(self.table["inside_50"].mean())

    @property
    def crps(self) -> float:
        """The mean continuous ranked probability score of ln(1 + count)."""
        return float(self.table["crps"].mean())

    @property
    def prequential_log_likelihood(self) -> float:
        """The sum of the log probabilities that each fit gave to the count up to the next cut."""
        return float(self.table["step_log_score"].sum())

    @property
    def u_values(self) -> Floats:
        return np.sort(self.table["u"].to_numpy())

    @property
    def u_distance(self) -> float:
        """The largest gap between the u-plot and the diagonal."""
        u, steps = self.u_values, np.arange(len(self.rows) + 1) / len(self.rows)
        return float(max((steps[1:] - u).max(), (u - steps[:-1]).max()))

    @property
    def verdict(self) -> str:
        table = self.table
        high, low = (table["outcome"] > table["upper"]).sum(), (table["outcome"] < table["lower"]).sum()
        misses = f" ({high} above it, {low} below)" if high + low else ""
        return say("backtest", held=table["inside_90"].sum(), count=len(table), misses=misses)

    def _cards(self) -> list[Card]:
        rows = [
            [
                self.data.when(row.Index),
                self.data.span(row.horizon),
                spread(row.lower, row.median, row.upper),
                number(row.outcome),
                "yes" if row.inside_90 else "no",
                row.status,
            ]
            for row in self.table.itertuples()
        ]
        scores = say(
            "backtest_scores", crps=self.crps, log_score=self.prequential_log_likelihood, distance=self.u_distance
        )
        header = ["made at", "for the next", "forecast (90%)", "outcome", "held", "fit"]
        whole = Card(f"Backtest of {self.name}", [self.verdict, scores], [header, *rows])
        each = [
            [
                name,
                f"{round(row.coverage * len(rows))} of {len(rows)}",
                number(row.crps),
                number(row.prequential_log_likelihood, 4),
                str(row.doubtful),
            ]
            for name, row in zip(self.scores.index, self.scores.itertuples(), strict=True)
        ]
        columns = ["model", "held", "CRPS", "log likelihood", "doubtful fits"]
        return (
            [whole, Card("Each model on its own", [say("members_scored")], [columns, *each])]
            if self.members
            else [whole]
        )


def backtest(
    data: FailureData | Groups,
    models: Models = None,
    *,
    noise: Noise | None = None,
    effort: bool = True,
    forecaster: Forecaster[Estimate] | Callable[..., Estimate] | None = None,
    cuts: int = 8,
    horizon: When | None = None,
    seed: int | None = 1,
    n_jobs: int | None = None,
    progress: Progress = None,
    history: GroupHistory = None,
    total: Total = None,
    priors: Mapping[str, Distribution] | None = None,
) -> Backtest:
    """Fit again at earlier points in the log, from 40% of it on, and score each forecast.

    Parameters
    ----------
    data : FailureData or dict of FailureData
        The log, whole or as a dict of groups.
    models : str, Model or list of them, optional
        Models in place of the default forecaster. Several are scored one by one, and as a mixture.
    noise : {"poisson", "negative_binomial"}, optional
        The noise of counts under named models. The negative binomial suits failures that come in bursts.
    effort : bool, default True
        Whether to count failures against the effort that the data record, if they record any.
    forecaster : Forecaster or callable, optional
        One of `sb.forecasters`, or your own function. That is called as ``forecaster(data, seed=...)``, with
        ``history=`` too if you give one, and returns an estimate.
    cuts : int, default 8
        The number of earlier points.
    horizon : float or duration, optional
        The length of each forecast, in the data's unit. The default is a fifth of the log.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    n_jobs : int, optional
        The number of processes to run. The default is one.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.
    history : list of FailureData, optional
        Earlier releases, oldest first. Where the data have dates, each is cut off at the date of the forecast.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    priors : dict, optional
        Priors for the parameters of one named model, as for `fit_bayes`.

    Returns
    -------
    Backtest
        A row for each cut, and the scores over all of them.

    Raises
    ------
    DataError
        If the log is too short, or the horizon leaves less than 40% of it to fit.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.backtest(sb.datasets.load("tandem"), "weibull", cuts=3).table.index.tolist()
    [8.0, 12.0, 16.0]
    """
    if isinstance(forecaster, list | tuple):
        raise DataError("forecaster is a single one. To score several, give their list as models.", "forecaster")
    forecaster = (
        _OwnForecaster(forecaster, bool(history))
        if callable(forecaster) and not isinstance(forecaster, type)
        else forecaster
    )
    spec, fitting = among(FitOptions, locals()).specified(data), Fitting.of(data, history, seed)
    return backtested(spec, fitting, fitting.data, cuts, horizon, n_jobs, progress)


@dataclass(frozen=True, eq=False, repr=False)
class _OwnForecaster(Forecaster[Estimate]):
    function: Callable[..., Estimate]
    takes_history: bool

    def run(self, fitting: Fitting) -> Estimate:
        function = partial(self.function, history=fitting.history) if self.takes_history else self.function
        return function(fitting.groups or fitting.data, seed=fitting.seed)


def backtested(
    forecaster: Forecaster[Estimate],
    fitting: Fitting,
    data: FailureData,
    cuts: int,
    horizon: When | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> Backtest:
    """`data` has the outcomes. They are those fitted, or one group of them."""
    length = data.end / 5 if horizon is None else positive("horizon", length_of("horizon", horizon, data))
    windows = _windows(data, whole("cuts", cuts, 1, MOST_CUTS), length)
    next_cuts, seeds = [cut for cut, _ in windows[1:]] + [windows[-1][1]], spawn_seeds(fitting.seed, len(windows))
    uses = {
        cut: partial(_with_members, [(end - cut, data.until(end).n - data.until(cut).n) for end in (stop, step)], seed)
        for (cut, stop), step, seed in zip(windows, next_cuts, seeds, strict=True)
    }
    fitting = replace(fitting, beside_no_priors=False)
    wholes, each = zip(*rolling(forecaster, fitting, uses, seeds, n_jobs, progress, "Backtesting cut"), strict=True)
    # What the data choose can change a member's name from cut to cut, but not its place.
    places = zip(*(rows.values() for rows in each), strict=False)
    members = {name: Backtest(data, rows, name) for name, rows in zip(each[-1], places, strict=False)}
    if members:
        return Backtest(data, wholes, f"the mixture of {listed(members)}", members)
    return Backtest(data, wholes, _name_of(forecaster))


def _name_of(forecaster: Forecaster[Estimate]) -> str:
    if isinstance(forecaster, _OwnForecaster):
        return "your forecaster"
    named = forecaster.named_models()
    if named:
        return listed(model.name for model in named)
    return "the default forecaster" if isinstance(forecaster, Default) else type(forecaster).__name__


def _windows(data: FailureData, cuts: int, horizon: float) -> list[tuple[float, float]]:
    first, last = FIRST_CUT * data.end, data.end - horizon
    if last < first * (1 - 1e-9):
        raise DataError(f"The horizon can be at most {data.end - first:g}, to leave 40% of the data to fit on.")
    starts = np.unique(np.linspace(first, last, cuts))
    if data.kind == "times":
        return [(float(cut), min(float(cut) + horizon, data.end)) for cut in starts]
    ends = data.cumulative()[0]
    if len(ends) < 3:
        raise DataError(f"A backtest needs at least 3 intervals, and there are {len(ends)}.")
    indices = np.unique([1 + np.abs(ends[1:-1] - cut * (1 + 1e-9)).argmin() for cut in starts])
    stops = [ends[i + 1 + np.abs(ends[i + 1 :] - ends[i] - horizon * (1 + 1e-9)).argmin()] for i in indices]
    return [(float(ends[i]), float(stop)) for i, stop in zip(indices, stops, strict=True)]


def _with_members(
    outcomes: list[tuple[float, int]], seed: int, estimate: Estimate
) -> tuple[dict[str, float | str], dict[str, dict[str, float | str]]]:
    mixture = estimate.forecaster
    if not (isinstance(estimate, Ensemble) and isinstance(mixture, Mixture) and len(estimate.members) > 1):
        return _scored(outcomes, seed, estimate), {}
    each = {shown_name(name): _scored(outcomes, seed, member) for name, member in estimate.members.items()}
    return _scored(outcomes, seed, estimate), each


def _scored(outcomes: list[tuple[float, int]], seed: int, estimate: Estimate) -> dict[str, float | str]:
    (horizon, outcome), step = outcomes
    draws = estimate.forecast(horizon, seed + 1).values
    wide, narrow = interval(draws, 0.9), interval(draws, 0.5)
    return {
        "cut": estimate.now,
        "horizon": horizon,
        **wide._asdict(),
        "outcome": outcome,
        "inside_90": wide.lower <= outcome <= wide.upper,
        "inside_50": narrow.lower <= outcome <= narrow.upper,
        "crps": crps(draws, outcome),
        "step_log_score": log_score(estimate, *step),
        "u": float(np.mean(draws < outcome) + generator(seed + 2).random() * np.mean(draws == outcome)),
        "status": estimate.status,
    }
