"""Pieces that several mean value functions share."""

from srgm_bayes.models.arrays import Array, Namespace


def ramp(x: Array, c: Array, xp: Namespace) -> Array:
    """ln((c + exp(x)) / (c + 1)): flat at first, then rising with slope one."""
    return xp.softplus(xp.log_expm1(x) - xp.log1p(c))


def log_ramp_slope(x: Array, c: Array, xp: Namespace) -> Array:
    return -xp.log1p(c * xp.exp(-x))


def two_stage_log_survival(t: Array, first: Array, second: Array, xp: Namespace) -> Array:
    """ln P(the sum of two exponential waits exceeds t), smooth where the rates meet."""
    slow, gap = _ordered(first, second, xp)
    return xp.log1p_minus(slow * t * xp.exprel(-gap * t)) + slow * t * xp.exprel_minus_one(-gap * t)


def two_stage_log_density(t: Array, first: Array, second: Array, xp: Namespace) -> Array:
    slow, gap = _ordered(first, second, xp)
    return xp.safe_log(first * second) + xp.log(t * xp.exprel(-gap * t)) - slow * t


def _ordered(first: Array, second: Array, xp: Namespace) -> tuple[Array, Array]:
    ahead = first < second
    return xp.where(ahead, first, second), xp.where(ahead, second - first, first - second)
