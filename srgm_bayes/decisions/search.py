"""The search for the release time: from when the targets and the log allow one, and which of those is cheapest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.decisions import gate
from srgm_bayes.decisions.cheapest import cheapest
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.timeline import Timeline
from srgm_bayes.errors import DataError, nonnegative
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.models.curves import Curves
from srgm_bayes.wording.findings import finding


class _Allowed(NamedTuple):
    """When the targets allow a release, overall and for each draw. They `lapse` if met now but expected not to last."""

    start: float
    own_starts: Floats
    chances_now: tuple[float, ...]
    lapse: bool


def search(
    estimate: Estimate,
    request: Request,
    paces: tuple[float | None, float | None] | None = None,
    doubts: Sequence[gate.Hold] = (),
) -> dict[str, Any]:
    """The figures of a plan, by the names of its fields. `paces` are another plan's, to decide on the same terms.

    `doubts` are holds beside those of the log itself.
    """
    earliest = estimate.now if request.earliest is None else nonnegative("earliest", request.earliest)
    cost, targets, latest = request.priced, request.targets, request.cost.latest if request.cost else np.inf
    if not request.wants_decision:
        raise DataError(
            "A release decision needs a cost, or a target: min_reliability, max_intensity, max_remaining or max_faults."
        )
    if estimate.status == "failed":
        raise DataError(f"No decision can rest on a failed fit. {' '.join(estimate.warnings)}")
    if latest < earliest:
        raise DataError(f"life ({latest:g}) is over before the earliest release ({earliest:g}). It counts from time 0.")
    lengths = {"earliest": earliest, "mission": request.mission_length, "period": getattr(request.cost, "period", None)}
    for name, length in lengths.items():
        estimate.require_near(name, length or 0.0)
    for group in request.groups or ():
        estimate.part(group)
    timeline = Timeline(estimate, earliest, latest)
    pace, field_pace = paces or (gate.judged_pace(estimate, request), gate.field_pace(estimate, request))
    judged = estimate.curves.as_judged(pace)
    allowed = _allowed(judged, timeline, request, estimate.now)
    holds = [*gate.holds_on(estimate), *doubts] if targets or request.require_growth else []
    holds += gate.group_holds(estimate, request, allowed.chances_now)
    met_from = allowed.start
    if targets and request.require_growth and (margin := gate.margin_of(estimate)):
        if met_from > max(estimate.now, earliest):
            met_from = min(met_from + margin[0], max(latest, met_from))
        elif min(allowed.chances_now) >= request.confidence and (wait := _still_to_hold(judged, request, *margin)):
            holds.append(gate.Hold(finding("only_just_met"), estimate.now + wait))
    held_until = max((hold.until for hold in holds), default=0.0)
    start = max(met_from, min(held_until, latest) if np.isfinite(held_until) else np.inf)
    reach = gate.reach_of(estimate, earliest) if request.require_growth else np.inf
    found: dict[str, Any] = {"time": start, "best_times": allowed.own_starts}
    if cost:
        in_use = estimate.curves.as_judged(field_pace)
        found = cheapest(in_use, timeline, cost, start, allowed.own_starts, reach)
    time = found.pop("time")
    # A target that already holds needs no growth to get there.
    needs_growth = request.require_growth and bool(cost or met_from > earliest)
    # Doubtful growth may ask for more testing, but never for a release today.
    needs_growth = needs_growth and (time == estimate.now or not gate.growth_on_trust(estimate))
    if np.isinf(held_until) or (needs_growth and gate.fitted_data(estimate) and not estimate.foresees_growth()):
        status = "no_growth"
    elif np.isinf(time) or reach < time < latest:
        status = "target_unreachable" if np.isinf(start) or start > reach else "cheaper_forever"
    else:
        status = "now" if time == earliest else "later"
    dated = status in ("now", "later")
    return (found if dated else {"best_times": found["best_times"]}) | {
        "estimate": estimate,
        "request": replace(request, earliest=earliest),
        "status": status,
        "time": time if dated else None,
        "target_chances": allowed.chances_now,
        "final_chances": _chances(judged, request, min(reach, timeline.grid[-1])),
        "holds": (*(hold.finding for hold in holds), *([finding("target_will_lapse")] if allowed.lapse else [])),
        "cautions": tuple(gate.cautions_on(estimate, request)),
        "pace": pace,
        "field_pace": field_pace,
        "reach": reach if np.isfinite(reach) else None,
    }


def _chances(curves: Curves, request: Request, time: float) -> tuple[float, ...]:
    return tuple(float(target.met(np.array([[time]]), curves, request.confidence).mean()) for target in request.targets)


def _still_to_hold(curves: Curves, request: Request, margin: float, tested: float) -> float:
    """How much longer the targets must hold before they have held for the whole `margin`."""
    waits = np.linspace(0, margin, 21)
    chances = [
        target.met((tested - margin + waits)[None], curves, request.confidence).mean(axis=0)
        for target in request.targets
    ]
    short = np.flatnonzero(np.min(chances, axis=0) < request.confidence)
    return float(waits[short[-1]] + waits[1]) if len(short) else 0.0


def _allowed(curves: Curves, timeline: Timeline, request: Request, now: float) -> _Allowed:
    """From the time after which each target always holds with the confidence asked; or from now, where they are met
    now and stay likelier than not. Doubt always grows with distance, and that alone must not shut the gate.
    """
    first = float(timeline.grid[0])
    start, own, lowest = first, np.full(curves.size, first), 1.0
    for target in request.targets:
        met = partial(target.met, curves=curves, confidence=request.confidence)

        def likely(t: Floats, met: Callable[[Floats], np.ndarray] = met) -> np.ndarray:
            return met(t).mean(axis=0, keepdims=True) >= request.confidence

        table = timeline.tabulate(met)
        chances = table.mean(axis=1)
        start = max(start, float(timeline.holds_from(chances[:, None] >= request.confidence, likely)[0]))
        own = np.maximum(own, timeline.holds_from(table, met))
        lowest = min(lowest, float(chances[timeline.grid >= now].min(initial=1.0)))
    chances_now = _chances(curves, request, now)
    met_now, lasts = min(chances_now, default=0.0) >= request.confidence, lowest >= min(0.5, request.confidence)
    if met_now and lasts:
        start = min(start, max(now, first))
    elif not met_now and request.targets and first <= now:
        start = max(start, float(np.nextafter(now, np.inf)))
    return _Allowed(start, own, chances_now, met_now and not lasts)
