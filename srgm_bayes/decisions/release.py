"""The release decision."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from srgm_bayes.data.failures import Floats
from srgm_bayes.data.trend import laplace_test
from srgm_bayes.decisions.costs import AnyCost, Cost, Curve, as_cost, total
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.targets import Target, make_targets
from srgm_bayes.decisions.timeline import Function, Timeline
from srgm_bayes.errors import DataError, nonnegative, probability
from srgm_bayes.estimates.curves import Curves
from srgm_bayes.estimates.estimate import Estimate, require_estimate
from srgm_bayes.estimates.point import PointEstimate

NEAR_BEST = 0.01


def release(
    estimate: Estimate,
    cost: AnyCost | None = None,
    min_reliability: float | None = None,
    mission: float | None = None,
    confidence: float = 0.9,
    earliest: float | None = None,
    *,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    require_growth: bool = True,
) -> Plan:
    """The time with the lowest expected cost, among those from which every target holds with `confidence`.

    With targets alone, it is the first such time. `plan.time` is None where no date can be given, and
    `plan.statement` says why.

    Args:
        min_reliability: The least acceptable chance of no failure over `mission` (by default that of a Risk cost).
        max_intensity: The most failures per unit of time.
        max_remaining: The most faults expected to remain.
        earliest: The first time allowed. It defaults to the end of observation; 0 gives the papers' answers.
        require_growth: Refuse a date where the estimate was fitted to data that show no growth.

    >>> import srgm_bayes as sb
    >>> estimate = sb.from_params("goel_okumoto", {"theta": 33.4092, "b": 0.309})
    >>> round(release(estimate, sb.costs.Warranty(40, 5, 1.5, 10, 40)).time, 2)
    9.27
    """
    mission = getattr(cost, "mission", None) if mission is None else mission
    targets = make_targets(min_reliability, mission, max_intensity, max_remaining)
    chosen = None if cost is None else as_cost(cost)
    return decide(require_estimate(estimate), chosen, targets, confidence, earliest, require_growth)


def decide(
    estimate: Estimate,
    cost: Cost | None,
    targets: tuple[Target, ...],
    confidence: float,
    earliest: float | None,
    require_growth: bool,
) -> Plan:
    confidence = probability("confidence", confidence)
    earliest = estimate.now if earliest is None else nonnegative("earliest", earliest)
    latest = cost.latest if cost else np.inf
    if cost is None and not targets:
        raise DataError(
            "A release decision needs a cost, or a target: min_reliability, max_intensity or max_remaining."
        )
    if estimate.status == "failed":
        raise DataError(f"No decision can rest on a failed fit. {' '.join(estimate.warnings)}")
    if latest < earliest:
        raise DataError(f"life ({latest:g}) is over before the earliest release ({earliest:g}). It counts from time 0.")
    curves, timeline = estimate.curves, Timeline(estimate, earliest, latest)
    allowed_from, own_from, chances = _target_times(curves, timeline, targets, confidence)
    found: dict[str, Any] = {"time": allowed_from, "best_times": own_from}
    if cost:
        found = _cheapest(curves, timeline, cost, allowed_from, own_from)
    time = found.pop("time")
    status = "now" if time == earliest else "later"
    if np.isinf(time):
        status = "target_unreachable" if np.isinf(allowed_from) else "cheaper_forever"
    plan = Plan(
        estimate=estimate,
        cost=cost,
        targets=targets,
        confidence=confidence,
        earliest=earliest,
        status=status,
        time=time if np.isfinite(time) else None,
        target_chances=tuple(float(target.met(np.array([[estimate.now]]), curves).mean()) for target in targets),
        final_chances=tuple(float(chance[-1]) for chance in chances),
        **found,
    )
    # A target that already holds needs no growth to get there.
    if require_growth and (cost or status != "now") and _fitted_without_growth(estimate):
        return replace(
            plan, status="no_growth", time=None, expected_cost=None, terms={}, window=None, value_of_information=None
        )
    return plan


def _fitted_without_growth(estimate: Estimate) -> bool:
    given = type(estimate) is PointEstimate
    return not given and estimate.data is not None and not laplace_test(estimate.data).growing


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
