"""How the answer moves under other priors."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from srgm_bayes.bayes.bayesian import Bayesian
from srgm_bayes.bayes.ensemble import Ensemble
from srgm_bayes.bayes.fit import posterior
from srgm_bayes.bayes.posterior import Posterior, problem_of
from srgm_bayes.bayes.priors import AnyPrior, Density, Prior, density_of, prior_between
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.plan import Plan, decide
from srgm_bayes.decisions.request import Request, overridden
from srgm_bayes.default.parameters import NAMES
from srgm_bayes.default.prior import LearnedPrior, shipped
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import (
    Estimate,
    Forecaster,
    HasEstimate,
    fitting_of,
    foresees_growth,
    require_estimate,
    with_evidence,
)
from srgm_bayes.estimates.summaries import Z_90, interval
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.grouped import Grouped
from srgm_bayes.forecasters.informed import Informed
from srgm_bayes.parallel import Progress, run_all

Refit = Callable[[], Estimate]
Alternative = Forecaster[Estimate] | Mapping[str, Any]
# A factor on a prior's standard deviation, and a move of its centre in standard deviations.
CHANGES = {"narrower": (0.5, 0.0), "wider": (2.0, 0.0), "lower": (1.0, -1.0), "higher": (1.0, 1.0)}
COLUMNS = {
    **{f"remaining_{key}": "Float64" for key in ("lower", "median", "upper")}, "release": "string", "time": "Float64",
    "date": "string", "met_now": "boolean", "expected_cost": "Float64", "status": "string", "warnings": "string",
}  # fmt: skip


def prior_sensitivity(
    result: Estimate | HasEstimate,
    cost: AnyCost | None = None,
    priors: Mapping[str, Alternative] | None = None,
    *,
    max_intensity: float | None = None,
    min_mtbf: When | None = None,
    min_reliability: float | None = None,
    mission: When | None = None,
    max_remaining: float | None = None,
    max_faults: int | None = None,
    confidence: float | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Fit again under other priors, and give the undiscovered faults and the release date under each.

    Parameters
    ----------
    result : Bayesian estimate, Analysis or Plan
        An analysis or a plan brings its own cost and targets.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    priors : dict, optional
        Alternatives by name. Each is a forecaster, or a dict of distributions or 90% ranges by parameter, in which
        "total" is a name too. Such a dict replaces only the priors that it names. By default each prior is made half
        and twice as wide and moved by a standard deviation each way, and your priors and the history are left out.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    min_mtbf : float or duration, optional
        A target: the least mean time between failures, in the data's unit.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is judged, in the data's unit.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    max_faults : int, optional
        A target: the most faults that really remain, including open bugs. It is stricter than `max_remaining`, since it
        allows for chance in the count.
    confidence : float, optional
        The probability with which each target must hold.
    n_jobs : int, optional
        How many processes to run; one by default.
    progress : callable, optional
        Called with a few words as the fits go on.

    Returns
    -------
    DataFrame
        A row for each `prior`, from "as fitted" on. `remaining_*` are the median and 90% interval of the expected
        undiscovered faults, and are missing where the data cannot tell. With a cost or a target, `release`, `time`,
        `date`, `met_now` and `expected_cost` are as in a plan. `status` and `warnings` are the fit's.

    Raises
    ------
    DataError
        If the estimate has no prior, or an alternative does not suit its forecaster.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.prior_sensitivity(post, priors={"hopeful": {"theta": (100, 110)}}, max_intensity=1).index.tolist()
    ['as fitted', 'hopeful']
    """
    asked = {name: x for name, x in locals().items() if name in Request.__dataclass_fields__ and x is not None}
    if not isinstance(estimate := require_estimate(result), Bayesian):
        raise DataError("Only a Bayesian fit has priors to vary. Give a result of fit_bayes or analyze.")
    plan = getattr(result, "plan", result)
    request = overridden(plan.request, asked) if isinstance(plan, Plan) else Request(**asked)
    if not isinstance(priors, Mapping | None):
        raise DataError(
            "priors must be a dict of alternatives by name, such as {'low': {'total': (100, 150)}}.", "priors"
        )
    others = (
        _usual(estimate)
        if priors is None
        else ((str(name), _refit(estimate, _given(estimate, item))) for name, item in priors.items())
    )
    refits = dict(others)
    rows = run_all([partial(_row, refit, request) for refit in refits.values()], n_jobs, progress, "Fitting prior")
    index = pd.Index(["as fitted", *refits], name="prior")
    table = pd.DataFrame([_row(lambda: estimate, request), *rows], index, list(COLUMNS)).astype(COLUMNS)
    idle = [name for name in ("release", "time", "date", "met_now", "expected_cost") if table[name].isna().all()]
    return table.drop(columns=[name for name in idle if name != "time" or not request.wants_decision])


def _row(refit: Refit, request: Request) -> dict[str, object]:
    estimate = refit()
    told = interval(estimate.remaining())._asdict() if foresees_growth(estimate) else {}
    row = {f"remaining_{key}": value for key, value in told.items()}
    row |= {"status": estimate.status, "warnings": " ".join(estimate.warnings)}
    if not request.wants_decision:
        return row
    plan = decide(estimate, request)
    return (
        row
        | {"release": plan.status}
        | {key: getattr(plan, key) for key in ("time", "date", "met_now", "expected_cost")}
    )


def _refit(estimate: Estimate, forecaster: Forecaster[Estimate], **changes: Any) -> Refit:
    return partial(forecaster.run, replace(fitting_of(estimate), beside_no_history=False, **changes))


def _whole(estimate: Estimate) -> Forecaster[Estimate]:
    return estimate.forecaster.forecaster if isinstance(estimate.forecaster, Grouped) else estimate.forecaster


def _with(estimate: Estimate, **changes: Any) -> Forecaster[Estimate]:
    changed: Any = replace(_whole(estimate), **changes)
    return replace(estimate.forecaster, forecaster=changed) if isinstance(estimate.forecaster, Grouped) else changed


def _given(estimate: Estimate, alternative: Alternative) -> Forecaster[Estimate]:
    if isinstance(alternative, Forecaster):
        return alternative
    spec = _whole(estimate)
    if not (isinstance(alternative, Mapping) and isinstance(spec, Informed)):
        raise DataError(
            "Each alternative needs a name of its own, and is a forecaster or a dict of priors, as in "
            "priors={'sceptic': {'total': (150, 400)}}."
        )
    own = dict(alternative)
    total = {"total": own.pop("total")} if "total" in own else {}
    if own and not isinstance(spec, Bayes):
        raise DataError("Priors for parameters need a fit of one named model. Any Bayesian fit takes total.")
    return _with(estimate, **total, **({"priors": {**(spec.priors or {}), **own}} if isinstance(spec, Bayes) else {}))


def _usual(estimate: Estimate) -> Iterator[tuple[str, Refit]]:
    spec = _whole(estimate)
    if not isinstance(spec, Informed):
        raise DataError(f"{spec!r} has no priors that can be varied here. Give other forecasters as priors.", "priors")
    own: dict[str, Any] = {**(getattr(spec, "priors", None) or {}), **({"total": spec.total} if spec.total else {})}
    for name, prior in own.items():
        for word, change in CHANGES.items() if density_of(prior) else ():
            yield f"{name} {word}", _refit(estimate, _given(estimate, {name: _changed(prior, *change)}))
    if (plain := estimate.forecaster.without_priors()) != estimate.forecaster:
        yield "without your priors", _refit(estimate, plain)
    if estimate.history:
        yield "without the history", _refit(estimate, estimate.forecaster, history=(), earlier_groups=())
    if isinstance(spec, Default):
        learned = spec.learned_prior if isinstance(spec.learned_prior, LearnedPrior) else shipped(spec.learned_prior)
        # With a history, the earlier releases say how soon faults are found.
        for word, change in (pair for pair in CHANGES.items() if not (estimate.history and pair[1][1])):
            label = {"lower": "faults found sooner", "higher": "faults found later"}.get(word, f"default priors {word}")
            yield label, _refit(estimate, _with(estimate, learned_prior=_relearned(learned, *change)))
    elif isinstance(estimate, Posterior):
        yield from _other_defaults(estimate)
    elif isinstance(estimate, Ensemble):
        yield from ((f"{name} alone", partial(_itself, member)) for name, member in estimate.members.items())


def _itself(estimate: Estimate) -> Estimate:
    return estimate


def _changed(prior: AnyPrior, factor: float, shift: float) -> Any:
    """A lognormal prior, or a normal one where this reaches below zero, with its 90% range changed."""
    low, high = cast(Density, density_of(prior)).quantile([0.05, 0.95])
    ends = np.log([low, high]) if low > 0 else np.array([low, high])
    moved = ends.mean() + (factor * np.array([-1, 1]) + shift / Z_90) * np.ptp(ends) / 2
    return prior_between(*(np.exp(moved) if low > 0 else moved))


def _relearned(learned: LearnedPrior, factor: float, shift: float) -> LearnedPrior:
    """With every spread multiplied, and the median detection time moved."""
    components = copy.deepcopy(dict(learned.components))
    for component in components.values():
        if len(component["mean"]) == len(NAMES) - 1:
            component["mean"][NAMES.index("pace")] += shift * component["deviation"][NAMES.index("pace")]
        component["deviation"] = [factor * deviation for deviation in component["deviation"]]
    history = copy.deepcopy(learned.history)
    history["within"] = [factor * deviation for deviation in history["within"]]
    return LearnedPrior(components, history)


def _other_defaults(post: Posterior) -> Iterator[tuple[str, Refit]]:
    """Each default is a standard normal variable, unless a history has taken its place."""
    shared = post.defaults.shared.names if post.defaults.shared else ()
    names = [name for name in problem_of(post).variables if name.endswith("_z") and name not in shared]
    varied = [("default priors", names, ("narrower", "wider"))] * bool(names)
    varied += [(f"default for {name.removesuffix('_z')}", [name], ("lower", "higher")) for name in names]
    for label, chosen, words in varied:
        for word in words:
            factor, shift = CHANGES[word]
            yield f"{label} {word}", partial(_under, post, dict.fromkeys(chosen, Prior("norm", (), shift, factor)))


def _under(post: Posterior, defaults: Mapping[str, Prior]) -> Estimate:
    problem = problem_of(post).with_defaults(post.defaults.shared, **defaults)
    fit = posterior(problem, "auto", post.seed, post.curves.size, getattr(post.forecaster, "oversampling", 1))
    own = {name: getattr(fit.evidence, name) for name in ("diagnostics", "unlearned", "limit_from_prior")}
    kept = replace(fit, history=post.history, without_priors=post.without_priors, forecaster=post.forecaster)
    return with_evidence(kept, replace(post.evidence, **own))
