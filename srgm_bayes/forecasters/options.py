"""The forecaster that the keywords of `analyze`, `backtest`, `replay`, `fit_ensemble` and `fit_pooled` stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from srgm_bayes.arguments import among
from srgm_bayes.bayes.ensemble import Ensemble
from srgm_bayes.bayes.priors import Distribution
from srgm_bayes.bayes.problem import Noise
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups, checked_groups
from srgm_bayes.data.history import History
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.clocked import Clocked, EffortPlan
from srgm_bayes.estimates.estimate import Estimate, Forecaster, require_forecaster
from srgm_bayes.estimates.fitting import GroupHistory
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.grouped import Grouped
from srgm_bayes.forecasters.informed import Total
from srgm_bayes.forecasters.mixture import DRIFT, Mixture, Weighting, distinct_components
from srgm_bayes.models.base import Model
from srgm_bayes.models.clocks import Clock
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.multilevel.groups.metrics import MetricTable
from srgm_bayes.text import listed

Models = Sequence[str | Model] | str | Model | None
# So that a date from one model hardly moves with the seed.
OVERSAMPLING = 6


@dataclass(frozen=True)
class FitOptions:
    """A whole `forecaster`, or else the keywords that describe one."""

    forecaster: Forecaster[Estimate] | None = None
    models: Models = None
    noise: Noise | None = None
    effort: bool = True
    effort_plan: EffortPlan = None
    total: Total = None
    priors: Mapping[str, Distribution] | None = None

    def given(self) -> list[str]:
        found = [name for name, value in vars(self).items() if value is not None and name not in ("effort", "priors")]
        return found + ["effort"] * (not self.effort) + ["priors"] * bool(self.priors)

    def refuse_for(self, what: str, history: GroupHistory) -> None:
        if given := self.given() + ["history"] * bool(history):
            raise DataError(
                f"{what} is used as it was fitted, so it takes no {listed(given, 'or')}. Pass its data.", *given
            )

    def specified(self, data: object = None) -> Forecaster[Estimate]:
        """The default; one named model's textbook Poisson posterior; or a mixture. Groups as `data` are pooled."""
        whole = self._whole()
        return Grouped(whole) if isinstance(data, Mapping) and isinstance(whole, Clocked) else whole

    def _whole(self) -> Forecaster[Estimate]:
        if self.forecaster is not None:
            if others := self.given()[1:]:
                raise DataError(
                    f"A forecaster says how to fit, so it takes no {listed(others, 'or')} beside it.", *others
                )
            return require_forecaster(self.forecaster)
        named, effort, plan = (
            None if self.models is None else distinct_components(self.models),
            bool(self.effort),
            self.effort_plan,
        )
        if named and len(named) == 1 and isinstance(model := named[0], str | Model) and model != DRIFT:
            return Bayes(
                model,
                noise=self.noise or "poisson",
                effort=effort,
                effort_plan=plan,
                total=self.total,
                priors=self.priors,
                oversampling=OVERSAMPLING,
                assume_growth=False,
            )
        if self.priors:
            raise DataError(
                f"A prior for {listed(map(repr, self.priors))} is for the parameters of one model, so name one. "
                "Any forecaster takes total."
            )
        if named is None and self.noise is None:
            return Default(effort=effort, effort_plan=plan, total=self.total)
        return Mixture(named, noise=self.noise, effort=effort, effort_plan=plan, total=self.total)


def fit_ensemble(
    data: FailureData,
    models: Models = None,
    seed: int | None = 1,
    *,
    weighting: Weighting = "marginal_likelihood",
    noise: Noise | None = None,
    clock: Clock | None = None,
    draws: int = 4000,
    history: History = None,
    total: Total = None,
    effort: bool = True,
) -> Ensemble:
    """Fit the default forecaster, or a mixture of models that you name.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    models : str, Model or list of them, optional
        Growth models, and "drift" for the drifting rate. Given only `noise` or another `weighting`, they are
        goel_okumoto, delayed_s, log_logistic and the drifting rate.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    weighting : {"marginal_likelihood", "forward", "stacking", "equal"}, default "marginal_likelihood"
        How named models are weighted. The first scores each interval's forecast from all the intervals before it. The
        next two fit again at four earlier points: "forward" multiplies the scores of those forecasts, and "stacking"
        finds the mixture that maximises them.
    noise : {"poisson", "negative_binomial"}, optional
        The noise of every growth model. Models that you name are negative binomial by default.
    clock : Clock, optional
        An effort clock from `fit_effort` or `models.observed_effort`, in place of the recorded effort.
    draws : int, default 4000
        The number of draws.
    history : list of FailureData, optional
        Earlier releases, oldest first, each counted from its own start. They may be unfinished.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    effort : bool, default True
        Whether to count failures against the effort that the data record, if they record any.

    Returns
    -------
    Ensemble
        Draws of all the members, in proportion to their weights.

    Raises
    ------
    DataError
        If a model is unknown, or an option does not apply to it.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> list(sb.fit_ensemble(sb.datasets.load("ocs1"), ["goel_okumoto", "delayed_s"]).weights)
    ['goel_okumoto', 'delayed_s']
    """
    if clock and not effort:
        raise DataError("clock is an effort clock, so it does not go with effort=False. Leave one out.")
    if models is None and noise is None and weighting == "marginal_likelihood":
        return Default(total=total, effort=clock or bool(effort), draws=draws).fit(data, history, seed)
    named = None if models is None else distinct_components(models)
    mixture = Mixture(named, weighting=weighting, noise=noise, total=total, effort=clock or bool(effort), draws=draws)
    ensemble = mixture.fit(data, history, seed)
    if clock or not (used := ensemble.curves.effort_clock):
        return ensemble
    # Programs look the members up by the names that they gave, whether or not the data record effort.
    names = {name.removesuffix(used.suffix): name for name in ensemble.members}
    members = {plain: ensemble.members[name] for plain, name in names.items()}
    return replace(ensemble, members=members, weights={plain: ensemble.weights[name] for plain, name in names.items()})


def fit_pooled(
    groups: Groups,
    seed: int | None = 1,
    *,
    history: GroupHistory = None,
    metrics: MetricTable = None,
    total: Total = None,
    effort: bool = True,
    effort_plan: EffortPlan = None,
    forecaster: Forecaster[Estimate] | None = None,
) -> Pooled:
    """Fit the groups of one release together, so that small groups borrow from the rest.

    Parameters
    ----------
    groups : dict of FailureData
        The data by group, on one clock, as `read_groups` gives them.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    history : list, optional
        Earlier releases, oldest first, each whole or as groups. As groups they also inform each group's size.
    metrics : DataFrame or dict, optional
        Sizes such as lines of code, with a row for each group. A group that only they name is added with no failures.
    total : distribution or (float, float), optional
        A prior for the total number of faults, including those found. A pair is a range that you are 90% sure of.
    effort : bool, default True
        Whether to count failures against the effort that the data record, if they record any.
    effort_plan : float or list of (float, float), optional
        Future effort: an amount per unit of time, or points of (time, cumulative effort). By default effort goes on at
        its recent rate.
    forecaster : Forecaster, optional
        One of `sb.forecasters`. It says how to fit, in place of the other arguments that do.

    Returns
    -------
    Pooled
        ``pooled[name]`` and ``pooled.total`` are estimates, and the groups add up to the total.

    Raises
    ------
    DataError
        If the groups do not share one clock, or the forecaster cannot be divided.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> weeks = range(1, 9)
    >>> core, ui = sb.FailureCounts(weeks, [9, 7, 6, 4, 3, 1, 1, 0]), sb.FailureCounts(weeks, [2, 1, 0, 1, 0, 0, 0, 0])
    >>> sb.fit_pooled({"core": core, "ui": ui}).table.index.tolist()
    ['core', 'ui']
    """
    spec = among(FitOptions, locals()).specified()
    if isinstance(spec, Grouped) and spec.metrics and metrics is not None:
        raise DataError("The forecaster has metrics already. Give them once.")
    whole, own = (spec.forecaster, spec.metrics) if isinstance(spec, Grouped) else (spec, None)
    return Grouped(cast(Clocked[Estimate], whole), metrics=own or metrics).fit(checked_groups(groups), history, seed)
