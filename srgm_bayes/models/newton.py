"""A trust-region Newton method that advances many starting points in each call of the loss.

The problems here have few parameters and losses that cost microseconds, so the time goes into calls, not arithmetic.
SciPy's optimisers take one point per call.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm_bayes.arrays import Floats

Loss = Callable[[Floats], Floats]
STEP = 3e-4
RADII = np.array([4, 4, 1, 1 / 4, 1 / 16])[:, None]
LENGTHS = np.array([2, 1, 1, 1, 0.3])[:, None]
CELLS_AT_ONCE = 24_000


class Minima(NamedTuple):
    points: Floats
    losses: Floats
    hessians: Floats
    settled: NDArray[np.bool_]


def in_batches(function: Loss, cells_per_point: int) -> Loss:
    """`function`, fed few enough points at a time to stay in the cache, with NaN turned into an infinite loss."""
    size = max(CELLS_AT_ONCE // max(cells_per_point, 1), 1)

    def batched(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.concatenate([function(points[i : i + size]) for i in range(0, len(points), size)])
        return np.where(np.isfinite(values), values, np.inf)

    return batched


@cache
def _stencil(d: int) -> tuple[Floats, Floats, Floats]:
    """Offsets for central differences, and the weights that turn losses there into a gradient and a Hessian."""
    eye, pairs = np.eye(d), [(i, j) for i in range(d) for j in range(i)]
    diagonals = [sign * (eye[i] + eye[j]) for i, j in pairs for sign in (1, -1)]
    offsets = np.array([*eye, *-eye, *diagonals])
    gradient, hessian = np.zeros((len(offsets), d)), np.zeros((len(offsets), d, d))
    for i in range(d):
        gradient[[i, d + i], i], hessian[[i, d + i], i, i] = (0.5, -0.5), 1
    for index, (i, j) in enumerate(pairs):
        for a, b in ((i, j), (j, i)):
            hessian[[i, d + i, j, d + j], a, b] = -0.5
            hessian[[2 * (d + index), 2 * (d + index) + 1], a, b] = 0.5
    return offsets * STEP, gradient / STEP, hessian.reshape(len(offsets), -1) / STEP**2


@np.errstate(all="ignore")
def minimise(
    loss: Loss,
    starts: Floats,
    limits: Floats,
    *,
    frozen: NDArray[np.bool_] | None = None,
    tolerance: float = 1e-9,
    iterations: int = 150,
    race: bool = True,
    far: float = np.inf,
) -> Minima:
    """Descend from each start within `limits` (coordinates, 2), leaving `frozen` coordinates where they are.

    With `race`, a start is dropped once it cannot catch the best one at its present pace, or has joined it.
    Beyond `far` a start is creeping towards a boundary, where the last digits of the loss are not worth the steps.
    """
    count, d = starts.shape
    offsets, to_gradient, to_hessian = _stencil(d)
    low, high = limits.T
    points = np.clip(starts, low, high)
    losses, hessians, radius = loss(points), np.zeros((count, d, d)), np.ones(count)
    active = np.flatnonzero(np.isfinite(losses))
    for iteration in range(iterations):
        if not len(active):
            break
        x, f = points[active], losses[active]
        rises = loss((x[:, None] + offsets).reshape(-1, d)).reshape(len(x), -1) - f[:, None]
        rises[~(rises < 1e100)] = 1e-3
        gradient, hessian = rises @ to_gradient, (rises @ to_hessian).reshape(-1, d, d)
        hessians[active] = hessian
        stuck = ((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0))
        if frozen is not None:
            stuck |= frozen[active]
        if stuck.any():
            gradient[stuck] = 0
            hessian = np.where(stuck[:, :, None] | stuck[:, None, :], np.eye(d), hessian)
        curvature, axes = np.linalg.eigh(hessian)
        slope = (gradient[:, None] @ axes)[:, 0]
        newton = -slope / np.maximum(np.abs(curvature), 1e-12)
        # Limiting each principal direction separately keeps the step on the floor of a curved valley.
        bound = radius[active, None, None] * RADII
        steps = np.minimum(np.maximum(newton[:, None] * LENGTHS, -bound), bound)
        trials = np.minimum(np.maximum(x[:, None] + steps @ axes.transpose(0, 2, 1), low), high)
        outcomes = loss(trials.reshape(-1, d)).reshape(len(x), -1)
        best = (np.arange(len(x)), outcomes.argmin(axis=1))
        gain = f - outcomes[best]
        better = gain > 0
        points[active[better]], losses[active[better]] = trials[best][better], outcomes[best][better]
        radius[active] = np.where(better, np.clip(np.abs(steps[best]).max(axis=1), 1e-6, 2), radius[active] / 64)
        floor = np.where(np.abs(x).max(axis=1) > far, 300 * tolerance, tolerance) + 1e-14 * np.abs(f)
        hopeless = -(slope * newton).sum(axis=1) < 100 * floor
        going = np.where(better, gain > floor, ~hopeless & (radius[active] > 1e-6))
        if race and count > 1:
            leader = losses.argmin()
            behind = losses[active] - losses[leader]
            joined = np.abs(points[active] - points[leader]).max(axis=1) < 0.05
            going &= (active == leader) | ~(joined | (better & (iteration > 3) & (gain * 300 < behind)))
        active = active[going]
    settled = np.isfinite(losses)
    settled[active] = False
    return Minima(points, losses, hessians, settled)


@cache
def scatter(count: int, d: int) -> Floats:
    """Evenly spread points in (-1, 1)^d, the centre first: an additive sequence on the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (d + 1))
    return 2 * ((0.5 + np.arange(count)[:, None] / ratio ** np.arange(1, d + 1)) % 1) - 1


def promising(candidates: Floats, losses: Floats, spacing: Floats, count: int) -> Floats:
    """The best candidates, no two of which are within `spacing` of each other in every coordinate."""
    left, chosen = losses.copy(), []
    for _ in range(count):
        chosen.append(int(left.argmin()))
        left[(np.abs(candidates - candidates[chosen[-1]]) < spacing).all(axis=1)] = np.inf
        if np.isinf(left).all():
            break
    return candidates[chosen]
