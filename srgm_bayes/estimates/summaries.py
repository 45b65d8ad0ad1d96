"""Medians and central intervals of draws, which may be infinite."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import probability
from srgm_bayes.text import spread


class Interval(NamedTuple):
    lower: float
    median: float
    upper: float

    def __str__(self) -> str:
        return spread(*self)


def central(draws: Floats, level: float) -> Floats:
    """Rows for the lower limit, median and upper limit over the first axis.

    They are order statistics, since interpolating next to an infinite draw gives NaN.
    """
    tail = (1 - probability("level", level)) / 2
    ranks = np.ceil(np.array([tail, 0.5, 1 - tail]) * len(draws) - 1e-9).astype(int) - 1
    ordered = np.array(draws.T, order="C")
    ordered.sort()
    return ordered[..., np.maximum(ranks, 0)].T


def interval(draws: ArrayLike, level: float = 0.9) -> Interval:
    return Interval(*map(float, central(np.ravel(draws), level)))
