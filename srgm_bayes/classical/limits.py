"""Confidence limits for point estimates."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError, probability
from srgm_bayes.estimates.estimate import data_of
from srgm_bayes.estimates.point import PointEstimate, process_of
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.curves import parametric
from srgm_bayes.models.parameters import Parameter
from srgm_bayes.models.process import Limits, ProfileLoss
from srgm_bayes.models.space import Space

FURTHEST = 12.0


def _estimated(fit: PointEstimate) -> tuple[list[Parameter], dict[str, float]]:
    """The parameters that were estimated, and the values of the rest."""
    held = {**Space(fit.model, 1.0, 1.0, fit.fixed).held, **fit.fixed}
    return [item for item in fit.model.parameters if item.name not in held], held


def profile(fit: PointEstimate, data: FailureData, level: float) -> Limits:
    """The values of each parameter at which the best attainable log likelihood has dropped by half a chi-square."""
    drop = special.ndtri((1 + probability("level", level)) / 2) ** 2 / 2
    process = process_of(fit)
    fit = replace(fit, model=process.model)
    estimated, held = _estimated(fit)
    known, loss = process.profile(fit.fixed, level)
    target = loss(fit.fixed) + drop
    return {item.name: known.get(item.name) or _profile_limits(fit, item, held, loss, target) for item in estimated}


def _profile_limits(
    fit: PointEstimate, item: Parameter, held: dict[str, float], loss: ProfileLoss, target: float
) -> tuple[float, float]:
    data = data_of(fit, "an interval")
    unit = parametric(fit.curves).unit
    size = unit**item.time_power if item.lower == -math.inf and item.acts_as == "value" else 1.0
    usual = Space(
        fit.model,
        data.end if fit.model.working and not fit.model.unit_free else unit,
        max(data.n, 1),
        {},
        profile=False,
    )
    found = float(parametric(fit.curves).values[item.name][0, 0])
    if any(other.name == item.name for other in fit.model.working):
        middle, high = np.ravel(usual.at(np.outer([0, 1], usual.spread))[item.name])
        own_size = max(abs(middle), abs(high)) if item.lower == -math.inf else 1.0
        size, found, centre = size * own_size, found / own_size, item.unconstrain(middle / own_size)
    else:
        centre = next(c for c, other in zip(usual.centre, usual.free, strict=True) if other.name == item.name)
    start = item.unconstrain(fit.params[item.name] / size)
    # An estimate that ran far out must first come back before the interval's near end can be found.
    strayed = item.unconstrain(found) - centre
    furthest = FURTHEST + (2 * abs(math.log(unit)) if item.power_of else 0)

    def value(u: float) -> float:
        return float(item.constrain(min(max(u, -690), 690), {}, NUMPY)) * size

    def excess(u: float) -> float:
        return min(loss({**held, item.name: value(u)}) - target, 1e6)

    def limit(direction: int, end: float) -> float:
        reach, inner, step = furthest - direction * strayed, 0.0, 0.25
        while inner < reach:
            outer = min(inner + step, reach)
            if excess(start + direction * outer) > 0:
                if excess(start + direction * inner) >= 0:
                    return value(start + direction * inner)
                return value(
                    optimize.brentq(
                        excess,
                        start + direction * inner,
                        start + direction * outer,
                        xtol=1e-4 if process_of(fit).without_limits else 1e-7,
                    )
                )
            inner, step = outer, 2 * step
        return end

    return limit(-1, item.lower), limit(1, item.upper)


def classical(fit: PointEstimate, data: FailureData, level: float) -> Limits:
    """Estimate plus or minus t standard errors, cut off at the ends of the domain."""
    times, seen = data.cumulative()
    estimated, params = _estimated(fit)[0], fit.params
    if (freedom := len(times) - len(estimated)) < 1:
        raise DataError(f"Classical limits need more than {len(estimated)} observations, and there are {len(times)}.")

    def slope(name: str, size: float) -> np.ndarray:
        moved = {**params, name: params[name] + np.array([-1e-6, 1e-6]) * size}
        return np.diff(process_of(fit).curves(moved, 1.0).mean(times[None]), axis=0)[0] / 2e-6

    sizes = [min(abs(params[i.name]) or 1.0, params[i.name] - i.lower, i.upper - params[i.name]) for i in estimated]
    jacobian = np.column_stack([slope(item.name, size) for item, size in zip(estimated, sizes, strict=True)])
    if not np.isfinite(jacobian).all() or np.linalg.cond(jacobian) > 1e8:
        raise DataError("The data do not identify these parameters, so they have no standard errors. Fix one of them.")
    residuals = seen - fit.mean(times).values
    errors = sizes * np.sqrt((np.linalg.pinv(jacobian) ** 2).sum(axis=1) * (residuals @ residuals) / freedom)
    margins = special.stdtrit(freedom, (1 + probability("level", level)) / 2) * errors
    return {
        item.name: (max(params[item.name] - margin, item.lower), min(params[item.name] + margin, item.upper))
        for item, margin in zip(estimated, margins, strict=True)
    }
