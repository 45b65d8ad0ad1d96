"""The search for the release time, over all draws."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from srgm_bayes.data.failures import Floats
from srgm_bayes.decisions.costs import Cost, Curve, total
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.targets import Target
from srgm_bayes.decisions.timeline import Function, Timeline
from srgm_bayes.errors import DataError, nonnegative
from srgm_bayes.estimates.curves import Curves
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.point import PointEstimate

NEAR_BEST = 0.01


def search(estimate: Estimate, request: Request) -> dict[str, Any]:
    """The figures of a plan, by the names of its fields."""
    earliest = estimate.now if request.earliest is None else nonnegative("earliest", request.earliest)
    cost, targets, latest = request.cost, request.targets, request.cost.latest if request.cost else np.inf
    if not request.wants_decision:
        raise DataError(
            "A release decision needs a cost, or a target: min_reliability, max_intensity or max_remaining."
        )
    if estimate.status == "failed":
        raise DataError(f"No decision can rest on a failed fit. {' '.join(estimate.warnings)}")
    if latest < earliest:
        raise DataError(f"life ({latest:g}) is over before the earliest release ({earliest:g}). It counts from time 0.")
    curves, timeline = estimate.curves, Timeline(estimate, earliest, latest)
    allowed_from, own_from, chances = _target_times(curves, timeline, targets, request.confidence)
    found: dict[str, Any] = {"time": allowed_from, "best_times": own_from}
    if cost:
        found = _cheapest(curves, timeline, cost, allowed_from, own_from)
    time = found.pop("time")
    status = "now" if time == earliest else "later"
    if np.isinf(time):
        status = "target_unreachable" if np.isinf(allowed_from) else "cheaper_forever"
    # A target that already holds needs no growth to get there.
    if request.require_growth and (cost or status != "now") and _fitted_without_growth(estimate):
        status, time, found = "no_growth", np.inf, {"best_times": found["best_times"]}
    return found | {
        "estimate": estimate,
        "request": replace(request, earliest=earliest),
        "status": status,
        "time": time if np.isfinite(time) else None,
        "target_chances": tuple(float(target.met(np.array([[estimate.now]]), curves).mean()) for target in targets),
        "final_chances": tuple(float(chance[-1]) for chance in chances),
    }


def _fitted_without_growth(estimate: Estimate) -> bool:
    return type(estimate) is not PointEstimate and not estimate.foresees_growth()


def _target_times(
    curves: Curves, timeline: Timeline, targets: tuple[Target, ...], confidence: float
) -> tuple[float, Floats, list[Floats]]:
    """When the targets hold with `confidence`, when they hold for each draw, and each one's chance along the grid."""
    allowed, own, chances = float(timeline.grid[0]), np.full(curves.size, timeline.grid[0]), []
    for target in targets:
        met = partial(target.met, curves=curves)

        def likely(t: Floats, met: Callable[[Floats], np.ndarray] = met) -> np.ndarray:
            return met(t).mean(axis=0, keepdims=True) >= confidence

        table = timeline.tabulate(met)
        chances.append(table.mean(axis=1))
        allowed = max(allowed, float(timeline.holds_from(chances[-1][:, None] >= confidence, likely)[0]))
        own = np.maximum(own, timeline.holds_from(table, met))
    return allowed, own, chances


def _cheapest(curves: Curves, timeline: Timeline, cost: Cost, allowed_from: float, own_from: Floats) -> dict[str, Any]:
    def cost_of(rows: np.ndarray | None) -> Function:
        return partial(total, cost, curves=curves if rows is None else curves.take(rows))

    @np.errstate(over="ignore")
    def expected(t: Floats) -> Floats:
        return total(cost, t.T, curves).mean(axis=0)[:, None]

    table = timeline.tabulate(cost_of(None))
    if not np.isfinite(table[0]).all():
        raise DataError(f"The cost is not a finite number at time {timeline.grid[0]:g}. Check its formula.")
    reachable = np.isfinite(own_from)
    each = timeline.cheapest(table, cost_of, np.where(reachable, own_from, timeline.grid[0]))
    found: dict[str, Any] = {"time": np.inf, "best_times": np.where(reachable, each.times, np.inf)}
    if np.isinf(allowed_from):
        return found
    with np.errstate(over="ignore"):
        means = table.mean(axis=1)
    best = timeline.cheapest(means[:, None], lambda _: expected, np.array([allowed_from]))
    time, lowest = float(best.times[0]), float(best.costs[0])
    if np.isinf(time):
        return found
    if (own_from != allowed_from).any():
        each = timeline.cheapest(table, cost_of, np.full(curves.size, allowed_from))
    terms = cost.terms(np.array([[time]]), Curve(curves))
    costs = np.asarray(sum(terms.values()))
    size = max(float(np.abs(costs).max()), 1.0)
    return found | {
        "time": time,
        "expected_cost": lowest,
        "terms": {name: float(np.mean(value)) for name, value in terms.items()},
        "cost_error": size * float((costs / size).std()) / curves.size**0.5,
        "window": _window(timeline, means, expected, time, lowest, allowed_from),
        "value_of_information": max(lowest - float(each.costs.mean()), 0.0),
    }


def _window(
    timeline: Timeline, means: Floats, expected: Function, time: float, lowest: float, allowed_from: float
) -> tuple[float, float]:
    """The unbroken stretch around `time` in which the expected cost is within 1% of its lowest."""
    limit, grid = lowest + NEAR_BEST * abs(lowest), timeline.grid

    def edge(indices: np.ndarray, default: float) -> float:
        inside, inside_cost = time, lowest
        for outside, outside_cost in zip(grid[indices], means[indices], strict=True):
            if outside_cost > limit:
                break
            inside, inside_cost = outside, outside_cost
        else:
            return default
        # Near its minimum a cost is about quadratic, so the root of its excess is about linear.
        for _ in range(timeline.refinements // 4):
            low, wanted, high = np.sqrt(np.maximum(np.array([inside_cost, limit, outside_cost]) - lowest, 0))
            guess = inside + (outside - inside) * (wanted - low) / (high - low)
            if (value := expected(np.array([[guess]]))[0, 0]) > limit:
                outside, outside_cost = guess, value
            else:
                inside, inside_cost = guess, value
        return float(guess)

    before, after = np.flatnonzero(grid < time)[::-1], np.flatnonzero(grid > time)
    return max(edge(before, allowed_from), allowed_from), edge(after, timeline.latest)
