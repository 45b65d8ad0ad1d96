"""How each part's share of the failures moves: a trend of its own, and a latent Ornstein-Uhlenbeck process.

This is the hierarchy of `bayes.hierarchy`, across parts. Their log rates are normal around the release's, how closely
they agree in trend and in that process is unknown, and any one may be unlike the rest. Given those choices, Laplace's
method fits all the parts at once, at a cost in proportion to their number.
"""

import itertools

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.models.arrays import Array
from srgm_bayes.multilevel import hierarchy
from srgm_bayes.multilevel.hierarchy import HEAD_START

# Parts may also be all but the same, which releases never are.
SPREADS = np.append(0.1, hierarchy.SPREADS)
SPREAD_CHANCES = np.append(0.1, 0.9 * hierarchy.SPREAD_CHANCES)
UNLIKE_CHANCES = np.array([1 - hierarchy.UNRELATED, hierarchy.UNRELATED])
# In units of the window. Shares stay as they are after the last.
FUTURE_KNOTS = np.array([1.0, 1.2, 1.5, 2.0, 2.8, 4.0, 7.0, 14.0])
LARGE_SHARE, FEW_GROUPS = 0.15, 20
LONGEST_MOVE, SETTLED, MOST_ROUNDS = 1.5, 5e-3, 60
# The usual standard deviations of a part's trend over the window and of its latent process; and what an unlike part has
# on top.
USUAL, UNLIKE = np.array([0.7, 0.45]), np.array([3.0, 0.6])
# A trend levels off over this many windows, and the latent process reverts over this much age.
TREND_REACH, LATENT_LENGTH = 2.0, 1.0


def trend_at(knots: Floats) -> Floats:
    """With a slope of one in the middle of the window, where it is zero."""
    return -TREND_REACH * np.expm1(-(knots - 0.5) / TREND_REACH)


def latent_correlation(knots: Floats) -> Floats:
    ages = np.log(knots + HEAD_START)
    return np.exp(-np.abs(ages[:, None] - ages) / LATENT_LENGTH) + 1e-6 * np.eye(len(knots))


def prior_sds(spreads: Array) -> Array:
    """Those of the trend and of the latent process, in the last axis, for a like part and an unlike one in the one
    before.
    """
    return ((spreads * USUAL)[..., None, :] ** 2 + np.outer([0, 1], UNLIKE) ** 2) ** 0.5


def _cases(sizes: Floats) -> tuple[np.ndarray, Floats]:
    """Each case's two spreads, and its log chances that each group is like or unlike the rest.

    A large group moves the shared levels, so whether it is unlike is a case of its own. The others are weighed within
    each case.
    """
    largest = np.argsort(-sizes, kind="stable")[: 3 if len(sizes) <= FEW_GROUPS else 1]
    large = largest[sizes[largest] >= LARGE_SHARE * sizes.sum()]
    cases = np.array(list(itertools.product(*[range(len(SPREADS))] * 2, *[(0, 1)] * len(large))))
    log_kinds = np.tile(np.log(UNLIKE_CHANCES)[:, None], (len(cases), 1, len(sizes)))
    for group, kinds in zip(large, cases[:, 2:].T, strict=True):
        log_kinds[np.arange(len(cases)), 1 - kinds, group] = -np.inf
    return cases[:, :2], log_kinds


class Timing:
    """The posterior of the parts' log rates at `knots`. Arrays run over cases, like or unlike, groups and knots.

    `counts` are scaled down for overdispersion, so that they can be taken as multinomial.
    """

    def __init__(self, counts: Floats, middles: Floats) -> None:
        self.counts, self.steps, self.knots = counts, len(middles), np.append(middles, FUTURE_KNOTS)
        picks, self.log_kinds = _cases(counts.sum(axis=1))
        self.spreads, trend = SPREADS[picks], trend_at(self.knots)
        shapes = np.array([np.outer(trend, trend), latent_correlation(self.knots)])
        self.priors = np.tensordot(prior_sds(self.spreads) ** 2, shapes, 1)
        self.settled = self._fit()
        evidence = self.log_evidences + np.log(SPREAD_CHANCES[picks]).sum(axis=1)
        self.weights = special.softmax(evidence)

    def _fit(self) -> bool:
        """Newton's method. Each step's level, which all the parts share, is solved for beside them."""
        steps, totals = self.steps, self.counts.sum(axis=1, keepdims=True)
        priors, eye = self.priors[:, :, None, :steps, :steps], np.eye(steps)
        self.levels = np.tile(np.log(self.counts.sum(axis=0) + 1e-9), (len(priors), 1))
        self.gradients = np.zeros((*priors.shape[:2], *self.counts.shape))
        for _ in range(MOST_ROUNDS):
            rates = (priors @ self.gradients[..., None])[..., 0]
            log_shares = special.log_softmax(rates + self.levels[:, None, None], axis=-1)
            shares = np.exp(log_shares)
            information = totals[..., None] * shares[..., None] * (eye - shares[..., None, :])
            factor = eye + information @ priors
            aim = (self.counts - totals * shares)[..., None] + information @ rates[..., None]
            solved = np.linalg.solve(factor, np.concatenate([information, aim], axis=-1))
            self.precisions, gradients = solved[..., :steps], solved[..., steps]
            log_determinants = np.linalg.slogdet(factor)[1]
            fits = (self.counts * log_shares - rates * self.gradients / 2).sum(axis=-1) - log_determinants / 2
            fits += self.log_kinds
            self.kinds = special.softmax(fits, axis=1)
            # Adding a constant to every level changes nothing, so that direction is pinned.
            self.level_precisions = np.einsum("hcg,hcgij->hij", self.kinds, self.precisions) + 1 / steps + 1e-6 * eye
            shift = np.linalg.solve(self.level_precisions, np.einsum("hcg,hcgi->hi", self.kinds, gradients)[..., None])
            shift *= LONGEST_MOVE / np.maximum(np.abs(shift).max(axis=1, keepdims=True), LONGEST_MOVE)
            change = gradients - (self.precisions @ shift[:, None, None])[..., 0] - self.gradients
            moves = np.abs(priors @ change[..., None]).max(axis=-2)
            self.gradients += change * (LONGEST_MOVE / np.maximum(moves, LONGEST_MOVE))
            self.levels += shift[..., 0]
            self.log_evidences = special.logsumexp(fits, axis=1).sum(axis=1)
            self.log_evidences -= np.linalg.slogdet(self.level_precisions)[1] / 2
            matter = self.kinds * special.softmax(self.log_evidences)[:, None, None]
            if (matter * moves[..., 0]).sum(axis=(0, 1)).max() < SETTLED:
                return True
        return False

    def sample(self, draws: int, rng: np.random.Generator) -> tuple[Array, Floats]:
        """Log rates as (groups, knots, draws), each against its own average so far; and each draw's two spreads."""
        picks = np.searchsorted(np.cumsum(self.weights), rng.permutation(draws) / draws + 0.5 / draws)
        picks = np.minimum(picks, len(self.weights) - 1)
        drawn = np.empty((len(self.counts), len(self.knots), draws), np.float32)
        for pick in np.unique(picks):
            rows, prior = np.flatnonzero(picks == pick), self.priors[pick][:, None]
            past = prior[..., : self.steps]
            gains = past @ self.precisions[pick]
            roots = _root(prior - gains @ past.mT)
            shifts = _root(np.linalg.inv(self.level_precisions[pick])) @ rng.standard_normal((self.steps, len(rows)))
            levels = special.log_softmax(self.levels[pick][:, None] + shifts, axis=0)
            means = past @ self.gradients[pick][..., None]
            for group, chance in enumerate(self.kinds[pick, 1]):
                noise, unlike = rng.standard_normal((len(self.knots), len(rows))), rng.random(len(rows)) < chance
                both = means[:, group] + roots[:, group] @ noise - gains[:, group] @ shifts
                rates = np.where(unlike, both[1], both[0])
                drawn[group, :, rows] = (rates - np.log(np.exp(rates[: self.steps] + levels).sum(axis=0))).T
        return drawn, self.spreads[picks]


def _root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh((covariance + covariance.mT) / 2)
    return (axes * np.sqrt(np.maximum(variances, 0))[..., None, :]) @ axes.mT
