"""The catalogue of built-in models, and the functions that make more."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from srgm_bayes.data.times import When
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.limits import MOST_SUBSETS
from srgm_bayes.models import debugging, dependent, lifetimes, unlimited
from srgm_bayes.models.arrays import NUMPY
from srgm_bayes.models.base import Model
from srgm_bayes.models.change.family import ChangePoint
from srgm_bayes.models.clocks import Clock
from srgm_bayes.models.correction.family import Correction, FixLikelihood, Lag
from srgm_bayes.models.covariates.family import Covariates
from srgm_bayes.models.covariates.links import BASELINES, LINKS
from srgm_bayes.models.interfailure.family import INTERFAILURE_MODELS
from srgm_bayes.models.musa import MUSA_MODELS
from srgm_bayes.models.phases.family import phase_type

_MODELS: dict[str, Model] = {
    item.name: item()
    for module in (lifetimes, unlimited, debugging, dependent)
    for item in vars(module).values()
    if isinstance(item, type)
    and issubclass(item, Model)
    and item.__module__ == module.__name__
    and "name" in vars(item)
}
_BY_ALIAS = {
    alias.lower(): model
    for model in (*_MODELS.values(), *INTERFAILURE_MODELS, *MUSA_MODELS)
    for alias in (model.name, *model.aliases)
}


def names(*, gaps: bool = False) -> list[str]:
    """List the built-in models that fit any data.

    Parameters
    ----------
    gaps : bool, default False
        Whether to add the models of inter-failure times, which need failure times.

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.names()[:2]
    ['goel_okumoto', 'delayed_s']
    """
    return [*_MODELS, *(model.name for model in INTERFAILURE_MODELS if gaps)]


def get(model: str | Model) -> Model:
    """Look up a model.

    Parameters
    ----------
    model : str or Model
        A name or an alias, in any letter case. A model is returned as it is.

    Returns
    -------
    Model
        Print it for its formula and its parameters.

    Raises
    ------
    DataError
        If there is no such model. The message suggests a near name.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.get("GO").name
    'goel_okumoto'
    """
    if isinstance(model, Model):
        return model
    if found := _BY_ALIAS.get(str(model).lower()):
        return found
    if (call := re.fullmatch(r"\s*([\w ]+)\((.*)\)\s*", str(model))) and form_named(call[1]):
        return with_covariates([name.strip() for name in call[2].split("+") if name.strip()], call[1])
    key = str(model).strip().lower().replace("-", "_").replace(" ", "_")
    if lag := re.fullmatch(r"(.+)\+(constant|exponential|gamma)_lag(?:_(poisson|binomial))?", key):
        return Correction(get(lag[1]), lag[2], lag[3])
    if change := re.fullmatch(r"(.+)\+change(?:=([\d.e_+]+))?", key):
        return with_change_point(change[1], change[2] and change[2].replace("_", "-"))
    if phases := re.fullmatch(r"phase_type(?:_(\d{1,9}))?", key):
        return phase_type(int(phases[1]) if phases[1] else None)
    if key not in _BY_ALIAS:
        raise unknown("model", model, [*names(gaps=True), *(item.name for item in MUSA_MODELS), "phase_type"])
    return _BY_ALIAS[key]


def with_change_point(model: str | Model, at: When | None = None) -> Model:
    """Give a model one change in the rate of testing.

    The curve becomes ``m(t) = m0(min(t, tau) + ratio max(t - tau, 0))``.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    at : float or date, optional
        The time of the change in the data's unit, where it is known. Otherwise it is the parameter tau, which is in
        effort on an effort clock.

    Returns
    -------
    Model
        It has the further parameters `ratio` and, for an unknown change, `tau`.

    Raises
    ------
    DataError
        If the model is unknown, or cannot take a change.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.with_change_point("GO").parameter_names
    ('theta', 'b', 'tau', 'ratio')
    """
    return ChangePoint(get(model), at)


def with_lag(model: str | Model, lag: Lag = "exponential", likelihood: FixLikelihood | None = None) -> Model:
    """`model` for the faults found, and a lag until each is fixed, fitted to both counts.

    Parameters
    ----------
    model : str or Model
        Any curve of the catalogue, or your own.
    lag : {"exponential", "constant", "gamma"}, default "exponential"
        Its parameters are `fix_rate`; `lag`; or the mean `lag` and `lag_shape`.
    likelihood : {"binomial", "poisson"}, optional
        "binomial" takes each period's fixes from the faults that are open, and is the default for the exponential lag,
        to which it is limited. "poisson" takes them as independent counts around their expected number.

    Returns
    -------
    Model
        It needs data that have `issues`.

    Raises
    ------
    DataError
        If the model or the lag is unknown, or the likelihood does not suit the lag.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.with_lag("GO", "gamma").parameter_names
    ('theta', 'b', 'lag', 'lag_shape')
    """
    return Correction(get(model), lag, likelihood)


def with_effort(model: str | Model, curve: Clock) -> Model:
    """Put a model on an effort clock, so that it counts failures against effort and not time.

    The curve becomes ``m(t) = m0(W(t) - W(0))``.

    Parameters
    ----------
    model : str or Model
        A model, or its name from `models.names`.
    curve : Clock
        The cumulative effort W(t), from `fit_effort` or `models.observed_effort`.

    Returns
    -------
    Model
        Its rates are per unit of effort.

    Raises
    ------
    DataError
        If `curve` is no clock, or the model cannot run on one.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.datasets.load("tandem")
    >>> sb.fit_mle(data, sb.models.with_effort("GO", sb.models.observed_effort(data))).status
    'converged'
    """
    base = get(model)
    if not isinstance(curve, Clock):
        raise DataError(f"Expected an effort curve, not {curve!r}. Make one with fit_effort or observed_effort.")
    return base.on_clock(curve)


def form_named(name: str) -> str | None:
    key = str(name).replace(" ", "").replace("_", "").lower()
    return next((form for form in (*LINKS, *BASELINES) if form.lower() == key), None)


def with_covariates(
    names: Sequence[str],
    link: str | None = None,
    *,
    baseline: str | None = None,
    plan: Mapping[str, ArrayLike] | None = None,
) -> Model:
    """Make a model in which covariates set the chance of finding each fault in each interval.

    Parameters
    ----------
    names : list of str
        The covariates, which are columns of the data.
    link : {"logit", "probit", "cloglog"}, optional
        The link between the covariates and that chance. The default is "logit".
    baseline : {"GM", "NB2", "DW2", "DW3", "S", "TL", "IFRSB", "IFRGSB"}, optional
        A baseline for proportional hazards, in place of a link.
    plan : dict, optional
        Future values by covariate: a number, or one for each interval ahead. The last one holds from then on.

    Returns
    -------
    Model
        It has a parameter ``beta_NAME`` for each covariate.

    Raises
    ------
    DataError
        If a covariate is named twice, or both a link and a baseline are given.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.models.with_covariates(["tests", "reviews"], baseline="GM").parameter_names
    ('theta', 'b', 'beta_tests', 'beta_reviews')
    """
    names = [names] if isinstance(names, str) else list(map(str, names))
    if len(set(names)) < len(names):
        raise DataError("A covariate is named twice. Name each once.")
    if link is not None and baseline is not None:
        raise DataError("Give a link or a baseline, not both. A baseline has its own link.")
    asked = baseline if link is None else link
    if (form := "logit" if asked is None else form_named(asked)) is None:
        raise unknown("link" if baseline is None else "baseline", asked, LINKS if baseline is None else BASELINES)
    return Covariates(names, form, plan)


def covariate_subsets(names: Sequence[str], link: str | None = None, *, baseline: str | None = None) -> list[Model]:
    """Make a model for each subset of some covariates, to give to `compare`.

    Parameters
    ----------
    names : list of str
        The covariates.
    link : {"logit", "probit", "cloglog"}, optional
        The link, as for `models.with_covariates`.
    baseline : str, optional
        A baseline hazard, in place of a link.

    Returns
    -------
    list of Model
        A model for each subset, including the empty one.

    Raises
    ------
    DataError
        If there are too many subsets, or the link is unknown.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> [model.name for model in sb.models.covariate_subsets(["tests", "reviews"])]
    ['logit()', 'logit(tests)', 'logit(reviews)', 'logit(tests+reviews)']
    """
    whole = with_covariates(names, link, baseline=baseline)
    assert isinstance(whole, Covariates)
    if 2 ** len(whole.names) > MOST_SUBSETS:
        raise DataError(f"{len(whole.names)} covariates have more than {MOST_SUBSETS:,} subsets. Name fewer.")
    sizes = range(len(whole.names) + 1)
    return [Covariates(subset, whole.form) for size in sizes for subset in itertools.combinations(whole.names, size)]


def definition(model: Model) -> dict[str, object]:
    """What makes a model the one that it is: a name or a recipe, or a fingerprint for the user's own; and its clock."""
    family, name = model.family, model.name.rsplit("@", 1)[0] if model.clock and model.clock.suffix else model.name
    known = family.recipe or type(family) is type(_BY_ALIAS.get(name))
    found = {"name": name, "clock": model.clock, "fingerprint": None if known else fingerprint_of(model)}
    return {**found, "recipe": family.recipe} if family.recipe else {**found}


def name_or_family(model: str | Model) -> str | Model:
    """The model as a specification keeps it: with no data, and by its name where that says all."""
    family = get(model).family
    return family.name if family is _BY_ALIAS.get(family.name) else family


def fingerprint_of(model: Model) -> list[float]:
    """A few values of the curve and its time dimensions, by which a user's model is known again."""
    p = {
        item.name: item.typical[0] + (item.typical[1] - item.typical[0]) / (i + 3)
        for i, item in enumerate(model.parameters)
    }
    with np.errstate(all="ignore"):
        curve = np.nan_to_num(model.mean(np.array([0.03, 0.3, 1.0, 3.0]), p, NUMPY))
    return [*map(float, curve), *(float(item.time_power) for item in model.parameters)]
