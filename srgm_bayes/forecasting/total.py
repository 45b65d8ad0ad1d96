"""What the user knows of the total of faults, those already found included."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from srgm_bayes.bayes.conflict import total_conflict
from srgm_bayes.bayes.priors import Density, Prior, PymcPrior, as_prior, density_of, prior_between
from srgm_bayes.errors import DataError, positive
from srgm_bayes.estimates.estimate import AnyEstimate, with_evidence
from srgm_bayes.estimates.evidence import TotalUse
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.base import Model
from srgm_bayes.text import number


def as_total(given: Any) -> Prior | PymcPrior | None:
    """From a distribution, or from the two ends of a range that holds 90%."""
    if isinstance(given, tuple | list):
        if len(given) != 2:
            raise DataError(f"total must be a distribution, or two numbers that hold it with 90%, not {given!r}.")
        given = prior_between(*(positive("Each end of total", end) for end in given))
    return None if given is None else as_prior("total", given, 0.0, math.inf)


def total_density(total: Prior | PymcPrior, found: int) -> Density:
    if (density := density_of(total)) is None:
        raise DataError("The prior for total must be a proper distribution with fixed arguments.")
    if density.support[1] <= found:
        raise DataError(
            f"The data contradict the prior for total: it allows at most {number(density.support[1])} faults, and "
            f"{found:,} have been found. The total includes those."
        )
    return density


def total_parameter(model: Model) -> str:
    """The parameter that is the model's total of faults."""
    if (name := model.total_parameter()) is None:
        raise DataError(f"No parameter of {model.name} is its total of faults. Give priors for its own parameters.")
    return name


def informed_by_total(estimate: AnyEstimate, total: Density, *, check: bool) -> AnyEstimate:
    """The estimate with findings on what the total changed. `check` asks whether the data contradict it."""
    if (alone := estimate.without_priors) is None:
        return estimate
    left = alone.remaining().values.ravel()
    clash = total_conflict(total, alone.observed("a total").n + left) if check else estimate.evidence.conflicts
    told = bool(alone.foresees_growth() and np.isfinite(np.median(left)))
    low, high = map(float, total.quantile([0.05, 0.95]))
    use = TotalUse(low, high, interval(left) if told else None, interval(estimate.remaining()), not (told or clash))
    foreseen = alone.evidence.growth_foreseen
    evidence = replace(estimate.evidence, total=use, conflicts=clash, prior_effect=None, growth_foreseen=foreseen)
    return with_evidence(estimate, evidence)
