"""How much more the counts scatter than Poisson counts would, judged with no growth model."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.data.batches import at_own_resolution
from srgm_bayes.data.failures import FailureData

BINS = 30
# Neighbouring differences overlap, so each is worth two thirds of a degree of freedom.
FREEDOM_PER_PAIR = 2 / 3
PLAINLY_OVERDISPERSED, BY_CHANCE = 1.5, 0.01


class Scatter(NamedTuple):
    """`ratio` is the variance of a count over its mean, estimated with `freedom` degrees of freedom."""

    ratio: float
    freedom: float

    @property
    def overdispersed(self) -> bool:
        return (
            self.ratio > PLAINLY_OVERDISPERSED and special.chdtrc(self.freedom, self.ratio * self.freedom) < BY_CHANCE
        )


def chance_of_quiet_end(data: FailureData) -> float:
    """The chance that the intervals with failures would all come so early, were their order random."""
    counts = at_own_resolution(data).binned(BINS)
    if not len(busy := np.flatnonzero(counts.counts)):
        return 1.0
    total = len(counts.ends)
    early = max(int(busy[-1]) + 1, math.ceil(total * counts.ends[busy[-1]] / counts.end - 1e-9))
    return math.comb(early, len(busy)) / math.comb(total, len(busy))


def scatter_of(data: FailureData, steepest: float = 6.0) -> Scatter:
    """From how each two neighbouring intervals split their failures, so a smooth trend adds little.

    An exponential trend is taken out first, of at most `steepest` in the log rate over the whole window.
    """
    counts = at_own_resolution(data).binned(BINS)
    if counts.n == 0 or len(counts.ends) < 2:
        return Scatter(1.0, 0.0)
    middles, seen = (counts.ends - counts.widths / 2) / counts.end, counts.counts.astype(float)
    slope = np.clip(12 * (seen @ middles / counts.n - 0.5), -steepest, steepest)
    expected = counts.widths / counts.end * np.exp(slope * middles)
    share, pair = expected[:-1] / (expected[:-1] + expected[1:]), seen[:-1] + seen[1:]
    variance = max(float(pair @ (share * (1 - share))), 1e-12)
    return Scatter(float(((seen[:-1] - share * pair) ** 2).sum()) / variance, FREEDOM_PER_PAIR * len(pair))
