"""Leave-one-out cross-validation by Pareto smoothed importance sampling."""

from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from scipy import special

from srgm_bayes.bayes.bayesian import Bayesian


class Loo(NamedTuple):
    """The expected log predictive density, its standard error, and the worst Pareto k of any observation."""

    loo: float
    loo_se: float
    loo_pareto_k: float


@np.errstate(all="ignore")
def leave_one_out(estimate: Bayesian) -> Loo:
    """As ArviZ gives it from `idata`, without loading ArviZ or making the other groups."""
    groups = estimate.likelihood_groups()["log_likelihood"].data_vars.values()
    terms = np.hstack([group.values.reshape(estimate.curves.size, -1) for group in groups]).T
    # A term that no draw changes has no tail to smooth.
    varies = np.ptp(terms, axis=1) > 1e-12
    log_weights, shapes = array_stats.psislw(terms[varies])
    each = terms[:, 0].copy()
    each[varies] = special.logsumexp(terms[varies] + special.log_softmax(log_weights, axis=1), axis=1)
    return Loo(float(each.sum()), float(np.sqrt(len(each) * each.var())), float(np.max(shapes, initial=-np.inf)))
