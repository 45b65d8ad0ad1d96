"""Priors as the command takes them: ranges that the user is 90% sure of."""

import math
from dataclasses import replace
from typing import Any

from srgm_bayes.bayes.priors import Prior, as_prior, prior_between
from srgm_bayes.errors import DataError
from srgm_bayes.forecasters.grouped import Grouped


def prior_arguments(table: dict[str, Any], total: str | None, saved: Any) -> dict[str, Any]:
    """From the cost file's [priors] and from --total."""
    ranges = {key: _range(f"{key} in [priors]", ends) for key, ends in table.items()}
    ranges |= {} if total is None else {"total": _range("--total", total.split(","))}
    if saved is not None and ranges and not _was_fitted_with(saved, ranges):
        raise DataError("A saved result is used as it was fitted, and it has other priors. Start from the data file.")
    return {"total": ranges.pop("total", None), "priors": {name: prior_between(*ends) for name, ends in ranges.items()}}


def _range(name: str, ends: Any) -> tuple[float, float]:
    try:
        low, high = map(float, ends if isinstance(ends, list) else ())
    except (TypeError, ValueError):
        raise DataError(f"{name} takes two numbers: the ends of a range that you are 90% sure of.") from None
    if not -math.inf < low < high < math.inf:
        raise DataError(f"{name} takes two finite numbers, the lower first, but they are {low:g} and {high:g}.")
    return low, high


def _was_fitted_with(saved: Any, ranges: dict[str, tuple[float, float]]) -> bool:
    """So that one cost file serves both the data and the result saved from them."""
    spec = getattr(saved, "estimate", saved).forecaster
    spec = spec.forecaster if isinstance(spec, Grouped) else spec
    used = {**(getattr(spec, "priors", None) or {}), "total": getattr(spec, "total", None)}
    uncut = {name: replace(p, lower=-math.inf, upper=math.inf) for name, p in used.items() if isinstance(p, Prior)}
    return uncut == {name: as_prior(name, prior_between(*ends)) for name, ends in ranges.items()}
