"""A second wave of failures. What looks like the end of a log is often a lull, which its data cannot show."""

from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Booleans, Floats

NOISE_ROWS = 3


class SecondWave(NamedTuple):
    """With this `chance` the rate returns, for about `length` windows, to about its mean over the later half of the
    log. Both are lognormal, with these standard deviations.
    """

    chance: float
    length: float
    length_sd: float
    rate_sd: float

    def comes(self, noise: Floats) -> Booleans:
        return noise[0] < special.ndtri(self.chance)

    def drawn(self, recent_rate: Floats, rate_now: Floats, noise: Floats) -> Floats:
        """The further failures and the wave's length, as (draws, 2). Rates are per window."""
        lengths = self.length * np.exp(self.length_sd * noise[1])
        excess = np.maximum(recent_rate * np.exp(self.rate_sd * noise[2]) - rate_now, 0.0)
        return np.column_stack([self.comes(noise) * excess * lengths, lengths])


def wave_mean(wave: Floats, t: Floats) -> Floats:
    """The failures of each draw's wave by the time t, in windows. It starts where the data end. A column is a draw."""
    done = np.minimum(np.maximum(t - 1, 0) / wave[1], 1)
    return wave[0] * done * done * (3 - 2 * done)


def wave_rate(wave: Floats, t: Floats) -> Floats:
    done = np.minimum(np.maximum(t - 1, 0) / wave[1], 1)
    return 6 * wave[0] / wave[1] * done * (1 - done)
