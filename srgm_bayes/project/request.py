"""A project's costs and targets as a request, over those of a saved result."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from srgm_bayes.arguments import among
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import as_given
from srgm_bayes.decisions.costs import Cost, Risk
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.project.merging import COSTS, cost_type, keys_of_cost, kinds_for, merged
from srgm_bayes.project.schema import SETTINGS, Settings, TargetSettings
from srgm_bayes.readers.dates import moment
from srgm_bayes.shipping.use import FieldUse
from srgm_bayes.text import listed

ASKING = ("cost", "target", "ship", "groups")
OF_USE = [item.name for item in fields(FieldUse)]


def asked_in(settings: Settings) -> dict[str, Any]:
    return {name: table for name, table in settings.given().items() if name in ASKING and table}


def request_of(settings: Settings, data: FailureData | None, saved: Request | None = None) -> Request:
    """`data` gives a date its time. A saved cost function holds no code, so only its own plan can keep it."""
    asked = asked_in(settings)
    if saved and not asked:
        return replace(saved, require_growth=True)
    asked = merged(_as_settings(saved), asked) if saved else asked
    target = asked.get("target", {})
    if settings.target.earliest is not None:
        target["earliest"] = moment_of("earliest", settings.target.earliest, data)
    ship = asked.get("ship", {})
    target |= ship | {
        "ship": ship.get("date") if settings.ship.date is None else moment_of("ship", settings.ship.date, data)
    }
    # Stated use gives way to a source that is named beside it, but not to that of a saved result.
    named = settings.ship.after_release or not settings.ship.given().keys() & OF_USE and ship.get("after_release")
    if not named and any(ship.get(key) is not None for key in OF_USE):
        target["after_release"] = among(FieldUse, ship)
    # A saved risk cost may have a mission other than its target's.
    own = saved.cost.mission if saved and isinstance(saved.cost, Risk) and settings.target.mission is None else None
    cost = _cost(asked["cost"], own or target.get("mission")) if asked.get("cost") else None
    request = among(Request, target | {"cost": cost, "groups": asked.get("groups")})
    return request.on(data) if data else request


def moment_of(name: str, given: object, data: FailureData | None) -> object:
    """A date may be written in any way that a log may, and a number is in the file's own numbering."""
    try:
        value = as_given(name, given)
    except DataError as error:
        try:
            return moment(name, given, None)
        except DataError:
            raise error from None
    first = data.source.numbered_from if data and data.source else 0.0
    return value - first if isinstance(value, float) and value > first else value


def _as_settings(saved: Request) -> dict[str, Any]:
    """A saved file never lifts the demand for growth, since whoever runs the gate may not know of that."""
    target = {key: getattr(saved, key) for key in TargetSettings.model_fields if key != "require_growth"}
    cost = {key: value for key, value in (saved.cost.coefficients if saved.cost else {}).items() if key != "mission"}
    use = saved.after_release
    ship = {"date": saved.ship, "horizon": saved.horizon, "testers": saved.testers, "new_faults": saved.new_faults}
    ship |= vars(use) if isinstance(use, FieldUse) else {"after_release": use}
    return {
        "cost": cost,
        "target": target | {"mission": saved.mission_length},
        "ship": ship,
        "groups": saved.groups or {},
    }


def settings_asking(saved: Request, data: FailureData, since: float | None) -> dict[str, Any]:
    """The settings that would ask the same of these data, with nothing that is a default."""
    defaults = {"confidence": Request.confidence, "undiscovered_only": False, "confirm": (), "earliest": data.end}
    defaults |= {"setup": 0}

    def shown(key: str, value: Any) -> object:
        if key not in ("date", "earliest", "since"):
            return value
        date = data.calendar and data.calendar.date(value)
        exact = data.calendar and date and math.isclose(data.calendar.time(date), value)
        return str(date) if exact else value + (data.source.numbered_from if data.source else 0.0)

    tables = {
        name: {key: shown(key, value) for key, value in table.items() if value not in (None, defaults.get(key))}
        for name, table in (_as_settings(saved) | {"report": {"since": since if since != data.end else None}}).items()
    }
    return {name: table for name, table in tables.items() if table} | ({"groups": saved.groups} if saved.groups else {})


def kind_of_cost(given: Mapping[str, Any]) -> str:
    """The first that has all these coefficients."""
    if not (kinds := kinds_for(given)):
        named = [model for model in COSTS if given.get("model", model) == model]
        recipes = "; ".join(f"{model} takes {', '.join(keys_of_cost(model))}" for model in named)
        raise DataError(f"{_mentioned([key for key in given if key != 'model'])} do not make up one cost: {recipes}.")
    return kinds[0]


def _cost(given: Mapping[str, Any], mission: object) -> Cost:
    # The set-up cost moves no decision, so it may be left out.
    values, needed = {"setup": 0.0, "mission": mission, **given}, keys_of_cost(kind := kind_of_cost(given))
    if missing := [key for key in needed if values.get(key) is None]:
        raise DataError(f"The {kind.replace('_', ' ')} cost also needs {_mentioned(missing)}.", *missing)
    return cost_type(kind)(**{key: values[key] for key in needed})


def _mentioned(keys: list[str]) -> str:
    flags = {setting.path[-1]: setting.flags[0] for setting in SETTINGS.values() if setting.path[0] != "forecaster"}
    return listed(f"{key} ({flags[key]})" for key in keys)
