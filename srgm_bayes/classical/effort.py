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
    """Fit a curve W(t) to the cumulative testing effort, by least squares.

    Parameters
    ----------
    data : FailureCounts
        A log with an effort column.
    curve : str, default "kappa"
        "kappa", one of its named cases, "logistic", "rayleigh" or "weibull".
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.

    Returns
    -------
    EffortCurve
        A clock for `models.with_effort`.

    Raises
    ------
    DataError
        If the data record no effort, or the curve is unknown.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(sb.fit_effort(sb.datasets.load("ohba_pl1"), "logistic").params["a"], 1)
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
    """Make an effort curve from given parameters, such as a paper's.

    Parameters
    ----------
    curve : str
        The name of the curve, as for `fit_effort`.
    params : dict of float
        Its parameters, in the units of the data's time and effort.
    data : FailureCounts, optional
        A log with an effort column, on which the curve's criteria are computed.

    Returns
    -------
    EffortCurve
        A clock for `models.with_effort`.

    Raises
    ------
    DataError
        If the curve is unknown, or a parameter is missing or outside its domain.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(float(sb.effort_curve("rayleigh", {"a": 50, "b": 0.01})(10)), 1)
    31.6
    """
    family, named = effort.family(curve)
    given = EffortCurve(curve, family.checked(family.checked(params) | named, complete=True))
    return given if data is None else _judged(given, require_data(data), len(family.parameters) - len(named))


def _judged(curve: EffortCurve, data: FailureData, parameters: int) -> EffortCurve:
    found = criteria(curve(data.cumulative()[0]), require_effort(data), parameters, None, 0)
    return replace(curve, scores={key: found[key] for key in CURVE_KEYS})
