"""What a given ship date risks, and what waiting would buy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from srgm_bayes.arrays import Floats
from srgm_bayes.data.times import When, Whens, days_in_unit, length_of, time_of
from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions.assessment import Assessment, field_rate, shipped
from srgm_bayes.decisions.cautions import unconfirmed_quiet
from srgm_bayes.decisions.costs import total
from srgm_bayes.decisions.request import Request, default_horizon
from srgm_bayes.decisions.shipped import ShippedCurves
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import nonnegative
from srgm_bayes.estimates.estimate import (
    BAND_COLUMNS,
    Estimate,
    checked_times,
    data_of,
    foresees_growth,
    generator,
    labelled,
    predictive_curves,
)
from srgm_bayes.estimates.scenario import Scenario, ScenarioCurves
from srgm_bayes.estimates.summaries import Interval, central, interval
from srgm_bayes.fixing.backlog import backlog_of
from srgm_bayes.limits import require_room
from srgm_bayes.models.curves import Curves
from srgm_bayes.shipping.counts import week_of
from srgm_bayes.shipping.curves import StatedCurves
from srgm_bayes.shipping.escapes import LARGEST_MEAN, counts_at, escapes_of, reported_since
from srgm_bayes.shipping.sources import Shipping, Source, shipping_of
from srgm_bayes.wording.findings import Finding, Qualified, finding, texts

WEEKS_LATER = (1, 2, 4)
OTHER_TESTERS = (0.5, 2.0)
DAYS_PER_MONTH, MOST_MONTHS = 365.25 / 12, 24


class Decided(NamedTuple):
    """What the plan found. `safe_from` is the first time for which a forecast may pass."""

    met_now: bool | None
    safe_from: float | None
    holds: tuple[Finding, ...]
    best_time: float | None
    best_cost: float | None


class Outcome(NamedTuple):
    """Of shipping at `time` under a `scenario`. None stands for what the data cannot tell, or was not asked."""

    time: float
    scenario: Scenario
    open: Interval | None
    undiscovered: Interval | None
    escapes: Interval
    chances: tuple[float, ...]
    cost: float | None


@dataclass(frozen=True, eq=False, repr=False)
class ShipRisk(Displayed, Qualified):
    """The risk of shipping on a given date. Its figures are medians with 90% intervals.

    Attributes
    ----------
    horizon : float
        The time after shipping in which `escapes` are counted.
    source : {"stated", "history", "learned", "testing"}
        Where the failure rate after release comes from.
    open, undiscovered, escapes : Interval or None
        None where the data cannot tell. For a date that has passed, the first two are today's.
    target_chances : tuple of float
        The probability that each target holds on that date.
    met : bool or None
        Whether each is likely enough, and nothing holds the release. For a date ahead this is a forecast.
    expected_cost, extra_cost : float or None
        The cost of shipping then, and how much more that is than at the plan's own time.
    time : float
        The ship date that was asked for, or else the data's own, or else now. It is in the data's unit.
    date : str or None
        The same as a date, where the data have dates.
    is_forecast, has_passed : bool
        Whether that time is after the end of the data, or before it.
    estimate : Estimate
        The fit on which the risk rests.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> risk = sb.release(post, max_intensity=5, ship="4 weeks").ship
    >>> risk.time, risk.met
    (24.0, True)
    """

    estimate: Estimate
    request: Request
    shipping: Shipping
    decided: Decided | None = None

    @property
    def time(self) -> float:
        given = (self.request.ship, self.estimate.data and self.estimate.data.shipped, self.estimate.now)
        return next(cast(float, time) for time in given if time is not None)

    @property
    def date(self) -> str | None:
        calendar = self.estimate.timescale and self.estimate.timescale.calendar
        return str(date) if calendar and (date := calendar.date(self.time)) else None

    @property
    def has_passed(self) -> bool:
        return self.time < self.estimate.now * (1 - 1e-9)

    @property
    def is_forecast(self) -> bool:
        return self.time > self.estimate.now * (1 + 1e-9)

    @property
    def horizon(self) -> float:
        return cast(float, self.request.horizon) or default_horizon(self.estimate.timescale, self.request)

    @property
    def source(self) -> Source:
        return self._shipping.source

    @property
    def _shipping(self) -> Shipping:
        return self.shipping if self.has_passed else self.shipping.ahead()

    @cached_property
    def outcome(self) -> Outcome:
        return self._outcomes(self.request, [self.time])[0]

    @property
    def open(self) -> Interval | None:
        return self.outcome.open

    @property
    def undiscovered(self) -> Interval | None:
        return self.outcome.undiscovered

    @property
    def escapes(self) -> Interval:
        return self.outcome.escapes

    @property
    def target_chances(self) -> tuple[float, ...]:
        return self.outcome.chances

    @property
    def expected_cost(self) -> float | None:
        return self.outcome.cost

    @property
    def extra_cost(self) -> float | None:
        """It is negative only for a date that the targets, a hold or `earliest` rule out."""
        best = self.decided and self.decided.best_cost
        return None if best is None or self.expected_cost is None else self.expected_cost - best

    @property
    def met(self) -> bool | None:
        if self.decided is None or self.decided.met_now is None or not self.is_forecast:
            return self.decided and self.decided.met_now
        in_time = self.decided.safe_from is not None and self.decided.safe_from <= self.time * (1 + 1e-9)
        return in_time and min(self.target_chances) >= self.request.confidence

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """Now, on the date, and later; then on the date with other testers, and without a merge."""
        now, request = self.estimate.now, self.request
        if self.has_passed:
            return [self.outcome]
        week = week_of(self.estimate.data) if self.estimate.data else self.horizon / 13
        times = [*[now] * self.is_forecast, self.time, *(self.time + week * later for later in WEEKS_LATER)]
        testers = (1.0,) if request.scenario.testers != 1 else OTHER_TESTERS
        others = [replace(request, testers=factor) for factor in testers if self.is_forecast]
        others += [replace(request, new_faults=None)] * bool(request.new_faults)
        return [*self._outcomes(request, times), *(self._outcomes(other, [self.time])[0] for other in others)]

    @property
    def table(self) -> pd.DataFrame:
        """What waiting buys: a row for each date, and for the planned one with other testers or with no merge.

        `chance` is the lowest of the targets' chances.
        """
        rows = [
            {"time": row.time, "testers": row.scenario.testers}
            | {
                f"{name}_{key}": value
                for name in ("open", "undiscovered", "escapes")
                for key, value in zip(BAND_COLUMNS, getattr(row, name) or [None] * 3, strict=True)
            }
            | {"chance": min(row.chances, default=None), "expected_cost": row.cost}
            for row in self.outcomes
        ]
        labels = pd.Index([ship_wording.label(self, row) for row in self.outcomes], name="ship")
        table = pd.DataFrame(rows, labels).astype("Float64")
        table.attrs.update(horizon=self.horizon, source=self.source, warnings=list(self.warnings))
        return table

    @cached_property
    def by_month(self) -> pd.DataFrame | None:
        """The escapes in each month of the horizon; None where the data's time cannot be put in months.

        With stated use, `unpatched_*` has the failures if no fault is fixed in the field, so that each can recur.
        """
        if not (days := days_in_unit(self.estimate.timescale, round_the_clock=self.source == "stated")):
            return None
        months = np.arange(1, np.clip(round(self.horizon * days / DAYS_PER_MONTH), 1, MOST_MONTHS) + 1)
        ends = months * DAYS_PER_MONTH / days
        counts = np.diff(_escapes(self.estimate, self.request, self.shipping, self.time, ends, 1), prepend=0.0)
        table = pd.DataFrame(
            central(counts, 0.9).T, pd.Index(months, name="month"), [f"escapes_{key}" for key in BAND_COLUMNS]
        )
        if isinstance(curves := _in_field(self.estimate, self.request, self._shipping), StatedCurves):
            means = curves.running.intensity(np.array([[self.time]])) * np.diff(curves.exposure(ends[None]), prepend=0)
            counts = counts_at(generator(1).uniform(1e-9, 1 - 1e-9, means.shape), means, curves.dispersion)
            table[[f"unpatched_{key}" for key in BAND_COLUMNS]] = central(counts, 0.9).T
        return table

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        return ship_wording.statement(self)

    @property
    def findings(self) -> tuple[Finding, ...]:  # type: ignore[override]
        all_seen = self.time + self.horizon <= self.estimate.now
        found = [*(() if all_seen else self._shipping.findings), *self.request.scenario.findings()]
        found += [finding("ship_far_ahead")] * bool(self.estimate.data and self.time > 2 * self.estimate.now)
        if not self.has_passed:
            found.append(finding("gain_rests_on_model" if foresees_growth(self.estimate) else "gain_not_shown"))
        asked = any(hold.code == "sudden_quiet" for hold in (self.decided.holds if self.decided else ()))
        found += [] if asked else unconfirmed_quiet(self.estimate, self.request)
        backlog = backlog_of(self.estimate, self.request.capacity or 1.0, self.request.scenario)
        behind = [*self.estimate.findings, *(backlog.findings if backlog else ())]
        return (*found, *(item for item in behind if item.level == "warning"))

    def _outcomes(self, request: Request, times: list[float]) -> list[Outcome]:
        estimate, scenario = self.estimate, request.scenario
        backlog, draws = backlog_of(estimate, request.capacity or 1.0, scenario), predictive_curves(estimate)
        asked = self.decided and request.wants_decision
        assessed = Assessment(estimate, request, backlog=backlog, shipping=self.shipping) if asked else None
        # What more testers would cost is not known.
        cost = request.priced if scenario.testers == self.request.scenario.testers else None
        found = []
        for time in times:
            t = np.array([[then := max(time, estimate.now)]])
            told = backlog and (backlog.tells_dates or then == estimate.now)
            waiting = interval(ShippedCurves(draws, backlog, 0.5).open(t, None)) if backlog and told else None
            escapes = _escapes(estimate, request, self.shipping, time, np.array([self.horizon]), 1)
            priced = cost and assessed and not self.has_passed and time <= cost.latest
            expected = float(total(cost, t, assessed.in_field).mean()) if cost and assessed and priced else None
            chances = assessed.chances(then) if assessed else ()
            left = self._undiscovered(scenario.applied(draws, estimate), t)
            found.append(Outcome(time, scenario, waiting, left, interval(escapes), chances, expected))
        return found

    @property
    def merge_undiscovered(self) -> Interval | None:
        """How many of a merge's faults are still not found on the date."""
        curves = self.request.scenario.applied(predictive_curves(self.estimate), self.estimate)
        if not (self.request.new_faults and isinstance(curves, ScenarioCurves)):
            return None
        return interval(curves.new_left(np.array([[self.time]])).round())

    @cached_property
    def _undiscovered_now(self) -> Floats:
        return self.estimate.remaining_count().values.reshape(-1, 1)

    def _undiscovered(self, curves: Curves, t: Floats) -> Interval | None:
        """Today's draws, thinned or added to, so that waiting never raises them by chance."""
        counts, later = self._undiscovered_now, curves.remaining(t)
        today = predictive_curves(self.estimate).remaining(np.array([[self.estimate.now]]))
        few, uniform = counts < LARGEST_MEAN, generator(1).uniform(1e-9, 1 - 1e-9, counts.shape)
        today, means = np.where(few, np.maximum(today, 1e-200), 1.0), np.where(few, later, 1.0)
        kept = stats.binom.ppf(uniform, np.where(few, counts, 0), np.minimum(means, today) / today)
        found = interval(np.where(few, kept + counts_at(uniform, np.maximum(means - today, 0), 0 * means), later))
        return found if foresees_growth(self.estimate) and np.isfinite(found.median) else None

    def _cards(self) -> list[Card]:
        return ship_wording.cards(self)


def _in_field(estimate: Estimate, request: Request, shipping: Shipping) -> Curves:
    return shipped(estimate, request, None, shipping, field_rate(estimate, request), predictive_curves(estimate))


def _escapes(
    estimate: Estimate, request: Request, shipping: Shipping, ship: float, horizons: Floats, seed: int | None
) -> Floats:
    now, rng = estimate.now, generator(seed)
    if ship >= now * (1 - 1e-9):
        curves, own = _in_field(estimate, request, shipping.ahead()), predictive_curves(estimate)
        if not (own.independent_increments or curves.at_rate_of_use):
            return own.sample_ahead(np.array([[now, ship, *(ship + horizons)]]), rng)[:, 1:].cumsum(axis=1)
        return escapes_of(curves, ship, horizons, rng)
    curves = _in_field(estimate, replace(request, testers=None, new_faults=None), shipping)
    if shipping.source == "testing":
        coming = escapes_of(curves, now, np.maximum(ship + horizons - now, 0.0), rng)
    else:
        coming = escapes_of(curves, now, horizons, rng, seen=now - ship)
    return coming + reported_since(data_of(estimate, "a ship date that has passed"), ship, horizons)


def escapes(estimate: Estimate, request: Request, horizon: Whens, ship: When | None, seed: int | None) -> xr.DataArray:
    """As `Analysis.escapes`."""
    data, now = estimate.data, estimate.now
    if ship is None:
        ship = data.shipped if data and data.shipped is not None and data.shipped < now else now
    request = replace(request, ship=ship).on(data)
    time = nonnegative("ship", time_of("ship", request.ship, data))
    convert = partial(length_of, "horizon", data=data, since=time, round_the_clock=request.states_use)
    horizons = checked_times("horizon", horizon, convert)
    estimate.require_near("horizon", time + float(horizons.max()))
    require_room(predictive_curves(estimate).size, horizons.size, "horizons")
    steps, position = np.unique(horizons, return_inverse=True)
    shipping = shipping_of(estimate, request.after_release, time)
    draws = _escapes(estimate, request, shipping, time, steps, seed)[:, position.ravel()]
    used = shipping if time < now * (1 - 1e-9) else shipping.ahead()
    answer = labelled(estimate, "escapes", draws, {"horizon": horizons}, time)
    warnings = [*answer.attrs["warnings"], *texts(used.findings)]
    return answer.assign_attrs(source=used.source, ship=time, notes=texts(used.findings, "note"), warnings=warnings)
