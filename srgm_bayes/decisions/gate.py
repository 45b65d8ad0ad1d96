"""What the log itself has against a release, whatever the fit says; and the terms on which a target is judged."""

from typing import NamedTuple

import numpy as np

from srgm_bayes.bayes.history import DAYS_PER_UNIT, in_unit_of
from srgm_bayes.data import effort
from srgm_bayes.data.batches import at_own_resolution, batches_of
from srgm_bayes.data.bursts import scatter_of
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.newest import NEWEST_SHARE, late_spike, still_high
from srgm_bayes.data.trend import CRITICAL, CRITICAL_LATE
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.point import PointEstimate
from srgm_bayes.models.clocks import ObservedEffort
from srgm_bayes.wording.findings import Finding, finding

WINDOWS_AHEAD, DAYS_AHEAD = 10, 3653
# The share of its pace below which testing has dwindled too far to stand for use.
DWINDLED = 0.5
LEAST_MARGIN = 0.04


class Hold(NamedTuple):
    """No release before `until`, which is infinite where the data give no time at which the hold will lift."""

    finding: Finding
    until: float


def fitted_data(estimate: Estimate) -> FailureData | None:
    """None for given parameters, which are taken at their word."""
    return None if type(estimate) is PointEstimate else estimate.data


def judged_pace(estimate: Estimate, request: Request) -> float | None:
    """The effort per unit of time at which targets are judged; None where they follow the estimate's own clock."""
    data, clock = fitted_data(estimate), estimate.curves.effort_clock
    if request.pace is not None and clock is None:
        raise DataError("pace is effort per unit of time, but this fit does not use effort. Give an effort column.")
    if not request.targets or request.pace is not None:
        return request.pace if request.targets else None
    if clock is None or data is None or not effort.has_effort(data):
        return None
    planned = estimate.evidence.effort.use == "as_planned"
    return max(effort.tested_pace(data), float(clock.rate(data.end)) if planned else 0.0)


def field_pace(estimate: Estimate, request: Request) -> float | None:
    """The pace of use after release, for a cost. None follows the clock, which would hide failures once it dwindles."""
    data, clock = fitted_data(estimate), estimate.curves.effort_clock
    if request.cost is None or request.pace is not None:
        return request.pace if request.cost else None
    if data is None or not effort.has_effort(data) or not isinstance(clock, ObservedEffort):
        return None
    usual = effort.tested_pace(data)
    return usual if float(clock.rate(data.end)) < DWINDLED * usual else None


def reach_of(estimate: Estimate, earliest: float) -> float:
    """The last time that can be named: ten times as far ahead as any release has been observed, and ten years."""
    if (data := fitted_data(estimate)) is None:
        return np.inf
    ahead = WINDOWS_AHEAD * max(_length_of(release, data) for release in (data, *estimate.history))
    days = DAYS_PER_UNIT.get((data.unit or "").casefold().removesuffix("s"))
    return max(data.end, earliest) + (min(ahead, DAYS_AHEAD / days) if days else ahead)


def _length_of(release: FailureData, beside: FailureData) -> float:
    try:
        return in_unit_of(beside, release).end
    except DataError:  # On an effort clock a history need not share the time unit.
        return 0.0


def growth_on_trust(estimate: Estimate) -> bool:
    """Whether the user fitted a model of their own choice, to data whose growth only bursts put in doubt."""
    if not estimate.evidence.growth_assumed:
        return False
    trend = estimate.trend
    plain = trend.statistic < -CRITICAL or trend.late_statistic < -CRITICAL_LATE
    return plain and not trend.per_effort and not estimate.foresees_growth()


def margin_of(estimate: Estimate) -> tuple[float, float] | None:
    """For how long the default's targets must have held, and when testing last ran.

    A gate that is asked after every interval opens on the first lucky one, and this estimate follows luck closely.
    """
    if estimate.evidence.growth_foreseen is None or (data := estimate.data) is None:
        return None
    tested = effort.last_effort(data) if effort.has_effort(data) and estimate.curves.effort_clock else data.end
    width = float(np.median(at_own_resolution(data.until(tested)).widths))
    return float(np.clip(width, LEAST_MARGIN * tested, NEWEST_SHARE * tested)), tested


def holds_on(estimate: Estimate) -> list[Hold]:
    if (data := fitted_data(estimate)) is None:
        return []
    found = [
        _without_testing(estimate, data),
        _spike(estimate, data),
        _rise(estimate, data),
        _perfection(estimate, data),
    ]
    return [hold for hold in found if hold]


def _perfection(estimate: Estimate, data: FailureData) -> Hold | None:
    """No finite test shows a failure rate of zero. A fit claims one only by running into the edge of its domain."""
    claimed = estimate.status == "boundary" and data.n and not estimate.curves.remaining(np.array([[data.end]])).any()
    return Hold(finding("perfect_at_edge"), np.inf) if claimed else None


def group_holds(estimate: Estimate, request: Request, chances_now: tuple[float, ...]) -> list[Hold]:
    """A group with a target answers for its own log, however quiet the whole has been."""
    found = []
    for name in dict.fromkeys(target.group for target in request.targets if target.group is not None):
        part = estimate.part(name)
        own = [
            hold for hold in (_spike(part, part.observed("a target")), _rise(part, part.observed("a target"))) if hold
        ]
        found += [Hold(finding("group_hold", group=name, cause=hold.finding.text), hold.until) for hold in own]
        chance = min(c for c, target in zip(chances_now, request.targets, strict=True) if target.group == name)
        alone_in_it = estimate.foresees_growth() and not part.foresees_growth()
        if request.require_growth and alone_in_it and chance < request.confidence:
            found.append(Hold(finding("group_no_growth", group=name), np.inf))
    return found


def prior_holds(estimate: Estimate, time_alone: float | None) -> list[Hold]:
    """For a log that would not release now without the user's prior, but at `time_alone`."""
    if estimate.evidence.conflicts:
        return [Hold(finding("ready_by_prior_alone", why="contradicted"), np.inf if time_alone is None else time_alone)]
    if estimate.evidence.rests_on_total:
        return [Hold(finding("ready_by_prior_alone", why="unconfirmed"), estimate.now * (1 + NEWEST_SHARE))]
    return []


def _dwindled(data: FailureData) -> dict[str, float | str | None] | None:
    lately = min(effort.pace_before(data, data.end, share) for share in (effort.RECENT_SHARE, NEWEST_SHARE))
    usual = effort.tested_pace(data)
    return {"lately": lately, "usual": usual, "unit": data.unit} if lately < DWINDLED * usual else None


def _without_testing(estimate: Estimate, data: FailureData) -> Hold | None:
    if data.effort is None or not estimate.heeds_effort:
        return None
    if not effort.has_effort(data):
        return Hold(finding("no_testing"), np.inf)
    if estimate.curves.effort_clock is None and (paces := _dwindled(data)):
        return Hold(finding("effort_dwindled", **paces), np.inf)
    return None


def _spike(estimate: Estimate, data: FailureData) -> Hold | None:
    tested, moments = effort.per_effort(data) if estimate.trend.per_effort else (data, None)
    if (spike := late_spike(tested)) is None:
        return None
    start, until = spike.start, spike.forgotten
    if moments is not None:
        start = float(np.interp(start, tested.cumulative()[0], moments))
        until = data.end + (until - tested.end) / effort.pace_before(data, effort.last_effort(data))
    span = data.span(data.end - start).removeprefix("1 ")
    return Hold(finding("late_spike", count=spike.failures, span=span, expected=spike.expected, start=start), until)


def _rise(estimate: Estimate, data: FailureData) -> Hold | None:
    """A rise that has not yet turned. Earlier releases may say when it will, so then it rules out only today."""
    tested = effort.per_effort(data)[0] if estimate.trend.per_effort else data
    for statistic, critical, share in zip(estimate.trend.judged, (CRITICAL, CRITICAL_LATE), (1, 0.5), strict=True):
        if statistic > critical and still_high(tested, share):
            over = "whole_log" if share == 1 else "later_half"
            until = data.end * (1 + NEWEST_SHARE) if estimate.history_bounds_total() else np.inf
            return Hold(finding("rate_rising", over=over, statistic=statistic), until)
    return None


def cautions_on(estimate: Estimate, request: Request) -> list[Finding]:
    """What a reader of the decision should know of the log, though it does not stop a release."""
    if (data := fitted_data(estimate)) is None:
        return []
    found = []
    if not estimate.heeds_effort and effort.has_effort(data) and (paces := _dwindled(data)):
        found.append(finding("effort_declined", **paces))
    if scatter_of(effort.per_effort(data)[0] if estimate.trend.per_effort else data).bursty:
        found.append(finding("overdispersed", effect=estimate.effect_of_bursts()))
    if estimate.curves.in_use() is not estimate.curves:
        found.append(finding("judged_at_usual_covariates"))
    if request.require_growth and growth_on_trust(estimate):
        found.append(finding("growth_may_be_bursts"))
    return [*found, *mission_cautions(data, request.mission_length)]


def mission_cautions(data: FailureData, mission: float | None) -> list[Finding]:
    if mission and (batches := batches_of(data)) and mission < (length := batches.length(data)) * (1 - 1e-9):
        return [finding("mission_within_batch", mission=data.span(mission), span=data.span(length))]
    return []
