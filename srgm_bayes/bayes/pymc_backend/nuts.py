"""NUTS through nutpie."""

import warnings
from typing import Any

import numpy as np
import nutpie
from arviz_stats.base import array_stats

from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.pymc_backend.compiled import compiled_model
from srgm_bayes.bayes.sampled import CHAINS, Sampled, failing
from srgm_bayes.errors import DataError

WORST_R_HAT = 1.01
MOST_DIVERGENCES = 0.01
LEAST_EFFECTIVE_SIZE = 400
# Target acceptance and thinning; the second attempt runs only after weak diagnostics. Sampling is cheap beside
# compiling, and thinned draws are nearly independent, which the answers built on them assume.
ATTEMPTS = ((0.9, 3), (0.98, 6))


def sample(problem: Problem, draws: int, rng: np.random.Generator) -> Sampled:
    compiled = compiled_model(problem)
    for target_accept, thinning in ATTEMPTS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                trace = nutpie.sample(
                    compiled,
                    draws=draws // CHAINS * thinning,
                    tune=250 * thinning,
                    chains=CHAINS,
                    seed=int(rng.integers(1, 2**31)),
                    target_accept=target_accept,
                    save_warmup=False,
                    progress_bar=False,
                )
        except RuntimeError as error:
            raise DataError(
                f"NUTS could not sample {problem.model.name} ({error}). Check or widen the priors."
            ) from error
        sampled = _summarised(problem, trace, thinning)
        if not sampled.weaknesses:
            break
    return sampled


@np.errstate(all="ignore")
def _summarised(problem: Problem, trace: Any, thinning: int) -> Sampled:
    chains = {name: trace.posterior[name].values[:, ::thinning] for name in problem.variables}
    diverging = trace.sample_stats["diverging"].values
    r_hat = float(np.nan_to_num(np.max([array_stats.rhat(draws) for draws in chains.values()]), nan=np.inf))
    effective = float(np.nan_to_num(np.min([array_stats.ess(draws) for draws in chains.values()])))
    share = float(diverging.mean())
    enough = min(LEAST_EFFECTIVE_SIZE, diverging.size / 10)
    statistics = {name: trace.sample_stats[name].values[:, ::thinning].ravel() for name in ("diverging", "energy")}
    return Sampled(
        {name: draws.ravel() for name, draws in chains.items()},
        {"r_hat": r_hat, "ess": effective, "divergences": share},
        failing(r_hat=(r_hat, WORST_R_HAT), divergences=(share, MOST_DIVERGENCES), ess=(effective, enough)),
        statistics,
    )
