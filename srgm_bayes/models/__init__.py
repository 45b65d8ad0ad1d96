"""Mean value functions: the catalogue, your own, and effort clocks."""

from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import observed_effort
from srgm_bayes.models.custom import custom
from srgm_bayes.models.parameters import Parameter
from srgm_bayes.models.registry import get, names, with_effort

__all__ = ["Model", "Parameter", "custom", "get", "names", "observed_effort", "with_effort"]
