"""What any one date would give: the chance of each target, on the terms on which targets are judged."""

from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from srgm_bayes.arrays import Booleans, Floats
from srgm_bayes.data import effort
from srgm_bayes.data.issues import group_number
from srgm_bayes.data.trend import CRITICAL, CRITICAL_LATE
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.shipped import ShippedCurves
from srgm_bayes.decisions.targets import Target
from srgm_bayes.decisions.timeline import Timeline
from srgm_bayes.errors import DataError, nonnegative
from srgm_bayes.estimates.estimate import Estimate, foresees_growth, group_estimate
from srgm_bayes.estimates.point import fitted_data, usual_effort_rate
from srgm_bayes.fixing.backlog import Backlog, backlog_of
from srgm_bayes.models.clocks import Clock, ObservedEffort, ScheduleClock
from srgm_bayes.models.curves import Curves
from srgm_bayes.shipping.sources import Shipping, shipping_of
from srgm_bayes.wording.findings import say

# The share of its usual rate below which testing has dwindled too far to stand for use.
DWINDLED = 0.5


class EffortRates(NamedTuple):
    """The effort per unit of time at which targets are `judged`, and at which the software is used in the `field`."""

    judged: float | None
    field: float | None


class Assessment:
    """An estimate set against a request. `rates`, `backlog` and `shipping` are another's, to decide on the same terms.

    With `at_once`, every open bug is fixed now, and every new one when it is found. `each_draw` is the `Timeline`'s.

    Attributes:
        data: The log, or None for given parameters, which are taken at their word.
        curves, in_field: The draws as the targets see them, and as a cost and a count of escapes do.
    """

    def __init__(
        self,
        estimate: Estimate,
        request: Request,
        rates: EffortRates | None = None,
        backlog: Backlog | None = None,
        shipping: Shipping | None = None,
        at_once: bool = False,
        each_draw: bool = True,
    ) -> None:
        self.estimate, self.request, self.data = estimate, request, fitted_data(estimate)
        self.earliest = estimate.now if request.earliest is None else nonnegative("earliest", request.earliest)
        self.latest = request.cost.latest if request.cost else np.inf
        self.backlog = backlog or backlog_of(estimate, request.capacity or 1.0, request.scenario)
        self.shipping = shipping or shipping_for(estimate, request)
        self._check()
        self.timeline = Timeline(estimate, self.earliest, self.latest, each_draw)
        in_field = request.cost or any(target.kind == "max_escapes" for target in request.targets)
        self.rates = rates or EffortRates(
            _judged_rate(estimate, request), field_rate(estimate, request) if in_field else None
        )
        self.curves, self.in_field = (
            shipped(estimate, request, self.backlog, self.shipping.ahead(), rate, at_once=at_once)
            for rate in self.rates
        )
        self.chances_now = self.chances(estimate.now)

    def _check(self) -> None:
        estimate, request, earliest, latest = self.estimate, self.request, self.earliest, self.latest
        request.require_question("A release decision")
        if estimate.status == "failed":
            raise DataError(f"No decision can rest on a failed fit. {' '.join(estimate.warnings)}")
        if latest < earliest:
            raise DataError(
                f"life ({latest:g}) is over before the earliest release ({earliest:g}). It counts from time 0.", "life"
            )
        period = request.cost.coefficients.get("period") if request.cost else None
        lengths = {"earliest": earliest, "mission": request.mission_length, "period": period}
        for name, length in lengths.items():
            estimate.require_near(name, length or 0.0)
        for name in ("max_open", "capacity"):
            asked = getattr(request, name) is not None or any(target.kind == name for target in request.targets)
            if asked and self.backlog is None:
                raise DataError(f"{name} is about open bugs. {say('no_issues')}", name)
        for group, settings in (request.groups or {}).items():
            if self.backlog and set(settings) == {"max_open"}:
                group_number(self.backlog.issues, group)
            else:
                group_estimate(estimate, group)

    def met(self, target: Target, t: Floats) -> Booleans:
        """Whether each draw meets the target at each time."""
        return target.met(t, self.in_field if target.kind == "max_escapes" else self.curves, self.request.confidence)

    @cached_property
    def rate_limits(self) -> list[float | None]:
        """For each target, the constant rate of failures in test that would just meet it; None where none would."""
        shipping, multiple = self.shipping.ahead(), 1.0
        if shipping.use:
            multiple = float(shipping.use.drawn(np.zeros((1, 4)), usual_effort_rate(self.estimate) or 1.0)[0][0, 0])

        def limit(target: Target) -> float | None:
            if target.most_intensity and target.is_after_release:
                return None if shipping.reports else target.most_intensity / multiple
            return target.most_intensity

        return list(map(limit, self.request.targets))

    def chances(self, time: float) -> tuple[float, ...]:
        """The probability of each target at that time."""
        return tuple(float(self.met(target, np.array([[time]])).mean()) for target in self.request.targets)

    @cached_property
    def tables(self) -> list[Booleans]:
        """`met` for each target along the timeline, as (times, draws)."""
        return [self.timeline.tabulate(partial(self.met, target)) for target in self.request.targets]

    @property
    def met_now(self) -> bool:
        return min(self.chances_now, default=0.0) >= self.request.confidence

    @property
    def asks_only_of_reports(self) -> bool:
        """Users' reports are forecast from real releases, many of which shipped while their rate still rose."""
        kinds = {target.kind for target in self.request.targets} - {"max_open"}
        return kinds == {"max_escapes"} and not self.request.cost and bool(self.shipping.ahead().reports)

    @cached_property
    def lapses(self) -> bool:
        """Whether targets that are met now become less likely than not. Uncertainty always grows with distance, and
        that alone must not shut the gate.
        """
        ahead = self.timeline.grid >= self.estimate.now
        # The bugs that further testing would open say nothing against a release today, nor does a later date's risk.
        lasting = ("max_open", "max_escapes") if self.shipping.ahead().reports else ("max_open",)
        tables = [table for t, table in zip(self.request.targets, self.tables, strict=True) if t.kind not in lasting]
        lowest = min((table.mean(axis=1)[ahead].min(initial=1.0) for table in tables), default=1.0)
        return self.met_now and bool(lowest < min(0.5, self.request.confidence))


def shipping_for(estimate: Estimate, request: Request) -> Shipping:
    for name in ("ship", "horizon"):
        estimate.require_near(name, getattr(request, name) or 0.0)
    return shipping_of(estimate, request.after_release, cast(float | None, request.ship))


def shipped(
    estimate: Estimate,
    request: Request,
    backlog: Backlog | None,
    shipping: Shipping,
    pace: float | None,
    draws: Curves | None = None,
    at_once: bool = False,
) -> Curves:
    """The estimate's curves, or these `draws` of them, as a decision sees them."""
    scenario = request.scenario
    curves = shipping.applied(
        scenario.applied((draws or estimate.curves).as_judged(pace), estimate), estimate, scenario
    )
    return (
        ShippedCurves(curves, backlog, request.confidence, not request.undiscovered_only, at_once)
        if backlog
        else curves
    )


def effort_clock_of(estimate: Estimate) -> Clock | None:
    """None on a schedule too, whose exposure is in units of time."""
    return None if isinstance(clock := estimate.curves.effort_clock, ScheduleClock) else clock


def _judged_rate(estimate: Estimate, request: Request) -> float | None:
    """The effort per unit of time at which targets are judged; None where they follow the estimate's own clock."""
    data, clock = fitted_data(estimate), effort_clock_of(estimate)
    if request.pace is not None and clock is None:
        raise DataError("pace is effort per unit of time, but this fit does not use effort. Give an effort column.")
    if not request.targets or request.pace is not None:
        return request.pace if request.targets else None
    if clock is None or data is None or not effort.has_effort(data):
        return None
    planned = estimate.evidence.effort.use == "as_planned"
    return max(effort.tested_effort_rate(data), float(clock.rate(data.end)) if planned else 0.0)


def field_rate(estimate: Estimate, request: Request) -> float | None:
    """The effort rate of use after release. None follows the clock, which would hide failures once it dwindles."""
    data, clock = fitted_data(estimate), effort_clock_of(estimate)
    if request.pace is not None:
        return request.pace
    if data is None or not effort.has_effort(data) or not isinstance(clock, ObservedEffort):
        return None
    usual = effort.tested_effort_rate(data)
    return usual if float(clock.rate(data.end)) < DWINDLED * usual else None


def growth_on_trust(estimate: Estimate) -> bool:
    """Whether the user fitted a model of their own choice, to data whose growth only overdispersion puts in doubt."""
    if not estimate.evidence.growth_assumed:
        return False
    trend = estimate.trend
    plain = trend.statistic < -CRITICAL or trend.late_statistic < -CRITICAL_LATE
    return plain and not trend.per_effort and not foresees_growth(estimate)
