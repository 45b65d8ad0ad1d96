"""A mixture of Student t distributions that can be refitted to weighted draws."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from srgm_bayes.arrays import Floats

FREEDOM = 6.0


def log_sum_exp(x: Floats) -> Floats:
    """Over the first axis."""
    top = x.max(axis=0)
    return top + np.log(np.exp(x - top).sum(axis=0))


@dataclass(frozen=True)
class Mixture:
    shares: Floats
    centres: Floats
    scatters: Floats

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        sizes = rng.multinomial(count, self.shares / self.shares.sum())
        noise = rng.standard_normal((count, self.centres.shape[1])) / np.sqrt(
            rng.chisquare(FREEDOM, (count, 1)) / FREEDOM
        )
        return self.placed(noise, np.cumsum(sizes)[:-1])

    def placed(self, noise: Floats, cuts: np.ndarray | None = None) -> Floats:
        """Rows of standard t noise as draws. They go to the components in blocks, by default of the expected sizes."""
        cuts = np.rint(np.cumsum(self.shares[:-1]) * len(noise)).astype(int) if cuts is None else cuts
        blocks = zip(np.split(noise, cuts), self.centres, np.linalg.cholesky(self.scatters), strict=True)
        return np.vstack([centre + block @ factor.T for block, centre, factor in blocks])

    def _component_densities(self, points: Floats) -> Floats:
        d, factors = points.shape[1], np.linalg.cholesky(self.scatters)
        distance = ((np.linalg.inv(factors) @ (points.T - self.centres[:, :, None])) ** 2).sum(axis=1)
        constant = math.lgamma((FREEDOM + d) / 2) - math.lgamma(FREEDOM / 2) - d / 2 * math.log(FREEDOM * math.pi)
        heights = constant + np.log(self.shares) - np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - (FREEDOM + d) / 2 * np.log1p(distance / FREEDOM)

    def log_density(self, points: Floats) -> Floats:
        return log_sum_exp(self._component_densities(points))

    def moments(self) -> tuple[Floats, Floats]:
        """The centre and scatter of the whole."""
        centre = self.shares @ self.centres
        apart = self.centres - centre
        return centre, np.einsum("k,kij->ij", self.shares, self.scatters + apart[:, :, None] * apart[:, None])

    def defended(self, share: float = 0.06, widening: float = 3.0) -> Mixture:
        """This mixture with one broad component added, which keeps the weights bounded in the tails."""
        centre, scatter = self.moments()
        return Mixture(
            np.append(self.shares * (1 - share), share),
            np.vstack([self.centres, centre]),
            np.concatenate([self.scatters, widening**2 * scatter[None]]),
        )

    def refitted(self, points: Floats, weights: Floats, components: int, rng: np.random.Generator) -> Mixture:
        """A few steps of weighted expectation-maximisation, after adding components up to `components`."""
        mixture, d = self, points.shape[1]
        if (extra := components - len(self.shares)) > 0:
            shares = np.append(self.shares * len(self.shares), np.ones(extra)) / components
            centres = np.vstack([self.centres, points[rng.choice(len(points), extra, p=weights)]])
            typical = np.einsum("k,kij->ij", self.shares, self.scatters)
            mixture = Mixture(shares, centres, np.concatenate([self.scatters, np.tile(typical / 2, (extra, 1, 1))]))
        effective = 1 / (weights @ weights)
        for _ in range(1 if len(mixture.shares) == 1 else 6):
            densities = mixture._component_densities(points)
            owned = np.exp(densities - log_sum_exp(densities)) * weights
            alive = owned.sum(axis=1) > 2e-3
            owned, shares = owned[alive], owned[alive].sum(axis=1)
            centres = owned @ points / shares[:, None]
            apart = points - centres[:, None]
            scatters = (apart * owned[:, :, None]).transpose(0, 2, 1) @ apart / shares[:, None, None]
            # A component that rests on few draws keeps most of its old shape.
            trust = (shares * effective / (shares * effective + d + 1))[:, None, None]
            scatters = trust * scatters + (1 - trust) * mixture.scatters[alive]
            scatters += 1e-10 * np.eye(d) * scatters
            mixture = Mixture(shares / shares.sum(), centres, scatters)
        return mixture
