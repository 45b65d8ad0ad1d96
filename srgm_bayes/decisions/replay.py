"""The release decision as it would have stood at earlier points in the log."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.bayes.history import History, known_at
from srgm_bayes.data.effort import has_effort
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.decisions.costs import AnyCost, OwnCost
from srgm_bayes.decisions.plan import Plan, decide
from srgm_bayes.decisions.request import Request
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.evaluation.parallel import Progress, run_all
from srgm_bayes.forecasting.named import Models
from srgm_bayes.forecasting.pooled import Pooled
from srgm_bayes.forecasting.pooling import refitted
from srgm_bayes.forecasting.recommended import EffortPlan, recommended
from srgm_bayes.limits import MOST_CUTS
from srgm_bayes.wording import replay as words

CUTS = 30


class Look(NamedTuple):
    """The plan at the time `cut`. `chance` is the lowest of the targets' chances, and `fit` the estimate's status."""

    cut: float
    failures: int
    status: str
    time: float | None
    date: str | None
    met_now: bool | None
    chance: float | None
    hold: str | None
    fit: str
    statement: str
    reason: str

    @property
    def ready(self) -> bool:
        """Whether the gate was open; with no target, whether the advice was to release."""
        return self.time is not None and self.time <= self.cut if self.met_now is None else self.met_now


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Displayed):
    """One row per earlier point in `table`. The last is the end of the log, and has today's answer."""

    data: FailureData
    looks: tuple[Look, ...]

    @property
    def table(self) -> pd.DataFrame:
        kinds = {"time": "Float64", "chance": "Float64", "met_now": "boolean", "date": "string", "hold": "string"}
        return pd.DataFrame(self.looks).astype(kinds).set_index("cut")

    @property
    def first_pass(self) -> float | None:
        """The first cut at which the gate was open; with no target, at which the advice was to release."""
        return next((look.cut for look in self.looks if look.ready), None)

    @property
    def open_since(self) -> float | None:
        """The cut from which that has held without a break, if it holds now."""
        after = max((i + 1 for i, look in enumerate(self.looks) if not look.ready), default=0)
        return self.looks[after].cut if after < len(self.looks) else None

    @property
    def statement(self) -> str:
        """How settled the answer is, in plain words."""
        return words.statement(self)

    def cards(self) -> list[Card]:
        return [words.card(self)]


def replay(
    data: FailureData | Any,
    cost: AnyCost | None = None,
    *,
    cuts: int = CUTS,
    seed: int | None = 1,
    models: Models = None,
    noise: str | None = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
    history: History = None,
    total: Any = None,
    priors: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
    min_reliability: float | None = None,
    mission: float | None = None,
    confidence: float | None = None,
    earliest: float | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    max_faults: int | None = None,
    require_growth: bool | None = None,
    pace: float | None = None,
    groups: Mapping[str, Mapping[str, float]] | None = None,
) -> Replay:
    """Fit and decide afresh at each earlier point in the log, from the data known by then.

    Args:
        data: The failures. Or a result of `analyze`, or its plan, whose own method, cost and targets are replayed.
        cuts: The most points to look at, spread evenly. Counts in no more intervals than that are cut at each.
        effort_plan: It applies to the last point alone. Earlier ones assume their own recent pace.

    The other arguments are those of `analyze`.
    """
    cuts = whole("cuts", cuts, 1, MOST_CUTS)
    request = among(Request, locals())
    if isinstance(data, FailureData):
        _require_question(request)
        fit = partial(recommended, seed=seed, models=models, noise=noise, effort=effort, effort_plan=effort_plan)
        plan = decide(fit(data, history=history, total=total, priors=priors), request)
    elif models or noise or not effort or effort_plan is not None or history or priors or total is not None:
        raise DataError("A result is replayed as it was fitted, so options for fitting do not apply. Pass its data.")
    else:
        plan = _plan_of(data, request)
    return replayed(plan, cuts, n_jobs, progress)


def _require_question(request: Request) -> Request:
    if not request.wants_decision:
        raise DataError("A replay needs a cost, or a target: min_reliability, max_intensity or max_remaining.")
    return request


def _plan_of(result: Any, request: Request) -> Plan:
    if not isinstance(estimate := getattr(result, "estimate", result), Estimate):
        require_data(result)
    plan = getattr(result, "plan", result)
    if isinstance(plan, Plan) and request == Request():
        return plan
    return decide(estimate, _require_question(request))


def replayed(plan: Plan, cuts: int, n_jobs: int | None = None, progress: Progress = None) -> Replay:
    estimate, request = plan.estimate, plan.request
    if estimate.recipe is None:
        raise DataError("This estimate was not fitted by analyze, so its method cannot be replayed on earlier data.")
    data, recipe = estimate.observed("a replay"), {"seed": getattr(estimate, "seed", 1), **estimate.recipe}
    fit: Callable[..., Estimate] = partial(recommended, in_hindsight=True, **recipe)
    if isinstance(estimate, Pooled) and (request.groups or estimate.apart or isinstance(request.cost, OwnCost)):
        fit = partial(refitted, estimate.groups, estimate.metrics, estimate.earlier_groups, **recipe)
    # A plan holds "now" as a time, which at an earlier point was that point's own end.
    request = replace(request, earliest=None) if request.earliest == data.end else request
    tasks = [(fit, data.until(cut), estimate.history, request) for cut in _cuts(data, cuts)]
    return Replay(data, (*run_all(_looked, tasks, n_jobs, progress, "Replaying point"), _look(plan)))


def _cuts(data: FailureData, count: int) -> list[float]:
    """All but the last. They start once a fit can run: on effort, that is when some has been spent."""
    times = np.linspace(0, data.end, count + 1)[1:] if data.kind == "times" else data.cumulative()[0]
    times = times[data.effort > 0] if data.effort is not None and has_effort(data) else times
    chosen = np.unique(np.ceil(np.linspace(0, len(times), count + 1)[1:] - 1e-9).astype(int)) - 1
    return [float(time) for time in times[chosen[:-1]]]


def _looked(
    fit: Callable[..., Estimate], prefix: FailureData, history: Sequence[FailureData], request: Request
) -> Look:
    return _look(decide(fit(prefix, history=known_at(prefix, history)), request))


def _look(plan: Plan) -> Look:
    data = plan.estimate.observed("a replay")
    return Look(
        cut=data.end,
        failures=data.n,
        status=plan.status,
        time=plan.time,
        date=plan.date,
        met_now=plan.met_now,
        chance=min(plan.target_chances, default=None),
        hold=plan.holds[0].code if plan.holds else None,
        fit=plan.estimate.status,
        statement=plan.statement,
        reason=plan.reason,
    )
