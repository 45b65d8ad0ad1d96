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
    """Decide again under changed costs or parameters.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    of : {"all", "costs", "parameters"} or list of str, default "all"
        The inputs to change, one at a time. A parameter is changed in every draw.
    factors : list of float, optional
        The numbers by which each input is multiplied in turn.
    grid : dict of list, optional
        Values of cost coefficients. Every combination of them is tried, in place of `of` and `factors`.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is judged, in the data's unit.
    confidence : float, default 0.9
        The probability with which each target must hold.
    earliest : float, date or duration, optional
        The first release time allowed, in the data's unit. The default is the end of the data, and 0 gives the answers
        of the papers.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    max_faults : int, optional
        A target: the most faults that really remain, including open bugs. It is stricter than `max_remaining`, since it
        allows for chance in the count.
    max_open : int, optional
        A target: the most bugs that are open on the day of release.
    undiscovered_only : bool, default False
        Whether to leave known bugs out of the costs and out of the targets on faults.
    capacity : float, optional
        The rate at which bugs are closed from now on, as a multiple of the team's rate so far.
    horizon : float, date or duration, optional
        The time after shipping in which users' reports count, in the data's unit. The default is 13 weeks.
    max_escapes : int, optional
        A target: the most reports that users make within `horizon` of shipping.
    after_release : FieldUse or {"history", "learned", "testing"}, optional
        Where the failure rate after release comes from. The default is the first of these that the data allow.
    min_mtbf : float or duration, optional
        A target: the least mean time between failures, in the data's unit.
    min_availability : float, optional
        A target: the least share of the time in service. It needs `restore_time`.
    restore_time : float or duration, optional
        The mean time to restore service after a failure, in the data's unit.
    testers : float, optional
        The number of testers from now on, as a multiple of the team so far.
    new_faults : float or (float, float), optional
        The number of faults that a coming merge will bring, or a range that you are 90% sure of.
    require_growth : bool, default True
        Whether to refuse a date that rests on growth which the data do not show, or that lies too far ahead.
    pace : float, optional
        The effort per unit of time at which targets are judged. The default is the rate at which testing ran.
    groups : dict of dict, optional
        Targets and costs for single groups, such as ``{"Critical": {"max_faults": 1, "field_fix": 500}}``.

    Returns
    -------
    DataFrame
        A row for each decision, with its `status` and `time`. Without `grid`, the first is for the inputs as given.

    Raises
    ------
    DataError
        If there is neither a cost nor a target, or an input is unknown.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> estimate = sb.from_params("goel_okumoto", {"theta": 33.4092, "b": 0.309})
    >>> sb.sensitivity(estimate, sb.costs.Warranty(40, 5, 1.5, 10, 40), ["testing"], [2])["time"].round(2).tolist()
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
