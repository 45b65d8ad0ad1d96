"""Medians and central intervals of draws, which may be infinite; and further noise to go with draws."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import probability
from srgm_bayes.text import counted, spread

# The standard normal point at the upper end of a 90% interval.
Z_90 = 1.6448536269514722


class Interval(NamedTuple):
    """A median with its central interval, which holds 90% unless you asked for another level.

    Attributes
    ----------
    lower, median, upper : float
        The three figures. An upper end with no limit is infinite.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> forecast = sb.analyze(sb.datasets.load("ocs1")).figures["forecast"]
    >>> forecast.lower <= forecast.median <= forecast.upper
    True
    """

    lower: float
    median: float
    upper: float

    def __str__(self) -> str:
        return spread(*self)

    def of(self, noun: str) -> str:
        """As a count, with no range where there is no doubt."""
        return counted(self.median, noun) if self.lower == self.upper else f"{self} {noun}s"


def central(draws: Floats, level: float) -> Floats:
    """Rows for the lower limit, median and upper limit over the first axis.

    They are order statistics, since interpolating next to an infinite draw gives NaN.
    """
    tail = (1 - probability("level", level)) / 2
    ranks = np.ceil(np.array([tail, 0.5, 1 - tail]) * len(draws) - 1e-9).astype(int) - 1
    ordered = np.array(draws.T, order="C")
    ordered.sort()
    return ordered[..., np.maximum(ranks, 0)].T


def evenly_paired(keys: Floats, columns: int, stream: int = 0) -> Floats:
    """Standard normal noise with a row for each draw, or zeros for a lone one.

    Rows are dealt by the rank of each draw's key, so the pairs do not depend on how a seed shuffled the draws.
    """
    count, rng = len(keys), np.random.default_rng(stream)
    strata = special.ndtri((np.arange(count) + 0.5) / count)
    noise = np.column_stack([rng.permutation(strata) for _ in range(columns)])
    return np.asarray(noise[np.argsort(np.argsort(keys.ravel(), kind="stable"))])


def interval(draws: ArrayLike, level: float = 0.9) -> Interval:
    return Interval(*map(float, central(np.ravel(draws), level)))
