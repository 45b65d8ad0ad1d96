"""The global search behind maximum likelihood and least squares, and its verdict on what it found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import NUMPY, TINY, Array
from srgm_bayes.models.base import Model
from srgm_bayes.models.likelihood import MOST_EXACT_TIMES, Observations
from srgm_bayes.models.newton import Loss, in_batches, minimise, promising, scatter
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.space import Space
from srgm_bayes.wording.findings import Finding, finding

# Points screened and starts kept, by the number of coordinates.
EFFORT = {1: (16, 1), 2: (48, 3), 3: (600, 14)}
MOST_EFFORT = (3000, 40)
STRETCH = 5.0
CLEARLY_CURVED = 0.05
PUSH = 1.5
FLAT = 1e-5
SMALLEST_TOTAL = 1e-250


class Objective:
    """A negative log likelihood over a space, with the scale solved for where the space has one."""

    space: Space
    cells: int
    end: float
    findings: tuple[Finding, ...] = ()

    def evaluate(self, p: Params) -> tuple[Floats, Floats]:
        """The loss of each row of parameters, and the scale that attains it."""
        raise NotImplementedError


class Likelihood(Objective):
    def __init__(self, observed: Observations, model: Model, fixed: Mapping[str, float]) -> None:
        self.observed = observed.condensed()
        self.end, self.cells, self.findings = self.observed.end, len(self.observed.x), self.observed.findings
        self.space = Space(model, self.end * self.observed.unit, max(observed.n, 1), fixed)

    def evaluate(self, p: Params) -> tuple[Floats, Floats]:
        partial, total = self.observed.sufficient(self.space.model, p)
        if self.space.scale is None:
            return total - partial, np.ones_like(total)
        n = max(self.observed.n, 1e-12)
        return np.where(total > SMALLEST_TOTAL, n - n * np.log(n / total) - partial, np.inf), n / total


class Squares(Objective):
    """Least squares, as the profile likelihood of normal errors, so that one set of thresholds serves both."""

    def __init__(self, times: Floats, seen: Floats, window: float, model: Model, fixed: Mapping[str, float]) -> None:
        self.space = Space(model, window, max(seen[-1], TINY), fixed)
        starts = np.unique(np.linspace(0, len(times), MOST_EXACT_TIMES, endpoint=False).astype(int))
        self.weights = np.diff(starts, append=len(times))
        self.x = np.maximum(np.add.reduceat(times, starts) / self.weights / self.space.unit, TINY)
        self.seen = np.add.reduceat(seen, starts) / self.weights
        self.end, self.cells = window / self.space.unit, len(starts)
        self.floor = 1e-18 * (self.seen @ self.seen) + TINY
        if len(starts) < len(times):
            self.findings = (finding("squares_on_blocks", blocks=len(starts), points=len(times)),)

    def evaluate(self, p: Params) -> tuple[Floats, Floats]:
        curve = self.space.model.mean(self.x, p, NUMPY)
        scale = np.ones(curve.shape[:-1])
        if self.space.scale:
            last = np.where(curve[..., -1] > SMALLEST_TOTAL, curve[..., -1], np.nan)
            curve = curve / last[..., None]
            height = np.maximum(curve @ (self.weights * self.seen) / (curve**2 @ self.weights), 1e-12)
            curve, scale = curve * height[..., None], height / last
        return self.cells / 2 * np.log((curve - self.seen) ** 2 @ self.weights + self.floor), scale


@dataclass(frozen=True)
class Optimum:
    """`runaways` maps each parameter that has no interior optimum to its direction: -1, 1, or 0 for either."""

    values: dict[str, float]
    loss: float
    point: Floats
    settled: bool
    runaways: dict[str, int]
    unlimited: bool = False


class Solved(NamedTuple):
    """An optimum with the number of parameters estimated, and the unit of time of its values."""

    optimum: Optimum
    dimension: int
    unit: float
    findings: tuple[Finding, ...] = ()


def solved(objective: Objective, optimum: Optimum) -> Solved:
    space = objective.space
    return Solved(optimum, space.dimension, space.unit, (*space.findings(), *objective.findings))


def stretched(v: Floats) -> Floats:
    """Far from the centre a step covers more ground, so a search that runs to a boundary gets there quickly."""
    return STRETCH * np.sinh(v / STRETCH)


def compressed(u: Floats) -> Floats:
    return STRETCH * np.arcsinh(u / STRETCH)


def _values(objective: Objective, point: Floats) -> dict[str, float]:
    with np.errstate(all="ignore"):
        p = objective.space.at(stretched(point[None]))
        scaled = objective.space.scaled(p, np.ravel(objective.evaluate(p)[1])[0])
    return {name: float(np.ravel(value)[0]) for name, value in scaled.items()}


def search(objective: Objective, *, near: Floats | None = None, diagnose: bool = True, alone: bool = False) -> Optimum:
    """The global minimum. `near` is a known good point, which makes a wide search unnecessary.

    With `alone`, it is the only start.
    """
    space, d = objective.space, len(objective.space.free)
    loss = in_batches(lambda v: np.ravel(objective.evaluate(space.at(stretched(v)))[0]), objective.cells)
    if d == 0:
        point = np.empty(0)
        return Optimum(_values(objective, point), float(loss(point[None])[0]), point, True, {})
    limits = compressed(space.limits)
    screened, kept = EFFORT.get(d, MOST_EFFORT)
    if space.scale is None or space.fixed:
        screened, kept = 3 * screened, kept + 2
    if near is not None:
        screened, kept = min(screened, 100), min(kept, 2)
    candidates = scatter(screened, d) * compressed((2.2 + 0.5 * d) * space.spread)
    starts = np.empty((0, d)) if alone else promising(candidates, loss(candidates), space.spread, kept)
    hints = compressed(space.hints()) if near is None else near
    found = minimise(loss, np.vstack([hints, starts]), limits, far=STRETCH)
    best = int(found.losses.argmin())
    point, value, settled = found.points[best], float(found.losses[best]), bool(found.settled[best])
    values = _values(objective, point)
    on_edge = (point <= limits[:, 0] + 1e-3) | (point >= limits[:, 1] - 1e-3)
    noise = 1e-7 * abs(value)
    curved = np.linalg.eigvalsh(found.hessians[best])[0] > CLEARLY_CURVED + noise
    if not diagnose or not np.isfinite(value) or (curved and settled and not on_edge.any()):
        return Optimum(values, value, point, settled, {})
    runaways = _runaways(objective, loss, point, value, limits, settled)
    endless = space.model.bounded is not False and _share_found(space.model, values, objective.end) < 1e-3
    return Optimum(values, value, point, settled or bool(runaways), runaways, bool(runaways) and endless)


def _runaways(
    objective: Objective, loss: Loss, point: Floats, value: float, limits: Floats, settled: bool
) -> dict[str, int]:
    """Push each coordinate both ways and refit the rest: whatever can move at no loss has no estimate."""
    space, d = objective.space, len(point)
    pushes = np.vstack([-np.eye(d), np.eye(d)])
    pushed = minimise(
        loss, point + PUSH * pushes, limits, frozen=pushes != 0, tolerance=FLAT, iterations=12, race=False
    )
    no_worse = pushed.losses < value + FLAT + 1e-12 * abs(value)
    down, up = no_worse.reshape(2, d)
    positions = stretched(np.vstack([point, pushed.points[no_worse]]))
    names, far_from = [item.name for item in space.free], np.maximum(4 * space.spread, 5)
    if space.scale:
        with np.errstate(all="ignore"):
            log_scale = np.log(objective.evaluate(space.at(positions))[1] / space.count)
        positions, names = np.column_stack([positions, log_scale]), [*names, space.scale]
        far_from, down, up = np.append(far_from, 7), np.append(down, False), np.append(up, False)
    far = np.abs(positions[0]) > far_from
    follows = (np.abs(positions - positions[0]) > 0.2).any(axis=0)
    # A valley can be too narrow to probe. Its signs: a search still creeping outwards, or next to no faults found.
    lost = space.model.bounded is True and _share_found(space.model, _values(objective, point), objective.end) < 1e-6
    runaway = down | up | follows | (far & (no_worse.any() or lost or not settled))
    direction = np.where(down == up, np.sign(positions[0]) * far, np.where(up, 1, -1))
    return {name: int(way) for name, way, away in zip(names, direction, runaway, strict=True) if away}


def _share_found(model: Model, values: Params, end: Array) -> float:
    with np.errstate(all="ignore"):
        found = model.mean(np.array([end]), values, NUMPY)
        return float((found / (found + model.remaining(np.array([end]), values)))[0])
