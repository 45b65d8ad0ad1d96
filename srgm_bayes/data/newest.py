"""Whether the newest data are far worse, or far quieter, than the data before them would lead one to expect."""

from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.batches import NEWEST_INTERVALS, NEWEST_SHARE, at_own_resolution
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.data.overdispersion import scatter_of

FEWEST_FAILURES, FEWEST_EARLIER, MOST_STARTS = 3, 3, 16
BY_CHANCE, LEAST_EXCESS = 0.008, 1.5
MOST_DROPS, MOST_LEFT = 24, 0.6
# The fall in the log rate over the stretch that the newest data are compared with.
FALLS = np.linspace(-2, 5, 29)[:, None]
FALL_PRIOR = -((FALLS - 0.7) ** 2) / (2 * 1.5**2)


class Spike(NamedTuple):
    """The `failures` came after `start`. By the time `forgotten` they are no longer among the newest data."""

    start: float
    failures: int
    expected: float
    forgotten: float


def late_spike(data: FailureData) -> Spike | None:
    """The most surprising stretch up to the end, within the last tenth or three intervals, if any is surprising."""
    if isinstance(data, FailureTimes) and data.n and data.times[-1] == data.end:
        # A log that stops at a failure always has one in its last moment.
        data, stopping = FailureTimes(data.times[:-1], data.end), 1
    else:
        stopping = 0
    cells = at_own_resolution(data)
    starts, width = cells.ends - cells.widths, float(np.median(cells.widths))
    newest = (starts >= (1 - NEWEST_SHARE - 1e-9) * cells.end) | (np.arange(len(starts), 0, -1) <= NEWEST_INTERVALS)
    later = np.cumsum(cells.counts[::-1])[::-1]
    firsts = np.flatnonzero(newest & (cells.counts > 0) & (later >= FEWEST_FAILURES))[::-1]
    firsts = firsts[firsts >= FEWEST_EARLIER]
    tried = np.unique(np.geomspace(1, len(firsts), MOST_STARTS).round().astype(int)) - 1 if len(firsts) else []
    trends = {i: _trend_after(cells.merged(np.arange(i)), cells.end) for i in firsts[tried]}
    judged = [(trend.chance_of(later[i]), trend.expected, i) for i, trend in trends.items()]
    judged = [(chance, mean, i) for chance, mean, i in judged if chance < BY_CHANCE and later[i] > LEAST_EXCESS * mean]
    if not judged:
        return None
    (_, expected, first), latest = min(judged), starts[judged[0][2]]
    forgotten = max(latest / (1 - NEWEST_SHARE), latest + NEWEST_INTERVALS * width, cells.end) + width
    return Spike(float(starts[first]), int(later[first]) + stopping, expected, float(forgotten))


class Quiet(NamedTuple):
    """The `failures` came after `start`. So few had that `chance`, and the trend before led to a `rate` by the end."""

    start: float
    failures: int
    expected: float
    chance: float
    rate: float


def sudden_quiet(data: FailureData, since: float) -> Quiet | None:
    """The most surprising drop that lasts to the end and began after `since`.

    An older drop has outlasted any break. It is then the new level, against which the time after it is judged.
    """
    cells = at_own_resolution(data)
    starts, later = cells.ends - cells.widths, np.cumsum(cells.counts[::-1])[::-1]
    # A drop begins after an interval with a failure, and leaves a rate below that of the time before.
    firsts = 1 + np.flatnonzero(cells.counts[:-1] > 0)
    firsts = firsts[(firsts >= FEWEST_EARLIER) & (starts[firsts] >= 2 * since - cells.end)][::-1]
    tried = np.unique(np.geomspace(1, len(firsts), MOST_DROPS).round().astype(int)) - 1 if len(firsts) else []
    judged = []
    for i in firsts[tried]:
        trend = _trend_after(cells.merged(np.arange(i)), cells.end, may_rise=False)
        if later[i] < MOST_LEFT * trend.expected:
            judged.append((max(1 - trend.chance_of(later[i] + 1), 1e-15), i, trend.expected, trend.final_rate))
    if not judged:
        return None
    chance, first, expected, rate = min(judged)
    if (start := float(starts[first])) >= since:
        return Quiet(start, int(later[first]), expected, chance, rate)
    found = sudden_quiet(FailureCounts(cells.ends[first:] - start, cells.counts[first:]), since - start)
    return found and found._replace(start=found.start + start)


class Extrapolated(NamedTuple):
    """A mixture of negative binomial counts; and the rate at the end of the time that they cover."""

    weights: Floats
    means: Floats
    dispersion: Floats
    final_rate: float

    @property
    def expected(self) -> float:
        return float((self.weights * self.means).sum())

    def chance_of(self, count: int) -> float:
        """Of that many failures or more."""
        tails = special.betainc(count, self.means / self.dispersion, self.dispersion / (1 + self.dispersion))
        return float((self.weights * tails).sum())


def _trend_after(before: FailureCounts, end: float, may_rise: bool = True) -> Extrapolated:
    """The failures from the end of `before` to `end`. Unless the rate `may_rise`, a rising one stays where it is.

    The fit is an exponential trend through the later half of `before`, so the newest data cannot bend it their way.
    It is averaged over the trend, the level and the burstiness.
    """
    first = min(int(np.searchsorted(before.ends, before.end * (0.5 + 1e-9))), len(before.ends) - FEWEST_EARLIER)
    edges, seen = np.append(np.append(0.0, before.ends)[first:], end), before.counts[first:]
    edges = (edges - edges[0]) / (before.end - edges[0])
    widths = np.diff(edges)
    past = widths[:-1] * np.exp(-FALLS * edges[:-2]) * special.exprel(-FALLS * widths[:-1])
    onward = (FALLS if may_rise else FALLS.clip(min=0)) * min(widths[-1], 10)
    coming = widths[-1] * np.exp(-FALLS) * special.exprel(-onward)
    odds = coming / past.sum(axis=1, keepdims=True)
    scatter = scatter_of(before)
    freedom = scatter.freedom + 3
    ratios = np.maximum(scatter.ratio * freedom / special.chdtri(freedom, (np.arange(12) + 0.5) / 12), 1.0)
    fit = np.log(past / past.sum(axis=1, keepdims=True)) @ seen
    weights = special.softmax(FALL_PRIOR + fit[:, None] / ratios, axis=0) / len(ratios)
    means, dispersion = odds * (seen.sum() + ratios / 2), ratios * (1 + odds) - 1
    final_rate = (weights * means / special.exprel(onward)).sum() / (end - before.end)
    return Extrapolated(weights, means, dispersion, float(final_rate))


def smooth_trend(data: FailureData) -> tuple[float, float]:
    """The final rate of an exponential trend through the whole log, and its fall in the log rate per unit of time.

    One quiet stretch hardly bends it.
    """
    cells, falls = at_own_resolution(data), np.linspace(-3, 12, 151)[:, None]
    widths = cells.widths / cells.end
    shares = widths * np.exp(-falls * (cells.ends / cells.end - widths)) * special.exprel(-falls * widths)
    totals = special.exprel(-falls)
    best = int((np.log(shares / totals) @ cells.counts).argmax())
    fall = float(falls[best, 0])
    return float((cells.n + 0.5) * np.exp(-fall) / totals[best, 0] / cells.end), fall / cells.end


def still_high(data: FailureData, share: float) -> bool:
    """Whether the last fifth of the last `share` of the log runs at least at that whole stretch's rate."""
    cells = at_own_resolution(data)
    ends, seen = (np.append(0.0, values) for values in cells.cumulative())
    whole, last = cells.n - np.interp(cells.end * (1 - share * np.array([1, 0.2])), ends, seen)
    return bool(last >= 0.2 * whole)
