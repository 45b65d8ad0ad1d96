"""How to spend a budget for testing in the next interval."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from srgm_bayes.arrays import Floats
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, nonnegative, positive, probability, unknown
from srgm_bayes.estimates.estimate import Estimate, require_estimate
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.covariates.curves import CovariateCurves
from srgm_bayes.models.covariates.family import CovariateProcess
from srgm_bayes.models.covariates.links import LINKS
from srgm_bayes.text import exact_percent, listed, number, percent, shortened
from srgm_bayes.wording.findings import Finding, Qualified, finding, say

# The search for a budget gives up at this power of two times what the busiest interval cost.
DOUBLINGS = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Allocation(Displayed, Qualified):
    """The efforts for the next interval, from `allocate`.

    Attributes
    ----------
    efforts : dict of float or None
        The units of each activity. It is None where `find` is out of reach.
    spent : float or None
        What they cost together.
    expected : float
        The faults that they are expected to find. Out of reach, it is the most that any budget gives.
    found : Interval
        The median and the 90% interval of the number found.
    without_effort : float
        The faults that are expected with nothing spent.
    chance : float or None
        With `find`, the probability of finding at least that many.
    chances_best : dict of float
        The probability that each activity gives the most for its cost.
    table : DataFrame
        A row for each activity.
    estimate : Estimate
        The fit on which it rests.
    costs : dict of float
        The cost of one unit of each activity.
    budget, find, confidence : float or None
        What was asked.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.FailureCounts(range(1, 7), [14, 30, 9, 17, 4, 9], covariates={"tests": [2, 6, 2, 6, 1, 5]})
    >>> sb.allocate(sb.fit_mle(data, "logit(tests)"), {"tests": 2}, budget=10).spent
    10.0
    """

    estimate: Estimate
    costs: dict[str, float]
    budget: float | None
    find: float | None
    confidence: float | None
    efforts: dict[str, float] | None
    spent: float | None
    expected: float
    found: Interval
    without_effort: float
    chance: float | None
    chances_best: dict[str, float]
    findings: tuple[Finding, ...]

    @property
    def table(self) -> pd.DataFrame:
        efforts = pd.Series(self.efforts, list(self.costs), "Float64")
        columns = {"effort": efforts, "spent": efforts * pd.Series(self.costs), "chance_best": self.chances_best}
        table = pd.DataFrame(columns).rename_axis("activity")
        table.attrs["warnings"] = list(self.warnings)
        return table

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        return _statement(self)

    def _cards(self) -> list[Card]:
        return [_card(self)]


class _Yield:
    """What each draw would find in the next interval, by the money spent on each activity."""

    def __init__(self, curves: CovariateCurves, now: float, costs: dict[str, float], caps: dict[str, float]) -> None:
        model, p = curves.model, curves.values

        def predictor(efforts: Mapping[str, float]) -> Floats:
            planned = CovariateProcess(model, model.data).with_plan({**model.plan_by_source(), **efforts}).model
            return planned.predictor(np.array([model.count + 1.0]), planned.next_values(), p)

        idle = dict.fromkeys(costs, 0.0)
        self.base, self.link = predictor(idle)[:, 0], LINKS[model.link]
        self.slopes = np.hstack([(predictor(idle | {name: 1.0}) - self.base[:, None]) / costs[name] for name in costs])
        self.left = (p["theta"] * np.exp(curves.log_survival(np.array([[now]]))))[:, 0]
        self.limits = np.array([caps.get(name, np.inf) * cost for name, cost in costs.items()])
        self.dispersion = np.maximum(curves.dispersion[:, 0], 1e-9)

    def means(self, spending: Floats) -> Floats:
        return self.left * -np.expm1(self.link(self.base + self.slopes @ spending, NUMPY))

    def chance_of_at_most(self, count: float, spending: Floats) -> float:
        size = np.maximum(self.means(spending), 1e-200) / self.dispersion
        return float(1 - special.betainc(count + 1, size, self.dispersion / (1 + self.dispersion)).mean())

    def spread(self, spending: Floats) -> Interval:
        def quantile(level: float) -> float:
            low, high = -1.0, 1.0
            while self.chance_of_at_most(high, spending) < level and high < 1e15:
                low, high = high, 2 * high
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if self.chance_of_at_most(middle, spending) < level else (low, middle)
            return high

        return Interval(*map(quantile, (0.05, 0.5, 0.95)))

    def merit(self, spending: Floats, at_least: float | None) -> float:
        """The faults expected, or else the chance of finding that many."""
        if at_least is None:
            return float(self.means(spending).mean())
        return 1 - self.chance_of_at_most(np.ceil(at_least) - 1, spending)

    def filled(self, order: list[int], budget: float) -> Floats:
        spending = np.zeros(len(self.limits))
        for activity in order:
            spending[activity] = min(self.limits[activity], budget - spending.sum())
        return spending

    def best(self, budget: float, at_least: float | None = None) -> Floats:
        """One draw's best is a corner. Uncertain coefficients can favour a mix, which is sought from each corner."""
        usual = self.slopes.mean(axis=0)
        order = [int(i) for i in np.argsort(-usual, kind="stable") if usual[i] > 0]
        tried = [self.filled(order, budget)]
        if len(self.base) == 1 or budget == 0:
            return tried[0]
        tried += [self.filled([first, *(i for i in order if i != first)], budget) for first in range(len(usual))]
        tried += [np.zeros(len(usual)), np.minimum(self.limits, budget / len(usual))]
        size = max(*(self.merit(spending, at_least) for spending in tried), 1e-200)
        for start in tried[1:]:
            shares = optimize.minimize(
                lambda x: -self.merit(x * budget, at_least) / size,
                start / budget,
                method="SLSQP",
                bounds=[(0, min(limit / budget, 1)) for limit in self.limits],
                constraints=optimize.LinearConstraint(np.ones(len(usual)), ub=1),
                options={"ftol": 1e-10},
            ).x
            shares = np.where(shares > 1e-7, shares, 0.0)
            tried.append(np.minimum(shares / max(shares.sum(), 1) * budget, self.limits))
        return max(tried, key=lambda spending: round(self.merit(spending, at_least) / size, 9))

    def least(self, wanted: float, at_least: float | None, usual: float) -> tuple[Floats, bool]:
        """The cheapest spending that reaches the merit `wanted`, and whether any does."""

        def shortfall(budget: float) -> float:
            return wanted - self.merit(self.best(budget, at_least), at_least)

        if shortfall(0.0) <= 0:
            return self.best(0.0), True
        budgets = np.unique(np.minimum([0, *(usual * 2.0 ** np.arange(0, DOUBLINGS + 1, 2))], self.limits.sum()))
        for low, high in zip(budgets, budgets[1:], strict=False):
            if shortfall(high) <= 0:
                return self.best(optimize.brentq(shortfall, low, high, xtol=1e-12 * usual, rtol=1e-8), at_least), True
        return self.best(budgets[-1], at_least), False


def allocate(
    estimate: Estimate,
    costs: Mapping[str, float],
    budget: float | None = None,
    *,
    find: float | None = None,
    caps: Mapping[str, float] | None = None,
    confidence: float | None = None,
) -> Allocation:
    """Divide the next interval's budget among testing activities.

    The result finds the most faults for a `budget`, or is the cheapest that is expected to `find` a number of them.

    Parameters
    ----------
    estimate : Estimate
        A fit with covariates. The covariates that are not in `costs` follow its plan.
    costs : dict of float
        The activities to choose among, each with the cost of one unit in a common currency.
    budget : float, optional
        The amount to spend, in that currency.
    find : float, optional
        The number of faults to find, in place of a budget.
    caps : dict of float, optional
        The most units of each activity.
    confidence : float, optional
        The probability with which `find` faults must really be found.

    Returns
    -------
    Allocation
        The units of each activity, and what they are expected to find.

    Raises
    ------
    DataError
        If the fit has no covariates, or both or neither of `budget` and `find` are given.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.FailureCounts(range(1, 7), [14, 30, 9, 17, 4, 9], covariates={"tests": [2, 6, 2, 6, 1, 5]})
    >>> sb.allocate(sb.fit_mle(data, "logit(tests)"), {"tests": 2}, budget=10).efforts
    {'tests': 5.0}
    """
    estimate = require_estimate(estimate)
    if not isinstance(curves := estimate.curves, CovariateCurves):
        raise DataError("An allocation needs the fit of one model with covariates. Use models.with_covariates.")
    if estimate.status == "failed":
        raise DataError(f"No allocation can rest on a failed fit. {' '.join(estimate.warnings)}")
    if (budget is None) == (find is None) or (confidence is not None and find is None):
        raise DataError("Give a budget, or else the number of faults to find. confidence goes with the second.")
    costs, caps = _checked(curves, costs, caps or {})
    gains, model = _Yield(curves, estimate.now, costs, caps), curves.model
    if find is None:
        spending, reached = gains.best(budget := nonnegative("budget", budget)), True
    else:
        find, busiest = (
            positive("find", find),
            sum(cost * abs(model.columns[name]).max() for name, cost in costs.items()),
        )
        aim = (find, None) if confidence is None else (probability("confidence", confidence), find)
        spending, reached = gains.least(aim[0], aim[1], float(busiest))
    efforts = {name: float(spent / cost) for (name, cost), spent in zip(costs.items(), spending, strict=True)}
    strange = [name for name in costs if reached and model.unseen(name, np.array([efforts[name]]))]
    leaders = np.where(gains.slopes.max(axis=1) > 0, gains.slopes.argmax(axis=1), -1)
    others = [course.in_words(name) for name, course in model.courses.items() if (course.source or name) not in costs]
    return Allocation(
        estimate=estimate,
        costs=costs,
        budget=budget,
        find=find,
        confidence=confidence,
        efforts=efforts if reached else None,
        spent=float(spending.sum()) if reached else None,
        expected=gains.merit(spending, None),
        found=gains.spread(spending),
        without_effort=gains.merit(0 * spending, None),
        chance=None if find is None else gains.merit(spending, find),
        chances_best={name: float(np.mean(leaders == i)) for i, name in enumerate(costs)},
        findings=(
            *([finding("beyond_observed", names=strange)] if strange else []),
            *replace(estimate.evidence, assumptions=(), prior_effect=None).findings(),
            *([] if estimate.chains else [finding("point_estimate")]),
            *([finding("corner")] if len(costs) > 1 and np.count_nonzero(spending) == 1 and reached else []),
            *([finding("other_covariates", courses=others)] if others else []),
        ),
    )


def _checked(
    curves: CovariateCurves, costs: Mapping[str, float], caps: Mapping[str, float]
) -> tuple[dict[str, float], ...]:
    if not (isinstance(costs, Mapping) and costs and isinstance(caps, Mapping)):
        raise DataError("costs must name each activity with the cost of one unit, as in {'tests': 2, 'reviews': 5}.")
    courses = curves.model.courses
    activities = dict.fromkeys(course.source or name for name, course in courses.items())
    for name in costs:
        if name in courses and courses[name].source:
            raise DataError(
                f"{name!r} is a running total. Give the cost of {courses[name].source!r}, which it adds up."
            )
        if name not in activities:
            raise unknown("activity", name, activities)
    for name in set(caps) - set(costs):
        raise unknown("activity to cap,", name, costs)
    return (
        {name: positive(f"The cost of {name!r}", cost) for name, cost in costs.items()},
        {name: nonnegative(f"The cap on {name!r}", cap) for name, cap in caps.items()},
    )


def _statement(result: Allocation) -> str:
    odds = (
        say("with_confidence", confidence=exact_percent(result.confidence)) if result.confidence else say("on_average")
    )
    if result.efforts is None:
        return say("find_out_of_reach", find=result.find, odds=odds)
    if not result.spent:
        return say("nothing_needed", find=result.find, odds=odds) if result.find else say("spend_nothing")
    efforts = listed(f"{number(amount)} of '{shortened(name)}'" for name, amount in result.efforts.items() if amount)
    if result.find:
        return say("least_budget", find=result.find, odds=odds, spent=result.spent, efforts=efforts)
    return say("spend", spent=result.spent, efforts=efforts)


def _card(result: Allocation) -> Card:
    figures = {"expected": result.expected, "idle": result.without_effort, **result.found._asdict()}
    lines = [say("would_find" if result.efforts else "could_find", **figures)]
    lines += [] if result.chance is None else [say("chance_to_find", find=result.find, chance=result.chance)]
    efforts, many = result.efforts or {}, result.estimate.chains > 0
    rows = [
        [shortened(name), number(cost), number(efforts.get(name)), *[percent(result.chances_best[name])] * many]
        for name, cost in result.costs.items()
    ]
    header = ["activity", "cost of a unit", "units", *["chance that it gives most for its cost"] * many]
    return Card(result.statement, [*lines, *result.notes], [header, *rows], result.warnings)
