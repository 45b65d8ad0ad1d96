"""Sets of draws of the mean value function.

Every method takes times shaped (1, times) or (draws, times) and returns (draws, times).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import DataError
from srgm_bayes.limits import require_failures
from srgm_bayes.models.arrays import NUMPY, Array
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock, ScheduleClock
from srgm_bayes.models.likelihood import negative_binomial_log_pmf
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.simulate import failure_times

Rows = NDArray[np.intp]
EARLIEST = 1e-280
LARGEST_COUNT = 1e15


class NotDivided(DataError):
    """A group was asked of a fit that has none."""


NO_GROUPS = "There is no group {!r}, since this fit is not divided into groups. Give by (--by), or use fit_pooled."


class Curves:
    """`dispersion` has one row per draw: counts have variance mean * (1 + dispersion)."""

    dispersion: Floats
    # Whether counts in separate stretches are independent, given a draw.
    independent_increments = True

    @property
    def size(self) -> int:
        return len(self.dispersion)

    @property
    def effort_clock(self) -> Clock | None:
        return None

    def mean(self, t: Floats) -> Floats:
        raise NotImplementedError

    def intensity(self, t: Floats) -> Floats:
        raise NotImplementedError

    def increment(self, start: Floats, stop: Floats) -> Floats:
        """m(stop) - m(start)."""
        raise NotImplementedError

    def remaining(self, t: Floats) -> Floats:
        """m(infinity) - m(t)."""
        raise NotImplementedError

    def take(self, rows: Rows) -> Curves:
        raise NotImplementedError

    def followed_by(self, other: Curves) -> Curves | None:
        """The draws of both as one set, where they are alike enough. One large set is quicker than two small ones."""
        return None

    def part(self, name: str) -> Curves:
        """One group's curves, where these are divided."""
        raise NotDivided(NO_GROUPS.format(name))

    @property
    def at_rate_of_use(self) -> bool:
        return False

    @property
    def field_dispersion(self) -> Floats:
        """That of the count of failures after a release."""
        return self.dispersion

    def at_effort_rate(self, pace: float) -> Curves:
        """The software as testing leaves it at each time, but run at `pace` units of effort per unit of time."""
        return self

    def detached(self) -> Curves:
        """The same draws with no tables from those that they were taken from, as they are after saving and loading."""
        return self

    def in_use(self) -> Curves:
        """The same for a process whose rate is set by covariates: run at their usual values."""
        return self

    def as_judged(self, pace: float | None) -> Curves:
        """What a decision asks about: the software at `pace` where there is one, and otherwise in its usual use."""
        return self.at_effort_rate(pace) if pace else self.in_use()

    @cached_property
    def burst_share(self) -> Floats:
        """Bursts per expected failure. Negative binomial failures come in bursts, so quiet spells are likelier."""
        phi = np.maximum(self.dispersion, 1e-300)
        return np.log1p(phi) / phi

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return np.exp(-self.increment(at, at + mission) * self.burst_share)

    def sample_counts(self, means: Floats, rng: np.random.Generator) -> Floats:
        """Counts with these means under each draw's noise. A mean too large for noise to matter is returned as is."""
        rate = np.minimum(means, LARGEST_COUNT)
        if (noisy := self.dispersion[:, 0] > 0).any():
            phi = self.dispersion[noisy]
            rate[noisy] = rng.gamma(rate[noisy] / phi, phi)
        return np.where(means < LARGEST_COUNT, rng.poisson(rate), means)

    # What follows holds where counts in separate stretches are independent. Other processes override it.

    def by_component(self, answer: Callable[[Curves], Floats]) -> Floats:
        """The answer for each draw, from curves that are all of one kind."""
        return answer(self)

    def sample_ahead(self, edges: Floats, rng: np.random.Generator) -> Floats:
        """Counts between consecutive `edges`, the first of which is the end of observation."""
        return self.sample_counts(self.increment(edges[:, :-1], edges[:, 1:]), rng)

    def sample_remaining(self, now: Floats, rng: np.random.Generator) -> Floats:
        return self.sample_counts(self.remaining(now), rng)

    def sample_waits(self, now: float, failures: int, rng: np.random.Generator) -> Floats:
        """The time from `now` to each of the next failures; infinite where a draw has no more to give."""
        shape, span = (self.size, failures), now or 1.0
        needed = np.cumsum(rng.exponential(size=shape), axis=1) / self.burst_share
        seen = np.cumsum(rng.logseries(self.dispersion / (1 + self.dispersion), size=shape), axis=1)
        cluster = np.stack([(seen < j).sum(axis=1) for j in range(1, failures + 1)], axis=1)
        needed, origin = np.take_along_axis(needed, cluster, axis=1), np.array([[now]])

        def reached(log_wait: Floats) -> np.ndarray:
            return self.increment(origin, origin + span * np.exp(log_wait)) >= needed

        low, high = np.full(shape, -35.0), np.full(shape, 45.0)
        ever = reached(high)
        for _ in range(36):
            middle = (low + high) / 2
            there = reached(middle)
            low, high = np.where(there, low, middle), np.where(there, middle, high)
        return np.where(ever, span * np.exp(high), np.inf)

    def sample_times(self, end: float, rng: np.random.Generator) -> Floats:
        """The failure times of a new test that runs to `end`, under a lone draw. Those of one burst are tied."""
        if not (phi := float(self.dispersion[0, 0])):
            return failure_times(lambda t: self.mean(t[None])[0], end, rng)
        bursts = failure_times(lambda t: (self.mean(t[None]) * self.burst_share)[0], end, rng)
        sizes = rng.logseries(phi / (1 + phi), len(bursts))
        require_failures(sizes.sum())
        return np.repeat(bursts, sizes)

    def chance_none_left(self, t: Floats) -> Floats:
        return np.exp(-self.remaining(t) * self.burst_share)

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        return chance_at_most(count, self.remaining(t), self.dispersion)

    def unfixed(self, t: Floats) -> Array:
        """The expected faults that are known and not fixed; None where every fault is taken as fixed when found."""
        return None

    def chance_unfixed_quiet(self, t: Floats, mission: Array) -> Array:
        """That none of those fails during the mission."""
        return 1.0

    def log_chance_ahead(self, now: Floats, horizon: float, count: int) -> float:
        """ln of the chance, over all draws, of just `count` failures in the next `horizon`."""
        means = np.clip(self.increment(now, now + horizon), 1e-280, 1e200)
        log_pmf = negative_binomial_log_pmf(float(count), means, np.maximum(self.dispersion, 1e-12))
        return float(special.logsumexp(log_pmf) - np.log(len(means)))


def interval_means(curves: Curves, ends: Floats) -> Floats:
    """Expected counts in consecutive intervals from time zero; the first holds any mass there."""
    return np.hstack([curves.mean(ends[None, :1]), curves.increment(ends[None, :-1], ends[None, 1:])])


def time_to_find(curves: Curves, counts: Floats) -> Floats:
    """When each draw's mean reaches its count, as a column."""
    low, high = np.full((2, curves.size, 1), [[[-60.0]], [[60.0]]])
    for _ in range(36):
        middle = (low + high) / 2
        there = curves.mean(np.exp(middle)) >= counts
        low, high = np.where(there, low, middle), np.where(there, middle, high)
    return np.exp(high)


def typical_time(curves: Curves) -> float:
    """A scale for curves that have no data: the time to find half of the faults, or to the first hundred failures."""
    some = curves.take(np.arange(min(curves.size, 64)))
    totals = some.remaining(start := np.zeros((1, 1)))
    return float(np.median(time_to_find(some, some.mean(start) + np.where(np.isfinite(totals), totals / 2, 100.0))))


def chance_at_most(count: Array, means: Floats, dispersion: Floats) -> Floats:
    noise = np.maximum(dispersion, 1e-6)
    return special.betainc(np.clip(means, 1e-200, LARGEST_COUNT) / noise, count + 1, 1 / (1 + noise))


@dataclass(frozen=True, eq=False)
class ParametricCurves(Curves):
    """One model. `values` has a (draws, 1) array per parameter, for time measured in multiples of `unit`.

    `unlimited` marks draws that stand for a limit in which the number of faults is infinite.
    """

    model: Model
    values: Mapping[str, Floats]
    unit: float
    dispersion: Floats
    unlimited: NDArray[np.bool_]

    @cached_property
    @np.errstate(all="ignore")
    def tables(self) -> Params:
        return self.model.tabulated(self.values)

    def _scaled(self, t: Floats) -> Floats:
        return np.maximum(t / self.unit, EARLIEST)

    @np.errstate(all="ignore")
    def mean(self, t: Floats) -> Floats:
        mean = self.model.mean(self._scaled(t), self.tables, NUMPY)
        return mean if self.model.mass_at_zero or t.all() else np.where(t > 0, mean, 0.0)

    @np.errstate(all="ignore")
    def intensity(self, t: Floats) -> Floats:
        return np.exp(np.minimum(self.model.log_intensity(self._scaled(t), self.tables, NUMPY), 600)) / self.unit

    @np.errstate(all="ignore")
    def increment(self, start: Floats, stop: Floats) -> Floats:
        log_increment = self.model.log_increment(self._scaled(start), self._scaled(stop), self.tables, NUMPY)
        return np.where(stop > start, np.exp(np.minimum(log_increment, 600)), 0.0)

    @np.errstate(all="ignore")
    def remaining(self, t: Floats) -> Floats:
        return np.where(self.unlimited, np.inf, self.model.remaining(self._scaled(t), self.tables))

    def take(self, rows: Rows) -> Self:
        values = {name: value[rows] for name, value in self.values.items()}
        return replace(self, values=values, dispersion=self.dispersion[rows], unlimited=self.unlimited[rows])

    def user_values(self) -> dict[str, Floats]:
        """The parameters in the user's units, one value per draw."""
        return {name: value[:, 0] for name, value in self.model.stretched(self.values, self.unit).items()}


@dataclass(frozen=True, eq=False)
class PathCurves(Curves):
    """A rate that is constant between `knots`, and beyond the last one decays exponentially at `decay` (0 or more)."""

    knots: Floats
    rates: Floats
    decay: Floats
    dispersion: Floats

    @cached_property
    def _totals(self) -> Floats:
        return np.pad(np.cumsum(self.rates[:, :-1] * np.diff(self.knots), axis=1), ((0, 0), (1, 0)))

    def _locate(self, t: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and the rate at the knot before t, the time since, and the decay in force."""
        piece = np.searchsorted(self.knots[1:], t, side="right")
        where = (slice(None), piece[0]) if len(piece) == 1 else (np.arange(self.size)[:, None], piece)
        return self._totals[where], self.rates[where], t - self.knots[piece], self.decay * (t >= self.knots[-1])

    def mean(self, t: Floats) -> Floats:
        total, rate, since, decay = self._locate(t)
        return total + rate * since * (NUMPY.exprel(-decay * since) if decay.any() else 1.0)

    def intensity(self, t: Floats) -> Floats:
        _, rate, since, decay = self._locate(t)
        return rate * np.exp(-decay * since)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return np.maximum(self.mean(stop) - self.mean(start), 0.0)

    def remaining(self, t: Floats) -> Floats:
        tail_start = np.maximum(t, self.knots[-1])
        tail = self.intensity(tail_start) / np.where(self.decay > 0, self.decay, 1.0)
        return np.where(self.decay > 0, self.increment(t, tail_start) + tail, np.inf)

    def take(self, rows: Rows) -> PathCurves:
        return PathCurves(self.knots, self.rates[rows], self.decay[rows], self.dispersion[rows])


@dataclass(frozen=True, eq=False)
class ClockedCurves(Curves):
    """Curves in units of effort, seen in calendar time."""

    inner: Curves
    clock: Clock

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self.inner.dispersion

    @property
    def effort_clock(self) -> Clock:
        return self.clock

    def mean(self, t: Floats) -> Floats:
        return self.inner.mean(self.clock.elapsed(t))

    def intensity(self, t: Floats) -> Floats:
        return self.inner.intensity(self.clock.elapsed(t)) * self.clock.rate(t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self.inner.increment(self.clock.elapsed(start), self.clock.elapsed(stop))

    def remaining(self, t: Floats) -> Floats:
        spent, budget = self.clock.elapsed(t), self.clock.budget
        if np.isinf(budget).all():
            return self.inner.remaining(spent)
        return self.inner.increment(spent, np.maximum(budget, spent))

    def take(self, rows: Rows) -> ClockedCurves:
        return replace(self, inner=self.inner.take(rows), clock=self.clock.take(rows))

    def followed_by(self, other: Curves) -> Curves | None:
        if not isinstance(other, ClockedCurves) or type(other) is not type(self) or other.clock is not self.clock:
            return None
        inner = self.inner.followed_by(other.inner)
        return replace(self, inner=inner) if inner and getattr(self, "pace", 0) == getattr(other, "pace", 0) else None

    def part(self, name: str) -> Curves:
        return replace(self, inner=self.inner.part(name))

    def at_effort_rate(self, pace: float) -> Curves:
        return PacedCurves(self.inner, self.clock, pace)


@dataclass(frozen=True, eq=False)
class PacedCurves(ClockedCurves):
    """What a decision asks about. Less effort delays the growth, but hides neither failures nor faults."""

    pace: float

    @property
    def at_rate_of_use(self) -> bool:
        return True

    def intensity(self, t: Floats) -> Floats:
        return self.inner.intensity(self.clock.elapsed(t)) * self.pace

    def increment(self, start: Floats, stop: Floats) -> Floats:
        spent = self.clock.elapsed(start)
        return self.inner.increment(spent, spent + (stop - start) * self.pace)

    def remaining(self, t: Floats) -> Floats:
        return self.inner.remaining(self.clock.elapsed(t))


@dataclass(frozen=True, eq=False)
class ScheduledCurves(ClockedCurves):
    """Counts follow the schedule. Rates are those of a usual week, so that no day off makes the software reliable."""

    def intensity(self, t: Floats) -> Floats:
        return self.inner.intensity(self.clock.elapsed(t))

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return self.inner.reliability(self.clock.elapsed(at), mission)

    def in_use(self) -> Curves:
        return self.at_effort_rate(1.0)


@dataclass(frozen=True, eq=False)
class MixedCurves(Curves):
    """Draws of several models. Draw i is the next unused draw of `parts[owner[i]]`."""

    parts: tuple[Curves, ...]
    owner: Rows

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self._joined([part.dispersion for part in self.parts])

    @cached_property
    def _rows(self) -> list[Rows]:
        return [np.flatnonzero(self.owner == index) for index in range(len(self.parts))]

    @property
    def effort_clock(self) -> Clock | None:
        return self.parts[0].effort_clock

    @property
    def at_rate_of_use(self) -> bool:
        return any(part.at_rate_of_use for part in self.parts)

    def _joined(self, pieces: list[Floats]) -> Floats:
        joined = np.empty((len(self.owner), pieces[0].shape[1]))
        for rows, piece in zip(self._rows, pieces, strict=True):
            joined[rows] = piece
        return joined

    def in_order(self, pieces: list[Floats]) -> Floats:
        """A value for each draw of each part, in the order of the mixture's draws."""
        return self._joined([piece[:, None] for piece in pieces])[:, 0]

    @cached_property
    def _batches(self) -> list[tuple[Rows, Curves]]:
        """The parts with their rows, and those that are alike as one."""
        batches: list[tuple[Rows, Curves]] = []
        for rows, part in zip(self._rows, self.parts, strict=True):
            for i, (earlier_rows, earlier) in enumerate(batches):
                if both := earlier.followed_by(part):
                    batches[i] = (np.append(earlier_rows, rows), both)
                    break
            else:
                batches.append((rows, part))
        return batches

    def _ask(self, method: str, *times: Floats) -> Floats:
        answers = [
            getattr(curves, method)(*(t if len(t) == 1 else t[rows] for t in times)) for rows, curves in self._batches
        ]
        return np.hstack([answer.T for answer in answers]).take(self._places, axis=1).T

    @cached_property
    def _places(self) -> Rows:
        """Where each draw stands when the batches follow one another."""
        return np.argsort(np.concatenate([rows for rows, _ in self._batches]))

    def mean(self, t: Floats) -> Floats:
        return self._ask("mean", t)

    def intensity(self, t: Floats) -> Floats:
        return self._ask("intensity", t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self._ask("increment", start, stop)

    def remaining(self, t: Floats) -> Floats:
        return self._ask("remaining", t)

    def reliability(self, at: Floats, mission: Array) -> Floats:
        return self._ask("reliability", at, np.atleast_2d(mission))

    def take(self, rows: Rows) -> MixedCurves:
        present, owner = np.unique(self.owner[rows], return_inverse=True)
        parts = [self.parts[i].take(np.searchsorted(self._rows[i], rows[owner == j])) for j, i in enumerate(present)]
        return type(self)(tuple(parts), owner)

    def at_effort_rate(self, pace: float) -> MixedCurves:
        return self._changed(lambda curves: curves.at_effort_rate(pace))

    def in_use(self) -> Curves:
        return self._changed(lambda curves: curves.in_use())

    def _changed(self, change: Callable[[Curves], Curves]) -> MixedCurves:
        if (parts := tuple(map(change, self.parts))) == self.parts:
            return self
        found = type(self)(parts, self.owner)
        # The batches keep their tables.
        found.__dict__["_batches"] = [(rows, change(curves)) for rows, curves in self._batches]
        return found


def on_clock(curves: Curves, clock: Clock | None) -> Curves:
    if clock is None:
        return curves
    return ScheduledCurves(curves, clock) if isinstance(clock, ScheduleClock) else ClockedCurves(curves, clock)


def parametric(curves: Curves) -> ParametricCurves:
    """The single model's draws behind `curves`."""
    inner = curves.inner if isinstance(curves, ClockedCurves) else curves
    assert isinstance(inner, ParametricCurves)
    return inner


@dataclass(frozen=True, eq=False)
class DependentMixture(MixedCurves):
    """A mixture in which some component is no Poisson process. Each then simulates its own future."""

    independent_increments = False

    def detached(self) -> Curves:
        return type(self)(tuple(part.detached() for part in self.parts), self.owner)

    def chance_none_left(self, t: Floats) -> Floats:
        return self._ask("chance_none_left", t)

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        return self._ask("chance_left_at_most", np.atleast_2d(count), t)

    def by_component(self, answer: Callable[[Curves], Floats]) -> Floats:
        return self._joined([part.by_component(answer) for part in self.parts])

    def sample_ahead(self, edges: Floats, rng: np.random.Generator) -> Floats:
        return self.by_component(lambda part: part.sample_ahead(edges, rng))

    def sample_times(self, end: float, rng: np.random.Generator) -> Floats:
        return self.parts[0].sample_times(end, rng)

    def sample_remaining(self, now: Floats, rng: np.random.Generator) -> Floats:
        return self.by_component(lambda part: part.sample_remaining(now, rng))

    def sample_waits(self, now: float, failures: int, rng: np.random.Generator) -> Floats:
        return self.by_component(lambda part: part.sample_waits(now, failures, rng))

    def log_chance_ahead(self, now: Floats, horizon: float, count: int) -> float:
        each = [part.log_chance_ahead(now, horizon, count) for part in self.parts]
        return float(special.logsumexp(each, b=[part.size / self.size for part in self.parts]))


def mixed(components: Sequence[Curves], rng: np.random.Generator | None = None) -> MixedCurves:
    """All the draws of the components, shuffled by `rng`."""
    owner = np.repeat(np.arange(len(components)), [curves.size for curves in components])
    kind = MixedCurves if all(curves.independent_increments for curves in components) else DependentMixture
    return kind(tuple(curves.detached() for curves in components), owner if rng is None else rng.permutation(owner))
