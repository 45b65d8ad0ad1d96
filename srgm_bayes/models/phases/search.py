"""The search for a phase-type maximum: many starts advanced together by scoring, then Newton's method on the best.

A point is the logs of k rates, in window units, and k weights. A weight is the faults that start in a phase, times
roughly their chance of being found by now, so it stays finite where the faults have no limit.
"""

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.newton import scatter
from srgm_bayes.models.phases.chains import chain_matrix, grid_of, occupancy

LOWEST, HIGHEST = -20.0, 14.0
LONGEST_STEP = 1.0
DAMPINGS = np.array([1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1, 10])[:, None]
DIFFERENCE = 1e-6
STARTS_PER_PHASE, FEWEST_STARTS, TIED_STARTS, HOPS = 8, 40, 8, 3
# A start is dropped once this many steps at its present pace would not catch the best.
RACE, MOST_STEPS, MOST_POLISHING = 40, 40, 300
# Every start gets the first steps, and one that gains less than this is left to the polishing.
FIRST_STEPS, LEAST_GAIN = 8, 1e-3
CLOSE, CONDENSED_FROM = 0.2, 200
# How firmly a given total is held.
STIFFNESS = 1e4


class Surface:
    """The negative log likelihood of k phases, less its constant."""

    def __init__(self, observed: Observations, k: int, total: float | None = None) -> None:
        self.total, observed = total, observed.condensed() if len(observed.x) > CONDENSED_FROM else observed
        self.k, self.n, self.is_counts, self.seen = k, observed.n, observed.is_counts, observed.weights
        self.t = (observed.x if self.is_counts else np.append(observed.x, observed.end))[None]
        self.grid = grid_of(self.t)
        self.low, self.high = np.repeat([[LOWEST, 0.0], [HIGHEST, np.inf]], k, axis=1)
        # The chain runs backwards, from the last phase, so that one row holds the lifetimes from every phase.
        self._from_here = np.tril(np.ones((k, k)))

    def faults(self, points: Floats) -> Floats:
        return points[:, self.k :] * self._boost(np.exp(points[:, : self.k]))

    def _boost(self, rates: Floats) -> Floats:
        return self.n * np.cumprod(1 + 1 / rates, axis=1)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The loss, its gradient, and the part of its curvature that needs no second derivative."""
        k, rates = self.k, np.exp(points[:, : self.k])
        boost = self._boost(rates)
        # State k takes what has been found. Those after it pass the faults that depend on each rate through that stage
        # once more, which gives the slope by that rate.
        matrices, again = chain_matrix(rates, 2 * k + 1), np.arange(k + 1, 2 * k + 1)
        matrices[:, :k, k + 1 :] = (points[:, k:] * boost * rates)[:, :, None] * self._from_here / self.n
        matrices[:, again, again] = -rates
        states = occupancy(matrices, self.t, rates.max(axis=1, keepdims=True), self.grid)
        # What takes the states to the slopes of m(t), and of the intensity, by log rate and by weight.
        shrink = points[:, k:, None] * self._from_here / (1 + rates[:, None])
        to_mean = np.zeros((len(points), 2 * k + 1, 2 * k))
        to_mean[:, 1 : k + 1, k:] = self._from_here * boost[:, None]
        to_mean[:, :, :k] = -to_mean[:, :, k:] @ shrink
        to_mean[:, again, np.arange(k)] = self.n
        if self.is_counts:
            found = states @ to_mean
            slopes, total = np.empty_like(found), found[:, -1]
            slopes[:, 0] = found[:, 0]
            np.subtract(found[:, 1:], found[:, :-1], out=slopes[:, 1:])
        else:
            to_rate = np.zeros_like(to_mean)
            to_rate[:, np.arange(k), np.arange(k, 2 * k)] = boost * rates
            to_rate[:, :, :k] = self.n * matrices[:, :, k + 1 :] - to_rate[:, :, k:] @ shrink
            slopes, total = states[:, :-1] @ to_rate, (states[:, -1:] @ to_mean)[:, 0]
        weights = points[:, k:, None]
        means = np.maximum((slopes[:, :, k:] @ weights)[:, :, 0], 1e-100)
        loss = (total[:, k:] * points[:, k:]).sum(axis=1) - np.log(means) @ self.seen
        ratio = self.seen / means
        gradient = total - (ratio[:, None] @ slopes)[:, 0]
        spread = (ratio + 1) / 2 / np.maximum(means, 1e-9) if self.is_counts else ratio / means
        curvature = (slopes * spread[:, :, None]).transpose(0, 2, 1) @ slopes
        if self.total:
            direction = np.hstack([-(boost[:, None] @ shrink)[:, 0], boost]) / (
                total := self.faults(points).sum(axis=1, keepdims=True)
            )
            miss = np.log(total / self.total)
            loss, gradient = loss + STIFFNESS * miss[:, 0] ** 2 / 2, gradient + STIFFNESS * miss * direction
            curvature += STIFFNESS * direction[:, :, None] * direction[:, None]
        sound = np.isfinite(loss + curvature.sum(axis=(1, 2)))
        return np.where(sound, loss, np.inf), gradient, curvature

    def ordered(self, points: Floats) -> Floats:
        """The same curves with the rates in order, which leaves the weights the most room."""
        k = self.k
        if not (rows := (points[:, 1:k] > points[:, : k - 1]).any(axis=1)).any():
            return points
        # A row for each phase, since each pass works on every other phase.
        rates, faults = np.exp(points[rows, :k]).T.copy(), self.faults(points[rows]).T.copy()
        for turn in range(k + 1):
            near, far = slice(turn % 2, k - 1, 2), slice(turn % 2 + 1, k, 2)
            quicker = np.maximum(rates[near], rates[far])
            moved = faults[near] * (1 - rates[near] / quicker)
            faults[near] -= moved
            faults[far] += moved
            rates[far], rates[near] = np.minimum(rates[near], rates[far]), quicker
            if (rates[1:] <= rates[:-1]).all():
                break
        points[rows] = np.hstack([np.log(rates.T), faults.T / self._boost(rates.T)])
        return points

    def stepped(self, points: Floats, gradient: Floats, curvature: Floats, damping: Floats) -> Floats:
        k, eye = self.k, np.eye(2 * self.k)
        stuck = ((points <= self.low + 1e-12) & (gradient > 0)) | ((points >= self.high) & (gradient < 0))
        sizes = np.sqrt(np.abs(np.diagonal(curvature, axis1=1, axis2=2)) + 1e-2)
        damped = curvature / sizes[:, None] / sizes[:, :, None] + eye * np.maximum(damping, 1e-10)[:, None]
        step, room = np.zeros_like(points), (self.low - points) * sizes
        rows, descent = np.arange(len(points)), -gradient / sizes
        for _ in range(3):
            held = stuck[rows]
            system, wanted = np.where(held[:, :, None], eye, damped[rows]), np.where(held, step[rows], descent[rows])
            step[rows] = np.linalg.solve(system, wanted[:, :, None])[:, :, 0]
            # A weight that would pass zero stops there, and the rest make up for it.
            if not len(rows := np.flatnonzero((crossing := ~stuck & (step < room)).any(axis=1))):
                break
            step, stuck = np.where(crossing, room, step), stuck | crossing
        step /= sizes
        step /= np.maximum(np.abs(step[:, :k]).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        return self.at_total(self.ordered(np.clip(points + step, self.low, self.high)))

    def at_total(self, points: Floats) -> Floats:
        """Far above the failures seen, the slowest rate sets the total with little effect on the curve so far."""
        if self.total is None:
            return points
        faults, slowest = self.faults(points), points[:, self.k - 1]
        wanted = (self.total - faults[:, :-1].sum(axis=1)) / faults[:, -1] * (1 + np.exp(-slowest))
        points[:, self.k - 1] = np.where(
            (wanted > 2) & np.isfinite(wanted), np.fmax(-np.log(wanted - 1), LOWEST), slowest
        )
        points[:, self.k :] *= self.total / self.faults(points).sum(axis=1, keepdims=True)
        return points


def _starts(k: int, count: int) -> Floats:
    """Optima tend to have a slow phase and groups of tied quick ones, so the starts do."""
    u = (scatter(count, 7) + 1) / 2
    places, slow = np.arange(k) + 0.5, 3 * u[:, :1] - 1.5
    middle = np.log(k) + 3.5 * u[:, 1:2] - 0.7
    rates = np.where(places < (k - 1) * u[:, 2:3] ** 2, middle + 3 * u[:, 3:4], middle)
    rates = np.where(places > k - 1 - (k - 1) * u[:, 4:5] ** 4, slow, rates) - np.linspace(0, 0.2, k)
    weights = np.exp(4 * u[:, 5:6] ** 2 * (np.arange(k) == k - 1) + 2 * (u[:, 6:] - 0.5) * np.linspace(0, 1, k))
    grouped = np.hstack([-np.sort(-rates), 0.7 * weights / weights.sum(axis=1, keepdims=True)])
    # Others have one rate for all, and get their shape from the weights.
    tied = np.log(k) + np.linspace(-0.7, 1.5, TIED_STARTS)[:, None] - np.linspace(0, 0.2, k)
    # And in others nearly every fault waits through all the quick phases and one slow one.
    last = np.arange(k) == k - 1
    delayed = np.hstack([np.where(last, np.minimum(tied - 0.5, 1.2), tied + 0.8), 0 * tied + 0.7 * last + 0.01 / k])
    return np.vstack([grouped, np.hstack([tied, np.full_like(tied, 0.7 / k)]), delayed])


@np.errstate(all="ignore")
def best_point(surface: Surface, rough: Surface) -> tuple[Floats, float, bool]:
    """The lowest point found, its loss, and whether the search settled. All but the last steps are taken on `rough`."""
    points, losses = _scored(rough, _starts(rough.k, max(STARTS_PER_PHASE * rough.k, FEWEST_STARTS)))
    for _ in range(HOPS):
        more, lower = _scored(rough, _neighbours(rough, points[losses.argmin()]), losses.min())
        gain, points, losses = losses.min() - lower.min(), np.vstack([points, more]), np.append(losses, lower)
        if gain < 0.01:
            break
    order = np.argsort(losses)
    distinct = order[np.append(True, np.diff(losses[order]) > 2e-3)]
    if surface.total:  # A profile needs far fewer digits.
        distinct = distinct[:1]
    return min(
        (_polished(surface, points[i]) for i in distinct[:3] if losses[i] <= losses.min() + CLOSE), key=lambda r: r[1]
    )


def _neighbours(surface: Surface, point: Floats) -> Floats:
    """The same with one phase put to another use: quicker than all, tied with another, or slower than all."""
    k, rates = surface.k, point[: surface.k]
    uses = np.unique(np.round([rates[0] + 1, rates[0] + 2.5, *rates, rates[-1] - 1.5], 1))
    spare = [i for i in range(k) if i == 0 or rates[i - 1] - rates[i] > 0.05]
    changed = [np.append(np.delete(rates, i), use) for i in spare for use in uses if abs(use - rates[i]) > 0.2]
    changed += [np.append(rates[:-1] + shift, 0.3) for shift in (-1, 1)]
    weights = np.tile(0.7 * point[k:] + 0.3 * point[k:].mean(), (len(changed), 1))
    return np.hstack([np.clip(-np.sort(-np.array(changed)), LOWEST, HIGHEST) - np.linspace(0, 0.1, k), weights])


def _scored(surface: Surface, points: Floats, to_beat: float = np.inf) -> tuple[Floats, Floats]:
    losses, gradients, curvatures = surface.evaluate(points := surface.at_total(points))
    damping, gains, active = (
        np.full((len(points), 1), 0.3),
        np.full(len(points), np.inf),
        np.flatnonzero(np.isfinite(losses)),
    )
    for done in range(MOST_STEPS):
        trials = surface.stepped(points[active], gradients[active], curvatures[active], damping[active])
        loss, gradient, curvature = surface.evaluate(trials)
        better = loss < losses[active]
        moved = active[better]
        gains[moved] = losses[moved] - loss[better]
        points[moved], losses[moved], gradients[moved], curvatures[moved] = (
            trials[better],
            loss[better],
            gradient[better],
            curvature[better],
        )
        damping[active] *= np.where(better, 0.25, 6.0)[:, None]
        hope = gains[active] * RACE > losses[active] - min(losses.min(), to_beat)
        active = active[(hope | (done < FIRST_STEPS)) & (gains[active] > LEAST_GAIN) & (damping[active, 0] < 1e4)]
        if not len(active):
            break
    return points, losses


def _polished(surface: Surface, point: Floats) -> tuple[Floats, float, bool]:
    """Where rates are tied, the curvature that scoring leaves out is all there is."""
    offsets = DIFFERENCE * np.vstack([np.zeros(len(point)), np.eye(len(point))])
    for _ in range(MOST_POLISHING):
        losses, gradients, _ = surface.evaluate(point + offsets)
        hessian = np.nan_to_num(gradients[1:] - gradients[0]) / DIFFERENCE
        free = ~((point <= surface.low + 1e-12) & (gradients[0] > 0))
        values, axes = np.linalg.eigh((hessian + hessian.T) / 2 * np.outer(free, free))
        curvature = (axes * np.abs(values)) @ axes.T
        rows = np.zeros(len(DAMPINGS), dtype=int)
        trials = surface.stepped(point[None][rows], gradients[rows], curvature[None][rows], DAMPINGS)
        outcomes = surface.evaluate(trials)[0]
        if (gain := losses[0] - outcomes.min()) > 0:
            point = trials[outcomes.argmin()]
        if not gain > (1e-4 if surface.total else 2e-7):
            return point, float(min(losses[0], outcomes.min())), True
    return point, float(outcomes.min()), False
