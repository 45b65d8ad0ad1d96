"""Simulating the queue of open reports: today's that survive, and new ones that survive."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.fixing.closing import Closing

COHORTS_PER_OCTAVE = 2
Singles = NDArray[np.float32]


class Survivors(NamedTuple):
    """As (draw, time): a simulated count, and the expected one given the draw."""

    counts: Floats
    expected: Floats


@dataclass(frozen=True, eq=False)
class Queue:
    """The steps lie between `edges`, which count from now. Answers are for the ends of the steps `wanted`."""

    closing: Closing
    edges: Floats
    wanted: NDArray[np.intp]
    capacity: float
    bulk: Floats

    def of_today(self, ages: Floats, classes: NDArray[np.intp], rng: np.random.Generator) -> Survivors:
        """Reports of one class and about one age are followed together."""
        counts, expected = np.zeros((2, len(self.wanted), self.closing.size))
        for of_class in np.unique(classes):
            own = np.maximum(ages[classes == of_class], 1e-3 * self.edges[1])
            cohort, sizes = np.unique(np.floor(COHORTS_PER_OCTAVE * np.log2(own)), False, True, True)[1:]
            starts = np.bincount(cohort, own) / sizes + self.edges[:-1, None]
            survival = self._survival(starts, np.diff(self.edges)[:, None], self.closing.rates(self.edges, of_class))
            survival = survival[self.wanted]
            expected += survival @ sizes.astype(np.float32)
            left, before = np.tile(sizes, (self.closing.size, 1)), np.ones(survival.shape[1:], np.float32)
            for step, after in enumerate(survival):
                _thin(left, before, after, rng)
                counts[step], before = counts[step] + left.sum(axis=1), after
        return Survivors(counts.T, expected.T)

    def of_new(self, found: Floats, means: Floats, shares: Floats, rng: np.random.Generator) -> Survivors:
        """`found` and `means` are (draw, step). `shares` divide them among the classes, as (draw of closing, class)."""
        survival = np.zeros((len(self.wanted), self.closing.size, found.shape[1]), np.float32)
        for of_class in np.flatnonzero(shares.any(axis=0)).tolist():
            survival += self._survival_of_new(of_class) * shares[:, of_class, None].astype(np.float32)
        rows, left = np.arange(len(found)) % self.closing.size, found.astype(np.int64)
        counts, expected = np.zeros((2, len(found), len(self.wanted)))
        before = np.ones(found.shape, np.float32)
        for step, last in enumerate(self.wanted + 1):
            after = survival[step][rows, :last]
            expected[:, step] = np.einsum("dj,dj->d", means[:, :last], after)
            _thin(left[:, :last], before[:, :last], after, rng)
            counts[:, step], before[:, :last] = left[:, :last].sum(axis=1), np.minimum(before[:, :last], after)
        return Survivors(counts, expected)

    def _survival(self, starts: Floats, lengths: Floats, rates: Singles) -> Singles:
        """To the end of each step, as (step, draw, cohort). A cohort enters a step at an age in `starts`."""
        lower, upper = self.closing.ages[:, None], np.append(self.closing.ages[1:], np.inf)[:, None]
        stops = starts + lengths
        spent = (np.minimum(stops[:, None], upper) - np.maximum(starts[:, None], lower)).clip(0)
        old = (stops - np.maximum(starts, self.closing.bulk_age)).clip(0) / np.diff(self.edges)[:, None]
        # Bulk closing goes in as one more band.
        spent = np.concatenate([self.capacity * spent, old[:, None]], axis=1).astype(np.float32)
        hazards = np.concatenate([rates, self.bulk[..., None].astype(np.float32)], axis=2) @ spent
        for step in range(1, len(hazards)):
            hazards[step] += hazards[step - 1]
        return np.asarray(np.exp(-np.minimum(hazards, 60, out=hazards), out=hazards))

    def _survival_of_new(self, of_class: int) -> Singles:
        """As (step wanted, draw, step of birth).

        Later on, a cohort stands for its middle. At the end of its own step the youngest matter most, so there the
        survival is averaged over all ages exactly.
        """
        rates, middles = self.closing.rates(self.edges, of_class), (self.edges[1:] + self.edges[:-1]) / 2
        starts = (self.edges[:-1, None] - middles).clip(0)
        survival = self._survival(starts, (self.edges[1:, None] - middles).clip(0) - starts, rates)[self.wanted]
        widths = np.diff(self.edges)[self.wanted, None]
        spent = np.diff(np.minimum(np.append(self.closing.ages, np.inf), widths), axis=1)[:, None]
        hazards = self.capacity * rates[self.wanted] * spent
        within = (np.exp(hazards - hazards.cumsum(axis=2)) * special.exprel(-hazards) * spent).sum(axis=2) / widths
        survival[np.arange(len(self.wanted)), :, self.wanted] = within
        return survival


def _thin(left: NDArray[np.int64], before: Singles, after: Singles, rng: np.random.Generator) -> None:
    """Keep each report with the chance that it survives to `after`, given that it did to `before`."""
    some = left > 0
    left[some] = rng.binomial(left[some], np.minimum(after[some] / before[some], 1.0))
