"""The release decision as it would have stood at earlier points in the log."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from srgm_bayes.arguments import among
from srgm_bayes.bayes.priors import Distribution
from srgm_bayes.bayes.problem import Noise
from srgm_bayes.data.effort import has_effort
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost, OwnCost
from srgm_bayes.decisions.plan import Plan, decide
from srgm_bayes.decisions.request import Request, overridden
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import whole
from srgm_bayes.estimates.clocked import EffortPlan
from srgm_bayes.estimates.estimate import Estimate, Forecaster, HasEstimate, data_of, require_estimate
from srgm_bayes.estimates.fitting import GroupHistory
from srgm_bayes.forecasters.informed import Total
from srgm_bayes.forecasters.options import FitOptions, Models
from srgm_bayes.forecasters.rolling import repeatable, rolling
from srgm_bayes.limits import MOST_CUTS
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.parallel import Progress
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.text import number, percent
from srgm_bayes.wording.findings import say
from srgm_bayes.wording.statements import Confirm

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
    """The decision at earlier points in a log, from `replay`.

    Attributes
    ----------
    table : DataFrame
        A row for each `cut`, with its `status`, `time`, `met_now`, `chance` and `hold`. The last row has today's
        answer.
    data : FailureData
        The whole log.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.replay(post, max_intensity=5, cuts=4).first_pass
    15.0
    """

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
        return _statement(self)

    def _cards(self) -> list[Card]:
        return [_card(self)]


def replay(
    data: FailureData | Groups | Estimate | HasEstimate,
    cost: AnyCost | None = None,
    *,
    cuts: int = CUTS,
    seed: int | None = 1,
    models: Models = None,
    noise: Noise | None = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
    history: GroupHistory = None,
    total: Total = None,
    priors: Mapping[str, Distribution] | None = None,
    forecaster: Forecaster[Estimate] | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    confidence: float | None = None,
    earliest: When | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    max_faults: int | None = None,
    require_growth: bool | None = None,
    pace: float | None = None,
    groups: Mapping[str, Mapping[str, float]] | None = None,
    confirm: Confirm = None,
    max_open: int | None = None,
    undiscovered_only: bool | None = None,
    capacity: float | None = None,
    horizon: When | None = None,
    max_escapes: int | None = None,
    after_release: AfterRelease = None,
    min_mtbf: When | None = None,
    min_availability: float | None = None,
    restore_time: When | None = None,
) -> Replay:
    """Fit and decide afresh at earlier points in the log, to see whether the answer has settled.

    Parameters
    ----------
    data : FailureData, dict of FailureData, Estimate, Analysis or Plan
        The log, or a result whose own forecaster, cost and targets are replayed. A cost or a target that is given here
        overrides only itself.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    cuts : int, default 30
        The most points to look at. They are spread evenly.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    models : str, Model or list of them, optional
        Models to use in place of the default forecaster. One model gives its textbook posterior, and several are mixed.
    noise : {"poisson", "negative_binomial"}, optional
        The noise of counts under named models. The negative binomial suits failures that come in bursts.
    effort : bool, default True
        Whether to count failures against the effort that the data record, if they record any.
    effort_plan : float or list of (float, float), optional
        Future effort, as for `analyze`. It applies to the last point alone.
    history : list of FailureData, optional
        Earlier releases, oldest first, each counted from its own start. They may be unfinished.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    priors : dict, optional
        Priors for the parameters of one named model, as for `fit_bayes`.
    forecaster : Forecaster, optional
        One of `sb.forecasters`. It says how to fit, in place of the other arguments that do.
    n_jobs : int, optional
        The number of processes to run. The default is one.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is judged, in the data's unit.
    confidence : float, optional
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
    require_growth : bool, optional
        Whether to refuse a date that rests on growth which the data do not show, or that lies too far ahead.
    pace : float, optional
        The effort per unit of time at which targets are judged. The default is the rate at which testing ran.
    groups : dict of dict, optional
        Targets and costs for single groups, such as ``{"Critical": {"max_faults": 1, "field_fix": 500}}``.
    confirm : str or list of str, optional
        What you know and the log cannot show, such as "testing_went_on". Each statement lifts the holds that name it.
    max_open : int, optional
        A target: the most bugs that are open on the day of release.
    undiscovered_only : bool, optional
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

    Returns
    -------
    Replay
        A row for each point.

    Raises
    ------
    DataError
        If there is neither a cost nor a target, or the result cannot be fitted again.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.replay(post, max_intensity=5, cuts=4).table.index.tolist()
    [5.0, 10.0, 15.0, 20.0]
    """
    cuts = whole("cuts", cuts, 1, MOST_CUTS)
    options, given = among(FitOptions, locals()), locals()
    if not isinstance(getattr(data, "estimate", data), Estimate):
        (request := among(Request, given)).require_question("A replay")
        estimate = options.specified(data).fit(cast(FailureData | Groups, data), history, seed)
        return replayed(decide(estimate, request), cuts, n_jobs, progress, seed)
    estimate, plan = require_estimate(data), getattr(data, "plan", data)
    options.refuse_for("A result", history)
    asked = {name: value for name, value in given.items() if name in Request.__dataclass_fields__ and value is not None}
    if asked or not isinstance(plan, Plan):
        request = overridden(plan.request, asked) if isinstance(plan, Plan) else among(Request, asked)
        request.require_question("A replay")
        plan = decide(estimate, request)
    return replayed(plan, cuts, n_jobs, progress, None if seed == 1 else seed)


def replayed(
    plan: Plan, cuts: int, n_jobs: int | None = None, progress: Progress = None, seed: int | None = None
) -> Replay:
    """`seed` takes the place of the estimate's own."""
    estimate, request, data = plan.estimate, plan.request, data_of(plan.estimate, "a replay")
    divided = request.groups or isinstance(request.cost, OwnCost) or (isinstance(estimate, Pooled) and estimate.apart)
    forecaster, fitting = repeatable(estimate, bool(divided))
    uses = dict.fromkeys(_cuts(data, cuts), partial(_looked, as_asked_earlier(plan)))
    fitting = fitting if seed is None else replace(fitting, seed=seed)
    return Replay(data, (*rolling(forecaster, fitting, uses, None, n_jobs, progress, "Replaying point"), _look(plan)))


def as_asked_earlier(plan: Plan) -> Request:
    """The plan's request for an earlier point in the log, where the question is whether to release then."""
    # A plan holds "now" as a time, which at an earlier point was that point's own end.
    earliest = None if plan.request.earliest == plan.estimate.now else plan.request.earliest
    return replace(plan.request, earliest=earliest, testers=None, new_faults=None)


def _cuts(data: FailureData, count: int) -> list[float]:
    """All but the last. They start once a fit can run: on effort, that is when some has been spent."""
    times = np.linspace(0, data.end, count + 1)[1:] if data.kind == "times" else data.cumulative()[0]
    times = times[data.effort > 0] if data.effort is not None and has_effort(data) else times
    chosen = np.unique(np.ceil(np.linspace(0, len(times), count + 1)[1:] - 1e-9).astype(int)) - 1
    return [float(time) for time in times[chosen[:-1]]]


def _looked(request: Request, estimate: Estimate) -> Look:
    if estimate.status != "failed":
        return _look(decide(estimate, request, each_draw=False))
    shut, data = False if request.targets else None, data_of(estimate, "a replay")
    return Look(
        data.end,
        data.n,
        "no_growth",
        None,
        None,
        shut,
        None,
        None,
        "failed",
        say("no_date_by_edge"),
        estimate.warnings[0],
    )


def _look(plan: Plan) -> Look:
    data = data_of(plan.estimate, "a replay")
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


RECENT_LOOKS = 4
WHY_NOT = {
    "late_spike": "a spike", "rate_rising": "rate rising", "target_will_lapse": "rate expected to rise",
    "only_just_met": "too new to trust", "ready_by_prior_alone": "only the prior says so",
    "no_testing": "no testing", "effort_dwindled": "too little testing", "no_growth": "no growth",
    "target_unreachable": "out of reach", "cheaper_forever": "testing always pays",
}  # fmt: skip


def _statement(replay: Replay) -> str:
    looks, when = replay.looks, replay.data.when
    subject = "advice" if looks[-1].met_now is None else "gate"
    sentences = []
    if replay.open_since is not None:
        fresh = replay.open_since == looks[-1].cut
        sentences.append(say(f"{subject}_new" if fresh else f"{subject}_since", when=when(replay.open_since)))
    else:
        sentences.append(_settling(replay))
    lapses = sum(before.ready and not after.ready for before, after in pairwise(looks))
    if lapses and replay.first_pass is not None:
        sentences.append(say(f"{subject}_lapsed", when=when(replay.first_pass), count=lapses))
    return " ".join(sentences)


def _settling(replay: Replay) -> str:
    # An answer of "now" moves with the calendar, so it is no date that could have settled.
    recent: list[Any] = [None if look.ready else look.time for look in replay.looks[-RECENT_LOOKS:]]
    if recent[-1] is None:
        return say("date_lost" if any(look.time is not None for look in replay.looks) else "date_never")
    if None in recent or len(recent) < RECENT_LOOKS:
        return say("date_new")
    data, moved = replay.data, max(recent) - min(recent)
    return say("date_moved", since=data.when(replay.looks[-RECENT_LOOKS].cut), span=data.span(float(f"{moved:.2g}")))


def _card(replay: Replay) -> Card:
    data, gated = replay.data, replay.looks[-1].met_now is not None
    rows = [["at", "failures", *["gate", "target's chance"] * gated, "release", "because"]]
    for look in replay.looks:
        gate = (
            ["open" if look.met_now else "shut", "-" if look.chance is None else percent(look.chance)] if gated else []
        )
        release = "no date" if look.time is None else "now" if look.time == look.cut else data.when(look.time)
        remarks = [WHY_NOT.get(look.hold or look.status), None if look.fit == "converged" else f"{look.fit} fit"]
        rows.append([data.when(look.cut), number(look.failures), *gate, release, ", ".join(filter(None, remarks))])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    return Card("Replay: the answer as it stood at each point", [replay.statement], rows)
