"""The maximum of the likelihood, by a family's own method where it has one that applies."""

from collections.abc import Callable, Mapping
from typing import Any

from srgm_bayes.data.failures import FailureData, Floats
from srgm_bayes.models.base import Model
from srgm_bayes.models.change.family import ChangePoint
from srgm_bayes.models.change.search import change_point
from srgm_bayes.models.covariates.formulas import Covariates
from srgm_bayes.models.covariates.search import covariates
from srgm_bayes.models.interfailure.family import jelinski_moranda, littlewood_verrall
from srgm_bayes.models.interfailure.formulas import JelinskiMoranda, LittlewoodVerrall
from srgm_bayes.models.phases.family import PhaseType
from srgm_bayes.models.phases.optimum import phase_type
from srgm_bayes.models.search import Likelihood, Solved, search, solved

# Each returns None to leave the case to the general search.
OWN_METHODS: dict[type[Model], Callable[[Any, FailureData, Mapping[str, float]], Solved | None]] = {
    JelinskiMoranda: jelinski_moranda,
    LittlewoodVerrall: littlewood_verrall,
    ChangePoint: change_point,
    Covariates: covariates,
    PhaseType: phase_type,
}


def maximum(
    model: Model, data: FailureData, fixed: Mapping[str, float], near: Floats | None = None, *, diagnose: bool = True
) -> Solved:
    for family, method in OWN_METHODS.items():
        if isinstance(model, family) and (found := method(model, data, fixed)):
            return found
    objective = Likelihood(data, model, fixed)
    # A family's own search has other coordinates.
    near = near if near is None or len(near) == len(objective.space.free) else None
    return solved(objective, search(objective, near=near, diagnose=diagnose))
