"""NUTS through nutpie. A model is compiled once and then reused for any data of the same kind."""

import contextlib
import warnings
from collections import OrderedDict
from typing import Any

import numpy as np
import nutpie
from arviz_stats.base import array_stats

from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.pymc_backend.graph import reusable_model, swappable_inputs
from srgm_bayes.bayes.sampled import CHAINS, Sampled, failing
from srgm_bayes.errors import DataError

WORST_R_HAT = 1.01
MOST_DIVERGENCES = 0.01
LEAST_EFFECTIVE_SIZE = 400
# Target acceptance and thinning; the second attempt runs only after weak diagnostics. Sampling is cheap beside
# compiling, and thinned draws are nearly independent, which the answers built on them assume.
ATTEMPTS = ((0.9, 3), (0.98, 6))
MODELS_KEPT = 32

_compiled: OrderedDict[tuple[Any, ...], Any] = OrderedDict()


def compiled_model(problem: Problem) -> Any:
    model = problem.model
    key: tuple[Any, ...] = (
        type(model),
        getattr(model, "function", None),
        model.parameters,
        problem.observed.is_counts,
        problem.noise,
        tuple(problem.fixed.items()),
        tuple(problem.given.items()),
        problem.defaults.shared,
        # A joint fit has its effort data built into the graph.
        (problem.effort, problem.data) if problem.effort else None,
    )
    if key not in _compiled:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = reusable_model(problem)
            _compiled[key] = nutpie.compile_pymc_model(graph, freeze_model=False)
        if len(_compiled) > MODELS_KEPT:
            _compiled.popitem(last=False)
    _compiled.move_to_end(key)
    compiled = _compiled[key]
    for name, value in swappable_inputs(problem).items():
        # Inputs that a model does not use are gone from its compiled graph.
        with contextlib.suppress(KeyError):
            compiled = compiled.with_data(**{name: value})
    return compiled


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
