"""Earlier releases under the learned model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.hierarchy import Hierarchy, Summary
from srgm_bayes.bayes.learned import NAMES, PACE
from srgm_bayes.bayes.learned.sampler import Sampler, in_total
from srgm_bayes.bayes.learned.steps import Steps
from srgm_bayes.bayes.normals import Normals
from srgm_bayes.data.failures import FailureData

POINTS = 2048


def summaries(hierarchy: Hierarchy, history: Sequence[FailureData], window: float) -> list[Summary]:
    """Their likelihoods, with the pace in units of `window`."""
    return hierarchy.summaries([partial(_posterior, release, window) for release in history])


def _posterior(release: FailureData, window: float, prior: Normals) -> tuple[Floats, Floats]:
    shift = math.log(release.end / window) * np.eye(len(NAMES))[PACE]
    own = replace(prior, means=prior.means - shift)
    particles = Sampler(Steps(release, window), own, in_total(own)).adapt().sample(POINTS)
    return particles.points + shift, particles.weights
