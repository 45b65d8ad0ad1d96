"""What would change the release decision."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.plan import decide
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError, positive, unknown
from srgm_bayes.estimates.estimate import Estimate, parameter_draws, require_estimate
from srgm_bayes.estimates.point import ModelEstimate, process_of
from srgm_bayes.limits import MOST_SETTINGS
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.shipping.use import Uncertain
from srgm_bayes.wording.findings import finding, texts

FACTORS = (0.8, 0.9, 1.1, 1.2)


def sensitivity(
    estimate: Estimate,
    cost: AnyCost | None = None,
    of: str | Sequence[str] = "all",
    factors: Sequence[float] = FACTORS,
    *,
    grid: Mapping[str, Sequence[float]] | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    confidence: float = 0.9,
    earliest: When | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    max_faults: int | None = None,
    max_open: int | None = None,
    undiscovered_only: bool = False,
    capacity: float | None = None,
    horizon: When | None = None,
    max_escapes: int | None = None,
    after_release: AfterRelease = None,
    min_mtbf: When | None = None,
    min_availability: float | None = None,
    restore_time: When | None = None,
    testers: float | None = None,
    new_faults: Uncertain | None = None,
    require_growth: bool = True,
    pace: float | None = None,
    groups: Mapping[str, Mapping[str, float]] | None = None,
) -> pd.DataFrame:
    """The decision under changed inputs, one row each. The targets are those of `release`.

    By default each name in `of` ("costs", "parameters", "all" or a list) is multiplied by each of `factors` in turn,
    after a first row for the inputs as given. A parameter is changed in every draw. With `grid`, every combination
    of the given cost coefficients is tried instead.

    >>> import srgm_bayes as sb
    >>> estimate = sb.from_params("goel_okumoto", {"theta": 33.4092, "b": 0.309})
    >>> sensitivity(estimate, sb.costs.Warranty(40, 5, 1.5, 10, 40), ["testing"], [2])["time"].round(2).tolist()
    [9.27, 7.03]
    """
    return varied(require_estimate(estimate), among(Request, locals()), of, factors, grid)


def varied(
    estimate: Estimate,
    request: Request,
    of: str | Sequence[str],
    factors: Sequence[float],
    grid: Mapping[str, Sequence[float]] | None = None,
) -> pd.DataFrame:
    request = request.on(estimate.timescale)
    coefficients = request.cost.coefficients if request.cost else {}
    parameters = estimate.params if isinstance(estimate, ModelEstimate) else {}

    def outcome(estimate: Estimate, **changes: float) -> dict[str, object]:
        asked = replace(request, cost=replace(request.cost, **changes)) if request.cost and changes else request
        plan = decide(estimate, asked, each_draw=False)
        return {"time": plan.time, "expected_cost": plan.expected_cost, "status": plan.status}

    if grid is not None:
        _check_names(grid, coefficients)
        _require_few(math.prod(map(len, grid.values())))
        settings = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
        rows = [setting | outcome(estimate, **setting) for setting in settings]
    else:
        groups = {"costs": [*coefficients], "parameters": [*parameters], "all": [*coefficients, *parameters]}
        names = groups.get(of, [of]) if isinstance(of, str) else of
        _check_names(names, groups["all"])
        _require_few(len(names) * len(factors))
        rows = [{"name": "as given", "factor": 1.0, "value": None, **outcome(estimate)}]
        for name, factor in itertools.product(names, [positive("A factor", factor) for factor in factors]):
            value = {**parameters, **coefficients}[name] * factor
            if name in coefficients:
                result = outcome(estimate, **{name: value})
            else:
                moved = _with_parameter(estimate, name, factor)
                result = outcome(moved) if moved else {"status": "outside_domain"}
            rows.append({"name": name, "factor": factor, "value": value, **result})
    table = pd.DataFrame(rows)
    table = table.astype({name: "Float64" for name in ("value", "time", "expected_cost") if name in table})
    idle = grid is not None and (of != "all" or tuple(factors) != FACTORS)
    unused = [*request.unused(), *[finding("grid_alone")] * idle]
    table.attrs["warnings"] = [*estimate.warnings, *texts(unused)]
    return table


def _require_few(settings: int) -> None:
    if settings > MOST_SETTINGS:
        raise DataError(f"That is {settings:,} decisions, beyond the limit of {MOST_SETTINGS:,}. Use a coarser grid.")


def _check_names(names: Collection[str], known: Collection[str]) -> None:
    if not names:
        raise DataError("There is nothing to vary: give a cost with coefficients, or an estimate of a single model.")
    for name in names:
        if name not in known:
            raise unknown("input to vary", name, known)


def _with_parameter(estimate: Estimate, name: str, factor: float) -> Estimate | None:
    assert isinstance(estimate, ModelEstimate)
    values, process = parameter_draws(estimate), process_of(estimate)
    values[name] = values[name] * factor
    try:
        for row in {int(values[name].argmin()), int(values[name].argmax())}:
            process.model.checked({key: values[key][row] for key in estimate.model.parameter_names})
    except DataError:
        return None
    curves = estimate.curves
    return replace(estimate, curves=process.curves(values, 1.0, curves.dispersion, clock=curves.effort_clock))
