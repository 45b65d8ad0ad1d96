"""Whether Markov chains can be trusted, whoever ran them."""

from collections.abc import Mapping

import numpy as np
from arviz_stats.base import array_stats

from srgm_bayes.bayes.sampled import Sampled, failing
from srgm_bayes.data.failures import Floats

WORST_R_HAT = 1.01
MOST_DIVERGENCES = 0.01
LEAST_EFFECTIVE_SIZE = 400


@np.errstate(all="ignore")
def diagnosed(chains: Mapping[str, Floats], diverging: np.ndarray, statistics: dict[str, Floats]) -> Sampled:
    """`chains` has each variable as (chains, draws), and `diverging` marks every transition, kept or not."""
    r_hat = float(np.nan_to_num(np.max([array_stats.rhat(draws) for draws in chains.values()]), nan=np.inf))
    effective = float(np.nan_to_num(np.min([array_stats.ess(draws) for draws in chains.values()])))
    share, enough = float(diverging.mean()), min(LEAST_EFFECTIVE_SIZE, diverging.size / 10)
    return Sampled(
        {name: draws.ravel() for name, draws in chains.items()},
        {"r_hat": r_hat, "ess": effective, "divergences": share},
        failing(r_hat=(r_hat, WORST_R_HAT), divergences=(share, MOST_DIVERGENCES), ess=(effective, enough)),
        statistics,
    )
