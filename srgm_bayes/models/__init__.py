"""Mean value functions: the catalogue, your own, and effort clocks."""

from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import observed_effort
from srgm_bayes.models.custom import custom
from srgm_bayes.models.parameters import Parameter
from srgm_bayes.models.phases.family import phase_type
from srgm_bayes.models.registry import (
    covariate_subsets,
    get,
    names,
    with_change_point,
    with_covariates,
    with_effort,
    with_lag,
)

__all__ = [
    "Model",
    "Parameter",
    "covariate_subsets",
    "custom",
    "get",
    "names",
    "observed_effort",
    "phase_type",
    "with_change_point",
    "with_covariates",
    "with_effort",
    "with_lag",
]
