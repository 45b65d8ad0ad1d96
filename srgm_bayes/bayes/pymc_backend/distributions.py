"""Priors as PyMC random variables."""

import math
from collections.abc import Callable
from typing import Any

import pymc as pm

from srgm_bayes.bayes.priors import Prior, PymcPrior
from srgm_bayes.errors import DataError

# Each takes SciPy's loc, scale and shapes. Those in SHIFTED have no location of their own.
FAMILIES: dict[str, Callable[..., Any]] = {
    "norm": lambda loc, scale: pm.Normal.dist(loc, scale),
    "truncnorm": lambda loc, scale, a, b: pm.TruncatedNormal.dist(
        loc, scale, lower=loc + a * scale if a > -math.inf else None, upper=loc + b * scale if b < math.inf else None
    ),
    "uniform": lambda loc, scale: pm.Uniform.dist(loc, loc + scale),
    "triang": lambda loc, scale, c: pm.Triangular.dist(lower=loc, upper=loc + scale, c=loc + c * scale),
    "t": lambda loc, scale, df: pm.StudentT.dist(df, mu=loc, sigma=scale),
    "cauchy": lambda loc, scale: pm.Cauchy.dist(loc, scale),
    "laplace": lambda loc, scale: pm.Laplace.dist(loc, scale),
    "logistic": lambda loc, scale: pm.Logistic.dist(loc, scale),
}
SHIFTED: dict[str, Callable[..., Any]] = {
    "gamma": lambda scale, a: pm.Gamma.dist(a, 1 / scale),
    "erlang": lambda scale, a: pm.Gamma.dist(a, 1 / scale),
    "chi2": lambda scale, df: pm.Gamma.dist(df / 2, 1 / (2 * scale)),
    "expon": lambda scale: pm.Exponential.dist(1 / scale),
    "lognorm": lambda scale, s: pm.LogNormal.dist(math.log(scale), s),
    "halfnorm": lambda scale: pm.HalfNormal.dist(scale),
    "halfcauchy": lambda scale: pm.HalfCauchy.dist(scale),
    "invgamma": lambda scale, a: pm.InverseGamma.dist(a, scale),
    "weibull_min": lambda scale, c: pm.Weibull.dist(c, scale),
    "pareto": lambda scale, b: pm.Pareto.dist(b, scale),
}


def random_variable(name: str, prior: Prior | PymcPrior) -> Any:
    """The variable `name` in the current model."""
    model = pm.modelcontext(None)
    if isinstance(prior, PymcPrior):
        return model.register_rv(prior.distribution.owner.clone().default_output(), name)
    if prior.family in ("loguniform", "reciprocal"):
        bounds = [math.log(end - prior.loc) for end in prior.support]
        return pm.Deterministic(name, prior.loc + pm.math.exp(pm.Uniform(f"{name}_log", *bounds)))
    shift, stretch = 0.0, 1.0
    if prior.family == "beta":
        distribution, shift, stretch = pm.Beta.dist(*prior.shapes), prior.loc, prior.scale
    elif prior.family in SHIFTED:
        distribution, shift = SHIFTED[prior.family](prior.scale, *prior.shapes), prior.loc
    elif prior.family in FAMILIES:
        distribution = FAMILIES[prior.family](prior.loc, prior.scale, *prior.shapes)
    else:
        known = ", ".join(sorted([*FAMILIES, *SHIFTED, "beta", "loguniform"]))
        raise DataError(f"NUTS cannot use the {prior.family} prior for {name}. Give a PyMC one, or one of: {known}.")
    if prior.truncated:
        low, high = ((end - shift) / stretch if math.isfinite(end) else None for end in prior.support)
        if prior.family == "t" and high is None:
            # PyMC cannot draw from a Student t that is cut on one side only.
            high = float(prior.quantile(1 - 1e-12))
        distribution = pm.Truncated.dist(distribution, lower=low, upper=high)
    if (shift, stretch) == (0, 1):
        return model.register_rv(distribution, name)
    return pm.Deterministic(name, shift + stretch * model.register_rv(distribution, f"{name}_standard"))
