"""Where a chain of exponential stages is at each time.

Partial fractions are quickest, but fail where rates are nearly tied, and SciPy's `expm` takes a matrix for each time.
In `occupancy` every term is positive, so nothing cancels, and the work is shared between the times.
"""

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats

# A step is this share of the quickest stage's mean, at which the series needs few terms beyond the chain's length.
STEP, EXTRA_TERMS = 0.5, 12
# Over this many halvings, even a long chain is hardly ever passed in fewer steps than the short series can follow.
LEAST_HALVINGS = 3
TAYLOR = 1 / special.gamma(np.arange(1, 17)).reshape(4, 4)
SPARSEST = 8
# The relative error allowed to partial fractions, and an exponent that stays clear of slow, subnormal numbers.
TOLERANCE, DEEPEST = 1e-6, -600.0


def chain_matrix(rates: Floats, size: int) -> Floats:
    """For each row of `rates`, a generator of `size` states that starts with those stages and their end."""
    k, matrix = rates.shape[1], np.zeros((len(rates), size * size))
    matrix[:, : k * (size + 1) : size + 1] = -rates
    matrix[:, 1 : k * (size + 1) : size + 1] = rates
    return matrix.reshape(-1, size, size)


def grid_of(t: Floats) -> np.ndarray | None:
    """Where the times are rising whole multiples of their least gap, and not too sparse: those multiples."""
    if len(t) > 1 or t.size < 3 or not (gap := np.diff(t[0], prepend=0.0).min()) * SPARSEST * t.size > t[0, -1] > 0:
        return None
    multiples = np.rint(t[0] / gap).astype(int)
    return multiples if np.abs(t[0] - t[0, -1] / multiples[-1] * multiples).max() < 1e-13 * t[0, -1] else None


def occupancy(matrices: Floats, t: Floats, pace: Floats, grid: np.ndarray | None = None) -> Floats:
    """The first row of exp(matrix t), as (matrices, times, states). `grid` is that of the times, if they have one.

    The matrices are triangular, and negative on the diagonal alone. `pace` is at least the quickest rate of each.
    """
    if grid is not None:
        return _on_grid(matrices * (gap := t[0, -1] / grid[-1]), gap * pace.max(), grid)
    size, step = matrices.shape[1], STEP / pace
    series = _series(matrices * step[:, :, None] + STEP * np.eye(size), size + EXTRA_TERMS)
    power, diagonal = series.sum(axis=0) * np.exp(-STEP), np.diagonal(matrices, axis1=1, axis2=2) * step
    part, steps = np.modf(t / step)
    powers = np.empty((len(series), *part.shape))
    powers[0] = np.exp(-STEP * part)
    for order in range(1, len(series)):
        np.multiply(powers[order - 1], part, out=powers[order])
    states, whole = powers.transpose(1, 2, 0) @ series[:, :, 0].transpose(1, 0, 2), steps.astype(np.int64)
    for bit in range(int(whole.max(initial=0)).bit_length()):
        np.copyto(states, states @ power, where=(whole >> bit & 1).astype(bool)[:, :, None])
        power = _squared(power, diagonal, bit + 1)
    return states


def _on_grid(matrices: Floats, pace: float, grid: np.ndarray) -> Floats:
    """Time is in the grid's gaps."""
    count, size, _ = matrices.shape
    halvings = max(int(np.ceil(np.log2(pace / STEP))), LEAST_HALVINGS)
    steps, shift = matrices / 2.0**halvings, pace / 2.0**halvings
    diagonal = np.diagonal(steps, axis1=1, axis2=2).copy()
    steps.reshape(count, -1)[:, :: size + 1] += shift
    power = _short_series(steps, np.exp(-shift))
    for done in range(halvings):
        power = _squared(power, diagonal, done + 1)
    states, filled = np.empty((count, grid[-1], size)), 1
    states[:, 0] = power[:, 0]
    while True:
        np.matmul(states[:, : min(filled, grid[-1] - filled)], power, out=states[:, filled : 2 * filled])
        filled, halvings = 2 * filled, halvings + 1
        if filled >= grid[-1]:
            return states if len(grid) == grid[-1] else states.take(grid - 1, axis=1)
        power = _squared(power, diagonal, halvings)


def _squared(power: Floats, diagonal: Floats, times: int) -> Floats:
    power = power @ power
    if times % 6 == 0:  # Rounding on the diagonal would otherwise double each time.
        power.reshape(len(power), -1)[:, :: power.shape[1] + 1] = np.exp(diagonal * 2.0**times)
    return power


def _short_series(matrices: Floats, factor: float) -> Floats:
    """`factor` times the exponential to its 15th power, in six products by Paterson and Stockmeyer's scheme."""
    low = np.empty((4, *matrices.shape))
    low[0], low[1] = np.eye(matrices.shape[1]), matrices
    np.matmul(matrices, matrices, out=low[2])
    np.matmul(low[2], matrices, out=low[3])
    fourth, (*blocks, total) = low[2] @ low[2], (factor * TAYLOR @ low.reshape(4, -1)).reshape(low.shape)
    for block in reversed(blocks):
        total = total @ fourth
        total += block
    return total


@np.errstate(all="ignore")
def by_partial_fractions(t: Floats, shares: Floats, rates: Floats, density: bool) -> tuple[Floats, np.ndarray]:
    """The survival or the density of each row's lifetime, and where rounding has left it accurate."""
    k, by_phase = rates.shape[1], np.ascontiguousarray(rates.T)
    # The second holds the same sums with no signs, which bound the rounding error.
    weights = np.zeros((2, *by_phase.shape))
    for i in range(k):
        factors = by_phase[i] / (by_phase[i] - by_phase)
        factors[i] = 1.0
        weights[:, i:] += shares[:, i]
        weights[0] *= factors
        weights[1] *= np.abs(factors)
    exponents = np.maximum(-rates[:, :, None] * t[:, None], DEEPEST)
    weights = np.ascontiguousarray((weights * by_phase if density else weights).transpose(2, 0, 1))
    values, sizes = (weights @ np.exp(exponents, out=exponents)).transpose(1, 0, 2)
    # Counts rest on differences of the survival, which need two more digits.
    smallest = values if density else np.minimum(values, 1 - values) / 100
    return values, (sizes + 1e-150) * (np.finfo(float).eps / TOLERANCE) < smallest


def _series(matrices: Floats, terms: int) -> Floats:
    """matrix^m / m! for each m below `terms`."""
    series, filled = np.empty((terms, *matrices.shape)), 1
    series[0] = np.eye(matrices.shape[1])
    while filled < terms:
        np.matmul(series[: min(filled, terms - filled)], matrices, out=series[filled : 2 * filled])
        matrices, filled = matrices @ matrices, 2 * filled
    series /= special.gamma(np.arange(1, terms + 1))[:, None, None, None]
    return series
