"""The result of an analysis, and its summary in words."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import xarray as xr

from srgm_bayes.analysis import wording
from srgm_bayes.analysis.change import Change
from srgm_bayes.analysis.direction import Direction, direction_of, setbacks
from srgm_bayes.analysis.earlier import AtSameAge, at_same_age, cut_off_history
from srgm_bayes.analysis.verdict import Verdict
from srgm_bayes.analysis.verdict_wording import verdict_of
from srgm_bayes.bayes.bayesian import Bayesian
from srgm_bayes.bayes.ensemble import leading_posterior, weights_of
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.classical.fits import Fit
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import When, Whens
from srgm_bayes.data.trend import Trend
from srgm_bayes.decisions.cautions import mission_cautions, unconfirmed_quiet, unsettled
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.request import Request
from srgm_bayes.decisions.ship import ShipRisk, escapes
from srgm_bayes.default.components import Component
from srgm_bayes.display import Card, Displayed, cards_of
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, foresees_growth
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.evaluation.backtest import Backtest, backtested
from srgm_bayes.evaluation.checks import Check
from srgm_bayes.evaluation.compare import Comparison
from srgm_bayes.fixing.backlog import Backlog
from srgm_bayes.forecasters.rolling import repeatable
from srgm_bayes.parallel import Progress
from srgm_bayes.shipping.sources import AfterRelease, Shipping
from srgm_bayes.wording.findings import Finding, finding, texts

NOTICEABLE_WEIGHT = 0.1
DISAGREEMENT = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Displayed):
    """The result of `analyze`. Print it for the verdict and the statistics.

    Attributes
    ----------
    data : FailureData
        The log.
    estimate : Estimate
        The fit from which the answers come.
    trend : Trend
        The Laplace test of the log.
    comparison : Comparison
        The maximum likelihood fits, ranked by AIC. They do not move the answer.
    checks : dict of Check
        The predictive checks of the best Poisson growth curve.
    plan : Plan or None
        The release decision, where a cost or a target was given.
    ship : ShipRisk or None
        The risk of the ship date, where one was given or the data have one.
    backlog : Backlog or None
        The forecast of open bugs, where the data say which are open.
    change : Change or None
        What has changed, where `since` was given.
    mission : float
        The length of time over which reliability is stated, in the data's unit.
    chance_none_remain : float
        The probability that no fault is left to find.
    overdispersed : bool
        Whether the counts scatter more than Poisson counts would.
    learned : bool
        Whether the estimate is the default forecaster's.
    weights : dict of float
        The weight of each of the estimate's members.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> result = sb.analyze(sb.datasets.load("tandem"))
    >>> result.trend.verdict, result.plan
    ('growth', None)
    """

    data: FailureData
    trend: Trend
    comparison: Comparison[Fit]
    estimate: Estimate
    checks: dict[str, Check]
    plan: Plan | None
    mission: float
    seed: int | None
    remarks: tuple[Finding, ...] = ()
    backlog: Backlog | None = None
    request: Request = Request()
    shipping: Shipping = Shipping()
    change: Change | None = None
    # The command sets this where its exit code follows the ship date.
    leads_with_ship: bool = False

    @cached_property
    def verdict(self) -> Verdict:
        """The answer for a release meeting: go or not yet, why, and what to do next."""
        return verdict_of(self)

    @property
    def at_same_age(self) -> tuple[AtSameAge, ...]:
        """For each earlier release, its `name`, the failures `found` by this one's age, and those `found_in_all`."""
        return at_same_age(self.estimate)

    @cached_property
    def setbacks(self) -> tuple[Finding, ...]:
        return setbacks(self.estimate)

    @property
    def direction(self) -> Direction:
        return direction_of(self.estimate, self.foresees_growth, self.setbacks)

    @cached_property
    def ship(self) -> ShipRisk | None:
        if self.plan:
            return self.plan.ship
        return (
            ShipRisk(self.estimate, self.request, self.shipping) if self.request.asks_of_ship_date(self.data) else None
        )

    def escapes(
        self, horizon: Whens, ship: When | None = None, seed: int | None = 1, *, after_release: AfterRelease = None
    ) -> xr.DataArray:
        """Predictive draws of the failures that are reported within `horizon` of shipping.

        Parameters
        ----------
        horizon : number, duration, date or list of them
            It counts from the ship date. Several give consistent paths.
        ship : number, date or duration, optional
            By default it is now, or the data's own ship date if that has passed. The reports since then count.
        seed : int or None, default 1
            The same seed gives the same draws.
        after_release : FieldUse or {"history", "learned", "testing"}, optional
            The source of the failure rate after release. By default it is that of this analysis: the use that you
            stated; else earlier releases with ship dates; else, for a tracker's dated reports, the learned prior; else
            the test going on as it was.

        Returns
        -------
        DataArray
            With the dimensions `chain` and `draw`, and `horizon` for a list. Its attribute `source` names the source,
            and `notes` says it in words.

        Raises
        ------
        DataError
            If a time does not suit the data, or "history" is asked for and no earlier release has a ship date.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.analyze(sb.datasets.load("tandem")).escapes("3 months", ship="2 weeks").source
        'testing'
        """
        request = self.plan.request if self.plan else self.request
        asked = replace(request, after_release=request.after_release if after_release is None else after_release)
        return escapes(self.estimate, asked, horizon, ship, seed)

    def forecast(self, horizon: Whens, seed: int | None = 1) -> xr.DataArray:
        """Predictive draws of the failures within `horizon` of the end of the data, if testing goes on as it has.

        Parameters
        ----------
        horizon : float, date, duration or list of them
            The length of time ahead, in the data's unit.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        DataArray
            Counts with the dimensions `chain` and `draw`, and `horizon` for a list.

        Raises
        ------
        DataError
            If a horizon is negative, or does not suit the data's unit.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.analyze(sb.datasets.load("ocs1")).forecast([1, 4]).dims
        ('chain', 'draw', 'horizon')
        """
        return self.estimate.forecast(horizon, seed)

    def backtest(self, cuts: int = 8, progress: Progress = None) -> Backtest:
        """Score the forecasts that this same analysis would have made earlier in the log.

        Parameters
        ----------
        cuts : int, default 8
            The number of earlier points at which to fit again.
        progress : callable, optional
            A function that is called with a few words as the work goes on. `print` will do.

        Returns
        -------
        Backtest
            A row for each cut.

        Raises
        ------
        DataError
            If the log is too short to cut, or the estimate cannot be fitted again.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> len(sb.analyze(sb.datasets.load("ocs1")).backtest(cuts=2).table)
        2
        """
        forecaster, fitting = repeatable(self.estimate, groups_matter=False)
        return backtested(forecaster, replace(fitting, seed=self.seed), self.data, cuts, progress=progress)

    @property
    def idata(self) -> Any:
        """The estimate's container for ArviZ."""
        return self._bayesian().idata

    def to_idata(self, *, log_prior: bool = False) -> Any:
        """Make a new container for ArviZ from the estimate.

        Parameters
        ----------
        log_prior : bool, default False
            Whether to add the group `log_prior`, which `arviz.psens` needs.

        Returns
        -------
        InferenceData
            As `Posterior.to_idata` gives it.

        Raises
        ------
        DataError
            If the estimate is not Bayesian.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> "m_end" in sb.analyze(sb.datasets.load("ocs1")).to_idata().posterior
        True
        """
        return self._bayesian().to_idata(log_prior=log_prior)

    def _bayesian(self) -> Bayesian:
        if not isinstance(self.estimate, Bayesian):
            raise DataError("Only a Bayesian estimate has idata. Analyse the data, or a result of fit_bayes.")
        return self.estimate

    @property
    def weights(self) -> dict[str, float]:
        return weights_of(self.estimate)

    @property
    def learned(self) -> bool:
        return any(isinstance(member, Component) for member in self._members().values())

    @property
    def leading_curve(self) -> Posterior | None:
        """The posterior of the growth model that suits these data best."""
        return leading_posterior(self.estimate)

    @property
    def horizon(self) -> float:
        """The stretch that the summary forecasts: about a fifth of the window."""
        fifth = self.data.end / 5
        return max(round(fifth / self._step), 1) * self._step if self.data.kind == "counts" else float(f"{fifth:.2g}")

    @property
    def _step(self) -> float:
        return self.data.end / len(self.data.cumulative()[0])

    @cached_property
    def figures(self) -> dict[str, Interval]:
        """The median and 90% interval of "remaining" faults, "reliability", "intensity", "mtbf" and the "forecast".

        Unless `tells_remaining` is true, "remaining" mostly repeats the priors.
        """
        estimate, now = self.estimate, self.data.end
        return {
            "remaining": interval(estimate.remaining_count(self.seed)),
            "reliability": interval(estimate.reliability(self.mission)),
            "intensity": interval(estimate.intensity(now)),
            "mtbf": interval(estimate.mtbf(now)),
            "forecast": interval(self.forecast(self.horizon, self.seed)),
        }

    @property
    def foresees_growth(self) -> bool:
        """Whether there are grounds to expect failures to slow down. Without them, the verdict has no total or date."""
        # An analysis from a file of format version 1 keeps the verdict that it was saved with.
        return self.trend.growing if self.trend.adjusted_statistic is None else foresees_growth(self.estimate)

    @property
    def tells_remaining(self) -> bool:
        """Whether the data or the history say anything about the faults that remain, and not just the priors."""
        return self.foresees_growth and self.figures["remaining"].median < float("inf")

    @property
    def chance_none_remain(self) -> float:
        return float(self.estimate.none_remain().mean())

    @property
    def overdispersed(self) -> bool:
        return "dispersion" in self.checks and self.checks["dispersion"].surprising

    @property
    def statement(self) -> str:
        """The answer in plain words."""
        return self.plan.statement if self.plan else wording.outlook_statement(self)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        found = [*unsettled(self.data, self.request), *(self.plan or self.estimate).findings]
        found += [*self.remarks, *cut_off_history(self.estimate)]
        if self.plan is None:
            found += [*self.setbacks, *unconfirmed_quiet(self.estimate, self.request)]
        if not self.estimate.chains:
            found.append(finding("point_estimate"))
        if len(self.weights) > 1 and not self.foresees_growth:
            found.append(finding("expects_growth"))
        said = {item.code for item in found}
        about_log = [*misfit_findings(self.checks, self.estimate), *mission_cautions(self.data, self.mission)]
        return (*found, *(item for item in about_log if item.code not in said), *self._disagreement())

    @property
    def warnings(self) -> list[str]:
        return texts(self.findings)

    def _cards(self) -> list[Card]:
        changed = cards_of(self.change) if self.change else []
        return [*cards_of(self.verdict), *changed, *wording.outlook_cards(self), *wording.statistics_cards(self)]

    def _members(self) -> dict[str, Estimate]:
        return getattr(self.estimate, "members", {self.estimate.name: self.estimate})

    def _disagreement(self) -> list[Finding]:
        medians = {
            name: interval(member.forecast(self.horizon, self.seed)).median
            for name, member in self._members().items()
            if self.weights[name] >= NOTICEABLE_WEIGHT
        }
        if not medians or max(medians.values()) + 1 < DISAGREEMENT * (min(medians.values()) + 1):
            return []
        return [finding("models_disagree", span=self.data.span(self.horizon), medians=medians)]


def misfit_findings(checks: dict[str, Check], estimate: Estimate) -> list[Finding]:
    surprises = [name for name, check in checks.items() if check.surprising]
    code = "overdispersed" if "dispersion" in surprises else "long_runs"
    return [finding(code, effect=estimate.effect_of_bursts())] if surprises else []
