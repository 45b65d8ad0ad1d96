"""A joint prior that earlier releases give to some variables, in place of their defaults."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.normals import Normals
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.models.arrays import NUMPY, Array, Namespace


def normal_of(prior: Prior) -> tuple[float, float]:
    """The mean and deviation of a normal default prior, or of the logarithm under a lognormal one."""
    return (prior.loc, prior.scale) if prior.family == "norm" else (math.log(prior.scale), prior.shapes[0])


def as_normals(priors: Iterable[Prior]) -> Normals:
    return Normals.independent(*np.array([normal_of(prior) for prior in priors]).T)


def coordinate(name: str, value: Array, xp: Namespace = NUMPY) -> Array:
    return value if name.endswith("_z") else xp.log(value)


def value_at(name: str, x: Array, xp: Namespace = NUMPY) -> Array:
    return x if name.endswith("_z") else xp.exp(x)


@dataclass(frozen=True, eq=False)
class SharedPrior:
    """`normals` is over `names`, the positive ones as logarithms. Its last part is a release unlike the others."""

    names: tuple[str, ...]
    normals: Normals
    releases: int

    def points(self, values: Mapping[str, Floats]) -> Floats:
        return np.column_stack([coordinate(name, values[name]) for name in self.names])

    def log_ratio(self, values: Mapping[str, Floats], defaults: Mapping[str, Prior]) -> Floats:
        """Its log density over that of the defaults."""
        replaced = as_normals(defaults[name] for name in self.names)
        return self.normals.log_density(points := self.points(values)) - replaced.log_density(points)

    def chance_unrelated(self, values: Mapping[str, Floats]) -> float:
        return float(special.softmax(self.normals.log_parts(self.points(values)), axis=0)[-1].mean())

    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        columns = self.normals.sample(count, rng).T
        return {name: value_at(name, column) for name, column in zip(self.names, columns, strict=True)}

    def quantiles(self, name: str, levels: tuple[float, ...]) -> Floats:
        own = self.normals.marginal([self.names.index(name)])
        means, deviations = own.means.ravel(), np.sqrt(own.covariances.ravel())

        def excess(x: float, level: float) -> float:
            return own.shares @ special.ndtr((x - means) / deviations) - level

        return value_at(name, np.array([optimize.brentq(excess, -500, 500, (level,)) for level in levels]))
