"""The log cut into disjoint stretches of time, which are the observations of every estimate fitted to it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData
from srgm_bayes.models.arrays import NUMPY, TINY
from srgm_bayes.models.clocks import ScheduleClock
from srgm_bayes.models.curves import LARGEST_COUNT, Curves, interval_means
from srgm_bayes.models.likelihood import negative_binomial_log_pmf

# Larger blocks leave the cache, and cost a page fault for every few hundred values.
VALUES_AT_ONCE = 25_000


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each interval of counts; or the time up to each failure from the one before, with the last running to the end.

    Under overdispersion, failure times share a gamma-distributed factor on their rate within each of `cells` equal
    bins. That gives negative binomial counts there, as the fit had it. A failure at time 0 counts at `nudge` times the
    next one.
    """

    data: FailureData
    cells: int = 1
    nudge: float = 0.5

    @property
    def values(self) -> np.ndarray:
        return self.data.counts if isinstance(self.data, FailureCounts) else self.data.cumulative()[0]

    def log_likelihoods(self, curves: Curves) -> Floats:
        """A row per draw and a column per stretch. A row adds up to the log likelihood of the data."""
        with np.errstate(all="ignore"):
            terms = self._of_counts if isinstance(self.data, FailureCounts) else self._of_gaps
            return np.vstack([terms(part) for part in self._in_parts(curves)])

    def replicated(self, curves: Curves, rng: np.random.Generator) -> Floats:
        """New values for each draw. Failure times keep their number, so they show the shape but not the scale."""
        with np.errstate(all="ignore"):
            if not isinstance(self.data, FailureCounts):
                return np.vstack([self._times(part, rng) for part in self._in_parts(curves)])
            means = np.nan_to_num(interval_means(curves, self.data.ends), nan=LARGEST_COUNT)
            return np.minimum(curves.sample_counts(means, rng), LARGEST_COUNT).astype(np.int64)

    def _in_parts(self, curves: Curves) -> list[Curves]:
        count = min(curves.size, curves.size * (len(self.values) + self.cells) // VALUES_AT_ONCE + 1)
        return [curves.take(rows) for rows in np.array_split(np.arange(curves.size), count)]

    def _of_counts(self, curves: Curves) -> Floats:
        counts, means = self.values.astype(float), np.maximum(interval_means(curves, self.data.cumulative()[0]), TINY)
        terms = counts * np.log(means) - means - special.gammaln(counts + 1)
        if (overdispersed := curves.dispersion[:, 0] > 0).any():
            terms[overdispersed] = negative_binomial_log_pmf(
                counts, means[overdispersed], curves.dispersion[overdispersed]
            )
        return terms

    def _of_gaps(self, curves: Curves) -> Floats:
        times, end = self.values, self.data.end
        times = np.maximum(times, self.nudge * times[times > 0].min(initial=end))
        edges = np.linspace(0, end, self.cells + 1)[1:]
        # Pieces end at each failure and at each edge, and a failure on an edge belongs to the bin before it.
        order = np.argsort(np.concatenate([times, edges * (1 + 1e-12)]), kind="stable")
        ends, failed = np.maximum.accumulate(np.concatenate([times, edges])[order]), order < len(times)
        means = interval_means(curves, ends)
        terms = -means
        if (overdispersed := curves.dispersion[:, 0] > 0).any():
            terms[overdispersed] = _under_overdispersion(means[overdispersed], failed, curves.dispersion[overdispersed])
        starts = np.append(0, np.flatnonzero(failed)[:-1] + 1)
        # On a schedule the intensity is that of a usual week.
        on_the_day = clock.rate(times) if isinstance(clock := curves.effort_clock, ScheduleClock) else 1.0
        return np.add.reduceat(terms, starts, axis=1) + NUMPY.safe_log(curves.intensity(times[None]) * on_the_day)

    def _times(self, curves: Curves, rng: np.random.Generator) -> Floats:
        per_cell = -(-256 // self.cells)
        even = np.linspace(0, 1, self.cells * per_cell + 1)[1:]
        grid = self.data.end * np.append(even[0] * np.geomspace(1e-9, 1, 60)[:-1], even)
        cell = np.append(np.zeros(59, dtype=int), np.arange(len(even)) // per_cell)
        means = np.fmin(np.fmax(np.diff(curves.mean(grid[None]), prepend=0.0), TINY), 1e200)
        if (overdispersed := curves.dispersion[:, 0] > 0).any():
            sizes = np.add.reduceat(means[overdispersed], np.searchsorted(cell, np.arange(self.cells)), axis=1)
            sizes = sizes / curves.dispersion[overdispersed]
            means[overdispersed] *= np.maximum(rng.gamma(sizes) / sizes, 1e-100)[:, cell]
        levels, shares = np.cumsum(means, axis=1), np.sort(rng.random((curves.size, self.data.n)))
        return np.array([np.interp(u * level[-1], level, grid) for u, level in zip(shares, levels, strict=True)])


def _under_overdispersion(means: Floats, failed: np.ndarray, dispersion: Floats) -> Floats:
    """Each piece's log chance of its quiet, and the log factor on the rate at its failure, given its bin so far."""
    starts = np.append(0, np.flatnonzero(~failed)[:-1] + 1)
    cell = np.searchsorted(starts, np.arange(len(failed)), side="right") - 1
    seen = np.arange(len(failed)) - starts[cell]
    sizes = np.maximum(np.add.reduceat(means, starts, axis=1) / dispersion, TINY)[:, cell]
    before = np.hstack([np.cumsum(part, axis=1) - part for part in np.split(means, starts[1:], axis=1)])
    quiet = -(sizes + seen) * np.log1p(means / (sizes + before))
    return quiet + failed * (np.log(sizes + seen) - np.log(sizes + before + means))
