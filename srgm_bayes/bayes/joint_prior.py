"""Joint priors: mixtures of multivariate normal distributions, as learning and earlier releases give them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.priors import Prior
from srgm_bayes.bayes.proposal import log_sum_exp
from srgm_bayes.models.arrays import NUMPY, Array, Namespace


@dataclass(frozen=True, eq=False)
class Normals:
    shares: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def independent(cls, mean: Floats, sd: Floats) -> Normals:
        return cls(np.ones(1), np.array([mean]), np.diag(np.square(sd))[None])

    @cached_property
    def whiteners(self) -> Floats:
        return np.linalg.inv(np.linalg.cholesky(self.covariances))

    @cached_property
    def log_heights(self) -> Floats:
        volumes = np.log(np.diagonal(self.whiteners, axis1=1, axis2=2)).sum(axis=1)
        return np.log(self.shares) + volumes - self.means.shape[1] / 2 * math.log(2 * math.pi)

    def log_parts(self, points: Floats) -> Floats:
        """A row per component: its share times its density."""
        pairs = zip(self.means, self.whiteners, strict=True)
        whites = (whitener @ points.T - (whitener @ mean)[:, None] for mean, whitener in pairs)
        distances = np.array([np.einsum("ij,ij->j", white, white) for white in whites])
        return self.log_heights[:, None] - distances / 2

    def log_density(self, points: Floats) -> Floats:
        return log_sum_exp(self.log_parts(points))

    def moments(self) -> tuple[Floats, Floats]:
        mean = self.shares @ self.means
        apart = self.means - mean
        return mean, np.einsum("k,kij->ij", self.shares, self.covariances + apart[:, :, None] * apart[:, None])

    def marginal(self, keep: Sequence[int]) -> Normals:
        return Normals(self.shares, self.means[:, keep], self.covariances[:, keep][:, :, keep])

    def mixed_with(self, other: Normals, share: float) -> Normals:
        return Normals(
            np.append((1 - share) * self.shares, share * other.shares),
            np.vstack([self.means, other.means]),
            np.vstack([self.covariances, other.covariances]),
        )

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        which = rng.choice(len(self.shares), count, p=self.shares / self.shares.sum())
        noise = rng.standard_normal((count, self.means.shape[1], 1))
        return self.means[which] + (np.linalg.cholesky(self.covariances)[which] @ noise)[..., 0]


def normal_of(prior: Prior) -> tuple[float, float]:
    """The mean and standard deviation of a normal default prior, or of the logarithm under a lognormal one."""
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
        kept = sum(math.log(defaults[name].mass) for name in self.names)
        return self.normals.log_density(points := self.points(values)) - replaced.log_density(points) + kept

    def chance_unrelated(self, values: Mapping[str, Floats]) -> float:
        return float(special.softmax(self.normals.log_parts(self.points(values)), axis=0)[-1].mean())

    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        columns = self.normals.sample(count, rng).T
        return {name: value_at(name, column) for name, column in zip(self.names, columns, strict=True)}

    def quantiles(self, name: str, levels: tuple[float, ...]) -> Floats:
        own = self.normals.marginal([self.names.index(name)])
        means, sds = own.means.ravel(), np.sqrt(own.covariances.ravel())

        def excess(x: float, level: float) -> float:
            return own.shares @ special.ndtr((x - means) / sds) - level

        return value_at(name, np.array([optimize.brentq(excess, -500, 500, (level,)) for level in levels]))
