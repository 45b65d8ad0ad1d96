"""An estimate from beliefs alone."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import compat
from srgm_bayes.bayes.priors import Density, Prior, PymcPrior, prior_between
from srgm_bayes.bayes.sampled import CHAINS, in_whole_chains
from srgm_bayes.data.failures import FailureData, require_data
from srgm_bayes.data.history import History, checked_history, in_unit_of
from srgm_bayes.data.imports import without_imports
from srgm_bayes.data.not_started import NotStarted, not_started
from srgm_bayes.data.times import When, length_of, unit_in, units_in
from srgm_bayes.errors import DataError, positive, probability
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator
from srgm_bayes.estimates.evidence import Evidence
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.default import Default
from srgm_bayes.limits import MOST_PATH_DRAWS
from srgm_bayes.models import registry
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import Curves, parametric
from srgm_bayes.models.process import bind
from srgm_bayes.planning import draws as drawing
from srgm_bayes.planning.draws import Belief, Beliefs, checked_belief, checked_beliefs, sampled
from srgm_bayes.planning.tracking import Tracking
from srgm_bayes.wording.findings import finding


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PriorEstimate(Estimate):
    """Draws of the curve before any failure is seen, from `from_prior`. Its now is the start of the test.

    Its `forecaster` fits a log with the same beliefs as priors. That keeps `half_found` only where it settles one
    parameter, and a total that is one number only where a model was named. Where every parameter was one number, the
    forecaster fits them afresh.

    Attributes
    ----------
    model : Model or None
        The model that you named, if you named one.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> plan = sb.from_prior(total=(100, 200), half_found=("4 weeks", "8 weeks"))
    >>> plan.data is None
    True
    """

    model: Model | None
    variables: dict[str, Floats]
    seed: int | None

    @property
    def params(self) -> dict[str, float]:
        """The medians of the model's parameters."""
        names = self.model.parameter_names if self.model else ()
        return {name: float(np.median(self.variables[name])) for name in names}

    @cached_property
    def idata(self) -> Any:
        """ArviZ's container, with the draws as its group `prior`."""
        return compat.container({"prior": self._dataset(self.variables)})

    def against(self, data: FailureData, level: float = 0.9, seed: int | None = 1) -> Tracking:
        """Set the log of the test beside this plan.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            It counts from the start of the test. Days, weeks and months are converted to the plan's unit.
        level : float, default 0.9
            The probability of the plan's interval for the cumulative count.
        seed : int or None, default 1
            The same seed gives the same result, and None gives a new one at each call.

        Returns
        -------
        Tracking
            The log beside the plan's band.

        Raises
        ------
        DataError
            If the log's unit cannot be converted to the plan's.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> plan = sb.from_prior(total=(100, 200), half_found=("4 weeks", "8 weeks"))
        >>> plan.against(sb.datasets.load("tandem")).position
        'inside'
        """
        data, scale = without_imports(require_data(data)), cast(NotStarted, self.before_data)
        if (factor := units_in(scale, data.unit) if data.unit else 1.0) is None:
            raise DataError(f"The plan is in {scale.unit}, and the log in {data.unit}. Give both one unit.")
        found = data.source.findings if data.source else ()
        if scale.calendar and data.calendar and scale.calendar.origin != data.calendar.origin:
            found += (finding("started_otherwise", planned=scale.calendar.origin, actual=data.calendar.origin),)
        return Tracking(self, data, probability("level", level), seed, factor, found)

    def _parameter_draws(self) -> dict[str, Floats]:
        return self.variables

    def _heading(self) -> tuple[str, list[str]]:
        unit = self.before_data and self.before_data.unit
        return f"{self.name} before any data" + f", in {unit}" * bool(unit), []


def from_prior(
    model: str | Model | None = None,
    priors: Mapping[str, Belief] | None = None,
    *,
    total: Belief | None = None,
    half_found: Belief | When | tuple[When, When] | None = None,
    history: History = None,
    unit: str | None = None,
    start: str | dt.date | None = None,
    draws: int = 4000,
    seed: int | None = 1,
) -> PriorEstimate:
    """An estimate before there are data, which answers the questions that a posterior does.

    Each belief is a number, a frozen SciPy or unnamed PyMC distribution, or a range that you are 90% sure of.

    Parameters
    ----------
    model : str or Model, optional
        By default the curves are the default forecaster's, with the shapes and the bursts of real releases.
    priors : dict, optional
        Beliefs about the model's parameters. "dispersion" makes the counts negative binomial.
    total : belief, optional
        The faults that testing would find in all.
    half_found : belief, optional
        The time that it takes to find half of them. It may be a duration, such as "6 weeks".
    history : list of FailureTimes or FailureCounts, optional
        Earlier releases, oldest first. They supply whatever is not stated.
    unit : str, optional
        The unit of time, such as "weeks"; by default that of the history, or of `half_found`.
    start : date, optional
        The first day of the test, so that answers have dates.
    draws : int, default 4000
        The number of draws.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.

    Returns
    -------
    PriorEstimate
        Draws of the curve, with time zero as its now.

    Raises
    ------
    DataError
        If the beliefs leave the size or the pace of the test open, or state one of them twice.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> plan = sb.from_prior("goel_okumoto", total=(100, 200), half_found=(4, 8), unit="weeks")
    >>> plan.summary().loc["total"].round().tolist()
    [100.0, 141.0, 200.0]
    """
    releases = tuple(map(without_imports, checked_history(history)))
    ends = half_found if isinstance(half_found, tuple | list) else [half_found]
    units = [unit, *(old.unit for old in releases[::-1]), *(unit_in(end) for end in ends if isinstance(end, str))]
    scale = not_started(next(filter(None, units), None), start)
    count, rng = in_whole_chains(draws, MOST_PATH_DRAWS), generator(seed)
    size, pace = _positive_belief("total", total), _positive_belief("half_found", _in_unit(half_found, scale))
    earlier = [in_unit_of(scale, old) for old in releases]
    if model is None and priors:
        raise DataError("priors are for the parameters of one model, so name one. Or give total and half_found.")
    process = None if model is None else bind(registry.get(model), None)
    named = process.model if process else None
    beliefs = checked_beliefs(process, priors) if process else {}
    if (
        named
        and size
        and not pace
        and (name := named.total_parameter())
        and {*beliefs, name} >= {*named.parameter_names}
        and name not in beliefs
    ):
        beliefs, size = {**beliefs, name: size}, None
    stated = process is not None and beliefs.keys() >= set(process.model.parameter_names)
    if not (stated or releases or (size and pace)):
        own = f"a belief about each of {', '.join(process.model.parameter_names)} in priors; or " if process else ""
        raise DataError(f"A plan needs {own}both total and half_found; or a history.", "total", "half_found", "history")
    curves: Curves
    if process is None:
        curves = drawing.of_default(earlier, count, rng)
    else:
        _require_stated_once(process.model, beliefs, bool(size), bool(pace), stated and bool(releases))
        curves = (
            drawing.from_beliefs(process, beliefs, count, rng)
            if stated
            else drawing.of_model(process, beliefs, earlier, count, rng)
        )
    if size or pace:
        curves = drawing.matched(curves, *(sampled(belief, count, rng) if belief else None for belief in (size, pace)))
    variables = _variables(curves, named)
    grounds = ["your_beliefs"] * bool(beliefs or size or pace) + ["earlier_releases"] * bool(releases)
    remarks = [finding("before_any_data", grounds=[{"code": code} for code in grounds])]
    remarks += [finding("plan_without_bursts")] * (not curves.dispersion.any() and curves.independent_increments)
    return PriorEstimate(
        name=process.model.name if process else "The default model",
        data=None,
        before_data=scale,
        status="converged",
        evidence=Evidence(remarks=tuple(remarks)),
        curves=curves,
        chains=CHAINS,
        history=releases,
        forecaster=_for_the_log(named, beliefs, size, variables if pace else {}, curves),
        model=named,
        variables=variables,
        seed=seed,
    )


def _in_unit(given: Any, scale: NotStarted) -> object:
    if isinstance(given, tuple | list):
        return [_in_unit(end, scale) for end in given]
    return length_of("half_found", given, scale) if isinstance(given, str | dt.date | dt.timedelta) else given


def _positive_belief(name: str, given: object) -> float | Density | None:
    for end in given if isinstance(given, tuple | list) else [given] * isinstance(given, int | float):
        positive(name, end)
    return None if given is None else checked_belief(name, given)


def _require_stated_once(model: Model, beliefs: Beliefs, size: bool, pace: bool, idle_history: bool) -> None:
    for item in (item for item in model.parameters if item.name in beliefs):
        for name in ["total"] * (size and item.counts_faults) + ["half_found"] * bool(pace and item.time_power):
            raise DataError(f"{name} settles {item.name} of {model.name}, so give only one of the two.", name)
    if idle_history:
        raise DataError("Every parameter has a prior of yours, so the history has nothing to inform.", "history")


def _variables(curves: Curves, model: Model | None) -> dict[str, Floats]:
    found = parametric(curves).user_values() if model else {}
    found |= {"dispersion": curves.dispersion[:, 0]} if curves.dispersion.any() else {}
    totals, half_times = drawing.totals_and_half_times(curves)
    return found | ({"total": totals[:, 0], "half_found": half_times[:, 0]} if np.isfinite(totals).any() else {})


def _for_the_log(
    model: Model | None, beliefs: Beliefs, total: float | Density | None, paced: Mapping[str, Floats], curves: Curves
) -> Forecaster[Estimate]:
    """`paced` are the draws where half_found was given. It carries over where it settles a single parameter."""

    def as_given(density: Density) -> Prior | PymcPrior:
        return density if isinstance(density, Prior) else PymcPrior("PyMC distribution", table=density)

    size = None if total is None or isinstance(total, float) else as_given(total)
    if model is None:
        return Default(total=size)
    priors: dict[str, Any] = {name: as_given(b) for name, b in beliefs.items() if not isinstance(b, float)}
    fixed = {name: b for name, b in beliefs.items() if isinstance(b, float) and name != "dispersion"}
    if isinstance(total, float) and (name := model.total_parameter()):
        fixed[name] = total
    shapes = [item for item in model.parameters if item.name != model.scale and item.name not in fixed]
    if paced and len(shapes) == 1:
        low, high = np.quantile(paced[shapes[0].name], [0.05, 0.95])
        priors |= {} if np.isclose(low, high, atol=0) else {shapes[0].name: prior_between(low, high)}
    return Bayes(
        model,
        priors=priors,
        fixed=None if fixed.keys() >= {*model.parameter_names} else fixed,
        total=size if model.total_parameter() else None,
        noise="negative_binomial" if curves.dispersion.any() else "poisson",
    )
