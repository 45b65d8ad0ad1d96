"""What a log's effort column says: failures per unit of effort, and the effort rate at which testing ran."""

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData

RECENT_SHARE = 0.25
SETTLING_INTERVALS = 4


def has_effort(data: FailureData) -> bool:
    return data.effort is not None and data.effort[-1] > 0


def _steps(data: FailureData) -> tuple[FailureCounts, Floats]:
    assert isinstance(data, FailureCounts) and data.effort is not None
    return data, np.diff(data.effort, prepend=0.0)


def failures_without_effort(data: FailureData) -> int:
    counts, spent = _steps(data)
    return int(counts.counts[spent == 0].sum())


def shared_effort(data: FailureData) -> FailureCounts:
    """The data, where an interval with failures and no effort takes a share of the last effort before it.

    Such failures are usually reported late. At the start of the log, the share comes from the first effort.
    """
    counts, spent = _steps(data)
    if not failures_without_effort(data):
        return counts
    owner = np.maximum(np.cumsum(spent > 0) - 1, 0)
    claims = counts.counts + 0.5 * (spent > 0)
    shares = claims / np.bincount(owner, claims)[owner]
    effort = np.cumsum(shares * spent[spent > 0][owner])
    return FailureCounts(counts.ends, counts.counts, effort, unit=counts.unit, calendar=counts.calendar)


def per_effort(data: FailureData) -> tuple[FailureCounts, Floats]:
    """The data with effort in place of time and no idle intervals; and the time at which each interval ended."""
    counts, spent = _steps(shared_effort(data))
    busy = spent > 0
    assert counts.effort is not None
    return FailureCounts(counts.effort[busy], counts.counts[busy]), counts.ends[busy]


def last_effort(data: FailureData) -> float:
    """The time at which effort was last spent."""
    counts, spent = _steps(data)
    return float(counts.ends[spent > 0][-1])


def effort_rate_before(data: FailureData, time: float, share: float = RECENT_SHARE) -> float:
    """The effort per unit of time over the last `share` of the test, as it stood at `time`."""
    counts, spent = _steps(data)
    before, after = np.interp([(1 - share) * time, time], np.append(0.0, counts.ends), np.append(0.0, spent.cumsum()))
    return float((after - before) / (share * time))


def tested_effort_rate(data: FailureData) -> float:
    """The effort per unit of time at which testing really ran. Adding idle or light intervals cannot lower it.

    Each unit of effort counts with the pace at which it was spent. This is the highest that the average has been.
    """
    counts, spent = _steps(data)
    busy = spent > 0
    spent, paces = spent[busy] / spent.max(), spent[busy] / counts.widths[busy]
    averages = np.cumsum(spent * paces) / np.cumsum(spent)
    # One odd interval at the start must not set the rate for good.
    return float(averages[min(SETTLING_INTERVALS, len(averages)) - 1 :].max())
