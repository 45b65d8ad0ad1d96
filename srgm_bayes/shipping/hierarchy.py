"""The multilevel model of the reports around a ship date. Time is in weeks.

A release is a point: the log of its rate of reports just before shipping, the log of the rate just after, and the log
of the time over which the later reports fade. `benchmarks/shipping.py` learns `prior.json`, which has its credit.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.models.arrays import Array
from srgm_bayes.multilevel.hierarchy import Belief, Hierarchy, Summary, after

WEEKS_BEFORE = 5.0
# The windows after shipping in which reports are counted. The last has no end.
WINDOWS = np.array([0.0, 4, 13, 26, 52, 104])
# A window's count has the variance mean (1 + DISPERSION) + (WINDOW_SD mean)^2.
DISPERSION, WINDOW_SD = 4.0, 0.18
# The likelihood is summarised at its mode under a wide prior, since a count of zero has none of its own.
USUAL_LOG_FADE, WIDE_PRECISION, SCORING_STEPS = 2.8, np.diag([0.25, 0.25, 1.0]), 15


class AroundShipping(NamedTuple):
    """The reports in the `weeks` of testing before shipping, and those between the `edges` after it."""

    before: float
    weeks: float
    edges: Floats
    later: Floats


def faded(weeks: Array, log_fade: Array) -> Floats:
    """The reports within that many weeks of shipping, for a first rate of one a week."""
    return np.asarray(weeks / np.hypot(1, weeks * np.exp(-log_fade)))


def summary_of(release: AroundShipping) -> Summary:
    """A normal summary of its likelihood, by Fisher scoring."""
    counts, edges = np.append(release.before, release.later), release.edges
    exposures = np.maximum(np.append(release.weeks, faded(edges[-1], USUAL_LOG_FADE)), 1.0)
    centre = np.append(np.log((np.array([release.before, release.later.sum()]) + 0.5) / exposures), USUAL_LOG_FADE)
    point, slopes = centre, np.zeros((len(counts), 3))
    slopes[0, 0], slopes[1:, 1] = 1.0, 1.0
    for _ in range(SCORING_STEPS):
        shares = faded(edges, point[2])
        means = np.append(release.weeks, np.diff(shares)) * np.exp(slopes[:, :2] @ point[:2])
        slopes[1:, 2] = np.diff(shares**3 * np.exp(-2 * point[2])) / np.maximum(np.diff(shares), 1e-12)
        scatter = 1 + DISPERSION + WINDOW_SD**2 * means
        precision, score = slopes.T * (means / scatter) @ slopes, slopes.T @ ((counts - means) / scatter)
        summary = Summary(precision, score + precision @ point)
        step = np.linalg.solve(precision + WIDE_PRECISION, score - WIDE_PRECISION @ (point - centre))
        point = point + np.clip(step, -0.7, 0.7)
    return summary


@dataclass(frozen=True, eq=False)
class ShippingPrior:
    """The log rate after shipping rises with that before it: by one slope between projects, and by another within one.

    `centre`, `between` and `within` are for the point whose second coordinate is what those slopes leave unexplained.
    """

    centre: Sequence[float]
    between: Sequence[float]
    within: Sequence[float]
    slope_between: float
    slope_within: float
    wander: float

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> ShippingPrior:
        return cls(**{item.name: document[item.name] for item in fields(cls)})

    @property
    def to_rates(self) -> Floats:
        """From the hierarchy's coordinates to those of a release."""
        return np.array([[1, 0, 0], [self.slope_between, 1, 0], [0, 0, 1]])

    def hierarchy(self) -> Hierarchy:
        factor = np.diag(self.within)
        factor[1, 0] = (self.slope_within - self.slope_between) * factor[0, 0]
        return Hierarchy(np.array(self.centre), np.array(self.between), factor @ factor.T, self.wander, ("size",) * 3)

    def posterior(self, release: AroundShipping, earlier: Sequence[AroundShipping]) -> Normals:
        """Of the release's log rate after shipping, and its log time of fading."""
        links = self.to_rates
        *history, own = (
            Summary(links.T @ found.precision @ links, found.information @ links)
            for found in map(summary_of, [*earlier, release])
        )
        prior = self.hierarchy().predicted(history)
        belief = after(Belief(prior.means, prior.covariances, np.log(prior.shares)), own, 0.0, 0.0)
        covariances = links @ belief.covariance @ links.T
        found = Normals(special.softmax(belief.log_evidence), belief.mean @ links.T, (covariances + covariances.mT) / 2)
        return found.marginal([1, 2])


@cache
def learned_prior() -> ShippingPrior:
    return ShippingPrior.of(json.loads(Path(__file__).with_name("prior.json").read_text(encoding="utf-8")))
