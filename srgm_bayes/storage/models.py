"""A model from its saved definition. Only the families listed here can be built."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.change.family import ChangePoint
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.correction.family import Correction
from srgm_bayes.models.covariates.family import Covariates
from srgm_bayes.models.phases.family import phase_type
from srgm_bayes.models.process import bind
from srgm_bayes.models.registry import fingerprint_of

FAMILIES: dict[str, Callable[..., Model]] = {
    "phase_type": phase_type,
    "change_point": ChangePoint,
    "covariates": Covariates,
    "correction": Correction,
}


class OwnModelError(DataError):
    """The file is sound, but needs a model that only the user has."""


def model_from(
    own: Sequence[Model],
    name: str,
    clock: Clock | None,
    fingerprint: Sequence[float] | None,
    recipe: Mapping[str, Any] | None = None,
    data: FailureData | None = None,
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
    found = fingerprint_of(model)
    if len(found) != len(fingerprint) or not np.allclose(found, fingerprint, rtol=1e-7):
        raise OwnModelError(
            f"The model {name!r} that you supplied is not the curve that was saved. Supply the original."
        )
    return model
