"""The time with the lowest expected cost, and the times that cost nearly the same."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.decisions.costs import Cost, Curve, OwnCost, total
from srgm_bayes.decisions.timeline import Function, Timeline
from srgm_bayes.errors import DataError
from srgm_bayes.models.curves import Curves

NEAR_BEST = 0.01
# Draws cannot tell apart two expected costs that are this close.
SAME_COST = 0.001
STEP_FOR_ERROR = 0.1
# Takes the error of the best time, and gives more draws of the same curves where they are needed and can be had.
Finer = Callable[[float], Curves | None]


class Dip(NamedTuple):
    time: float
    cost: float


@dataclass(frozen=True, eq=False)
class Best:
    """The best time, which is infinite if there is none, and each draw's own. The rest are as in a `Plan`."""

    time: float
    own_times: Floats
    expected_cost: float | None = None
    terms: dict[str, float] = field(default_factory=dict)
    cost_error: float = 0.0
    window: tuple[float, float] | None = None
    rival: Dip | None = None
    value_of_information: float | None = None


def cheapest(
    curves: Curves,
    timeline: Timeline,
    cost: Cost,
    allowed_from: float,
    own_from: Floats,
    reach: float,
    finer: Finer | None = None,
) -> Best:
    """`own_from` is each draw's own first allowed time."""

    def cost_of(rows: np.ndarray | None) -> Function:
        return partial(total, cost, curves=curves if rows is None else curves.take(rows))

    expected = partial(_expected, cost, curves)
    table = timeline.tabulate(cost_of(None))
    if not np.isfinite(table[0]).all():
        remedy = "Check its formula." if isinstance(cost, OwnCost) else "Give all the costs in a larger unit."
        raise DataError(f"The cost is not a finite number at time {timeline.grid[0]:g}. {remedy}")
    reachable = np.isfinite(own_from)
    each = timeline.cheapest(table, cost_of, np.where(reachable, own_from, timeline.grid[0]))
    found = Best(np.inf, np.where(reachable, each.times, np.inf))
    if np.isinf(allowed_from):
        return found
    with np.errstate(over="ignore"):
        means = table.mean(axis=1)
    time, lowest, rival = _lowest(timeline, means, expected, allowed_from, reach, curves.size)
    if np.isinf(time):
        return found
    if finer and time <= reach and (more := finer(_time_error(cost, curves, time, allowed_from, timeline.latest))):
        # Only the times that could be the best are worth the further draws.
        near = (means <= lowest + 3 * NEAR_BEST * abs(lowest)) & (timeline.grid <= reach)
        near = np.convolve(near, np.ones(3), "same") > 0
        closer, closely = np.where(near, means, np.inf), partial(_expected, cost, more)
        closer[near] = [closely(np.array([[t]]))[0, 0] for t in timeline.grid[near]]
        if np.isfinite(refined := _lowest(timeline, closer, closely, allowed_from, reach, more.size)[0]):
            time, lowest = refined, float(expected(np.array([[refined]]))[0, 0])
            rival = None if rival and abs(rival.time - time) <= STEP_FOR_ERROR * time else rival
    if (own_from != allowed_from).any():
        each = timeline.cheapest(table, cost_of, np.full(curves.size, allowed_from))
    terms = cost.terms(np.array([[time]]), Curve(curves))
    costs = np.asarray(sum(terms.values()))
    size = max(float(np.abs(costs).max()), 1.0)
    return replace(
        found,
        time=time,
        expected_cost=lowest,
        terms={name: float(np.mean(value)) for name, value in terms.items()},
        cost_error=size * float((costs / size).std()) / curves.size**0.5,
        window=_window(timeline, means, expected, time, lowest, allowed_from),
        rival=rival,
        value_of_information=max(lowest - float(each.costs.mean()), 0.0),
    )


@np.errstate(over="ignore")
def _expected(cost: Cost, curves: Curves, t: Floats) -> Floats:
    return total(cost, t.T, curves).mean(axis=0)[:, None]


def _lowest(
    timeline: Timeline, means: Floats, expected: Function, allowed_from: float, reach: float, draws: int
) -> tuple[float, float, Dip | None]:
    best = timeline.cheapest(means[:, None], lambda _: expected, np.array([allowed_from]))
    dip = Dip(float(best.times[0]), float(best.costs[0]))
    if np.isinf(dip.time) or draws == 1:
        return *dip, None
    return _settled(timeline, means, expected, dip, allowed_from, reach)


@np.errstate(all="ignore")
def _time_error(cost: Cost, curves: Curves, time: float, allowed_from: float, latest: float) -> float:
    """The Monte Carlo error of the best time, as a share of it: that of the cost's slope, over its curvature.

    At the first allowed time, a slope that is surely upward leaves none.
    """
    step = STEP_FOR_ERROR * time
    if (middle := max(time, allowed_from + step)) + step > latest or not step:
        return 0.0
    before, at, after = total(cost, middle + step * np.array([[-1.0, 0.0, 1.0]]), curves).T
    error, bend = (after - before).std() / 2 / curves.size**0.5, (before + after - 2 * at).mean()
    if time == allowed_from and (at - before).mean() > 3 * error:
        return 0.0
    return float(np.nan_to_num(STEP_FOR_ERROR * error / max(bend, 1e-9 * error), posinf=0.0))


def _settled(
    timeline: Timeline, means: Floats, expected: Function, best: Dip, allowed_from: float, reach: float
) -> tuple[float, float, Dip | None]:
    """The latest dip that costs the same as the best, since releasing early is the worse mistake; and the dip or first
    allowed time furthest from it that costs nearly the same.
    """
    grid, near = timeline.grid, best.cost + NEAR_BEST * abs(best.cost)
    bottoms = 1 + np.flatnonzero((means[1:-1] < means[:-2]) & (means[1:-1] <= means[2:]))
    dips = [best]
    for at in bottoms[(grid[bottoms - 1] >= allowed_from) & (grid[bottoms] <= reach) & (means[bottoms] <= near)]:
        if not grid[at - 1] <= best.time <= grid[at + 1]:
            dips.append(Dip(*timeline.refined_dip(means, expected, at)))
    chosen = max(dip for dip in dips if dip.cost <= best.cost + SAME_COST * abs(best.cost))
    dips.append(Dip(allowed_from, float(expected(np.array([[allowed_from]]))[0, 0])))
    rivals = [dip for dip in dips if dip.cost <= near and dip.time != chosen.time]
    return *chosen, max(rivals, key=lambda dip: abs(dip.time - chosen.time), default=None)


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
