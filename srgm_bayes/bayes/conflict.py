"""Whether the data contradict a prior of the user's.

They do if no value is plausible under both: the least sum of the two deviances passes its chi-squared limit. So a vague
prior is never blamed for being vague, nor a sharp one where the data say little.
"""

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.bayesian import stretches_under
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import Density, density_of
from srgm_bayes.estimates.estimate import parameter_draws
from srgm_bayes.estimates.evidence import Conflict
from srgm_bayes.estimates.point import process_of
from srgm_bayes.estimates.summaries import interval

BY_CHANCE = 0.005
DRAWS_COMPARED, MOST_STRETCHES = 500, 100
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


def parameter_conflicts(fitted: Posterior, alone: Posterior) -> tuple[Conflict, ...]:
    """`alone` is the same fit without the user's priors."""
    data = process_of(fitted).binned(fitted.bins)
    stretches = stretches_under(
        fitted, data if 0 < len(data.cumulative()[0]) <= MOST_STRETCHES else data.binned(MOST_STRETCHES)
    )
    priors = {name: density_of(prior) for name, prior in fitted.given_priors.items()}
    drawn, without = ({**parameter_draws(fit), **fit.variables} for fit in (fitted, alone))

    def least_deviance(count: int) -> float:
        rows, others = (np.linspace(0, fit.curves.size - 1, count).astype(int) for fit in (fitted, alone))
        own = stretches.log_likelihoods(fitted.curves.take(rows)).sum(axis=1)
        best = max(own.max(), stretches.log_likelihoods(alone.curves.take(others)).sum(axis=1).max())
        return np.min(2 * (best - own) + sum(prior_deviance(p, drawn[name][rows]) for name, p in priors.items() if p))

    limit = special.chdtri(len(priors), BY_CHANCE)
    # A few draws settle a plain agreement.
    if least_deviance(DRAWS_COMPARED // 10) < limit / 3 or least_deviance(DRAWS_COMPARED) < limit:
        return ()
    clashes = [_clash(name, prior, drawn[name], without[name]) for name, prior in priors.items()]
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
