"""A model as a record: a name or a recipe for a built-in one, and a fingerprint for the user's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from srgm_bayes.errors import DataError
from srgm_bayes.models import registry
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.base import Model
from srgm_bayes.models.change.family import ChangePoint
from srgm_bayes.models.covariates.family import Covariates
from srgm_bayes.models.phases.family import phase_type
from srgm_bayes.models.process import Conditioned, bind

FAMILIES: dict[str, Callable[..., Model]] = {
    "phase_type": phase_type,
    "change_point": ChangePoint,
    "covariates": Covariates,
}


class OwnModelError(DataError):
    """The file is sound, but needs a model that only the user has."""


def model_entries(model: Model) -> dict[str, object]:
    family, name = model.family, model.name.rsplit("@", 1)[0] if model.clock else model.name
    built_in = name in registry.names(gaps=True) and type(family) is type(registry.get(name))
    entries = {
        "name": name,
        "clock": model.clock,
        "fingerprint": None if built_in or family.recipe else _fingerprint(model),
    }
    further = {"recipe": family.recipe, "data": model.data if isinstance(model, Conditioned) else None}
    return {**entries, **{key: item for key, item in further.items() if item is not None}}


def _fingerprint(model: Model) -> list[float]:
    """A few values of the curve and its time dimensions, by which a user's model is known again."""
    p = {
        item.name: item.typical[0] + (item.typical[1] - item.typical[0]) / (i + 3)
        for i, item in enumerate(model.parameters)
    }
    with np.errstate(all="ignore"):
        curve = np.nan_to_num(model.mean(np.array([0.03, 0.3, 1.0, 3.0]), p, NUMPY))
    return [*map(float, curve), *(float(item.time_power) for item in model.parameters)]


def model_from(
    own: Sequence[Model],
    name: str,
    clock: Any,
    fingerprint: Sequence[float] | None,
    recipe: Mapping[str, Any] | None = None,
    data: Any = None,
) -> Model:
    if recipe:
        model = FAMILIES[recipe["family"]](**{key: item for key, item in recipe.items() if key != "family"})
    else:
        model = registry.get(name) if fingerprint is None else _supplied(own, name, fingerprint)
    model = registry.with_effort(model, clock) if clock and not model.clock else model
    return model if data is None else bind(model, data).model


def _supplied(own: Sequence[Model], name: str, fingerprint: Sequence[float]) -> Model:
    if (model := next((item for item in own if item.name == name), None)) is None:
        raise OwnModelError(
            f"The file uses your own model {name!r}, and holds no code. Supply it: load(path, models=[model])."
        )
    found = _fingerprint(model)
    if len(found) != len(fingerprint) or not np.allclose(found, fingerprint, rtol=1e-7):
        raise OwnModelError(
            f"The model {name!r} that you supplied is not the curve that was saved. Supply the original."
        )
    return model
