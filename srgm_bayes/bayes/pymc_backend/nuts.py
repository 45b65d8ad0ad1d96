"""NUTS through nutpie. The density is compiled only where that takes less time than it saves."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import nutpie

from srgm_bayes.bayes.chains import diagnosed
from srgm_bayes.bayes.priors import density_of
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.pymc_backend.uncompiled import Uncompiled
from srgm_bayes.bayes.sampled import CHAINS, Sampled
from srgm_bayes.errors import DataError


class Attempt(NamedTuple):
    """Thinning brings the effective size close to the number of draws."""

    target_accept: float
    thinning: int
    tune: int
    # R-hat of short chains passes its limit by chance, so few draws are thinned from a longer run.
    least_transitions: int = 0

    def for_draws(self, draws: int) -> "Attempt":
        return self._replace(thinning=max(self.thinning, self.least_transitions // draws))


# The second of each runs only after weak diagnostics. Once a model is compiled, sampling it is cheap.
UNCOMPILED = (Attempt(0.85, 1, 150, 2000), Attempt(0.95, 3, 400, 6000))
COMPILED = (Attempt(0.9, 3, 750), Attempt(0.98, 6, 1500, 24_000))
# Between what compiling takes with a warm cache and with none.
SECONDS_TO_COMPILE = 15.0


def sample(problem: Problem, draws: int, rng: np.random.Generator) -> Sampled:
    plain = all(map(density_of, problem.variables.values()))
    return (_uncompiled(problem, draws, rng) if plain else None) or _compiled(problem, draws, rng)


def _uncompiled(problem: Problem, draws: int, rng: np.random.Generator) -> Sampled | None:
    """None where compiling would be quicker or nutpie needs it, or the diagnostics are weak."""
    if (density := Uncompiled(problem, rng)).for_nutpie() is None:
        return None
    for attempt in (planned.for_draws(draws) for planned in UNCOMPILED):
        if _seconds(problem, density, attempt, draws, rng) > SECONDS_TO_COMPILE:
            break
        trace = _run(problem, density.for_nutpie(), attempt, draws // CHAINS, rng, chains=1)
        chains = density.variables(trace.posterior["point"].values, rng)
        if not (sampled := _summarised(chains, trace, attempt)).weaknesses:
            return sampled
    return None


def _seconds(problem: Problem, density: Uncompiled, attempt: Attempt, draws: int, rng: np.random.Generator) -> float:
    """How long an attempt would take, going by the steps of a short chain."""
    trial = _run(problem, density.for_nutpie(), Attempt(attempt.target_accept, 1, 60), 40, rng, chains=1, maxdepth=6)
    steps = float(trial.sample_stats["n_steps"].mean()) * (attempt.tune + draws // CHAINS * attempt.thinning)
    return steps * density.seconds_per_step


def _compiled(problem: Problem, draws: int, rng: np.random.Generator) -> Sampled:
    from srgm_bayes.bayes.pymc_backend.compiled import compiled_model

    compiled = compiled_model(problem)
    for attempt in (planned.for_draws(draws) for planned in COMPILED):
        trace = _run(problem, compiled, attempt, draws // CHAINS, rng, chains=CHAINS)
        chains = {name: trace.posterior[name].values for name in problem.variables}
        if not (sampled := _summarised(chains, trace, attempt)).weaknesses:
            break
    return sampled


def _run(problem: Problem, model: Any, attempt: Attempt, kept: int, rng: np.random.Generator, **options: int) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return nutpie.sample(
                model,
                draws=kept * attempt.thinning,
                tune=attempt.tune,
                seed=int(rng.integers(1, 2**31)),
                target_accept=attempt.target_accept,
                save_warmup=False,
                progress_bar=False,
                **options,
            )
    except RuntimeError as error:
        raise DataError(f"NUTS could not sample {problem.model.name} ({error}). Check or widen the priors.") from error


def _summarised(chains: dict[str, np.ndarray], trace: Any, attempt: Attempt) -> Sampled:
    shape = next(iter(chains.values())).shape
    statistics = {name: np.broadcast_to(trace.sample_stats[name].values, shape) for name in ("diverging", "energy")}
    return diagnosed(chains, statistics, attempt.thinning)
