"""How much faster or slower each severity is closed. Small groups borrow from large ones through a shared spread."""

from typing import NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.fixing.lexis import Lexis

# A class's log hazard ratio is a level, plus a slope times a score for age. Both are tabulated on this grid.
LEVELS, SLOPES = (axis.ravel() for axis in np.meshgrid(np.linspace(-4, 4, 81), np.linspace(-2, 2, 21)))
SPREADS = np.array([0.2, 0.4, 0.8, 1.6])
SLOPE_SHARE = 0.5
# A class's own pace wanders by this standard deviation. That caps what its past can tell, and widens its future.
WANDER = 0.2
RECENCY, ROUNDS = 2, 4


class Effects(NamedTuple):
    """`usual` is (class, band), the mean log hazard ratio. `draws` is (draw, class, 2), the level and the slope."""

    usual: Floats
    draws: Floats


def age_scores(lexis: Lexis) -> Floats:
    return np.tanh((lexis.octaves - 1) / 3)


def class_effects(lexis: Lexis, draws: int, rng: np.random.Generator) -> Effects:
    """From the way in which each cell's closings divide among the classes, as in Cox's partial likelihood."""
    classes, scores = len(lexis.closed), age_scores(lexis)
    means = np.zeros((classes, 2))
    if classes == 1:
        return Effects(np.zeros((1, len(scores))), np.zeros((draws, 1, 2)))
    grid = np.column_stack([LEVELS, SLOPES])
    ratios = LEVELS[:, None] + SLOPES[:, None] * scores
    priors = special.log_softmax(-(LEVELS**2 + (SLOPES / SLOPE_SHARE) ** 2) / (2 * SPREADS[:, None] ** 2), axis=1)
    recency = np.exp(RECENCY * (lexis.times[1:] / lexis.times[-1] - 1))
    closed = np.einsum("cpa,p->ca", lexis.closed, recency)
    for _ in range(ROUNDS):
        usual = means[:, :1] + means[:, 1:] * scores
        rates = lexis.closed.sum(axis=0) / np.maximum(np.einsum("cpa,ca->pa", lexis.exposure, np.exp(usual)), 1e-300)
        expected = np.einsum("cpa,pa,p->ca", lexis.exposure, rates, recency)
        fit = (closed @ ratios.T - expected @ np.exp(ratios.T)) / (1 + WANDER**2 * closed.sum(axis=1, keepdims=True))
        joint = fit[:, None] + priors
        spreads = special.softmax(special.logsumexp(joint, axis=2).sum(axis=0))
        posterior = np.einsum("s,csg->cg", spreads, special.softmax(joint, axis=2))
        means = posterior @ grid
    sampled = np.stack([grid[rng.choice(len(grid), draws, p=own / own.sum())] for own in posterior], axis=1)
    sampled[..., 0] += WANDER * rng.standard_normal((draws, classes))
    # The pace of the whole is the Gaussian process's, so only departures from it are kept.
    shares = (closed.sum(axis=1) + 1) / (closed.sum() + classes)
    sampled -= np.einsum("c,dck->dk", shares, sampled - means)[:, None]
    return Effects(means[:, :1] + means[:, 1:] * scores, sampled)
