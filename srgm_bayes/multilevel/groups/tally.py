"""The groups' failures, counted in a few common steps."""

from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts
from srgm_bayes.data.groups import Groups, undivided
from srgm_bayes.models.clocks import Clock

MOST_STEPS = 10
CELLS_FOR_TIMES = 100
# The chance that one group, and that any of many, is thought to be gaining when it is not.
BY_CHANCE, ANY_BY_CHANCE = 0.02, 0.15
# A share whose odds double over the window, and enough failures to be fitted alone.
LEAST_SLOPE, FEWEST_FAILURES = 0.7, 10


class Tally(NamedTuple):
    """`counts` has a row per group and a column per step. `middles` are in units of `window`, which is effort where
    there is a clock.
    """

    counts: Floats
    middles: Floats
    window: float


def tally(groups: Groups, clock: Clock | None = None) -> Tally:
    """Steps are even in a blend of time and failures, and each has some: a quiet one says nothing about shares."""
    whole = undivided(groups)
    cells = [data if isinstance(data, FailureCounts) else data.binned(CELLS_FOR_TIMES) for data in groups.values()]
    counts = np.array([cell.counts for cell in cells], dtype=float)
    edges = np.append(0.0, cells[0].ends)
    edges = np.ravel(clock.elapsed(edges)) if clock else edges
    window, totals = float(edges[-1]), counts.sum(axis=0)
    if not whole.n:
        return Tally(counts[:, :1], np.array([0.5]), window)
    middles = (edges[:-1] + edges[1:]) / 2 / window
    progress = (middles + (np.cumsum(totals) - totals / 2) / whole.n) / 2
    busy = totals > 0
    step = np.minimum((progress[busy] * MOST_STEPS).round(9).astype(int), MOST_STEPS - 1)
    starts = np.flatnonzero(np.diff(step, prepend=-1))
    summed = np.add.reduceat(counts[:, busy], starts, axis=1)
    return Tally(summed, np.add.reduceat((middles * totals)[busy], starts) / summed.sum(axis=0), window)


def gaining(tallied: Tally, dispersion: float) -> list[int]:
    """The groups whose failures come clearly later than the others', the clearest first.

    This is the score test for a trend in a group's share. It uses no prior, which would draw the group into line.
    """
    totals, seen = tallied.counts.sum(axis=0), tallied.counts.sum(axis=1)
    if len(seen) < 2 or len(totals) < 2:
        return []
    times = tallied.middles - tallied.middles @ totals / totals.sum()
    variance, third, share = times**2 @ totals / totals.sum(), times**3 @ totals / totals.sum(), seen / totals.sum()
    information = seen * (1 - share) * variance + 1e-12
    slopes, scores = (
        tallied.counts @ times / information,
        tallied.counts @ times / np.sqrt(information * (1 + dispersion)),
    )
    # Late failures are rare, which skews the score of a small group. A gamma of that skew gives its tail.
    skews = np.maximum(third / variance * (1 - 2 * share) * np.sqrt((1 + dispersion) / information), 0.01)
    chances = special.gammaincc(4 / skews**2, np.maximum(4 / skews**2 + 2 * scores / skews, 0))
    large = seen >= FEWEST_FAILURES
    clear = large & (slopes >= LEAST_SLOPE) & (chances <= min(BY_CHANCE, ANY_BY_CHANCE / max(large.sum(), 1)))
    return [int(i) for i in np.argsort(-scores, kind="stable") if clear[i]]
