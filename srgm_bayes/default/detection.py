"""The distribution of detection times: the share of a release's failures that have come by time t.

With x = (t / p)^c, the bulk follows F = (1 - (1 + x)^(-tail / c))^(a / c), an exponentiated Burr distribution. It rises
as t^a at first, turns with sharpness c, and leaves a tail that falls as t^-tail; p sets its median. With a = c = 1 and
a large tail it is the Goel-Okumoto curve, and with a large c the failures stop abruptly. A small late component comes
much later, so no quiet spell proves that nothing is left.

A shape is the logarithms of the median, a, c and the tail, and the log odds of the late component. The empty shape is a
constant rate, for which the share is t itself.
"""

import math

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import NUMPY, TINY, Array, Namespace

# As users know them: "pace" is the median, and "stragglers" the share of the late component.
SHAPE_NAMES = ("pace", "start", "sharpness", "tail", "stragglers")
# The late component is log-logistic, with its median at this multiple of the bulk's.
LATE_DELAY, LATE_POWER = 5.0, 1.5
DEEP = -30.0
# Shares are quickest in blocks that stay in the processor's cache.
CELLS_AT_ONCE = 8192


class DetectionTimes:
    """Curves for some draws. Each row of `shape` is one of its coordinates, and broadcasts against the times."""

    def __init__(self, shape: Array, xp: Namespace = NUMPY) -> None:
        self.xp, self.endless = xp, len(shape) == 0
        if self.endless:
            return
        self.log_median, start, sharpness, tail, late_odds = shape
        self.c, self.power, self.alpha = xp.exp(sharpness), xp.exp(start - sharpness), xp.exp(tail - sharpness)
        self.late_scale = xp.exp(-LATE_POWER * (self.log_median + math.log(LATE_DELAY)))
        self.late = 1 / (1 + xp.exp(-late_odds))
        log_half = -math.log(2) / self.power
        hazard = -xp.log_survival(xp.exp(log_half), xp.safe_log(-xp.expm1(log_half)))
        self.shift = xp.where(log_half < DEEP, log_half - xp.log(self.alpha), xp.log_expm1(hazard / self.alpha))

    def _parts(self, t: Array) -> tuple[Array, Array, Array, Array]:
        """ln x, the Burr distribution's cumulative hazard and log share, and the odds that a late fault has come."""
        xp = self.xp
        log_t = xp.log(xp.maximum(t, 1e-100))
        log_x = self.c * (log_t - self.log_median) + self.shift
        # Far below the median the share is proportional to x, which may underflow.
        bounded = xp.maximum(log_x, DEEP)
        hazard = self.alpha * xp.softplus(bounded)
        log_share = xp.log(-xp.expm1(-hazard)) + log_x - bounded
        return bounded, hazard, log_share, xp.exp(LATE_POWER * log_t) * self.late_scale

    def share(self, t: Array) -> Array:
        if self.endless:
            return t
        _, _, log_share, odds = self._parts(t)
        return (1 - self.late) * self.xp.exp(self.power * log_share) + self.late * odds / (1 + odds)

    def density(self, t: Floats) -> Floats:
        if self.endless:
            return np.ones_like(t)
        log_x, hazard, log_share, odds = self._parts(t)
        slope = self.c * self.alpha / (1 + np.exp(-log_x)) / np.maximum(-np.expm1(-hazard), TINY)
        bulk = self.power * slope * np.exp(self.power * log_share - hazard)
        late = LATE_POWER * odds / (1 + odds) / (1 + odds)
        return ((1 - self.late) * bulk + self.late * late) / np.maximum(t, 1e-100)
