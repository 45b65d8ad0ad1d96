"""How forecasts made part-way through the data would have fared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.history import History, checked, known_at
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, positive, whole
from srgm_bayes.estimates.estimate import Estimate, generator, spawn_seeds
from srgm_bayes.estimates.scores import crps, log_score
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.evaluation.parallel import Progress, run_all
from srgm_bayes.forecasting.named import Models
from srgm_bayes.forecasting.recommended import recommended
from srgm_bayes.limits import MOST_CUTS
from srgm_bayes.text import number, spread
from srgm_bayes.wording.findings import say

Forecaster = Callable[..., Estimate]
FIRST_CUT = 0.4


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """One row per cut in `table`.

    `u` is the forecast's probability of a smaller outcome, with ties split at random. Good forecasts make it
    uniform; values near 1 mean more failures came than expected.
    """

    data: FailureData
    rows: tuple[dict[str, float | str], ...]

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

    def cards(self) -> list[Card]:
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
        return [Card("Backtest", [self.verdict, scores], [header, *rows])]


def backtest(
    data: FailureData,
    models: Models = None,
    *,
    noise: str | None = None,
    effort: bool = True,
    forecaster: Forecaster | None = None,
    cuts: int = 8,
    horizon: float | None = None,
    seed: int | None = 1,
    n_jobs: int | None = None,
    progress: Progress = None,
    history: History = None,
    total: Any = None,
    priors: Mapping[str, Any] | None = None,
) -> Backtest:
    """Refit on growing prefixes of the data, from 40% on, and score each forecast of the next `horizon`.

    The default forecaster is the one that `analyze` recommends for the same options. Your own is called as
    `forecaster(prefix, seed=...)` and returns an estimate. `horizon` defaults to a fifth of the window; for counts it
    runs to the nearest interval end.

    With `history`, the forecaster is given `history=` too. Where the data have dates, each earlier release is cut off
    at the date of the forecast.
    """
    windows = _windows(
        require_data(data),
        whole("cuts", cuts, 1, MOST_CUTS),
        data.end / 5 if horizon is None else positive("horizon", horizon),
    )
    forecaster = forecaster or partial(
        recommended, models=models, noise=noise, effort=effort, total=total, priors=priors, in_hindsight=True
    )
    history = checked(history)
    next_cuts = [cut for cut, _ in windows[1:]] + [windows[-1][1]]
    tasks = []
    for (cut, stop), step, task_seed in zip(windows, next_cuts, spawn_seeds(seed, len(windows)), strict=True):
        prefix = data.until(cut)
        outcomes = [(end - cut, data.until(end).n - prefix.n) for end in (stop, step)]
        informed = partial(forecaster, history=known_at(prefix, history)) if history else forecaster
        tasks.append((informed, prefix, *outcomes, task_seed))
    return Backtest(data, tuple(run_all(_scored, tasks, n_jobs, progress, "Backtesting cut")))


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


def _scored(
    forecaster: Forecaster, prefix: FailureData, target: tuple[float, int], step: tuple[float, int], seed: int
) -> dict[str, float | str]:
    estimate, (horizon, outcome) = forecaster(prefix, seed=seed), target
    draws = estimate.forecast(horizon, seed + 1).values
    wide, narrow = interval(draws, 0.9), interval(draws, 0.5)
    return {
        "cut": prefix.end,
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
