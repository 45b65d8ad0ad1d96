"""The maximum of the likelihood, by a family's own method where it has one that applies."""

from collections.abc import Callable, Mapping
from typing import Any

from srgm_bayes.classical import change, covariates, gaps, phases
from srgm_bayes.classical.search import Likelihood, Solved, search, solved
from srgm_bayes.data.failures import FailureData, Floats
from srgm_bayes.models.base import Model
from srgm_bayes.models.change import ChangePoint
from srgm_bayes.models.covariates import Covariates
from srgm_bayes.models.gaps import JelinskiMoranda, LittlewoodVerrall
from srgm_bayes.models.phases import PhaseType

# Each returns None to leave the case to the general search.
OWN_METHODS: dict[type[Model], Callable[[Any, FailureData, Mapping[str, float]], Solved | None]] = {
    JelinskiMoranda: gaps.jelinski_moranda,
    LittlewoodVerrall: gaps.littlewood_verrall,
    ChangePoint: change.change_point,
    Covariates: covariates.covariates,
    PhaseType: phases.phase_type,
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
