"""What a project's earlier releases say about its next one.

Each release is a point, normal around the project's centre, which wanders a little from one release to the next. How
closely releases agree is unknown, and may differ between their shape, pace, size and burstiness. An earlier release
enters through a normal summary of its likelihood, so the rest is linear algebra, whatever the model.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.models.arrays import Array

# How far a project's releases differ in one aspect, as a multiple of the usual, and the chance of each beforehand.
SPREADS, SPREAD_CHANCES = np.array([0.35, 1.0, 2.0]), np.array([0.2, 0.65, 0.15])
# The chance beforehand that a release has nothing in common with the earlier ones.
UNRELATED = 0.1
WIDENING = 2.0
# A release's age is ln(t + HEAD_START), with t in units of the window.
HEAD_START = 0.3
LEAST_INFORMATION = 0.02
NEGLIGIBLE = 1e-3
# Takes a prior for an earlier release, and gives points of its posterior with their weights.
Fitter = Callable[[Normals], tuple[Floats, Floats]]


class Summary(NamedTuple):
    """A likelihood as exp(information . x - x . precision . x / 2)."""

    precision: Array
    information: Array


class Belief(NamedTuple):
    """A normal distribution of the project's centre, and the log likelihood of the releases that led to it."""

    mean: Array
    covariance: Array
    log_evidence: Array


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """`between` is the standard deviation of projects' centres from `centre`, and `within` the usual covariance of
    releases around theirs. The centre wanders by `wander` times that covariance. `aspects` names that of each
    coordinate.
    """

    centre: Floats
    between: Floats
    within: Floats
    wander: float
    aspects: tuple[str, ...]

    def agreements(self) -> tuple[Floats, Floats]:
        """The covariance of releases under each combination of spreads, and its log chance."""
        present = sorted(set(self.aspects))
        picks = np.array(list(itertools.product(range(len(SPREADS)), repeat=len(present))))
        scales = SPREADS[picks[:, [present.index(aspect) for aspect in self.aspects]]]
        factors = np.linalg.cholesky(self.within) * scales[:, None]
        return factors @ factors.mT, np.log(SPREAD_CHANCES[picks]).sum(axis=1)

    def summaries(self, releases: Sequence[Fitter]) -> list[Summary]:
        """Each is made where the releases before it lead one to look, so that a one-sided likelihood stays weak."""
        found: list[Summary] = []
        withins, log_chances = self.agreements()
        belief = Belief(self.centre, np.diag(self.between**2), log_chances)
        for fit in releases:
            mean, covariance = _next_release(belief, withins).moments()
            near = Normals(np.ones(1), mean[None], (covariance + WIDENING * self.within)[None])
            found.append(_summary(*fit(near), near))
            belief = after(belief, found[-1], withins, self.wander)
        return found

    def predicted(self, summaries: Sequence[Summary]) -> Normals:
        """The prior for the next release."""
        withins, log_chances = self.agreements()
        belief = Belief(self.centre, np.diag(self.between**2), log_chances)
        for summary in summaries:
            belief = after(belief, summary, withins, self.wander)
        return _next_release(belief, withins)


def after(belief: Belief, release: Summary, within: Array, wander: Array, xp: ModuleType = np) -> Belief:
    """The belief once a release has been seen and the centre has wandered on. Leading axes broadcast."""
    mean, spread = belief.mean[..., None], belief.covariance + within
    factor = xp.eye(spread.shape[-1]) + release.precision @ spread
    inverse, information = xp.linalg.inv(factor), release.information[..., None] - release.precision @ mean
    gain = belief.covariance @ inverse
    fit = (mean * (release.information[..., None] + information) + information * (spread @ inverse @ information)).sum(
        axis=(-1, -2)
    )
    return Belief(
        (mean + gain @ information)[..., 0],
        belief.covariance - gain @ release.precision @ belief.covariance + wander * within,
        belief.log_evidence + (fit - xp.linalg.slogdet(factor)[1]) / 2,
    )


def _next_release(belief: Belief, withins: Floats) -> Normals:
    shares, covariances = special.softmax(belief.log_evidence), belief.covariance + withins
    means, keep = np.broadcast_to(belief.mean, withins.shape[:2]), shares > NEGLIGIBLE
    return Normals(shares[keep] / shares[keep].sum(), means[keep], (covariances + covariances.mT)[keep] / 2)


def _summary(points: Floats, weights: Floats, prior: Normals) -> Summary:
    """The posterior's normal approximation over the prior. Where it is the wider, it says next to nothing."""
    whitener, centre = prior.whiteners[0], prior.means[0]
    white = (points - centre) @ whitener.T
    mean = weights @ white
    variances, axes = np.linalg.eigh(((white - mean).T * weights) @ (white - mean))
    information = np.maximum(1 / np.maximum(variances, 1e-8) - 1, LEAST_INFORMATION)
    rotated = axes.T @ whitener
    precision = rotated.T * information @ rotated
    return Summary(precision, rotated.T @ ((information + 1) * (axes.T @ mean)) + precision @ centre)


class Variation(NamedTuple):
    """How a project's releases usually differ: standard deviations of logarithms, and the drift of their centre."""

    size: float
    detection_time: float
    dispersion: float
    wander: float
