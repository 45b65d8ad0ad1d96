"""Laying one set of settings over another: flags over a file, or either over a saved result."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from srgm_bayes.decisions.costs import Cost

COSTS = {"warranty": "Warranty", "risk": "Risk", "life_cycle": "LifeCycle"}


def cost_type(model: str) -> "type[Cost]":
    # Imported here so that a command that decides nothing does not load SciPy.
    from srgm_bayes.decisions import costs

    return getattr(costs, COSTS[model])


def keys_of_cost(model: str) -> list[str]:
    return [item.name for item in fields(cost_type(model))]


def merged(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    """The settings `lower`, with those of `upper`. What is given overrides only itself.

    A coefficient of another kind of cost changes the kind, and keeps the coefficients that the two share.
    """
    found = _merged(lower, upper)
    below, above = lower.get("cost", {}), upper.get("cost", {})
    if below and above and not kinds_for(found["cost"]) and (models := kinds_for(above)):
        shared = {key: value for key, value in below.items() if key in keys_of_cost(models[0])}
        found["cost"] = shared | above
    return found


def _merged(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    both = {key for key, value in upper.items() if isinstance(value, Mapping) and isinstance(lower.get(key), Mapping)}
    return {**lower, **upper, **{key: _merged(lower[key], upper[key]) for key in both}}


def kinds_for(cost: Mapping[str, object]) -> list[str]:
    given = set(cost) - {"model"}
    return [model for model in COSTS if cost.get("model", model) == model and given <= set(keys_of_cost(model))]
