"""From the settings that name models and covariates to the models themselves."""

from srgm_bayes.errors import DataError
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.covariates.family import Covariates
from srgm_bayes.models.registry import covariate_subsets, form_named, with_covariates
from srgm_bayes.project.schema import ForecasterSettings


def models_of(settings: ForecasterSettings, *, subsets: bool = False) -> list[str | Model] | None:
    """A link or a baseline among the models takes the covariates. With none there, logit does."""
    names, columns, future = list(settings.models), settings.covariates, settings.plan
    if columns and not any(map(form_named, names)):
        if names and not subsets:
            raise DataError(f"{names[0]} takes no covariates. With covariates, name a link or a baseline, or no model.")
        names.append("logit")
    found: list[str | Model] = []
    for name in names:
        if form_named(name) and not columns:
            raise DataError(f"{name} needs covariates. Name their columns as covariates (--covariates).")
        if form_named(name):
            found += covariate_subsets(columns, name) if subsets else [with_covariates(columns, name, plan=future)]
        elif future and "(" in name and isinstance(model := registry.get(name), Covariates):
            found.append(Covariates(model.names, model.form, future))
        else:
            found.append(name)
    if future and not any(isinstance(model, Covariates) for model in found):
        raise DataError("plan (--plan) gives the future of covariates, so it needs covariates (--covariates).")
    return found or None
