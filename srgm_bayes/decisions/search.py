"""The search for the release time: from when the targets and the holds allow one, and which of those is cheapest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from srgm_bayes.arrays import Booleans, Floats
from srgm_bayes.data.calendar import days_per_unit
from srgm_bayes.data.exposure import next_working_time
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.history import in_unit_of
from srgm_bayes.decisions.assessment import Assessment, growth_on_trust
from srgm_bayes.decisions.cheapest import Best, cheapest
from srgm_bayes.decisions.gate import Hold
from srgm_bayes.decisions.margins import with_margin
from srgm_bayes.decisions.precision import finer_curves
from srgm_bayes.decisions.targets import Target
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, foresees_growth
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.models.clocks import ScheduleClock

WINDOWS_AHEAD, DAYS_AHEAD = 10, 3653
PlanStatus = Literal["now", "later", "no_growth", "target_unreachable", "cheaper_forever"]


class Searched(NamedTuple):
    """`reach` is the last time that the data can name, and `safe_from` the first for which a forecast may pass."""

    status: PlanStatus
    best: Best
    reach: float
    safe_from: float | None


def search_date(assessed: Assessment, holds: Sequence[Hold], *, refine: bool = True) -> Searched:
    """To `refine` a date on a flat cost may take another fit."""
    estimate, request, earliest, latest = assessed.estimate, assessed.request, assessed.earliest, assessed.latest
    met_from, own_starts = _targets_met_from(assessed, on_open=False)
    if met_from > max(estimate.now, earliest):
        met_from = min(with_margin(assessed, met_from), max(latest, met_from))
    # A target that already holds needs no growth to get there, and nor does one on open bugs.
    waits_for_growth = request.require_growth and met_from > earliest
    needs_growth = waits_for_growth or bool(request.require_growth and request.cost)
    fixed_from, own_fixed = _targets_met_from(assessed, on_open=True)
    met_from, own_starts = max(met_from, fixed_from), np.maximum(own_starts, own_fixed)
    held_until = max((hold.until for hold in holds), default=0.0)
    start = max(met_from, min(held_until, latest) if np.isfinite(held_until) else np.inf)
    reach = reach_of(estimate, earliest) if request.require_growth else np.inf
    best = Best(start, own_starts)
    if cost := request.priced:
        finer = partial(finer_curves, assessed) if refine else None
        best = cheapest(assessed.in_field, assessed.timeline, cost, start, own_starts, reach, finer)
    if assessed.data and earliest < best.time < latest and isinstance(estimate.curves.effort_clock, ScheduleClock):
        best = replace(best, time=min(next_working_time(assessed.data, best.time), latest))
    # Doubtful growth may ask for more testing, but never for a release today.
    needs_growth = needs_growth and (best.time == estimate.now or not growth_on_trust(estimate))
    doubted = (waits_for_growth and assessed.data and not foresees_growth(estimate)) or any(
        not h.only_waits for h in holds
    )
    safe_from = start if np.isfinite(start) and start <= reach and not doubted else None
    status: PlanStatus
    if _needs_only_a_demonstration(assessed, holds):
        return Searched("later", Best(max(held_until, earliest), best.own_times), reach, None)
    if np.isinf(held_until) or (needs_growth and assessed.data and not foresees_growth(estimate)):
        status = "no_growth"
    elif np.isinf(best.time) or reach < best.time < latest:
        status = "target_unreachable" if np.isinf(start) or start > reach else "cheaper_forever"
    else:
        return Searched("now" if best.time == earliest else "later", best, reach, safe_from)
    return Searched(status, Best(np.inf, best.own_times), reach, safe_from)


def _needs_only_a_demonstration(assessed: Assessment, holds: Sequence[Hold]) -> bool:
    """A log with no failure has no trend. It shows a rate once it is long enough, if still nothing fails."""
    waits = all(hold.only_waits for hold in holds) and any(hold.lifted_by == "enough_testing" for hold in holds)
    failure_free = assessed.data is not None and not assessed.data.n and not foresees_growth(assessed.estimate)
    return waits and failure_free and not (assessed.request.cost or assessed.met_now) and all(assessed.rate_limits)


def _targets_met_from(assessed: Assessment, on_open: bool) -> tuple[float, Floats]:
    """The time after which each target always holds with the confidence asked, and the same for each draw.

    These are the targets on open bugs, or else the others. Those that are met now and do not lapse count from now.
    """
    timeline, request, now = assessed.timeline, assessed.request, assessed.estimate.now
    first = float(timeline.grid[0])
    start, own = first, np.full(assessed.curves.size, first)

    def likely(target: Target, t: Floats) -> Booleans:
        return assessed.met(target, t).mean(axis=0, keepdims=True) >= request.confidence

    chosen = [i for i, target in enumerate(request.targets) if (target.kind == "max_open") == on_open]
    for target, table in ((request.targets[i], assessed.tables[i]) for i in chosen):
        enough = table.mean(axis=1)[:, None] >= request.confidence
        start = max(start, float(timeline.holds_from(enough, partial(likely, target))[0]))
        # Whoever knew the truth would release when the open bugs first allow it.
        own_table = np.logical_or.accumulate(table) if on_open else table
        own = np.maximum(own, timeline.holds_from(own_table, partial(assessed.met, target)))
    if assessed.met_now and not assessed.lapses:
        return min(start, max(now, first)), own
    if first <= now and any(assessed.chances_now[i] < request.confidence for i in chosen):
        return max(start, float(np.nextafter(now, np.inf))), own
    return start, own


def reach_of(estimate: Estimate, earliest: float) -> float:
    """The last time that can be named: ten times as far ahead as any release has been observed, and ten years."""
    if (data := fitted_data(estimate)) is None:
        return np.inf
    ahead = WINDOWS_AHEAD * max(_length_of(release, data) for release in (data, *estimate.history))
    days = days_per_unit(data.unit)
    return max(data.end, earliest) + (min(ahead, DAYS_AHEAD / days) if days else ahead)


def _length_of(release: FailureData, beside: FailureData) -> float:
    try:
        return in_unit_of(beside, release).end
    except DataError:  # On an effort clock a history need not share the time unit.
        return 0.0
