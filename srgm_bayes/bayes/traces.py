"""A trace that the user sampled, as a posterior of one model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.chains import diagnosed
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import PymcPrior
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.sampled import Sampled
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.estimates.point import model_evidence
from srgm_bayes.limits import MOST_DRAWS
from srgm_bayes.models.base import Model
from srgm_bayes.models.process import bind
from srgm_bayes.wording.findings import Finding, finding

EFFECTIVE_PER_CHAIN = 100
FEWEST_DRAWS = 20
UNKNOWN_PRIOR = PymcPrior("that of your own model")


class Trace:
    """`names` maps our names to the user's variables, or to arrays with the trace's chains and draws."""

    def __init__(self, trace: Any, names: Mapping[str, Any] | None) -> None:
        groups = trace.children if isinstance(trace, xr.DataTree) else trace
        if isinstance(trace, xr.Dataset) or (isinstance(trace, xr.DataTree) and "chain" in trace.dims):
            groups = {"posterior": trace}
        if not isinstance(groups, Mapping) or not isinstance(groups.get("posterior"), xr.Dataset | xr.DataTree):
            raise DataError(f"Expected a trace with a posterior, as pm.sample gives, not this {type(trace).__name__}.")
        if not isinstance(names or {}, Mapping):
            raise DataError('names must be a dict from the model\'s parameters to yours, such as {"theta": "faults"}.')
        self.variables, self.names = dict(groups["posterior"].data_vars), dict(names or {})
        self.chains, self.draws = (groups["posterior"].sizes.get(dimension, 0) for dimension in ("chain", "draw"))
        if not self.chains or self.draws < FEWEST_DRAWS or self.chains * self.draws > MOST_DRAWS:
            raise DataError(
                f"The trace needs the dimensions chain and draw, with at least {FEWEST_DRAWS} draws in a chain and at "
                f"most {MOST_DRAWS:,} in all."
            )
        reported = groups["sample_stats"].data_vars if "sample_stats" in groups else {}
        self.statistics = {
            name: reported[name].transpose("chain", "draw").values
            for name in ("diverging", "energy")
            if name in reported and dict(reported[name].sizes) == {"chain": self.chains, "draw": self.draws}
        }

    def has(self, name: str) -> bool:
        return name in self.names or name in self.variables

    def values(self, name: str, extra: int = 0) -> Floats:
        """As (chains, draws), and then `extra` further dimensions."""
        given = self.names.get(name, name)
        if (found := self.variables.get(given) if isinstance(given, str) else given) is None:
            raise DataError(
                f"The trace has no variable {given!r}. It has: {', '.join(map(str, self.variables))}. Say which is "
                f"which with names={{{name!r}: ...}}, or give a constant with fixed=."
            )
        sizes = dict(found.sizes) if isinstance(found, xr.DataArray) else {}
        if (sizes.get("chain"), sizes.get("draw"), len(sizes)) != (self.chains, self.draws, 2 + extra):
            raise DataError(
                f"{name} must have one value for each chain and draw. Choose one from a vector, as in "
                f"names={{{name!r}: trace.posterior[...].sel(...)}}."
            )
        if not np.isfinite(values := found.transpose("chain", "draw", ...).values.astype(float)).all():
            raise DataError(f"The trace has missing or infinite values of {name}.")
        return values

    def judged(self, chains: Mapping[str, Floats]) -> tuple[Sampled, list[Finding]]:
        """A single chain is judged by its halves. A variable that never moves is a constant, unless all are so."""
        moving = {name: values for name, values in chains.items() if np.ptp(values)} or chains
        if self.chains == 1:
            moving = {name: values[0, : self.draws // 2 * 2].reshape(2, -1) for name, values in moving.items()}
        sampled = diagnosed(moving, self.statistics, enough=EFFECTIVE_PER_CHAIN * max(self.chains, 2))
        return sampled, [finding("weak_trace", weaknesses=sampled.weaknesses)] if sampled.weaknesses else []


def traced_posterior(
    trace: Trace, data: FailureData, model: Model, fixed: Mapping[str, float] | None, effort: str | None
) -> Posterior:
    process = bind(model, data)
    model = process.model
    if strange := [name for name in trace.names if name not in (*model.parameter_names, "dispersion")]:
        raise unknown(f"key in names, for {model.name}:", strange[0], (*model.parameter_names, "dispersion"))
    if trace.has("effort_noise") and effort is None:
        raise DataError("This trace estimated an effort curve too. Name it with effort=, as for pymc_model.")
    noise = "negative_binomial" if trace.has("dispersion") else "poisson"
    plain = Problem(process, None, fixed, noise, effort=effort)
    constants = {name: value for name, value in plain.space.held.items() if not trace.has(name)} | plain.fixed
    drawn = [name for name in model.parameter_names if name not in constants] + ["dispersion"] * (noise != "poisson")
    problem = Problem(process, dict.fromkeys(drawn, UNKNOWN_PRIOR), fixed, noise, effort=effort)
    chains = {name: trace.values(name) for name in problem.variables}
    values = {name: draws.ravel() for name, draws in chains.items()}
    _require_domain(model, values, constants)
    sampled, cautions = trace.judged(chains)
    clock = problem.effort_clock(values)
    curves = process.curves(constants | values, 1.0, values.get("dispersion", 0.0), clock=clock)
    return Posterior(
        name=model.name + (f"@{effort}" if effort else ""),
        data=data,
        status="weak" if cautions else "converged",
        evidence=model_evidence(process, curves, cautions),
        model=model,
        fixed=plain.fixed,
        noise=noise,
        sampler="own",
        seed=1,
        diagnostics=sampled.diagnostics,
        log_marginal_likelihood=None,
        curves=curves,
        chains=trace.chains,
        given_priors=problem.given,
        defaults=problem.defaults,
        bins=problem.bins,
        joint_effort=effort,
        variables=values,
        sample_stats=sampled.statistics,
    )


def _require_domain(model: Model, values: Mapping[str, Floats], constants: Mapping[str, float]) -> None:
    if np.min(values.get("dispersion", 1.0)) <= 0:
        raise DataError("The trace has a dispersion that is not positive.")
    own = {name: values[name] for name in model.parameter_names if name in values}
    for row in {int(pick(draws)) for draws in own.values() for pick in (np.argmin, np.argmax)}:
        try:
            model.checked({**constants, **{name: draws[row] for name, draws in own.items()}}, complete=True)
        except DataError as error:
            raise DataError(f"A draw of the trace is outside the domain of {model.name}: {error}") from None
