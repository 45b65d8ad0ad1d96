"""The result of a release decision, and how it is put into words."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from srgm_bayes.data.failures import Floats
from srgm_bayes.decisions.costs import Cost, total
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.search import search
from srgm_bayes.decisions.targets import Target
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import BAND_COLUMNS, Estimate
from srgm_bayes.estimates.summaries import central, interval
from srgm_bayes.forecasting.ensemble import leading_mle
from srgm_bayes.text import listed, number, percent

NOTICEABLE_ERROR = 0.03


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Displayed):
    """When to release.

    Attributes:
        status: "now" (at `earliest`) or "later"; or, with no date, "no_growth", "target_unreachable" or
            "cheaper_forever".
        time: The recommendation, or None where there is no date.
        expected_cost, terms: The expected cost at that time, and its parts.
        window: The times around it whose expected cost is within 1% of the best.
        value_of_information: What knowing the true curve would save on average.
        target_chances: For each target, the probability that it is met now, at the end of observation.
    """

    estimate: Estimate
    request: Request
    status: str
    time: float | None
    target_chances: tuple[float, ...]
    expected_cost: float | None = None
    terms: dict[str, float] = field(default_factory=dict)
    window: tuple[float, float] | None = None
    value_of_information: float | None = None
    best_times: Floats
    final_chances: tuple[float, ...]
    # The Monte Carlo standard error of the expected cost.
    cost_error: float = 0.0

    @property
    def cost(self) -> Cost | None:
        return self.request.cost

    @property
    def targets(self) -> tuple[Target, ...]:
        return self.request.targets

    @property
    def confidence(self) -> float:
        return self.request.confidence

    @property
    def earliest(self) -> float:
        return self.request.earliest or 0.0

    @property
    def times(self) -> xr.DataArray:
        """The time that would be best if each draw were true: infinite where that draw gives no date."""
        return self.estimate.labelled("release_time", self.best_times, {}, self.time or self.earliest)

    @property
    def chance_now(self) -> float:
        """The probability that releasing at `earliest` is best."""
        return float(np.mean(self.best_times == self.earliest))

    @property
    def chance_never(self) -> float:
        """The share of draws that never reach a target, or that get cheaper for ever."""
        return float(np.mean(np.isinf(self.best_times)))

    @property
    def met_now(self) -> bool | None:
        """Whether every target is met now with the stated confidence; None where there is no target."""
        return all(chance >= self.confidence for chance in self.target_chances) if self.targets else None

    @property
    def date(self) -> str | None:
        """The recommended date, where the data came with dates."""
        calendar = self.estimate.data.calendar if self.estimate.data else None
        date = calendar.date(self.time) if calendar and self.time is not None else None
        return date.isoformat() if date else None

    @cached_property
    def mle_plan(self) -> Plan | None:
        """The same decision at the maximum likelihood fit; for an ensemble, that of its leading growth model."""
        if self.status == "no_growth" or not self.can_recompute or (fit := leading_mle(self.estimate)) is None:
            return None
        return decide(fit, replace(self.request, require_growth=False))

    @cached_property
    def mle_extra_cost(self) -> float | None:
        """The expected extra cost of following `mle_plan`. It is negative only where that plan ignores a target."""
        if self.cost is None or self.time is None or self.mle_plan is None or self.mle_plan.time is None:
            return None
        extra = float(np.diff(self.cost_curve([self.time, self.mle_plan.time])["expected"])[0])
        return extra if self.targets else max(extra, 0.0)

    def cost_curve(self, t: ArrayLike, level: float = 0.9) -> pd.DataFrame:
        """The expected cost of releasing at each time, and its central interval."""
        if self.cost is None:
            raise DataError("This plan has a target but no cost.")
        times = np.ravel(np.asarray(t, dtype=float))
        costs = total(self.cost, times[None], self.estimate.curves)
        return pd.DataFrame(central(costs, level).T, pd.Index(times, name="time"), BAND_COLUMNS).assign(
            expected=costs.mean(0)
        )

    def when(self, time: float) -> str:
        """A time as a date or in the data's unit."""
        if np.isinf(time):
            return "never"
        return self.estimate.data.when(time) if self.estimate.data else f"time {number(time, 4)}"

    def stretch(self, low: float, high: float) -> str:
        data = self.estimate.data
        if self.when(low) == self.when(high):
            return self.when(low)
        first = number(low) if data and not data.calendar and np.isfinite(high) else self.when(low)
        return f"{first} to {self.when(high)}"

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        data = self.estimate.data
        if self.status == "no_growth":
            return "These data cannot support a release date: they show no growth in reliability."
        if self.status == "cheaper_forever":
            return "No release date is cheapest: with these costs, testing for longer always pays."
        if self.time is None:
            chance, target = min(zip(self.final_chances, self.targets, strict=True), key=lambda pair: pair[0])
            limit = (
                "by the end of the product's life"
                if self.cost and np.isfinite(self.cost.latest)
                else "however long testing goes on"
            )
            odds = f"has a chance of {percent(chance)}" if self.best_times.size > 1 else "is not reached"
            return (
                f"No date meets the target with {self.confidence:.0%} confidence: {target.describe(data)} {odds} "
                f"{limit}."
            )
        if data is None or self.time < data.end:
            return f"The best release time {'was' if data else 'is'} {self.when(self.time)}."
        if self.time == data.end:
            return "Release now."
        until = self.date or f"{(data.unit or 'time').removesuffix('s')} {number(self.time)}"
        return f"Test until {until}, another {data.span(float(f'{self.time - data.end:.2g}'))}."

    @property
    def warnings(self) -> list[str]:
        missions = [target.mission or 0.0 for target in self.targets]
        after = max([getattr(self.cost, "mission", 0.0), getattr(self.cost, "period", 0.0), *missions])
        found = self.estimate.warnings_until((self.earliest if self.time is None else self.time) + after)
        if self.chance_never and self.best_times.size > 1 and self.status != "no_growth":
            fate = "never reach the target" if self.targets else "get cheaper for ever"
            found.append(f"{np.isinf(self.best_times).sum():,} of {self.best_times.size:,} draws {fate}.")
        if self.expected_cost and (error := self.cost_error / abs(self.expected_cost)) > NOTICEABLE_ERROR:
            found.append(f"A few extreme draws sway the expected cost: another seed may move it by {error:.0%} or so.")
        if self.met_now and self.status == "target_unreachable":
            found.append("The target is met now, but may lapse: these data leave room for the failure rate to rise.")
        if self.cost and self.time == self.cost.latest:
            found.append("That is the end of the product's life: with these costs, releasing never pays.")
        if self.time and self.estimate.data and self.time > 2 * self.estimate.data.end:
            found.append("That is further ahead than testing has run so far, so the date rests on the models' tails.")
        return found

    def rows(self) -> list[list[str]]:
        data, rows = self.estimate.data, []
        moment = "now" if self.earliest == self.estimate.now else f"at {self.when(self.earliest)}"
        for target, chance in zip(self.targets, self.target_chances, strict=True):
            outcome = f"{percent(chance)} likely" if self.best_times.size > 1 else "met" if chance else "not met"
            rows.append([f"Target: {target.describe(data)}", f"{outcome} now ({self.confidence:.0%} needed)"])
        if self.expected_cost is not None and self.window:
            parts = listed(f"{name.replace('_', ' ')} {number(value)}" for name, value in self.terms.items())
            rows.append(["Expected cost", f"{number(self.expected_cost, 4)}: {parts}"])
            rows.append(["Within 1% of that cost", self.stretch(*self.window)])
        if self.best_times.size == 1 or self.status == "no_growth":
            return rows
        low, middle, high = interval(self.best_times)
        rows.append(["Best time if the truth were known", f"{self.when(middle)} (90%: {self.stretch(low, high)})"])
        if self.value_of_information is not None:
            rows.append([f"Chance that releasing {moment} is best", percent(self.chance_now)])
            rows.append(["Value of perfect information", number(self.value_of_information)])
        if self.mle_plan and self.mle_plan.time is not None:
            extra = "" if self.mle_extra_cost is None else f", expected extra cost {number(self.mle_extra_cost)}"
            if self.targets and self.time is not None and self.mle_plan.time < self.time:
                extra = ", too early to be sure of the target"
            doubt = "" if self.mle_plan.estimate.status == "converged" else " (a boundary fit)"
            rows.append(["Maximum likelihood plan", f"{self.when(self.mle_plan.time)}{extra}{doubt}"])
        return rows

    @property
    def can_recompute(self) -> bool:
        """False for a loaded plan whose cost was the user's own function."""
        return getattr(self.cost, "function", True) is not None

    def cards(self) -> list[Card]:
        return [Card(self.statement, [f"{label}: {value}" for label, value in self.rows()], [], self.warnings)]


def decide(estimate: Estimate, request: Request) -> Plan:
    return Plan(**search(estimate, request))
