"""Whether the data contradict a prior of the user's.

They do if no value is plausible under both: the least sum of the two deviances passes its chi-squared limit. So a vague
prior is never blamed for being vague, nor a sharp one where the data say little.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.priors import Density
from srgm_bayes.estimates.evidence import Conflict
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.curves import Curves
from srgm_bayes.models.stretches import Stretches

BY_CHANCE = 0.005
DRAWS_COMPARED = 500
LEVELS = special.ndtr(np.linspace(-3.2, 3.2, 41))
WIDE_LEVELS = special.ndtr(np.linspace(-5, 5, 101))


@np.errstate(all="ignore")
def prior_deviance(density: Density, x: Floats) -> Floats:
    """Twice the log of how far below its peak the density is, for x or for ln x, whichever is the kinder."""
    usual = density.quantile(LEVELS)
    usual = usual[np.isfinite(density.log_density(usual))]

    def fall(power: int) -> Floats:
        peak, found = (density.log_density(v) + special.xlogy(power, v) for v in (usual, x))
        return np.maximum(2 * (peak.max() - found), 0.0)

    return np.fmin(fall(0), fall(1)) if density.support[0] >= 0 else fall(0)


def parameter_conflict(
    stretches: Stretches,
    fitted: tuple[Curves, Mapping[str, Floats]],
    alone: tuple[Curves, Mapping[str, Floats]],
    priors: Mapping[str, Density | None],
) -> tuple[Conflict, ...]:
    """`fitted` and `alone` are the curves and variables of the fits with the priors and without them."""
    rows, others = (np.linspace(0, c.size - 1, DRAWS_COMPARED).astype(int) for c, _ in (fitted, alone))
    own = stretches.log_likelihoods(fitted[0].take(rows)).sum(axis=1)
    best = max(own.max(), stretches.log_likelihoods(alone[0].take(others)).sum(axis=1).max())
    deviance = 2 * (best - own) + sum(prior_deviance(p, fitted[1][name][rows]) for name, p in priors.items() if p)
    if deviance.min() < special.chdtri(len(priors), BY_CHANCE):
        return ()
    clashes = [_clash(name, prior, fitted[1][name], alone[1][name]) for name, prior in priors.items()]
    apart = [c for c in clashes if c.high < c.alone.lower or c.low > c.alone.upper]
    return tuple(apart or clashes)


def total_conflict(prior: Density, totals: Floats) -> tuple[Conflict, ...]:
    """`totals` are draws without the prior. Their normal scores stand for the deviance of the data."""
    candidates = prior.quantile(WIDE_LEVELS)
    below = np.searchsorted(np.sort(totals), candidates)
    scores = special.ndtri((below + 0.01) / (len(totals) + 0.02))
    if np.nanmin(scores**2 + prior_deviance(prior, candidates)) < special.chdtri(1, BY_CHANCE):
        return ()
    return (_clash("the total of faults", prior, totals, totals),)


def _clash(name: str, prior: Density | None, drawn: Floats, alone: Floats) -> Conflict:
    """A prior that is not known shows in its draws."""
    low, high = map(float, prior.quantile([0.05, 0.95]) if prior else np.quantile(drawn, [0.05, 0.95]))
    return Conflict(name, low, high, interval(alone))
