"""From the options that name models and covariates to the models themselves."""

from srgm_bayes.errors import DataError
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.covariates.family import Covariates
from srgm_bayes.models.registry import covariate_subsets, form_named, with_covariates


def pairs(flag: str, given: list[str] | None) -> list[tuple[str, str]]:
    if bad := [text for text in given or [] if "=" not in text]:
        raise DataError(f"{flag} takes NAME=VALUE, not {bad[0]!r}.")
    return [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in given or [])]


def numbers(flag: str, given: list[str] | None) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name, text in pairs(flag, given):
        if name in found:
            raise DataError(f"{flag} names {name!r} twice. Give it once.")
        try:
            found[name] = [float(value) for value in text.split(",")]
        except ValueError:
            raise DataError(f"{flag} needs numbers for {name!r}, not {text!r}.") from None
    return found


def single_numbers(flag: str, given: list[str] | None) -> dict[str, float]:
    found = numbers(flag, given)
    if several := [name for name, values in found.items() if len(values) > 1]:
        raise DataError(f"{flag} takes one number for {several[0]!r}, with a point for decimals.")
    return {name: value for name, (value,) in found.items()}


def names_in(given: list[str] | None) -> list[str]:
    return [name.strip() for text in given or [] for name in text.split(",") if name.strip()]


def named(
    models: list[str] | None, covariates: list[str] | None, plan: list[str] | None = None, *, subsets: bool = False
) -> list[str | Model] | None:
    """A link or a baseline among `models` takes the covariates. With none there, logit does."""
    names, columns, future = names_in(models), names_in(covariates), numbers("--plan", plan)
    if columns and not any(map(form_named, names)):
        if names and not subsets:
            raise DataError(
                f"{names[0]} takes no covariates. With --covariates, name a link or a baseline, or no model."
            )
        names.append("logit")
    found: list[str | Model] = []
    for name in names:
        if form_named(name) and not columns:
            raise DataError(f"{name} needs covariates. Name their columns with --covariates.")
        if form_named(name):
            found += covariate_subsets(columns, name) if subsets else [with_covariates(columns, name, plan=future)]
        elif future and "(" in name and isinstance(model := registry.get(name), Covariates):
            found.append(Covariates(model.names, model.form, future))
        else:
            found.append(name)
    if future and not any(isinstance(model, Covariates) for model in found):
        raise DataError("--plan gives the future of covariates, so it needs --covariates.")
    return found or None
