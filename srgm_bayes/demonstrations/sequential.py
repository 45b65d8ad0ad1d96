"""Wald's sequential test of a failure rate. Time is multiplied by the rate to be shown."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.likelihood import negative_binomial_log_pmf

CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Wald:
    """It rejects the rate itself with at most about `producer_risk`, and accepts `discrimination` times that rate
    with at most about `consumer_risk`.
    """

    discrimination: float
    producer_risk: float
    consumer_risk: float

    @property
    def slope(self) -> float:
        return math.log(self.discrimination) / (self.discrimination - 1)

    def accept_from(self, failures: Array) -> Array:
        return failures * self.slope - math.log(self.consumer_risk / (1 - self.producer_risk)) / (
            self.discrimination - 1
        )

    def reject_until(self, failures: Array) -> Array:
        return failures * self.slope - math.log((1 - self.consumer_risk) / self.producer_risk) / (
            self.discrimination - 1
        )

    @property
    def width(self) -> int:
        """How many counts can lie between the lines."""
        return math.floor((self.accept_from(0) - self.reject_until(0)) / self.slope) + 1

    def outcomes(self, rates: Floats, dispersions: Floats) -> Floats:
        """For each rate, the chance of accepting; and the expected length, which assumes that failures come singly.

        The lines repeat every `slope`, so the count above the line of acceptance is a Markov chain. Its absorption is
        solved exactly, where Wald's own formulas leave out the overshoot.
        """
        pieces = np.array_split(np.arange(len(rates)), len(rates) * self.width**2 // CELLS_AT_ONCE + 1)
        return np.vstack([self._absorbed(rates[rows], dispersions[rows]) for rows in pieces])

    def _absorbed(self, rates: Floats, dispersions: Floats) -> Floats:
        height = math.ceil(self.accept_from(0) / self.slope)
        (first, at_once), (moves, gains) = (
            self._period(phase, rates, dispersions) for phase in (height * self.slope - self.accept_from(0), 0.0)
        )
        later = np.linalg.solve(np.eye(self.width) - moves, gains)
        return np.asarray((at_once + first @ later)[:, height - 1])

    def _period(self, phase: float, rates: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
        """From `phase` to the next moment of acceptance: the moves between heights, and what is accepted and spent."""
        check = self.reject_until(self.width) - self.accept_from(0)
        before, spent = self._leg(check - phase, self.width - (check > phase), rates, dispersions)
        after, more = self._leg(self.slope - max(check, phase), self.width, rates, dispersions)
        both = before @ after
        return np.pad(both[..., 1:], ((0, 0), (0, 0), (0, 1))), np.concatenate(
            [both[..., :1], spent + before @ more], 2
        )

    def _leg(self, length: float, highest: int, rates: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
        steps, means = np.arange(self.width), np.clip(rates[:, None] * length, 1e-200, 1e200)
        chances = np.exp(negative_binomial_log_pmf(steps.astype(float), means, np.maximum(dispersions[:, None], 1e-9)))
        rise, room = steps - steps[:, None], highest - 1 - steps
        moves = np.where((rise >= 0) & (steps < highest), chances[:, rise], 0.0)
        waits = max(length, 0.0) * np.cumsum(special.gammainc(steps + 1, means) / means, axis=1)
        return moves, np.where(room >= 0, waits[:, room], 0.0)[..., None]
