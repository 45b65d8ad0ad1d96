"""Priors and counts as PyMC random variables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from srgm_bayes.bayes.priors import AnyPrior, Density, Prior, PymcPrior, density_of
from srgm_bayes.errors import DataError
from srgm_bayes.models.curves import LARGEST_COUNT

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
LOG_UNIFORM = ("loguniform", "reciprocal")


class LogDensity(Op):
    """The log density of a family that PyMC lacks, by calling SciPy; with `slope`, its derivative."""

    __props__ = ("density", "slope")

    def __init__(self, density: Density, slope: bool = False) -> None:
        self.density, self.slope = density, slope

    def make_node(self, x: Any) -> Apply:
        x = pt.as_tensor(x).astype("float64")
        return Apply(self, [x], [x.type()])

    @np.errstate(all="ignore")
    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        (x,), (low, high), log_density = inputs, self.density.support, self.density.log_density
        step = 1e-5 * np.minimum(np.minimum(x - low, high - x), self.density.scale + np.abs(x - self.density.loc))
        found = (log_density(x + step) - log_density(x - step)) / (2 * step) if self.slope else log_density(x)
        outputs[0][0] = np.asarray(found, dtype=float)

    def pullback(self, inputs: list[Any], _: list[Any], gradients: list[Any]) -> list[Any]:
        return [gradients[0] * LogDensity(self.density, slope=True)(inputs[0])]

    if not hasattr(Op, "pullback"):
        L_op = pullback  # Its name before PyTensor 3.


def random_variable(name: str, prior: AnyPrior) -> Any:
    """The variable `name` in the current model.

    It is never derived from a helper variable, which a trace would lack and PyMC would then draw from its prior.
    """
    model = pm.modelcontext(None)
    if isinstance(prior, PymcPrior) and prior.distribution is not None:
        return model.register_rv(prior.distribution.owner.clone().outputs[prior.distribution.index], name)
    if (density := density_of(prior)) is None:
        raise DataError(f"The prior for {name} is not in the saved file. Fit again from the data, with the prior.")
    if not isinstance(density, Prior) or density.family not in {*FAMILIES, *SHIFTED, *LOG_UNIFORM, "beta"}:
        return _defined_by(name, density, LogDensity(density))
    if density.family in LOG_UNIFORM:
        low, high = (end - density.loc for end in density.support)
        return _defined_by(name, density, lambda x: -pt.log((x - density.loc) * np.log(high / low)))
    distribution, shift, stretch = _standard(density)
    if (shift, stretch) == (0, 1) and not density.truncated:
        return model.register_rv(distribution, name)
    log_scale = np.log(stretch * density.mass)
    return _defined_by(name, density, lambda x: pm.logp(distribution, (x - shift) / stretch) - log_scale)


def bursty_counts(name: str, means: Any, dispersion: Any, counts: np.ndarray) -> Any:
    """Negative binomial counts. PyMC's own rounds a tiny mean away, and then calls the data impossible."""

    def logp(value: Any, mean: Any, phi: Any) -> Any:
        size, value = mean / phi, value.astype("float64")
        ways = pt.gammaln(value + size) - pt.gammaln(size) - pt.gammaln(value + 1)
        return ways - size * pt.log1p(phi) - value * pt.log1p(1 / phi)

    def random(mean: Any, phi: Any, rng: np.random.Generator, size: Any) -> Any:
        return rng.poisson(np.minimum(rng.gamma(mean / phi, phi, size), LARGEST_COUNT))

    phi = pt.as_tensor(dispersion).astype("float64")
    return pm.CustomDist(name, means, phi, logp=logp, random=random, dtype="int64", observed=counts)


def _standard(prior: Prior) -> tuple[Any, float, float]:
    """PyMC's own distribution, with the shift and the stretch that it cannot express."""
    if prior.family == "beta":
        return pm.Beta.dist(*prior.shapes), prior.loc, prior.scale
    if prior.family in SHIFTED:
        return SHIFTED[prior.family](prior.scale, *prior.shapes), prior.loc, 1.0
    return FAMILIES[prior.family](prior.loc, prior.scale, *prior.shapes), 0.0, 1.0


def _defined_by(name: str, density: Density, log_density: Callable[[Any], Any]) -> Any:
    low, high = map(np.float64, density.support)
    ends = [end if math.isfinite(end) else None for end in (low, high)]

    def logp(value: Any) -> Any:
        return pt.switch((low <= value) & (value <= high), log_density(value), -np.inf)

    def random(rng: np.random.Generator, size: Any) -> Any:
        return density.quantile(rng.uniform(1e-12, 1 - 1e-12, size))

    def median(variable: Any, *_: Any) -> Any:
        return pt.full_like(variable, np.float64(density.quantile(0.5)))

    transform = None if ends == [None, None] else pm.distributions.transforms.Interval(*ends)
    return pm.CustomDist(name, logp=logp, random=random, support_point=median, default_transform=transform)
