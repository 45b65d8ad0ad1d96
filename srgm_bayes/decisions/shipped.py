"""The faults that a release would ship: those not yet found, and those that are known and not fixed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.estimates.estimate import data_of, generator
from srgm_bayes.fixing.backlog import Backlog, open_now, rows_in, whole_paths, wont_fix_now
from srgm_bayes.models.arrays import Array, looked_up
from srgm_bayes.models.curves import Rows
from srgm_bayes.models.wrapped import WrappedCurves


class Known(NamedTuple):
    """As (draw, time). The `unfixed` faults are the open ones and those closed without a fix."""

    times: Floats
    open: Floats
    unfixed: Floats
    expected_unfixed: Floats


@lru_cache(maxsize=8)
def known_ahead(backlog: Backlog, group: str | None) -> Known:
    """Where fixing cannot be forecast, what is open stays so, and new reports are fixed at once."""
    issues = backlog.issues
    waiting, left_in = open_now(issues, group), wont_fix_now(issues, group)
    if not backlog.tells_dates:
        return Known(np.array([0.0, 1.0]), *(np.full((1, 2), 1.0 * n) for n in (waiting, *[waiting + left_in] * 2)))
    paths, rng = whole_paths(backlog, group, backlog.seed), generator(backlog.seed)
    # Bugs go on being closed without a fix, so closing alone cannot bring the count to zero.
    others = int(rows_in(issues, group).sum()) - waiting - left_in
    share = rng.beta(left_in, others + 1, (len(paths.open), 1)) if left_in else np.zeros((1, 1))
    closings = np.diff(paths.found - paths.open, axis=1, prepend=-waiting).clip(0).astype(np.int64)
    unfixed = paths.open + left_in + rng.binomial(closings, share).cumsum(axis=1)
    expected = paths.expected + left_in + share * (waiting + paths.expected_found - paths.expected)
    return Known(backlog.now + paths.times, paths.open, unfixed, expected)


@dataclass(frozen=True, eq=False)
class ShippedCurves(WrappedCurves):
    """The `inner` curves, and beside each draw the bugs that are known.

    A lone curve takes the `confidence` as the quantile of their number. Unless they are `counted`, they enter no cost
    and no target on faults. If they are fixed `at_once`, only those that were closed without a fix are left.
    """

    backlog: Backlog
    confidence: float
    counted: bool = True
    at_once: bool = False
    group: str | None = None
    rows: Rows | None = field(default=None, repr=False)

    def take(self, rows: Rows) -> ShippedCurves:
        if self.rows is None and self.size == 1:
            return self
        return replace(self, inner=self.inner.take(rows), rows=rows if self.rows is None else self.rows[rows])

    def part(self, name: str) -> ShippedCurves:
        return replace(self, inner=self.inner.part(name), group=name)

    def chance_left_at_most(self, count: Array, t: Floats) -> Floats:
        room = count - (self._counts("unfixed", self.group, t) if self.counted else 0.0)
        return np.where(room < 0, 0.0, self.inner.chance_left_at_most(np.maximum(room, 0), t))

    def open(self, t: Floats, group: str | None) -> Floats:
        return self._counts("open", group, t)

    def unfixed(self, t: Floats) -> Array:
        return self._at("expected_unfixed", self.group, t) if self.counted else None

    def chance_unfixed_quiet(self, t: Floats, mission: Array) -> Array:
        if (unfixed := self.unfixed(t)) is None:
            return 1.0
        return np.exp(unfixed * np.expm1(-mission / _mean_detection_time(self.backlog)))

    def _counts(self, name: str, group: str | None, t: Floats) -> Floats:
        """Between the times simulated each draw rounds at its own point, so the chance of a count moves evenly."""
        rows = np.arange(self.size) if self.rows is None else self.rows
        return np.floor(self._at(name, group, t) + (2**0.5 * rows[:, None]) % 1 * (1 - 1e-9))

    def _at(self, name: str, group: str | None, t: Floats) -> Floats:
        if self.at_once:
            return np.full((self.size, t.shape[1]), float(name != "open" and wont_fix_now(self.backlog.issues, group)))
        known = known_ahead(self.backlog, group)
        table = getattr(known, name)
        if self.rows is None and self.size == 1:
            table = _summarised(self.backlog, group, name, self.confidence)
        elif self.rows is not None and len(table) > 1:
            table = table[self.rows]
        place = np.interp(t, known.times, np.arange(len(known.times)))
        before = np.minimum(place.astype(int), len(known.times) - 2)
        low, high = looked_up(table, before), looked_up(table, before + 1)
        return np.broadcast_to(low + (place - before) * (high - low), (self.size, t.shape[1]))


@lru_cache(maxsize=8)
def _summarised(backlog: Backlog, group: str | None, name: str, confidence: float) -> Floats:
    table = getattr(known_ahead(backlog, group), name)
    row = table.mean(axis=0) if name == "expected_unfixed" else np.quantile(table, confidence, axis=0, method="higher")
    return np.asarray(row[None])


@lru_cache(maxsize=2)
def _mean_detection_time(backlog: Backlog) -> float:
    """How long a fault ran before it showed, which stands for how soon an unfixed one fails again."""
    created = backlog.issues.created[backlog.issues.created > 0]
    return float(created.mean()) if len(created) else data_of(backlog.estimate, "a cost").end
