"""Reports that were entered in bulk. They are known faults, and no evidence of how quickly faults are found."""

from dataclasses import replace

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData, labels_of

FEWEST, LEAST_SHARE, TIMES_A_BUSY_DAY = 20, 0.12, 5
MOST_IMPORTS, FEWEST_DAYS = 3, 8


def imported_on(daily: Floats) -> Floats:
    """For each day, the reports beyond the usual, where the day dwarfs all but the very busiest."""
    busy = np.sort(daily[daily > 0])[::-1]
    if len(busy) < FEWEST_DAYS:
        return np.zeros(len(daily))
    bulk = daily >= max(FEWEST, LEAST_SHARE * daily.sum(), TIMES_A_BUSY_DAY * busy[MOST_IMPORTS])
    return np.where(bulk, daily - np.floor(daily[~bulk].mean()), 0.0)


def without_imports(data: FailureData) -> FailureData:
    if not (data.source and data.source.imports and isinstance(data, FailureCounts)):
        return data
    counts = data.counts.copy()
    for time, share in data.source.imports:
        at = np.searchsorted(data.ends, time * (1 - 1e-12))
        counts[at] -= round(share * counts[at])
    source = replace(data.source, imports=(), imported=data.n - int(counts.sum()))
    return FailureCounts(data.ends, counts, data.effort, issues=data.issues, **labels_of(data, source))


def imported_in(data: FailureData) -> int:
    """The faults that are known beside its `n` failures."""
    return data.source.imported if data.source else 0
