"""The result of a release decision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, cast

import numpy as np
import pandas as pd
import xarray as xr

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.ensemble import leading_mle
from srgm_bayes.data.times import Whens, each_of, time_of
from srgm_bayes.decisions import ship_wording, wording
from srgm_bayes.decisions.assessment import Assessment, EffortRates, shipped
from srgm_bayes.decisions.cautions import cautions_on
from srgm_bayes.decisions.cheapest import SAME_COST, Dip
from srgm_bayes.decisions.costs import Cost, OwnCost, total
from srgm_bayes.decisions.gate import Hold, holds_on, ready_by_prior_alone
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.search import PlanStatus, search_date
from srgm_bayes.decisions.ship import Decided, ShipRisk
from srgm_bayes.decisions.targets import Target
from srgm_bayes.decisions.terms import fault_terms, too_many_unfixed
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import BAND_COLUMNS, Estimate, findings_until, foresees_growth, labelled
from srgm_bayes.estimates.summaries import Interval, central, interval
from srgm_bayes.fixing.backlog import Backlog
from srgm_bayes.limits import require_room
from srgm_bayes.models.curves import NotDivided
from srgm_bayes.shipping.sources import Shipping
from srgm_bayes.text import number
from srgm_bayes.wording.findings import Finding, finding, texts

NOTICEABLE_ERROR = 0.03
NOTICEABLE_CHANCE = 0.005
# The draws that must lie beyond a confidence for it to be measured.
FEWEST_BEYOND = 4
# Fixing holds a release up where it lengthens the wait by more than this share.
SAME_WAIT = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Displayed):
    """When to release, from `release` or as the `plan` of an analysis. Times are in the data's unit.

    Attributes
    ----------
    status : {"now", "later", "no_growth", "target_unreachable", "cheaper_forever"}
        "now" means at `earliest`. The last three have no date.
    time : float or None
        The recommended time.
    expected_cost : float or None
        The expected cost at that time.
    terms : dict of float
        The parts of that cost.
    window : (float, float) or None
        The times around it whose expected cost is within 1% of the lowest.
    rival : (float, float) or None
        Another time that costs within 1% of the lowest, and its expected cost.
    value_of_information : float or None
        What knowing the true curve would save on average.
    target_chances : tuple of float
        The probability that each target is met now.
    holds : tuple of Finding
        What stops a release now, whatever those probabilities are.
    reach : float or None
        The last time that these data can name.
    pace : float or None
        The effort per unit of time at which the targets were judged.
    field_pace : float or None
        The same for a cost's failures after release. It is None where they follow the effort clock.
    backlog : Backlog or None
        The forecast of open bugs, where the data say which are open.
    held_by : {"finding", "fixing", "both"} or None
        Which kind of work keeps the release from today, where the decision depends on open bugs.
    time_if_fixed : float or None
        The recommended time if every bug were fixed as soon as it is found.
    ship : ShipRisk or None
        The risk of the ship date, where one was given or the data have one.
    without_priors : Plan or None
        Where you gave priors, the same decision under the default ones.
    estimate : Estimate
        The fit on which the decision rests.
    cost : object or None
        The cost that was given.
    targets : tuple
        The targets that were given, each with its `kind`, `value` and `group`.
    confidence : float
        The probability with which each target must hold.
    earliest : float
        The first release time that was allowed.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> plan = sb.release(post, max_intensity=5)
    >>> plan.status, plan.met_now
    ('now', True)
    """

    estimate: Estimate
    request: Request
    status: PlanStatus
    time: float | None
    target_chances: tuple[float, ...]
    expected_cost: float | None = None
    terms: dict[str, float] = field(default_factory=dict)
    window: tuple[float, float] | None = None
    value_of_information: float | None = None
    best_times: Floats
    final_chances: tuple[float, ...]
    # The Monte Carlo standard error of the expected cost.
    cost_error: float = 0.0
    holds: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()
    pace: float | None = None
    field_pace: float | None = None
    reach: float | None = None
    rival: tuple[float, float] | None = None
    without_priors: Plan | None = None
    backlog: Backlog | None = None
    held_by: Literal["finding", "fixing", "both"] | None = None
    time_if_fixed: float | None = None
    shipping: Shipping = Shipping()
    safe_from: float | None = None

    @cached_property
    def ship(self) -> ShipRisk | None:
        if not self.request.asks_of_ship_date(self.estimate.data):
            return None
        request = self.request if self.can_recompute else replace(self.request, cost=None)
        decided = Decided(self.met_now, self.safe_from, self.holds, self.time, self.expected_cost)
        return ShipRisk(self.estimate, request, self.shipping, decided)

    @property
    def cost(self) -> Cost | None:
        return self.request.cost

    @property
    def targets(self) -> tuple[Target, ...]:
        return self.request.targets

    @property
    def confidence(self) -> float:
        return self.request.confidence

    @property
    def earliest(self) -> float:
        return cast(float, self.request.earliest or 0.0)

    @property
    def times(self) -> xr.DataArray:
        """The time that would be best if each draw were true: infinite where that draw gives no date."""
        return labelled(self.estimate, "release_time", self.best_times, {}, self.time or self.earliest)

    @property
    def chance_now(self) -> float:
        """The probability that releasing at `earliest` is best."""
        return float(np.mean(self.best_times == self.earliest))

    @property
    def chance_never(self) -> float:
        """The share of draws that never reach a target, or that get cheaper for ever."""
        return float(np.mean(np.isinf(self.best_times)))

    @property
    def met_now(self) -> bool | None:
        """The gate: whether every target is met now with the stated confidence, with no hold. None with no target."""
        return min(self.target_chances) >= self.confidence and not self.holds if self.targets else None

    @property
    def growth_unsettled(self) -> bool:
        """Whether the trend test sees growth that the posterior is not yet sure of."""
        return self.estimate.data is not None and self.estimate.trend.growing and not foresees_growth(self.estimate)

    @property
    def date(self) -> str | None:
        """The recommended date, where the data came with dates."""
        calendar = self.estimate.timescale and self.estimate.timescale.calendar
        date = calendar.date(self.time) if calendar and self.time is not None else None
        return date.isoformat() if date else None

    @cached_property
    def assessment(self) -> Assessment:
        request = self.request if self.can_recompute or not self.targets else replace(self.request, cost=None)
        return Assessment(self.estimate, request, EffortRates(self.pace, self.field_pace), self.backlog, self.shipping)

    @cached_property
    def overridden(self) -> Dip | None:
        """The cheaper time that a hold rules out, and its expected cost going by the fit."""
        if not (self.holds and self.expected_cost is not None and self.time is not None and self.can_recompute):
            return None
        best = search_date(self.assessment, (), refine=False).best
        if best.expected_cost is None or best.time >= self.time:
            return None
        saves = best.expected_cost < self.expected_cost - SAME_COST * abs(self.expected_cost)
        return Dip(best.time, best.expected_cost) if saves else None

    @cached_property
    def mle_plan(self) -> Plan | None:
        """The same decision at the maximum likelihood fit; for an ensemble, that of its leading growth model.

        None where that fit has no proper maximum, or its date is out of reach.
        """
        if self.status == "no_growth" or not self.can_recompute or self.mle_status != "converged":
            return None
        fit, request = cast(Estimate, leading_mle(self.estimate)), replace(self.request, require_growth=False)
        try:
            rates = EffortRates(self.pace, self.field_pace)
            plan = _planned(Assessment(fit, request, rates, self.backlog, self.shipping))
        except NotDivided:  # That fit is of the undivided log.
            return None
        return None if plan.time is not None and not self.within_reach(plan.time) else plan

    @property
    def mle_status(self) -> str | None:
        """The status of the fit behind `mle_plan`."""
        return fit.status if (fit := leading_mle(self.estimate)) else None

    def within_reach(self, time: float) -> bool:
        return self.reach is None or time <= max(self.reach, self.time or 0.0)

    @cached_property
    def mle_extra_cost(self) -> float | None:
        """The expected extra cost of following `mle_plan`. It is negative only where that plan ignores a target."""
        if self.cost is None or self.time is None or self.mle_plan is None or self.mle_plan.time is None:
            return None
        extra = float(np.diff(self.cost_curve([self.time, self.mle_plan.time])["expected"])[0])
        return extra if self.targets else max(extra, 0.0)

    def cost_curve(self, t: Whens, level: float = 0.9) -> pd.DataFrame:
        """The expected cost of releasing at each time, and its central interval.

        Parameters
        ----------
        t : float, date, duration or list of them
            The times since the start of the test, in the data's unit.
        level : float, default 0.9
            The probability inside each interval, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each `time`, with the columns `lower`, `median`, `upper` and `expected`.

        Raises
        ------
        DataError
            If the plan has no cost.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
        >>> sb.release(given, sb.costs.Warranty(0, 5, 1, 30, 26)).cost_curve([10, 30])["expected"].round().tolist()
        [1135.0, 383.0]
        """
        if (cost := self.request.priced) is None:
            raise DataError("This plan has a target but no cost.")
        times = each_of(partial(time_of, "t", data=self.estimate.timescale), t).ravel()
        require_room(self.best_times.size, len(times))
        curves = shipped(self.estimate, self.request, self.backlog, self.shipping.ahead(), self.field_pace)
        costs = total(cost, times[None], curves)
        return pd.DataFrame(central(costs, level).T, pd.Index(times, name="time"), BAND_COLUMNS).assign(
            expected=costs.mean(0)
        )

    def when(self, time: float) -> str:
        """Put a time into words.

        Parameters
        ----------
        time : float
            A time in the data's unit.

        Returns
        -------
        str
            Its date where the data have dates, or else the number with its unit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
        >>> sb.release(post, max_intensity=5).when(25)
        '25 weeks'
        """
        if np.isinf(time):
            return "never" if self.reach is None else "out of reach"
        return self.estimate.timescale.when(time) if self.estimate.timescale else f"time {number(time, 4)}"

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        return wording.statement(self)

    @property
    def reason(self) -> str:
        """The one reason that decides the answer."""
        return wording.reason(self)

    @property
    def findings(self) -> tuple[Finding, ...]:
        lengths = self.cost.coefficients if self.cost else {}
        after = max(lengths.get("mission", 0), lengths.get("period", 0), *(t.mission or 0 for t in self.targets))
        reached = findings_until(self.estimate, (self.earliest if self.time is None else self.time) + after)
        found = [*self.holds, *self.cautions, *reached]
        if self.rival and self.time is not None and self.expected_cost is not None:
            found.append(wording.near_tie(self))
        if (draws := self.best_times.size) > 1 and self.time is not None and self.chance_never >= NOTICEABLE_CHANCE:
            code = "draws_miss_target" if self.targets else "draws_ever_cheaper"
            code = "never_fixed" if self.targets and self.held_by in ("fixing", "both") else code
            found.append(
                finding(code, count=int(np.isinf(self.best_times).sum()), draws=draws, chance=self.chance_never)
            )
        if self.targets and 1 < draws < FEWEST_BEYOND / (1 - self.confidence):
            found.append(finding("confidence_too_fine", draws=draws, most=1 - FEWEST_BEYOND / draws))
        if self.expected_cost and (error := self.cost_error / abs(self.expected_cost)) > NOTICEABLE_ERROR:
            found.append(finding("cost_unsteady", error=error))
        cautions_by_code = {
            "target_may_lapse": self.met_now and self.status == "target_unreachable",
            "opens_when_low": self.time and self.held_by and any(t.kind == "max_open" for t in self.targets),
            "try_capacity": self.held_by in ("fixing", "both")
            and self.time_if_fixed
            and not self.request.capacity
            and all(item.code != "open_stalled" for item in self.cautions)
            and self.backlog
            and self.backlog.tells_dates,
            "never_pays": self.cost and self.time == self.cost.latest,
            "far_ahead": self.time and self.estimate.data and self.time > 2 * self.estimate.now,
        }
        return (*found, *(finding(code) for code, applies in cautions_by_code.items() if applies))

    @property
    def spread(self) -> Interval:
        """The median and 90% interval of `times`, with infinity for a time that is out of reach."""
        return Interval(*(time if self.within_reach(time) else np.inf for time in interval(self.best_times)))

    @property
    def warnings(self) -> list[str]:
        return texts(self.findings)

    @property
    def can_recompute(self) -> bool:
        """False for a loaded plan whose cost was the user's own function."""
        return not isinstance(self.cost, OwnCost) or self.cost.function is not None

    def _cards(self) -> list[Card]:
        return ship_wording.beside(wording.card(self, self.findings), self.ship)


def decide(
    estimate: Estimate, request: Request, misfit: Sequence[Finding] | None = None, *, each_draw: bool = True
) -> Plan:
    """Assess the request, apply the gate's rules, and search for the date.

    `misfit` is as for `cautions_on`. Without `each_draw` it takes half the time, and `best_times` are rough.
    """
    request = request.on(estimate.timescale)
    alone = decide(estimate.without_priors, request, each_draw=each_draw) if estimate.without_priors else None
    assessed = Assessment(estimate, request, each_draw=each_draw)
    plan = _planned(assessed, misfit=misfit)
    if alone and not (alone.met_now or (alone.time is not None and alone.time <= estimate.now)):
        soonest = estimate.now if plan.met_now else np.inf if plan.time is None else plan.time
        # A total below the faults found holds the gate already, and its conflict with the log is named all the same.
        if (total := estimate.evidence.total) and total.is_below_found and assessed.met_now:
            soonest = estimate.now
        if (hold := ready_by_prior_alone(estimate, alone.time, soonest <= estimate.now)) and soonest < hold.until:
            plan = _planned(assessed, [hold], misfit)
    return _with_bottleneck(replace(plan, without_priors=alone), assessed)


def without_gate(estimate: Estimate, request: Request) -> Plan:
    """The date that the estimate itself gives, which no hold overrules. It is for measuring an estimator."""
    return _planned(Assessment(estimate, request.on(estimate.timescale)), misfit=(), gated=False)


def _with_bottleneck(plan: Plan, assessed: Assessment) -> Plan:
    """Found by deciding again as if fixing took no time."""
    request, now = plan.request, plan.estimate.now
    if not (plan.backlog and request.depends_on_fixing) or plan.holds or plan.status == "now":
        return plan
    if too_many_unfixed(plan):
        return replace(plan, held_by="fixing")
    other = _planned(
        Assessment(plan.estimate, request, assessed.rates, plan.backlog, plan.shipping, at_once=True, each_draw=False)
    )
    if other.status == "now":
        return replace(plan, held_by="fixing", time_if_fixed=other.time)
    if other.time is None:
        blocked = any(terms.counted > terms.target.value for terms in fault_terms(plan))
        return replace(plan, held_by="both" if blocked else "finding")
    alike = plan.time is not None and plan.time - now <= (1 + SAME_WAIT) * (other.time - now)
    return replace(plan, held_by="finding" if alike else "both", time_if_fixed=other.time)


def _planned(
    assessed: Assessment, further: Sequence[Hold] = (), misfit: Sequence[Finding] | None = None, gated: bool = True
) -> Plan:
    holds = holds_on(assessed, further) if gated else []
    status, best, reach, safe_from = search_date(assessed, holds)
    return Plan(
        estimate=assessed.estimate,
        request=replace(assessed.request, earliest=assessed.earliest),
        status=status,
        time=best.time if np.isfinite(best.time) else None,
        target_chances=assessed.chances_now,
        final_chances=assessed.chances(min(reach, assessed.timeline.grid[-1])),
        best_times=best.own_times,
        expected_cost=best.expected_cost,
        terms=best.terms,
        cost_error=best.cost_error,
        window=best.window,
        rival=best.rival,
        value_of_information=best.value_of_information,
        holds=tuple(hold.finding for hold in holds),
        cautions=tuple(cautions_on(assessed, misfit)),
        backlog=assessed.backlog,
        shipping=assessed.shipping,
        safe_from=safe_from,
        pace=assessed.rates.judged,
        field_pace=assessed.rates.field,
        reach=reach if np.isfinite(reach) else None,
    )
