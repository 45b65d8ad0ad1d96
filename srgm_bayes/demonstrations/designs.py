"""The three tests: of fixed length, sequential, and per demand."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from scipy import special, stats

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.demonstrations.sequential import Wald
from srgm_bayes.errors import DataError
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.curves import chance_at_most

Decision = Literal["accept", "reject", "continue"]


class Stop(NamedTuple):
    """The decision, the `time` at which it fell or would fall with no further failure, and the `failures` by then."""

    decision: Decision
    time: float
    failures: int


@dataclass(frozen=True)
class Design:
    """`limit` is a rate per unit of time or per demand. `failures` are those that its duration allows."""

    kind: ClassVar[str]
    limit: float
    confidence: float
    failures: int

    def accept_from(self, failures: Array) -> Array:
        """The length of test that passes with so many failures; infinite where none does."""
        raise NotImplementedError

    def reject_until(self, failures: Array) -> Array:
        """The latest time at which the failure with that number fails the test; negative where it cannot."""
        return np.full(np.shape(failures), -1.0)

    def outcomes(self, rates: Floats, dispersions: Floats) -> Floats:
        """For each true rate, the chance of passing and the expected length."""
        raise NotImplementedError

    def stop(self, log: FailureData) -> Stop:
        """The first line that the log crosses. A count does not say when its failures came, so they count against
        acceptance from the start of their interval, and for rejection only from its end.
        """
        ends, seen = log.cumulative()
        before = np.append(0.0, seen)
        starts = ends if log.kind == "times" else np.where(np.diff(before) > 0, np.append(0.0, ends[:-1]), ends)
        passes = self.accept_from(before)
        # The demand that fails is no success, so the count before it has held for one demand fewer.
        starts = starts - (self.kind == "per_demand" and log.kind == "times")
        accepted = np.flatnonzero(passes <= np.append(starts, log.end) * (1 + 1e-12))
        rejected = np.flatnonzero(self._rejects(ends, seen))
        if len(rejected) and not (len(accepted) and accepted[0] <= rejected[0]):
            return Stop("reject", float(ends[rejected[0]]), int(seen[rejected[0]]))
        if not len(accepted):
            return Stop("continue", float(passes[-1]), log.n)
        return Stop("accept", float(passes[accepted[0]]), int(before[accepted[0]]))

    def _rejects(self, ends: Floats, seen: Floats) -> np.ndarray:
        return np.asarray(ends <= self.reject_until(seen))


@dataclass(frozen=True)
class FixedLength(Design):
    kind: ClassVar[str] = "fixed"

    def needed(self, failures: Array) -> Array:
        """The chi-squared quantile with 2 failures + 2 degrees of freedom, over twice the limit."""
        return special.gammaincinv(failures + 1, self.confidence) / self.limit

    def accept_from(self, failures: Array) -> Array:
        return np.where(failures <= self.failures, self.needed(self.failures), np.inf)

    def reject_until(self, failures: Array) -> Array:
        return np.where(failures > self.failures, self.needed(self.failures), -1.0)

    def _rejects(self, ends: Floats, seen: Floats) -> np.ndarray:
        return np.asarray(seen > self.failures)

    def outcomes(self, rates: Floats, dispersions: Floats) -> Floats:
        length = float(self.needed(self.failures))
        means = np.maximum(rates * length, 1e-200)
        passes = np.where(
            dispersions > 0, chance_at_most(self.failures, means, dispersions), special.pdtr(self.failures, means)
        )
        stopped = (self.failures + 1) / means * special.pdtrc(self.failures + 1, means)
        return np.column_stack([passes, length * (special.pdtr(self.failures, means) + stopped)])


@dataclass(frozen=True)
class Sequential(Design):
    kind: ClassVar[str] = "sequential"
    wald: Wald

    def accept_from(self, failures: Array) -> Array:
        return self.wald.accept_from(failures) / self.limit

    def reject_until(self, failures: Array) -> Array:
        return self.wald.reject_until(failures) / self.limit

    def outcomes(self, rates: Floats, dispersions: Floats) -> Floats:
        return self.wald.outcomes(rates / self.limit, dispersions) / [1.0, self.limit]


@dataclass(frozen=True)
class PerDemand(Design):
    """Littlewood and Wright's rule. A failure never rejects, and only raises the demands that are needed in all."""

    kind: ClassVar[str] = "per_demand"

    def accept_from(self, failures: Array) -> Array:
        """The fewest demands after which the beta posterior, from a uniform prior, has `confidence` below the limit."""
        low = np.asarray(failures, dtype=float) - 1
        high = np.ceil(special.gammaincinv(low + 2, self.confidence) / self.limit) + low + 2
        for _ in range(math.ceil(math.log2(np.max(high))) + 1):
            middle = np.ceil((low + high) / 2)
            enough = special.betainc(failures + 1, middle - failures + 1, self.limit) >= self.confidence
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.maximum(high, 1.0)

    def outcomes(self, rates: Floats, dispersions: Floats) -> Floats:
        """Of passing with no more than `failures`, at one of the counts of demands that the rule names."""
        counts, chances = np.arange(self.failures + 1), np.clip(rates, 1e-200, 1 - 1e-12)[:, None]
        waiting, (passed, length) = np.where(counts == 0, 1.0, 0.0 * chances), np.zeros((2, len(rates)))
        for found, more in enumerate(np.diff(self.accept_from(counts), prepend=0.0)):
            # The test ends within this stretch if its last allowed failure is passed.
            each = np.cumsum(stats.binom.sf(counts, more, chances), axis=1) / chances
            length = length + (waiting * each[:, ::-1]).sum(axis=1)
            added = stats.binom.pmf(counts, more, chances)
            waiting = np.column_stack([(waiting[:, : n + 1] * added[:, n::-1]).sum(axis=1) for n in counts])
            passed, waiting[:, found] = passed + waiting[:, found], 0.0
        return np.column_stack([passed, length])

    def stop(self, log: FailureData) -> Stop:
        if log.n > log.end or log.end % 1:
            raise DataError(
                f"A test per demand counts demands in place of time, and this log has {log.n:,} failures in "
                f"{log.end:g}. Give the number of each failed demand, and the demands made as its end."
            )
        return super().stop(log)
