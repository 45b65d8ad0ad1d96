"""Whether Markov chains can be trusted, whoever ran them."""

from collections.abc import Mapping

import numpy as np
from arviz_stats.base import array_stats

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.sampled import Sampled, failing

WORST_R_HAT = 1.01
MOST_DIVERGENCES = 0.01
LEAST_EFFECTIVE_SIZE = 400


@np.errstate(all="ignore")
def diagnosed(
    chains: Mapping[str, Floats], statistics: Mapping[str, Floats], thinning: int = 1, enough: float | None = None
) -> Sampled:
    """Each array is (chains, draws). One draw in `thinning` is kept, but all count for R-hat and divergences."""
    kept = {name: draws[:, ::thinning] for name, draws in chains.items()}
    r_hat = float(np.nan_to_num(np.max([array_stats.rhat(draws) for draws in chains.values()]), nan=np.inf))
    effective = float(np.nan_to_num(np.min([array_stats.ess(draws) for draws in kept.values()])))
    share, count = float(np.mean(statistics.get("diverging", 0.0))), next(iter(kept.values())).size
    enough = min(LEAST_EFFECTIVE_SIZE, enough or count / 5)
    return Sampled(
        {name: draws.ravel() for name, draws in kept.items()},
        {"r_hat": r_hat, "ess": effective, "divergences": share},
        failing(r_hat=(r_hat, WORST_R_HAT), divergences=(share, MOST_DIVERGENCES), ess=(effective, enough)),
        {name: values[:, ::thinning].ravel() for name, values in statistics.items()},
    )
