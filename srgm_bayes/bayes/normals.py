"""A mixture of multivariate normal distributions, which is the form of every learned prior."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.proposal import log_sum_exp


@dataclass(frozen=True, eq=False)
class Normals:
    shares: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def independent(cls, mean: Floats, deviation: Floats) -> Normals:
        return cls(np.ones(1), np.array([mean]), np.diag(np.square(deviation))[None])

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
        distances = np.array([np.square(whitener @ (points - mean).T).sum(axis=0) for mean, whitener in pairs])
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
