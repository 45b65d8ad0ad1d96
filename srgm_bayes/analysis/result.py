"""The result of an analysis, and its summary in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import xarray as xr
from numpy.typing import ArrayLike

from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.trend import Trend
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.evaluation.backtest import Backtest, backtest
from srgm_bayes.evaluation.checks import Check
from srgm_bayes.evaluation.compare import Comparison
from srgm_bayes.evaluation.parallel import Progress
from srgm_bayes.forecasting.drift import Drift
from srgm_bayes.forecasting.ensemble import leading_posterior, weights_of
from srgm_bayes.forecasting.recommended import recommended
from srgm_bayes.text import number, per_unit, percent, shown_name

NOTICEABLE_WEIGHT = 0.1
DISAGREEMENT = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Displayed):
    """`estimate` is what the analysis recommends from, and `checks` are those of the best Poisson growth curve."""

    data: FailureData
    trend: Trend
    comparison: Comparison
    estimate: Estimate
    checks: dict[str, Check]
    plan: Plan | None
    mission: float
    seed: int | None

    def forecast(self, horizon: ArrayLike, seed: int | None = 1) -> xr.DataArray:
        """The recommended forecast: predictive draws of the failures in (end, end + horizon]."""
        return self.estimate.forecast(horizon, seed)

    def backtest(self, cuts: int = 8, progress: Progress = None) -> Backtest:
        """How this same analysis would have forecast earlier in these data."""
        if self.estimate.recipe is None:
            raise DataError(
                "This estimate was not fitted by analyze, so its method cannot be replayed on earlier data."
            )
        forecaster = partial(recommended, **self.estimate.recipe)
        return backtest(self.data, forecaster=forecaster, cuts=cuts, seed=self.seed, progress=progress)

    @property
    def weights(self) -> dict[str, float]:
        return weights_of(self.estimate)

    @property
    def leading_curve(self) -> Posterior | None:
        """The posterior of the growth model with the most weight."""
        return leading_posterior(self.estimate)

    @property
    def horizon(self) -> float:
        """The stretch that the summary forecasts: about a fifth of the window."""
        fifth = self.data.end / 5
        return max(round(fifth / self._step), 1) * self._step if self.data.kind == "counts" else float(f"{fifth:.2g}")

    @property
    def _step(self) -> float:
        return self.data.end / len(self.data.cumulative()[0])

    @cached_property
    def figures(self) -> dict[str, Interval]:
        """The median and 90% interval of "remaining" faults, "reliability", "intensity", "mtbf" and the "forecast"."""
        estimate, now = self.estimate, self.data.end
        return {
            "remaining": interval(estimate.remaining_count(self.seed)),
            "reliability": interval(estimate.reliability(self.mission)),
            "intensity": interval(estimate.intensity(now)),
            "mtbf": interval(estimate.mtbf(now)),
            "forecast": interval(self.forecast(self.horizon, self.seed)),
        }

    @property
    def tells_remaining(self) -> bool:
        """Whether the data say anything about the faults that remain. Without growth, only the priors do."""
        return self.trend.growing and self.figures["remaining"].median < float("inf")

    @property
    def chance_none_remain(self) -> float:
        return float(self.estimate.none_remain().mean())

    @property
    def overdispersed(self) -> bool:
        return "dispersion" in self.checks and self.checks["dispersion"].surprising

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        if self.plan:
            return self.plan.statement
        if not self.trend.growing:
            return "These data show no growth, so they cannot tell how many faults remain or when to release."
        return "Reliability is growing. A release date needs costs or a target."

    @property
    def warnings(self) -> list[str]:
        found = [*(self.data.source.warnings if self.data.source else ()), *(self.plan or self.estimate).warnings]
        allows = any(map(_allows_bursts, self._members().values()))
        effect = "The intervals allow for that" if allows else "These Poisson intervals are too narrow"
        if not self.estimate.chains:
            found.append("This is a point estimate, so the intervals leave out all doubt about the parameters.")
        if len(self.weights) > 1 and not self.trend.growing:
            found.append("The models expect some growth even so. If there is none, these forecasts are optimistic.")
        if self.overdispersed:
            found.append(
                f"The data are overdispersed: failures come in bursts that no Poisson curve explains. {effect}."
            )
        elif "runs" in self.checks and self.checks["runs"].surprising:
            found.append(f"The failure rate stays above or below the best curve for long stretches. {effect}.")
        return [*found, *self._disagreement()]

    def _members(self) -> dict[str, Estimate]:
        return getattr(self.estimate, "members", {self.estimate.name: self.estimate})

    def _disagreement(self) -> list[str]:
        medians = {
            name: interval(member.forecast(self.horizon, self.seed)).median
            for name, member in self._members().items()
            if self.weights[name] >= NOTICEABLE_WEIGHT
        }
        if not medians or max(medians.values()) + 1 < DISAGREEMENT * (min(medians.values()) + 1):
            return []
        views = ", ".join(f"{shown_name(name)} {number(value)}" for name, value in medians.items())
        return [f"The models disagree on the failures in the next {self.data.span(self.horizon)}: {views}."]

    def outlook_rows(self) -> list[list[str]]:
        data, figures = self.data, self.figures
        chance = float(self.estimate.reliability(self.mission).mean())
        remaining, told = figures["remaining"], self.tells_remaining
        return [
            ["Faults remaining", str(remaining) if told else "these data cannot tell"],
            *([["Chance that none remains", percent(self.chance_none_remain)]] if told else []),
            [f"Failures in the next {data.span(self.horizon)}", str(figures["forecast"])],
            [f"Failures {per_unit(data.unit)} now", str(figures["intensity"])],
            [
                f"Reliability over {data.span(self.mission)}",
                f"{_chances(figures['reliability'])}; {percent(chance)} on average",
            ],
        ]

    def model_rows(self) -> list[list[str]]:
        rows, fits = [["model", "weight", "fit", "AIC", "faults left at the fit"]], self.comparison.fits
        for name in dict.fromkeys([*fits, *self.comparison.errors, *self.weights]):
            weight = percent(self.weights[name]) if name in self.weights else "-"
            if name in fits and fits[name].status != "failed":
                figures = [number(fits[name].criteria()["aic"], 4), number(float(fits[name].remaining()))]
                rows.append([shown_name(name), weight, fits[name].status, *figures])
            else:
                rows.append(
                    [shown_name(name), weight, "failed" if name in (*fits, *self.comparison.errors) else "-", "-", "-"]
                )
        return rows

    def cards(self) -> list[Card]:
        (about,) = self.data.cards()
        basis = "the ensemble" if len(self.weights) > 1 else shown_name(self.estimate.name)
        decision = [f"{label}: {value}" for label, value in self.plan.rows()] if self.plan else []
        return [
            Card(about.title, [*about.lines, self.trend.message]),
            Card("Models: weight in the answer, and maximum likelihood fit", self.estimate.notes, self.model_rows()),
            Card(f"Outlook from {basis}", [], [["", "median (90% interval)"], *self.outlook_rows()]),
            Card(self.statement, decision, [], self.warnings),
        ]


def _allows_bursts(estimate: Estimate) -> bool:
    return isinstance(estimate, Drift) or bool(estimate.curves.dispersion.any())


def _chances(found: Interval) -> str:
    return f"{percent(found.median)} ({percent(found.lower)} to {percent(found.upper)})"
