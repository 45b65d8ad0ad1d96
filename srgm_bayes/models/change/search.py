"""Maximum likelihood for an unknown change. The likelihood jumps at each failure, so the moments are tried in turn."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import DataError
from srgm_bayes.models.base import Model
from srgm_bayes.models.likelihood import Observations
from srgm_bayes.models.newton import in_batches, minimise, scatter
from srgm_bayes.models.search import Likelihood, Optimum, Solved, compressed, search, solved, stretched
from srgm_bayes.wording.findings import finding

# With fewer failures on a side the likelihood has no bound.
EACH_SIDE = 3
JUST_BEFORE = 1 - 1e-9
# The values of the likelihood that one step over all the moments may take.
BUDGET, FEWEST_MOMENTS = 1_000_000, 24
LEADERS, ZOOMS = 4, 5


class ChangeProfile:
    """The best loss at each moment tried. `moments` are in the model's own unit of time, and rise."""

    def __init__(
        self, model: Model, observed: Observations, fixed: Mapping[str, float], only: Floats | None = None
    ) -> None:
        self.objective = Likelihood(observed, model, {**fixed, "tau": observed.end * observed.unit / 2})
        self.allowed = _allowed(observed) if only is None else only
        if not len(self.allowed):
            raise DataError(finding("change_needs_failures").text)
        self.d = d = len(self.objective.space.free)
        self.moments, self.losses, self.points = np.empty(0), np.empty(0), np.empty((0, d))
        first = _thinned(self.allowed, max(BUDGET // ((d + 2) ** 2 * self.objective.cells), FEWEST_MOMENTS))
        self._try(first, scatter(16 * d + 1, d) * compressed(2.5 * self.objective.space.spread))
        # A moment may have settled in a poor optimum, which the others' will get it out of.
        self._try(first, self.points[np.argsort(self.losses)][:: max(len(first) // 12, 1)], again=True)
        for _ in range(ZOOMS if only is None else 0):
            if len(finer := self._finer(observed.is_counts)):
                self._try(finer, self.points[self.leaders()])

    def leaders(self, count: int = LEADERS) -> np.ndarray:
        return np.argsort(self.losses)[:count]

    def _finer(self, between_too: bool) -> Floats:
        found = []
        for at in self.leaders():
            low, high = self.moments[np.clip([at - 1, at + 1], 0, len(self.moments) - 1)]
            untried = np.setdiff1d(self.allowed[(self.allowed > low) & (self.allowed < high)], self.moments)
            found.append(_thinned(untried, 16) if len(untried) or not between_too else np.linspace(low, high, 8))
        return np.setdiff1d(np.concatenate(found), self.moments)

    def _try(self, moments: Floats, starts: Floats, again: bool = False) -> None:
        space = self.objective.space

        def at(points: Floats) -> Floats:
            return np.ravel(self.objective.evaluate(space.at(stretched(points[:, :-1])) | {"tau": points[:, -1:]})[0])

        loss = in_batches(at, self.objective.cells)
        pairs = np.column_stack([np.tile(starts, (len(moments), 1)), np.repeat(moments, len(starts))])
        screened = loss(pairs).reshape(len(moments), -1)
        chosen = pairs[screened.argmin(axis=1) + len(starts) * np.arange(len(moments))]
        chosen = chosen[screened.min(axis=1) < self.losses - 1e-6] if again else chosen
        if not len(chosen):
            return
        limits, frozen = np.vstack([compressed(space.limits), [0, np.inf]]), np.arange(self.d + 1) == self.d
        found = minimise(
            loss, chosen, limits, frozen=np.tile(frozen, (len(chosen), 1)), tolerance=1e-6, iterations=40, race=False
        )
        # A moment's newest result is its best.
        self.moments, first = np.unique(np.append(chosen[:, -1], self.moments), return_index=True)
        self.losses = np.append(found.losses, self.losses)[first]
        self.points = np.vstack([found.points[:, :-1], self.points])[first]

    def limits(self, level: float) -> tuple[float, float]:
        """The first and last moment that the likelihood allows. Its fall is not chi-squared here, but has the limiting
        distribution function (1 - exp(-x))^2.
        """
        inside = np.flatnonzero(self.losses <= self.losses.min() - math.log1p(-math.sqrt(level)))
        low, high = self.moments[np.clip([inside[0] - 1, inside[-1] + 1], 0, len(self.moments) - 1)]
        return float(low * self.objective.space.unit), float(high * self.objective.space.unit)


def _allowed(observed: Observations) -> Floats:
    x, seen = observed.x, np.cumsum(observed.weights)
    if observed.is_counts:
        ends = x[(seen >= EACH_SIDE) & (observed.n - seen >= EACH_SIDE)]
        moments = np.union1d(ends, (ends[1:] + ends[:-1]) / 2)
    else:
        moments = np.union1d(x, x * JUST_BEFORE)
        before = np.searchsorted(x, moments, side="right")
        moments = moments[(before >= EACH_SIDE) & (observed.n - before >= EACH_SIDE)]
    return moments


def _thinned(values: Floats, most: int) -> Floats:
    return values[np.unique(np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int))]


def best_change(model: Model, observed: Observations, fixed: Mapping[str, float]) -> Solved:
    if not len(_allowed(observed)):
        nowhere = Optimum(dict.fromkeys(model.parameter_names, math.nan), math.inf, np.empty(0), False, {})
        return Solved(nowhere, len(model.parameters) - len(fixed), observed.unit, (finding("change_needs_failures"),))
    profile, results = ChangeProfile(model, observed, fixed), []
    for at in profile.leaders():
        objective = Likelihood(
            observed, model, {**fixed, "tau": float(profile.moments[at] * profile.objective.space.unit)}
        )
        results.append((solved(objective, search(objective, near=profile.points[at])), profile.moments[at]))
    best, moment = min(results, key=lambda pair: pair[0].optimum.loss)
    edge = {"tau": -1} if moment == profile.allowed[0] else {"tau": 1} if moment == profile.allowed[-1] else {}
    optimum = replace(best.optimum, runaways=best.optimum.runaways | edge)
    return Solved(optimum, best.dimension + 1, best.unit, (*best.findings, finding("change_estimated")))
