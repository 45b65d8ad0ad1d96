"""Global searches along the time axis, for all draws at once: a shared grid, then refinement of each row."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.models.curves import typical_time

FEW_DRAWS = 50
CELLS_AT_ONCE = 32_000
# Costs cannot tell apart two times that are this close.
SETTLED = 1e-10
GOLDEN = 0.381966
Function = Callable[[Floats], Floats]


class Timeline:
    """The grid runs from `earliest` to a trillion windows ahead, finest where the answer is likeliest.

    Without `each_draw`, a draw's own time stays on the grid, for callers that want only the decision.
    """

    def __init__(self, estimate: Estimate, earliest: float, latest: float, each_draw: bool = True) -> None:
        data, clock, self.size = estimate.data, estimate.curves.effort_clock, estimate.curves.size
        few = self.size <= FEW_DRAWS
        self.latest, self.stop = latest, np.ravel(clock.stop) if clock else np.array([np.inf])
        self.refinements, self._each_draw = 60 if few else 12, each_draw or few
        if data is None and few:
            offsets = np.geomspace(1e-15, 1e18, 12_000)
        elif data is None:
            offsets = typical_time(estimate.curves) * np.append(np.geomspace(1e-3, 1e3, 80), [1e4, 1e6, 1e9, 1e12])
        else:
            near = 0.05 * np.sinh(np.linspace(0, 6, 3000 if few else 56))
            far = (
                np.geomspace(13, 1e12, 1000) if few else np.array([13, 18, 27, 45, 100, 300, 1e3, 1e4, 1e6, 1e9, 1e12])
            )
            offsets = max(data.end, earliest) * np.concatenate([near, far, np.geomspace(1e-9, 0.01, 500 * few)])
        # In the past the curve bends where the failures are, and on an effort clock where the effort ends.
        knots = [np.median(self.stop), latest]
        if data and data.n:
            times, seen = data.cumulative()
            knots += [*np.interp(np.linspace(0, data.n, 12), seen, times), *np.linspace(0, data.end, 24)]
        points = np.unique([earliest, *(earliest + offsets), *knots])
        points = points[(points >= earliest) & (points <= latest) & np.isfinite(points)]
        self.grid = points[np.append(True, np.diff(points) > 1e-11 * points[1:])]

    def tabulate(self, function: Callable[[Floats], np.ndarray]) -> np.ndarray:
        """`function` on the grid, as (times, draws), so that passes along time work on whole rows."""
        step = max(CELLS_AT_ONCE // self.size, 1)
        return np.vstack([function(self.grid[None, i : i + step]).T for i in range(0, len(self.grid), step)])

    def _refines(self, table: np.ndarray) -> bool:
        return self._each_draw or table.shape[1] == 1

    def holds_from(self, table: np.ndarray, holds: Callable[[Floats], np.ndarray]) -> Floats:
        """For each column of `table`, the time after which the condition is always true; infinite if there is none."""
        last_false = len(table) - 1 - table[::-1].argmin(axis=0)
        low, high = self.grid[last_false], self.grid[np.minimum(last_false + 1, len(table) - 1)]
        for _ in range((self.refinements + 2) * self._refines(table)):
            middle = (low + high) / 2
            true = holds(middle[:, None])[:, 0]
            low, high = np.where(true, low, middle), np.where(true, middle, high)
        return np.where(table.all(axis=0), self.grid[0], np.where(table[-1], high, np.inf))

    def cheapest(self, table: Floats, cost_of: Callable[[np.ndarray | None], Function], lower: Floats) -> Minimum:
        """The global minimum of each column of `table` over times from `lower` on.

        `cost_of(columns)` gives the cost function of those columns, or of all for None.
        """
        grid, columns = self.grid, np.arange(table.shape[1])
        first = np.searchsorted(grid, lower, side="right") - 1
        if (lower > grid[0]).any():
            table = np.where(np.arange(len(grid))[:, None] < first, np.inf, table)
            table[first, columns] = cost_of(None)(lower[:, None])[:, 0]
        dips = np.ones(table.shape, dtype=bool)
        dips[1:] = table[1:] < table[:-1]
        dips[:-1] &= table[:-1] <= table[1:]
        best = table.argmin(axis=0)

        def refined(at: np.ndarray, which: np.ndarray, cost: Function) -> Minimum:
            around = np.clip(at + np.array([[-1], [0], [1]]), first[which], len(grid) - 1)
            steps = self.refinements * self._refines(table)
            return _refine(cost, np.maximum(grid[around], lower[which]), table[around, which], steps)

        times, costs = refined(best, columns, cost_of(None))
        # The grid can misjudge which of two dips is deeper, so the runner-up is refined too.
        dips[best, columns] = False
        if len(rivals := np.flatnonzero(dips.any(axis=0))):
            second = np.where(dips[:, rivals], table[:, rivals], np.inf).argmin(axis=0)
            rival = refined(second, rivals, cost_of(rivals))
            wins = rival.costs < costs[rivals] - 1e-12 * np.abs(costs[rivals])
            times[rivals[wins]], costs[rivals[wins]] = rival.times[wins], rival.costs[wins]
        rounding = 1e-12 * np.abs(costs)
        level_at_end = table[-1] <= costs + rounding
        never_falls = table[first, columns] <= costs + rounding
        stop = self.stop if len(self.stop) == len(columns) else self.stop.max()
        return Minimum(
            np.where(never_falls, lower, np.where(level_at_end, np.minimum(stop, self.latest), times)), costs
        )

    def refined_dip(self, costs: Floats, cost: Function, at: int) -> tuple[float, float]:
        """The time and cost of the local minimum around the grid point `at`."""
        around = at + np.array([[-1], [0], [1]])
        found = _refine(cost, self.grid[around], costs[around], self.refinements)
        return float(found.times[0]), float(found.costs[0])


class Minimum(NamedTuple):
    times: Floats
    costs: Floats


@np.errstate(all="ignore")
def _refine(cost: Function, points: Floats, values: Floats, steps: int) -> Minimum:
    """Shrink brackets a <= b <= c, alternating parabolic steps with steps into the longer side."""
    (a, b, c), (fa, fb, fc) = points, values
    for step in range(steps):
        if (c - a <= SETTLED * b).all():
            break
        left, right = b - a, c - b
        pull_left, pull_right = left * (fc - fb), right * (fa - fb)
        vertex = (right * pull_right - left * pull_left) / (2 * (pull_left + pull_right))
        longer = np.where(right > left, right, -left)
        if step % 2:
            move = longer * np.fmin(np.maximum(3 * np.abs(vertex / longer), 0.05), GOLDEN)
        else:
            move = np.where(np.abs(vertex) > 0, vertex, GOLDEN * longer)
        x = b + move
        fx = cost(x[:, None])[:, 0]
        better = fx < fb
        edge, f_edge, moves_a = np.where(better, b, x), np.where(better, fb, fx), better == (move > 0)
        a, fa = np.where(moves_a, edge, a), np.where(moves_a, f_edge, fa)
        c, fc = np.where(moves_a, c, edge), np.where(moves_a, fc, f_edge)
        b, fb = np.where(better, x, b), np.minimum(fx, fb)
    return Minimum(b, fb)
