"""A model that leaves part of itself to the data."""

from collections.abc import Mapping

from srgm_bayes.classical.maxima import maximum
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.phases.family import PhaseChoice
from srgm_bayes.models.search import Solved
from srgm_bayes.wording.findings import Finding, finding


def ready_for(
    data: FailureData, model: str | Model, fixed: Mapping[str, float] | None
) -> tuple[Model, tuple[Finding, ...]]:
    """The model as it will be fitted to `data`, and a note on any choice that this took."""
    model = registry.get(model)
    if not isinstance(model, PhaseChoice):
        return model.on(require_data(data)), ()
    phases = model.candidates(len(require_data(data).cumulative()[0]))
    tried = [registry.with_effort(item, model.clock) if model.clock else item for item in phases]
    scores = [_aic(maximum(item, data, item.checked(fixed), diagnose=False)) for item in tried]
    best = scores.index(min(scores))
    return tried[best], (finding("phases_chosen", phases=best + 1, most=len(tried), aic=scores),)


def _aic(found: Solved) -> float:
    return 2 * (found.optimum.loss + found.dimension)
