"""Draws of an inter-failure model. They follow the log to its end, and beyond that start from its last state."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.limits import MOST_TABLED, require_failures, require_room
from srgm_bayes.models.arrays import NUMPY, Array
from srgm_bayes.models.curves import LARGEST_COUNT, Curves, ParametricCurves, Rows
from srgm_bayes.models.interfailure.formulas import InterFailureModel
from srgm_bayes.models.interfailure.outlook import Outlook, first_waits, outlook_of
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.stretches import Stretches

FAILURES_AT_ONCE = 64
MOST_SIMULATED = 20_000
SCORING_PATHS = 20_000


@dataclass(frozen=True, eq=False)
class InterFailureCurves(ParametricCurves):
    model: InterFailureModel
    independent_increments = False

    @cached_property
    def tables(self) -> Params:
        require_room(self.size, self.model.n, "failures", MOST_TABLED)
        return super().tables

    @cached_property
    def outlook(self) -> Outlook:
        if origin := self.__dict__.get("taken_from"):
            return origin[0].outlook.take(origin[1])
        return outlook_of(self.model, self.values, self.size)

    def take(self, rows: Rows) -> Self:
        taken = super().take(rows)
        # A draw then gives the same answers in any company.
        taken.__dict__["taken_from"] = (self, rows)
        return taken

    def detached(self) -> Self:
        return replace(self)

    def _split(self, t: Floats) -> tuple[Floats, Floats | None]:
        """The part of each time within the log, and the part beyond it; None where there is none."""
        ahead = np.maximum(t - self.model.end, 0.0)
        return np.minimum(t, self.model.end), ahead if ahead.any() else None

    def _count_ahead(self, ahead: Floats) -> Floats:
        return self.outlook.count(ahead)

    def _rate_ahead(self, ahead: Floats) -> Floats:
        return self.outlook.rate(ahead)

    def _reliability_ahead(self, ahead: Floats, mission: Array) -> Floats:
        """The rate at that time is taken as gamma distributed, with its true mean and variance."""
        relative_variance = np.maximum(self.outlook.variance_at(ahead), 1e-12)
        return np.exp(-np.log1p(self._rate_ahead(ahead) * mission * relative_variance) / relative_variance)

    @np.errstate(all="ignore")
    def mean(self, t: Floats) -> Floats:
        past, ahead = self._split(t)
        mean = self.model.mean(past, self.tables, NUMPY)
        return mean if ahead is None else mean + self._count_ahead(ahead)

    @np.errstate(all="ignore")
    def intensity(self, t: Floats) -> Floats:
        past, ahead = self._split(t)
        rate = np.where(self._remaining_at(past) > 0, np.exp(self.model.log_intensity(past, self.values, NUMPY)), 0.0)
        return rate if ahead is None else np.where(ahead > 0, self._rate_ahead(ahead), rate)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return np.maximum(self.mean(stop) - self.mean(start), 0.0)

    @np.errstate(all="ignore")
    def reliability(self, at: Floats, mission: Array) -> Floats:
        past, ahead = self._split(at)
        i, age = self.model.state_at(past)
        before, after = (self.model.exposure(i, x, self.values, NUMPY) for x in (age, age + mission))
        known = np.exp(before - after)
        return known if ahead is None else np.where(ahead > 0, self._reliability_ahead(ahead, mission), known)

    def _remaining_at(self, past: Floats) -> Floats:
        return np.full((self.size, past.shape[1]), np.inf)

    def remaining(self, t: Floats) -> Floats:
        return self._remaining_at(t)

    @np.errstate(all="ignore")
    def sample_waits(self, now: float, failures: int, rng: np.random.Generator) -> Floats:
        return first_waits(self.model, self.values, rng.standard_exponential((self.size, failures)))

    @np.errstate(all="ignore")
    def sample_ahead(self, edges: Floats, rng: np.random.Generator) -> Floats:
        """Failure by failure. A path with too many for that goes on with Poisson counts about its expected ones."""
        horizons, width = edges[0, 1:] - self.model.end, edges.shape[1]
        counts, rows = np.zeros((self.size, width)), np.arange(self.size)
        waits = self.sample_waits(self.model.end, FAILURES_AT_ONCE, rng)
        for done in range(FAILURES_AT_ONCE, MOST_SIMULATED + FAILURES_AT_ONCE, FAILURES_AT_ONCE):
            cells = np.searchsorted(horizons, waits) + width * np.arange(len(rows))[:, None]
            counts[rows] += np.bincount(cells.ravel(), minlength=width * len(rows)).reshape(-1, width)
            going = waits[:, -1] <= horizons[-1]
            rows, latest = rows[going], waits[going, -1:]
            if not len(rows):
                return counts[:, :-1]
            i, p = self.model.n + 1 + done + np.arange(FAILURES_AT_ONCE), {k: v[rows] for k, v in self.values.items()}
            waits = latest + self.model.age_at(i, rng.standard_exponential((len(rows), len(i))), p).cumsum(axis=1)
        rest, later = self.take(rows), np.maximum(edges, self.model.end + latest)
        counts[rows, :-1] += rest.sample_counts(rest.increment(later[:, :-1], later[:, 1:]), rng)
        return counts[:, :-1]

    def log_chance_ahead(self, now: Floats, horizon: float, count: int) -> float:
        """By simulation, so an outcome that no path has counts as half a path."""
        paths = self.take(np.arange(max(SCORING_PATHS, self.size)) % self.size)
        hits = paths.sample_ahead(now + np.array([[0.0, horizon]]), np.random.default_rng(0)) == count
        return float(np.log(max(hits.sum(), 0.5) / paths.size))

    @np.errstate(all="ignore")
    def sample_gaps(self, first: int, count: int, rng: np.random.Generator) -> Floats:
        """The inter-failure times of a test that starts afresh, from the one numbered `first`."""
        return self.model.age_at(first + np.arange(count), rng.standard_exponential((self.size, count)), self.values)

    def sample_times(self, end: float, rng: np.random.Generator) -> Floats:
        batches, done = [np.zeros(1)], 1
        while batches[-1][-1] <= end:
            require_failures(done)
            batches.append(batches[-1][-1] + self.sample_gaps(done, done + 63, rng)[0].cumsum())
            done += len(batches[-1])
        times = np.concatenate(batches[1:])
        return times[times <= end]


@dataclass(frozen=True, eq=False)
class DepletingCurves(InterFailureCurves):
    """Jelinski-Moranda's future, in closed form.

    With N real, the last fault is a fraction. In time it fails at that fraction of the rate; in a count of the faults
    left, it is there with that probability.
    """

    @cached_property
    def _left(self) -> Floats:
        return np.maximum(self.values["N"] - self.model.n, 0.0)

    def _ahead(self, ahead: Floats) -> tuple[Floats, Floats]:
        """The faults expected to remain, and the failures expected on the way."""
        spent = self.values["phi"] * ahead
        left, spent = np.broadcast_arrays(self._left, spent)
        stays, found = np.exp(-spent), -np.expm1(-spent)
        remaining, count = left * stays, left * found
        # The fraction matters only where the faults may run out.
        if (late := (remaining < 30) & (left % 1 > 0) & (spent > 0)).any():
            whole, part, q = left[late] // 1, left[late] % 1, stays[late]
            log_ways = special.gammaln(left[late] + 1) - special.gammaln(whole + 1) - special.gammaln(part)
            last_only = np.exp(log_ways + special.xlogy(whole, found[late]) - part * spent[late])
            exact = last_only + remaining[late] * np.where(whole > 0, special.betainc(part, np.maximum(whole, 1), q), 0)
            count[late] += remaining[late] - exact + (1 - part) * (1 - special.betainc(part, whole + 1, q))
            remaining[late] = exact
        return remaining, np.maximum(count, 0.0)

    def _count_ahead(self, ahead: Floats) -> Floats:
        return self._ahead(ahead)[1]

    def _rate_ahead(self, ahead: Floats) -> Floats:
        return self.values["phi"] * self._ahead(ahead)[0]

    def _reliability_ahead(self, ahead: Floats, mission: Array) -> Floats:
        phi = self.values["phi"]
        left, stays, fails = np.broadcast_arrays(self._left, np.exp(-phi * ahead), -np.expm1(-phi * mission))
        chance = np.where(left > 0, np.exp(left * np.log1p(-stays * fails)), 1.0)
        if (late := (left * stays * (1 - fails) < 30) & (left % 1 > 0)).any():
            whole, part, q, lost = left[late] // 1, left[late] % 1, stays[late], (stays * fails)[late]
            quiet = special.betainc(part, whole + 1, np.clip((q - lost) / np.maximum(1 - lost, 1e-300), 0, 1))
            chance[late] = chance[late] * quiet + 1 - special.betainc(part, whole + 1, q)
        return np.minimum(chance, 1.0)

    def _remaining_at(self, past: Floats) -> Floats:
        return self.model.remaining(past, self.values)

    @np.errstate(all="ignore")
    def remaining(self, t: Floats) -> Floats:
        past, ahead = self._split(t)
        left = self._remaining_at(past)
        left = left if ahead is None else np.where(ahead > 0, self._ahead(ahead)[0], left)
        return np.where(self.unlimited, np.inf, left)

    def sample_remaining(self, now: Floats, rng: np.random.Generator) -> Floats:
        return np.floor(self.remaining(now) + rng.random((self.size, 1)))

    def chance_none_left(self, t: Floats) -> Floats:
        return self.chance_left_at_most(0, t)

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        left = np.minimum(self._remaining_at(np.minimum(t, self.model.end)), LARGEST_COUNT)
        found = -np.expm1(-self.values["phi"] * np.maximum(t - self.model.end, 0.0))

        def chance(faults: Floats) -> Floats:
            return np.where(faults > count, special.betainc(np.maximum(faults - count, 1), count + 1, found), 1.0)

        return np.where(self.unlimited, 0.0, (1 - left % 1) * chance(left // 1) + left % 1 * chance(left // 1 + 1))


@dataclass(frozen=True, eq=False)
class InterFailureStretches(Stretches):
    """The same stretches under an inter-failure model, whose rate depends on a failure's number and its time."""

    def _of_gaps(self, curves: Curves) -> Floats:
        if not isinstance(curves, InterFailureCurves):
            return super()._of_gaps(curves) if curves.independent_increments else curves.by_component(self._of_gaps)
        model, p = curves.model, curves.values
        terms = model.log_failure_rates(model.times, p, NUMPY)
        terms -= model.exposure(np.arange(1, model.n + 1), model.inter_failure_times, p, NUMPY)
        terms[:, -1:] -= model.exposure(model.n + 1, model.end - model.times[-1], p, NUMPY)
        return terms

    def _times(self, curves: Curves, rng: np.random.Generator) -> Floats:
        if curves.independent_increments:
            return super()._times(curves, rng)
        if not isinstance(curves, InterFailureCurves):
            return curves.by_component(lambda component: self._times(component, rng))
        return curves.sample_gaps(1, self.data.n, rng).cumsum(axis=1)
