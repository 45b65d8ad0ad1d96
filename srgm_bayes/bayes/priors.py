"""Prior distributions, in a form that both samplers and the file format understand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.tabulated import Tabulated
from srgm_bayes.errors import LARGEST_FACTOR, DataError, finite, probability
from srgm_bayes.text import number

LARGEST_END = 1e150


@dataclass(frozen=True)
class Prior:
    """A SciPy family with its arguments, cut off at `lower` and `upper` where it reaches outside a domain."""

    family: str
    shapes: tuple[float, ...] = ()
    loc: float = 0.0
    scale: float = 1.0
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if not isinstance(getattr(stats, self.family, None), stats.rv_continuous):
            raise DataError(f"{self.family!r} is not a continuous distribution of scipy.stats.")

    def _scipy(self, method: str, *x: ArrayLike) -> Floats:
        return getattr(getattr(stats, self.family), method)(*x, *self.shapes, loc=self.loc, scale=self.scale)

    @property
    def truncated(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    @cached_property
    def support(self) -> tuple[float, float]:
        known = {"norm": (-math.inf, math.inf), "gamma": (self.loc, math.inf), "lognorm": (self.loc, math.inf)}
        low, high = known.get(self.family) or self._scipy("support")
        return max(float(low), self.lower), min(float(high), self.upper)

    @cached_property
    def _cdf_range(self) -> Floats:
        return self._scipy("cdf", np.array(self.support)) if self.truncated else np.array([0.0, 1.0])

    @property
    def mass(self) -> float:
        """The share of the family's probability that the cut leaves."""
        return float(self._cdf_range[1] - self._cdf_range[0])

    @property
    def gamma(self) -> tuple[float, float] | None:
        """Its shape and rate, if it is a gamma distribution."""
        shape = {"gamma": self.shapes, "erlang": self.shapes, "expon": (1.0,)}.get(self.family)
        return (shape[0], 1 / self.scale) if shape and self.loc == 0 and not self.truncated else None

    def log_density(self, x: Floats) -> Floats:
        # The families of the default priors are spelled out, because SciPy's argument checks would dominate a fit.
        z = (x - self.loc) / self.scale
        if self.family == "norm":
            standard = -(z * z + math.log(2 * math.pi)) / 2
        elif self.family == "gamma":
            standard = (self.shapes[0] - 1) * np.log(z) - z - math.lgamma(self.shapes[0])
        elif self.family == "lognorm":
            standard = -((np.log(z) / self.shapes[0]) ** 2 + math.log(2 * math.pi)) / 2 - np.log(z * self.shapes[0])
        else:
            standard = getattr(stats, self.family).logpdf(z, *self.shapes)
        return standard - math.log(self.scale * self.mass)

    def quantile(self, q: ArrayLike) -> Floats:
        level = self._cdf_range[0] + np.asarray(q) * self.mass
        if self.family == "gamma":
            return self.loc + self.scale * special.gammaincinv(self.shapes[0], level)
        return self.loc + self.scale * special.ndtri(level) if self.family == "norm" else self._scipy("ppf", level)

    def __str__(self) -> str:
        cut = ", cut to the domain" if self.truncated else ""
        return f"{self.family}{cut}, {_range_of(self)}"


@dataclass(frozen=True, eq=False)
class PymcPrior:
    """An unnamed PyMC distribution. A saved file keeps its description, and its `table` where it has one."""

    description: str
    distribution: Any = field(default=None, compare=False)
    table: Tabulated | None = None

    def __str__(self) -> str:
        return self.description + (f", {_range_of(self.table)}" if self.table else "")


Density = Prior | Tabulated


def density_of(prior: Prior | PymcPrior) -> Density | None:
    """None for a prior that only PyMC can work with."""
    return prior.table if isinstance(prior, PymcPrior) else prior


def _range_of(density: Density) -> str:
    low, high = density.quantile([0.05, 0.95])
    return f"90% between {number(low)} and {number(high)}"


AnyPrior = Prior | PymcPrior


class Distribution(Protocol):
    """A frozen distribution of `scipy.stats`, or an unnamed one of PyMC. The two share no method to list here."""


def as_priors(given: Mapping[str, Distribution] | None) -> dict[str, AnyPrior]:
    if not isinstance(given or {}, Mapping):
        raise DataError("priors must be a dict from parameter names to distributions.")
    return {name: as_prior(name, prior) for name, prior in (given or {}).items()}


def within_domain(name: str, prior: AnyPrior, lower: float, upper: float) -> AnyPrior:
    """The prior for the parameter `name`, cut off where it reaches outside the domain."""
    low, high = density.support if (density := density_of(prior)) else (-math.inf, math.inf)
    if lower <= low and high <= upper:
        return prior
    if isinstance(prior, PymcPrior):
        if prior.distribution is not None:
            return _from_pymc(prior.distribution, lower, upper)
        return replace(
            prior, table=prior.table and Tabulated.of(prior.table.log_density, max(low, lower), min(high, upper))
        )
    cut = replace(prior, lower=lower if low < lower else prior.lower, upper=upper if high > upper else prior.upper)
    if not cut.mass > 1e-6:
        raise DataError(f"The prior for {name} lies outside its domain, which runs from {lower:g} to {upper:g}.")
    return cut


def _from_pymc(given: Any, lower: float, upper: float) -> PymcPrior:
    from srgm_bayes.bayes.pymc_backend.densities import tabulated

    return PymcPrior(f"PyMC {getattr(given.owner.op, 'name', 'distribution')}", given, tabulated(given, lower, upper))


def as_prior(name: str, given: Any) -> AnyPrior:
    """A user's prior for the parameter `name`."""
    if isinstance(given, Prior | PymcPrior):
        return given
    if isinstance(given, tuple | list) and len(given) == 2:
        given = prior_between(*given)
    if type(given).__module__.startswith("pytensor") and given.owner is not None:
        if given.name is not None or given.ndim:
            raise DataError(f"The prior for {name} must be one unnamed distribution, such as pm.Gamma.dist(2, 0.05).")
        if not given.dtype.startswith("float"):
            raise DataError(f"The prior for {name} must be continuous, but this PyMC one gives whole numbers.")
        return _from_pymc(given, -math.inf, math.inf)
    family = getattr(given, "dist", None)
    if not isinstance(family, stats.rv_continuous) or not hasattr(stats, family.name):
        raise DataError(
            f"The prior for {name} must be a frozen continuous scipy.stats distribution, such as "
            f"stats.gamma(2, scale=20), an unnamed PyMC one or a 90% range, not {given!r}. To hold it at a value, use "
            "fixed=."
        )
    keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    arguments = {"loc": 0.0, "scale": 1.0, **dict(zip(keys, given.args, strict=False)), **given.kwds}
    low, high = given.support()
    if np.ndim(low) or not low < high:
        shown = ", ".join(f"{key}={value}" for key, value in arguments.items())
        raise DataError(f"The prior for {name} has arguments that {family.name} does not allow: {shown}.")
    *shapes, loc, scale = (float(arguments[key]) for key in keys)
    return Prior(family.name, tuple(shapes), loc, scale)


def prior_between(low: float, high: float, confidence: float = 0.9) -> Any:
    """Make a prior from a range that you believe in.

    Parameters
    ----------
    low : float
        The lower end, in the parameter's unit.
    high : float
        The upper end.
    confidence : float, default 0.9
        The probability between the two ends.

    Returns
    -------
    frozen SciPy distribution
        A lognormal, or a normal where `low` is not positive.

    Raises
    ------
    DataError
        If `low` is not below `high`, or the range is too large to compute with.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.prior_between(80, 150).ppf([0.05, 0.95]).round().tolist()
    [80.0, 150.0]
    """
    if not finite("low", low) < finite("high", high):
        raise DataError(f"low must be below high, but they are {low:g} and {high:g}.")
    if max(-low, high) > LARGEST_END or 0 < low * LARGEST_FACTOR < high:
        raise DataError(f"The range from {low:g} to {high:g} is too large to compute with. Check it for a slip.")
    width = 2 * special.ndtri((1 + probability("confidence", confidence)) / 2)
    if low <= 0:
        return stats.norm((low + high) / 2, (high - low) / width)
    return stats.lognorm(math.log(high / low) / width, scale=math.sqrt(low * high) or math.sqrt(low) * math.sqrt(high))
