"""Checks on what a file has built, so that damage shows on loading and not in some later call."""

from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from srgm_bayes.display import Displayed, cards_of
from srgm_bayes.estimates.estimate import Estimate, arviz_groups, parameter_draws
from srgm_bayes.models.curves import Curves, MixedCurves
from srgm_bayes.wording.findings import Finding

# Only these use NaN, for a value that is missing.
MAY_BE_MISSING = {"resolved", "running", "adjusted_running", "sample_stats", "search_point", "diagnostics", "figures"}


def check_record(built: Any, attributes: Sequence[str]) -> None:
    """That each attribute is of its declared kind, and that draws agree with one another."""
    declared = _declared(built.__class__)
    for name in attributes:
        value = getattr(built, name)
        if not _is_of(value, declared.get(name, Any)) or (name not in MAY_BE_MISSING and _has_nan(value)):
            raise ValueError(f"{type(built).__name__}.{name} is not what it should be")
    if isinstance(built, Curves):
        _check_curves(built)
    if isinstance(built, Estimate):
        _check_estimate(built)
    if isinstance(built, Finding) and built.level not in ("warning", "note"):
        raise ValueError("a finding has no level")


def try_out(result: Any) -> None:
    """Showing a result asks something of nearly every part of it."""
    if isinstance(result, Displayed):
        for card in cards_of(result):
            card.text()
    if isinstance(estimate := getattr(result, "estimate", result), Estimate):
        arviz_groups(estimate)


@cache
def _declared(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _is_of(value: Any, hint: Any) -> bool:
    """Leniently, since a file keeps no difference between a list and a tuple, or between 1 and 1.0."""
    origin, parts = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return any(_is_of(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str | None) and value in parts
    if origin in (bool, int, float):
        return isinstance(value, Real) and (origin is float or float(value).is_integer())
    if origin in (dict, Mapping):
        return isinstance(value, Mapping) and all(_is_of(item, parts[1] if parts else Any) for item in value.values())
    if origin in (list, tuple, Sequence):
        if not isinstance(value, list | tuple):
            return False
        each = parts if origin is tuple and parts and ... not in parts else [parts[0] if parts else Any] * len(value)
        return len(each) == len(value) and all(map(_is_of, value, each))
    if origin in (str, NoneType, np.ndarray) or getattr(origin, "__module__", "").startswith("srgm_bayes"):
        return not isinstance(origin, type) or getattr(origin, "_is_protocol", False) or isinstance(value, origin)
    return True


def _has_nan(value: Any) -> bool:
    if isinstance(value, dict) or type(value) is tuple:
        return any(map(_has_nan, value.values() if isinstance(value, dict) else value))
    return isinstance(value, float | np.ndarray) and bool(np.isnan(value).any())


def _check_curves(curves: Curves) -> None:
    if curves.dispersion.shape != (curves.size, 1) or not curves.size or (curves.dispersion < 0).any():
        raise ValueError("the draws have no dispersion")
    if isinstance(curves, MixedCurves) and np.bincount(curves.owner).tolist() != [part.size for part in curves.parts]:
        raise ValueError("a mixture does not match its parts")


@np.errstate(all="ignore")
def _check_estimate(estimate: Estimate) -> None:
    curves = estimate.curves
    if estimate.chains < 0 or curves.size % (estimate.chains or 1):
        raise ValueError("the draws do not fill the chains")
    if estimate.status != "failed":
        t = np.array([[0.5, 2.0]]) * (estimate.now or 1.0)
        for answer in (curves.mean(t), curves.intensity(t), curves.remaining(t)):
            if answer.shape != (curves.size, 2) or not (answer >= -1e-6).all():
                raise ValueError("the curves give no answer")
    if any(len(draws) != curves.size for draws in parameter_draws(estimate).values()):
        raise ValueError("a parameter has other draws than the curves")
