"""Draws of a curve from beliefs about its parameters, about its total and pace, or from earlier releases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import TypeAlias, cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.priors import Density, Distribution, as_prior, density_of, prior_between, within_domain
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes
from srgm_bayes.default.components import release_summaries
from srgm_bayes.default.curves import DefaultCurves
from srgm_bayes.default.parameters import Parameters, within_limits
from srgm_bayes.default.prior import PRIOR_OF_NAMED_MODELS, LearnedPrior, shipped
from srgm_bayes.default.sampler import prior_curves
from srgm_bayes.default.steps import MOST_STEPS, Steps, as_counted
from srgm_bayes.errors import DataError, finite, nonnegative, unknown
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import Curves, ParametricCurves, parametric, time_to_find
from srgm_bayes.models.process import Process, bind
from srgm_bayes.multilevel.releases import ReleaseHierarchy, aligned, informed_by
from srgm_bayes.text import listed

# A number, a distribution, or the two ends of a range that holds 90%.
Belief: TypeAlias = float | Distribution | tuple[float, float]
Beliefs: TypeAlias = Mapping[str, float | Density]
MOST_REDRAWS = 200
# Stands for the failures of a log where only the shape of its curve is wanted.
USUAL_COUNT = 100


def checked_belief(name: str, given: object, lower: float = 0.0, upper: float = np.inf) -> float | Density:
    if isinstance(given, Real):
        return finite(name, given)
    if isinstance(given, tuple | list):
        if len(given) != 2 or not finite(name, given[0]) < finite(name, given[1]):
            raise DataError(f"A range for {name} is two numbers, the lower first, and not {given!r}.", name)
        given = prior_between(*given)
    if (density := density_of(within_domain(name, as_prior(name, given), lower, upper))) is None:
        raise DataError(f"The distribution for {name} must be a proper one, with fixed arguments.", name)
    return density


def checked_beliefs(process: Process, given: Mapping[str, Belief] | None) -> Beliefs:
    """By the name of a parameter, or "dispersion"."""
    if not isinstance(given, Mapping | None):
        raise DataError(f"The parameters must be a dict of numbers, ranges or distributions, not {given!r}.")
    model = process.model
    domains = {item.name: (item.lower, item.upper) for item in model.parameters} | {"dispersion": (0.0, np.inf)}
    for name in (name for name in given or () if name not in domains):
        raise unknown(f"parameter of {model.name}", name, domains)
    found = {name: checked_belief(name, belief, *domains[name]) for name, belief in (given or {}).items()}
    known = {name: value for name, value in found.items() if isinstance(value, float)}
    nonnegative("dispersion", known.pop("dispersion", 0.0))
    if found.get("dispersion") and not process.curves_type.independent_increments:
        raise DataError(f"{model.name} models each time between failures, so it takes no dispersion.")
    return found | model.checked(known)


def sampled(belief: float | Density, count: int, rng: np.random.Generator) -> Floats:
    """One draw from each of `count` equally likely strata, in random order."""
    if isinstance(belief, float):
        return np.full(count, belief)
    return belief.quantile(np.clip((rng.permutation(count) + rng.random(count)) / count, 1e-12, 1 - 1e-12))


def require_complete(model: Model, beliefs: Beliefs) -> None:
    if missing := [name for name in model.parameter_names if name not in beliefs]:
        raise DataError(f"{model.name} also needs a value, a range or a distribution for {listed(missing)}.")


def from_beliefs(process: Process, beliefs: Beliefs, count: int, rng: np.random.Generator) -> Curves:
    """A combination that gives no valid curve is drawn again, so the prior is cut to the domain."""
    model = process.model
    values = {name: sampled(belief, count, rng) for name, belief in beliefs.items()}
    rows = np.arange(count)
    for _ in range(MOST_REDRAWS):
        each = ({name: float(values[name][row]) for name in model.parameter_names} for row in rows)
        if not len(rows := rows[[not _is_valid(model, p) for p in each]]):
            return process.curves(values, 1.0, values.get("dispersion", 0.0))
        for name, belief in beliefs.items():
            values[name][rows] = sampled(belief, len(rows), rng)
    raise DataError(f"These priors seldom give a valid {model.name} curve. Check them against its domain.")


def _is_valid(model: Model, p: Mapping[str, float]) -> bool:
    in_domain = all(item.admits(p[item.name], {} if item.counts_faults else p) for item in model.parameters)
    return in_domain and not model.objection(p)


def of_model(
    process: Process, beliefs: Beliefs, history: Sequence[FailureData], count: int, rng: np.random.Generator
) -> Curves:
    """What the beliefs leave open comes from the history, or else from the default priors."""
    like = history[-1] if history else FailureTimes(np.linspace(0, 1, USUAL_COUNT + 1)[1:])
    fixed = {name: value for name, value in beliefs.items() if isinstance(value, float)}
    dispersion = fixed.pop("dispersion", None)
    priors = {name: value for name, value in beliefs.items() if not isinstance(value, float)}
    overdispersed = "dispersion" in priors or (
        history and dispersion is None and process.curves_type.independent_increments
    )
    noise = "negative_binomial" if overdispersed else "poisson"
    problem = Problem(bind(process.model.family, like), priors, fixed, noise)
    if history:
        problem = informed_by(ReleaseHierarchy(problem, history, shipped(PRIOR_OF_NAMED_MODELS).variation))
    drawn = parametric(problem.curves(cast(dict[str, Floats], problem.from_prior(count, rng))))
    return process.curves(drawn.values, drawn.unit, drawn.dispersion if dispersion is None else dispersion)


def of_default(
    history: Sequence[FailureData], count: int, rng: np.random.Generator, learned: LearnedPrior | None = None
) -> DefaultCurves:
    """The default model's hierarchy over releases, with no data on the newest.

    A fit also allows for a release that is unlike them all. With no data to rule that out, it would set both limits.
    """
    releases = aligned(history[-1], [as_counted(old, None) for old in history], None)[0] if history else []
    window = float(np.median([old.end for old in releases] or 1.0))
    hierarchy = (learned or shipped()).hierarchy(round(np.median([old.n for old in releases] or USUAL_COUNT)))
    prior = hierarchy.predicted(release_summaries(hierarchy, releases, window))
    steps = Steps(FailureCounts(np.linspace(0, window, MOST_STEPS + 1)[1:], np.zeros(MOST_STEPS)))
    return prior_curves(steps, Parameters.of(within_limits(prior.sample(count, rng))), None, rng)


def totals_and_half_times(curves: Curves) -> tuple[Floats, Floats]:
    """Columns of the expected faults in all, and of the time by which half of them are found."""
    start = np.zeros((1, 1))
    totals = curves.mean(start) + curves.remaining(start)
    return totals, np.where(np.isfinite(totals), time_to_find(curves, totals / 2), np.inf)


def matched(curves: Curves, totals: Floats | None, half_times: Floats | None) -> Curves:
    """The same shapes, stretched to those totals and to those times for finding half."""
    own_totals, own_times = totals_and_half_times(curves)
    if not np.isfinite(own_totals).all():
        raise DataError("total and half_found need a model with a limit on its faults, such as goel_okumoto.", "total")
    faults = np.ones_like(own_totals) if totals is None else totals[:, None] / own_totals
    if isinstance(curves, DefaultCurves):
        return curves.scaled(faults, 1.0 if half_times is None else half_times[:, None] / own_times)
    assert isinstance(curves, ParametricCurves)
    model, values = curves.model, {name: value[:, None] for name, value in curves.user_values().items()}
    if not (model.unit_free and model.scale and model.takes_clock):
        raise DataError(f"{model.name} cannot be stretched to a total and a time. Give its parameters in priors.")
    values |= {item.name: values[item.name] * faults for item in model.parameters if item.counts_faults}
    if half_times is not None:
        logs = np.log(half_times[:, None] / own_times)
        values = {item.name: item.stretched(values[item.name], values, logs, NUMPY) for item in model.parameters}
    return replace(curves, values=values, unit=1.0)
