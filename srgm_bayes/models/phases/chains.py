"""Where a chain of exponential stages is at each time.

Partial fractions fail where rates are tied, and SciPy's `expm` takes a matrix for each time. Here every term is
positive, so nothing cancels, and the work is shared between the times.
"""

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats

# A step is this share of the quickest stage's mean, at which the series needs few terms beyond the chain's length.
STEP, EXTRA_TERMS = 0.5, 12


def chain_matrix(rates: Floats, size: int) -> Floats:
    """For each row of `rates`, a generator of `size` states that starts with those stages and their end."""
    k, matrix = rates.shape[1], np.zeros((len(rates), size * size))
    matrix[:, : k * (size + 1) : size + 1] = -rates
    matrix[:, 1 : k * (size + 1) : size + 1] = rates
    return matrix.reshape(-1, size, size)


def is_grid(t: Floats) -> bool:
    """Whether the times are 1, 2, 3, ... times the first."""
    return len(t) == 1 and t.size > 2 and bool(np.abs(t - t[0, 0] * np.arange(1, t.size + 1)).max() < 1e-13 * t[0, -1])


def occupancy(matrices: Floats, t: Floats, pace: Floats, *, grid: bool = False) -> Floats:
    """The first row of exp(matrix t), as (matrices, times, states).

    The matrices are triangular, and negative on the diagonal alone. `pace` is at least the quickest rate of each.
    """
    count, size, _ = matrices.shape
    step = STEP / pace
    if grid:
        halvings = max(int(np.ceil(np.log2((t[0, 0] / step).max()))), 0)
        step = np.full((count, 1), t[0, 0] / 2**halvings)
    series = _series(matrices * step[:, :, None] + STEP * np.eye(size), size + EXTRA_TERMS)
    power, diagonal = series.sum(axis=0) * np.exp(-STEP), np.diagonal(matrices, axis1=1, axis2=2) * step

    def squared(power: Floats, times: int) -> Floats:
        power = power @ power
        if times > 6:  # Rounding on the diagonal would otherwise double each time.
            power.reshape(count, -1)[:, :: size + 1] = np.exp(diagonal * 2.0**times)
        return power

    if grid:
        for done in range(halvings):
            power = squared(power, done + 1)
        states, filled = np.empty((count, t.size, size)), 1
        states[:, 0] = power[:, 0]
        while filled < t.size:
            np.matmul(states[:, : min(filled, t.size - filled)], power, out=states[:, filled : 2 * filled])
            filled, halvings = 2 * filled, halvings + 1
            power = squared(power, halvings)
        return states
    part, steps = np.modf(t / step)
    powers = np.empty((len(series), *part.shape))
    powers[0] = np.exp(-STEP * part)
    for order in range(1, len(series)):
        np.multiply(powers[order - 1], part, out=powers[order])
    states, whole = powers.transpose(1, 2, 0) @ series[:, :, 0].transpose(1, 0, 2), steps.astype(np.int64)
    for bit in range(int(whole.max(initial=0)).bit_length()):
        states = np.where((whole >> bit & 1).astype(bool)[:, :, None], states @ power, states)
        power = squared(power, bit + 1)
    return states


def _series(matrices: Floats, terms: int) -> Floats:
    """matrix^m / m! for each m below `terms`."""
    series, filled = np.empty((terms, *matrices.shape)), 1
    series[0] = np.eye(matrices.shape[1])
    while filled < terms:
        np.matmul(series[: min(filled, terms - filled)], matrices, out=series[filled : 2 * filled])
        matrices, filled = matrices @ matrices, 2 * filled
    series /= special.gamma(np.arange(1, terms + 1))[:, None, None, None]
    return series
