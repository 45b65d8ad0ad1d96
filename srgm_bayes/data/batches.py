"""Logs in which failures are entered in batches, such as once a week."""

from typing import NamedTuple

import numpy as np

from srgm_bayes.data.failures import FailureCounts, FailureData

LONGEST_PERIOD = 31
LEAST_SHARE = 0.85
BY_CHANCE = 1e-4
MOST_CELLS = 1024
CELLS_FOR_TIMES = 256
# The newest data are the last tenth of a log, and at least three intervals at its own resolution.
NEWEST_SHARE, NEWEST_INTERVALS = 0.1, 3


class Batches(NamedTuple):
    """Failures are entered in every `period`th interval, first in that at the position `first`."""

    period: int
    first: int

    def length(self, data: FailureData) -> float:
        return self.period * data.end / len(data.cumulative()[0])

    def merged(self, data: FailureCounts) -> FailureCounts:
        """One interval per batch. Empty ones after the last batch are left off, as not yet entered."""
        last = np.arange(self.first, len(data.ends), self.period)
        return data.merged(np.append(last, len(data.ends) - 1) if data.counts[last[-1] + 1 :].any() else last)


def batches_of(data: FailureData) -> Batches | None:
    """The longest period at which nearly all failures fall in the same place, more often than chance explains."""
    if not isinstance(data, FailureCounts) or data.n == 0:
        return None
    busy = np.flatnonzero(data.counts)
    for period in range(min(LONGEST_PERIOD, len(data.counts) // 4), 1, -1):
        shares = np.bincount(busy % period, data.counts[busy], period) / data.n
        first = int(shares.argmax())
        hits = int((busy % period == first).sum())
        if shares[first] >= LEAST_SHARE and period * _chance_of(hits, len(busy), 1 / period) < BY_CHANCE:
            return Batches(period, first)
    return None


def _chance_of(hits: int, trials: int, chance: float) -> float:
    # Imported here so that reading a log seldom loads SciPy.
    from scipy import special

    return float(special.bdtrc(hits - 1, trials, chance))


def at_own_resolution(data: FailureData) -> FailureCounts:
    """The data at their own resolution, within reason. Where failures are entered in batches, that is a batch."""
    if isinstance(data, FailureCounts) and (batches := batches_of(data)):
        data = batches.merged(data)
    return data.binned(MOST_CELLS if isinstance(data, FailureCounts) else CELLS_FOR_TIMES)
