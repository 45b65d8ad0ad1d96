"""The expected fixes under each lag, and the chance of a period's fixes under an exponential one."""

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.parameters import Parameter, Params

LAG = Parameter("lag", (0.005, 0.5), time_power=1, reach=(-14.0, 8.0))
PARAMETERS = {
    "constant": (LAG,),
    "exponential": (Parameter("fix_rate", (1.5, 150.0), time_power=-1, reach=(-8.0, 14.0)),),
    "gamma": (LAG, Parameter("lag_shape", (0.4, 6.0), reach=(-5.0, 6.0))),
}
# The upper edges of the cells of lags, as shares of the last time asked for. Each time is an edge too.
LAG_CELLS = np.concatenate([np.geomspace(1e-4, 0.15, 32)[:-1], np.linspace(0.15, 1, 26)])
IMPOSSIBLE = -1e5


def expected_fixes(base: Model, lag: str, t: Floats, p: Params, xp: Namespace) -> Array:
    """The integral of m(t - u) over the lag u, for a flat array of times, as (rows of parameters, times).

    Each cell of lags stands at its own conditional mean, which is exact where m is straight.
    """
    if lag == "constant":
        return _found_by(base, t - p["lag"], t, p, xp).reshape((-1, len(t)))
    upper = np.union1d(t.max() * LAG_CELLS, t)
    mean, shape = (1 / p["fix_rate"], 1.0) if lag == "exponential" else (p["lag"], p["lag_shape"])
    x = upper * shape / mean
    if lag == "exponential":
        below, moment = -xp.expm1(-x), -xp.expm1(xp.log1p(x) - x)
    else:
        below, moment = (-xp.expm1(xp.log_gamma_tail(k, x)) for k in (shape, shape + 1))
    weights = below - xp.previous(below)
    nodes = xp.clip(mean * (moment - xp.previous(moment)) / xp.maximum(weights, 1e-14), np.append(0, upper[:-1]), upper)
    # A lag longer than the time adds nothing.
    which, cells = np.nonzero(np.append(0, upper[:-1]) < t[:, None])
    terms = weights[..., cells] * _found_by(base, t[which] - nodes[..., cells], t[which], p, xp)
    lasts = np.searchsorted(which, np.arange(len(t)), side="right") - 1
    return increments(terms.reshape((-1, len(cells))).cumsum(axis=1)[:, lasts], len(t))


def increments(totals: Array, length: int) -> Array:
    """Along each row, from zero."""
    return totals - totals[:, np.arange(length) - 1] * (np.arange(length) > 0)


def _found_by(base: Model, t: Array, scale: Floats, p: Params, xp: Namespace) -> Array:
    """m(t), which is zero before the start."""
    return (t > 0) * base.mean(xp.maximum(t, 1e-12 * np.maximum(scale, 1e-100)), p, xp)


def closing_chances(rate: Array, widths: Floats, xp: Namespace) -> tuple[Array, Array]:
    """That a fault is fixed within a period: one that is open at its start, and one that is found during it."""
    x = rate * widths
    return -xp.expm1(-x), -xp.exprel_minus_one(-x)


def log_chance_of_fixes(fixed: Array, waiting: Floats, found: Floats, x: Array, xp: Namespace) -> Array:
    """For each period, of Binomial(waiting, p) + Binomial(found, q) being `fixed`. `x` is the rate times its length."""
    new = np.arange(found.max() + 1)
    old, waiting, found, x = fixed[:, None] - new, waiting[:, None], found[:, None], x[..., None]
    possible = (old >= 0) * (old <= waiting) * (new <= found)
    old, new = xp.clip(old, 0.0, waiting), np.minimum(new, found)
    ways = special.gammaln(waiting + 1) + special.gammaln(found + 1) - special.gammaln(new + 1)
    ways = ways - special.gammaln(found - new + 1) - xp.gammaln(old + 1) - xp.gammaln(waiting - old + 1)
    terms = ways + old * xp.safe_log(-xp.expm1(-x)) - (waiting - old) * x
    terms = terms + new * xp.safe_log(-xp.exprel_minus_one(-x)) + (found - new) * xp.safe_log(xp.exprel(-x))
    terms = xp.where(possible, terms, IMPOSSIBLE * (1 + x) * (1 + waiting + found))
    top = terms.max(axis=-1, keepdims=True)
    return top[..., 0] + xp.log(xp.exp(terms - top).sum(axis=-1))
