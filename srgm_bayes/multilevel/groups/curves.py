"""Draws of a release's curve, divided among its parts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import unknown
from srgm_bayes.models.arrays import TINY
from srgm_bayes.models.curves import LARGEST_COUNT, ClockedCurves, Curves, MixedCurves, Rows


@dataclass(frozen=True, eq=False)
class SplitCurves(Curves):
    """The curves of `whole`, with each part's share of the intensity at the `knots`, as (parts, knots, draws).

    Between knots a share is linear in the whole's mean, so a part's intensity is continuous and has an exact integral.
    Outside them it is constant. `rows` picks draws from `shares`, which is too large to copy.
    """

    whole: Curves
    names: tuple[str, ...]
    knots: Floats
    shares: Floats
    rows: Rows | None = None

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self.whole.dispersion

    def mean(self, t: Floats) -> Floats:
        return self.whole.mean(t)

    def intensity(self, t: Floats) -> Floats:
        return self.whole.intensity(t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self.whole.increment(start, stop)

    def remaining(self, t: Floats) -> Floats:
        return self.whole.remaining(t)

    def take(self, rows: Rows) -> SplitCurves:
        return replace(self, whole=self.whole.take(rows), rows=rows if self.rows is None else self.rows[rows])

    @property
    def at_rate_of_use(self) -> bool:
        return self.whole.at_rate_of_use

    def in_use(self) -> Curves:
        return self if (used := self.whole.in_use()) is self.whole else replace(self, whole=used)

    def part(self, name: str) -> Curves:
        if name not in self.names:
            raise unknown("group", name, self.names)
        return GroupCurves(self, self.names.index(name))

    @cached_property
    def at_knots(self) -> Floats:
        """The whole's mean at time zero and at each knot, as (knots + 1, draws)."""
        return np.maximum.accumulate(np.pad(self.whole.mean(self.knots[None]).T, ((1, 0), (0, 0))), axis=0)

    @cached_property
    def _sums(self) -> Floats:
        """Shares are stored in 32 bits, so they add up to one exactly only when divided by this."""
        sums = self.shares.sum(axis=0, dtype=float)
        return sums if self.rows is None else sums[:, self.rows]

    def shares_of(self, index: int) -> Floats:
        return (self.shares[index] if self.rows is None else self.shares[index][:, self.rows]) / self._sums


@dataclass(frozen=True, eq=False)
class GroupCurves(Curves):
    split: SplitCurves
    index: int

    def __post_init__(self) -> None:
        self.__dict__["dispersion"] = self.split.dispersion

    def _located(self, t: Floats, whole: Floats) -> tuple[Floats, Floats, Floats]:
        """The part's mean and share at t, where the whole's mean is `whole`; and its mean at the last knot."""
        shares = np.pad(self.split.shares_of(self.index), ((1, 1), (0, 0)), "edge")
        totals = self.split.at_knots
        widths = np.diff(totals, axis=0, append=np.inf)
        means = np.pad(np.cumsum(widths[:-1] * (shares[:-2] + shares[1:-1]) / 2, axis=0), ((1, 0), (0, 0)))
        piece = np.searchsorted(self.split.knots, t, side="right")

        def there(values: Floats) -> Floats:
            return values[piece[0]].T if len(piece) == 1 else values[piece, np.arange(self.size)[:, None]]

        width, first = there(widths), there(shares)
        since = np.clip(whole - there(totals), 0, width)
        moved = (there(shares[1:]) - first) * (since / np.maximum(width, TINY))
        return there(means) + since * (first + moved / 2), first + moved, means[-1][:, None]

    def mean(self, t: Floats) -> Floats:
        return self._located(t, self.split.mean(t))[0]

    def intensity(self, t: Floats) -> Floats:
        return self._located(t, self.split.mean(t))[1] * self.split.intensity(t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        if self.at_rate_of_use:  # Use after release does not follow the test's own future.
            return self._located(start, self.split.mean(start))[1] * self.split.increment(start, stop)
        return np.maximum(self.mean(stop) - self.mean(start), 0.0)

    @property
    def at_rate_of_use(self) -> bool:
        return self.split.at_rate_of_use

    def in_use(self) -> Curves:
        return self if (used := self.split.in_use()) is self.split else GroupCurves(cast(SplitCurves, used), self.index)

    def remaining(self, t: Floats) -> Floats:
        last = np.maximum(t, self.split.knots[-1])
        mean, _, at_last = self._located(t, self.split.mean(t))
        return np.maximum(at_last - mean, 0.0) + self.split.shares_of(self.index)[-1][:, None] * self.split.remaining(
            last
        )

    def take(self, rows: Rows) -> GroupCurves:
        return GroupCurves(self.split.take(rows), self.index)


@dataclass(frozen=True, eq=False)
class SummedCurves(Curves):
    """The parts that were fitted together, plus those that were fitted `apart`."""

    together: Curves
    apart: Mapping[str, Curves]
    dispersion: Floats

    def _summed(self, method: str, *times: Floats) -> Floats:
        return np.sum([getattr(curves, method)(*times) for curves in (self.together, *self.apart.values())], axis=0)

    def mean(self, t: Floats) -> Floats:
        return self._summed("mean", t)

    def intensity(self, t: Floats) -> Floats:
        return self._summed("intensity", t)

    def increment(self, start: Floats, stop: Floats) -> Floats:
        return self._summed("increment", start, stop)

    def remaining(self, t: Floats) -> Floats:
        return self._summed("remaining", t)

    def take(self, rows: Rows) -> SummedCurves:
        apart = {name: curves.take(rows) for name, curves in self.apart.items()}
        return SummedCurves(self.together.take(rows), apart, self.dispersion[rows])

    def part(self, name: str) -> Curves:
        return self.apart[name] if name in self.apart else self.together.part(name)


def off_clock(curves: Curves) -> Curves:
    """The same draws in units of effort."""
    if isinstance(curves, MixedCurves):
        return MixedCurves(tuple(map(off_clock, curves.parts)), curves.owner)
    return curves.inner if isinstance(curves, ClockedCurves) else curves


def divided_counts(
    curves: Curves, whole: Floats, parts: Iterator[Floats], rng: np.random.Generator
) -> Iterator[Floats]:
    """The counts of the whole's `curves`, dealt to one part after another. `whole` and `parts` are their means.

    Each part is then negative binomial with the whole's dispersion, and the parts add up to the whole.
    """
    counts = curves.sample_counts(whole, rng)
    countable = counts < LARGEST_COUNT

    def alone(means: Floats) -> Floats:
        """Where the whole has no limit, a part may still have one."""
        return means if countable.all() else curves.sample_counts(means, rng)

    left, rest = np.where(countable, counts, 0).astype(np.int64), np.where(countable, whole, 1.0)
    noise, own = np.maximum(curves.dispersion, 1e-9), next(parts)
    for following in parts:
        mean = np.where(countable, own, 0.0)
        rest = np.maximum(rest - mean, 0.0)
        taken = rng.binomial(left, rng.beta(np.maximum(mean / noise, 1e-100), np.maximum(rest / noise, 1e-100)))
        yield np.where(countable, taken, alone(own))
        left, own = left - taken, following
    yield np.where(countable, left, alone(own))
