"""A mixture of Student t distributions that can be refitted to weighted draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from srgm_bayes.arrays import Floats

FREEDOM = 6.0
# Points with less than this share of the mean weight together change no probability by more than it.
NEGLIGIBLE = 1e-4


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
        return np.hstack([centre[:, None] + factor @ block.T for block, centre, factor in blocks]).T

    def _densities_at(self, distances: Floats, factors: np.ndarray) -> Floats:
        """A row per component: the log of its share times its density, from squared Mahalanobis distances."""
        d = factors.shape[1]
        constant = math.lgamma((FREEDOM + d) / 2) - math.lgamma(FREEDOM / 2) - d / 2 * math.log(FREEDOM * math.pi)
        heights = constant + np.log(self.shares) - np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - (FREEDOM + d) / 2 * np.log(1 + distances / FREEDOM)

    def log_density(self, points: Floats) -> Floats:
        factors, distances = np.linalg.cholesky(self.scatters), np.empty((len(self.shares), len(points)))
        columns = np.ascontiguousarray(points.T)
        for row, whitener, centre in zip(distances, np.linalg.inv(factors), self.centres, strict=True):
            white = whitener @ (columns - centre[:, None])
            np.einsum("ij,ij->j", white, white, out=row)
        return log_sum_exp(self._densities_at(distances, factors))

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

    def refitted(
        self, points: Floats, weights: Floats, components: int, rng: np.random.Generator, steps: int = 6
    ) -> Mixture:
        """Some `steps` of weighted expectation-maximisation, after adding components up to `components`."""
        mixture = self
        if (extra := components - len(self.shares)) > 0:
            shares = np.append(self.shares * len(self.shares), np.ones(extra)) / components
            centres = np.vstack([self.centres, points[rng.choice(len(points), extra, p=weights)]])
            typical = np.einsum("k,kij->ij", self.shares, self.scatters)
            mixture = Mixture(shares, centres, np.concatenate([self.scatters, np.tile(typical / 2, (extra, 1, 1))]))
        # On whitened coordinates, sums of products lose few digits to cancellation.
        origin, factor = weights @ points, np.linalg.cholesky(mixture.moments()[1])
        whitener, counted = np.linalg.inv(factor), weights > NEGLIGIBLE / len(weights)
        products = _products(np.vstack([whitener @ (points[counted] - origin).T, np.ones(counted.sum())]))
        mixture = mixture._moved(whitener, -whitener @ origin)
        for _ in range(1 if len(mixture.shares) == 1 else steps):
            mixture = mixture._improved(products, weights[counted])
        return mixture._moved(factor, origin)

    def _moved(self, matrix: np.ndarray, shift: Floats) -> Mixture:
        scatters = matrix @ self.scatters @ matrix.T
        ridge = 1 + 1e-10 * np.eye(len(shift))
        return Mixture(self.shares, self.centres @ matrix.T + shift, (scatters + scatters.mT) / 2 * ridge)

    def _improved(self, products: Floats, weights: Floats) -> Mixture:
        """Distances and moments are both linear in the products of the coordinates, so each is one matrix product."""
        d, factors = self.centres.shape[1], np.linalg.cholesky(self.scatters)
        rows, columns = _pairs(d + 1)
        whiteners = np.linalg.inv(factors)
        affine = np.concatenate([whiteners, -whiteners @ self.centres[:, :, None]], axis=2)
        distances = ((affine.mT @ affine)[:, rows, columns] * (2 - (rows == columns))) @ products
        densities = self._densities_at(np.maximum(distances, 0), factors)
        owned = np.exp(densities - densities.max(axis=0))
        owned *= weights / owned.sum(axis=0)
        alive = owned.sum(axis=1) > 2e-3
        sums = np.empty((alive.sum(), d + 1, d + 1))
        sums[:, rows, columns] = sums[:, columns, rows] = owned[alive] @ products.T
        shares = sums[:, d, d]
        centres, squares = sums[:, d, :d] / shares[:, None], sums[:, :d, :d] / shares[:, None, None]
        # A component that rests on few draws keeps most of its old shape.
        counts = shares / (weights @ weights)
        trust = (counts / (counts + d + 1))[:, None, None]
        scatters = squares * (1 + 1e-12 * np.eye(d)) - centres[:, :, None] * centres[:, None]
        return Mixture(shares / shares.sum(), centres, trust * scatters + (1 - trust) * self.scatters[alive])


@cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size)


def _products(coordinates: Floats) -> Floats:
    """A row for each pair of rows, in the order of `_pairs`."""
    found, start = np.empty((len(_pairs(len(coordinates))[0]), coordinates.shape[1])), 0
    for i, row in enumerate(coordinates):
        np.multiply(row, coordinates[i:], out=found[start : (start := start + len(coordinates) - i)])
    return found
