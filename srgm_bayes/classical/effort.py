"""Least squares fits of testing effort."""

from collections.abc import Mapping
from dataclasses import replace

from srgm_bayes.classical.fits import verdict
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.estimates.criteria import CURVE_KEYS, criteria
from srgm_bayes.models import effort
from srgm_bayes.models.clocks import require_effort
from srgm_bayes.models.effort import EffortCurve
from srgm_bayes.models.search import Squares, search, solved


def fit_effort(data: FailureData, curve: str = "kappa", fixed: Mapping[str, float] | None = None) -> EffortCurve:
    """Fit "kappa", one of its named cases, "logistic", "rayleigh" or "weibull" to the cumulative effort.

    >>> import srgm_bayes as sb
    >>> round(fit_effort(sb.datasets.load("ohba_pl1"), "logistic").params["a"], 1)
    54.8
    """
    family, named = effort.family(curve)
    spent, times = require_effort(data := require_data(data)), data.cumulative()[0]
    objective = Squares(times, spent, data.end, family, family.checked(fixed) | named)
    optimum = search(objective)
    fitted = EffortCurve(
        curve, optimum.values, data.end, *verdict(family, solved(objective, optimum), "lsq", len(times))
    )
    return _judged(fitted, data, objective.space.dimension)


def effort_curve(curve: str, params: Mapping[str, float], data: FailureData | None = None) -> EffortCurve:
    """An effort curve at given parameters. With `data`, it also has criteria."""
    family, named = effort.family(curve)
    given = EffortCurve(curve, family.checked(family.checked(params) | named, complete=True))
    return given if data is None else _judged(given, require_data(data), len(family.parameters) - len(named))


def _judged(curve: EffortCurve, data: FailureData, parameters: int) -> EffortCurve:
    found = criteria(curve(data.cumulative()[0]), require_effort(data), parameters, None, 0)
    return replace(curve, scores={key: found[key] for key in CURVE_KEYS})
