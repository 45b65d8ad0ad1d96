"""`pymc_model`: what a forecaster samples, as a PyMC graph."""

from collections.abc import Mapping

from srgm_bayes.bayes.joint_prior import value_at
from srgm_bayes.bayes.priors import Distribution
from srgm_bayes.bayes.problem import Noise, Problem
from srgm_bayes.bayes.pymc_backend.distributions import random_variable
from srgm_bayes.bayes.pymc_backend.graph import observe, observe_problem
from srgm_bayes.bayes.pymc_backend.libraries import pm
from srgm_bayes.bayes.pymc_backend.tensors import TENSORS
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups
from srgm_bayes.default.prior import PRIOR_OF_NAMED_MODELS, shipped
from srgm_bayes.default.pymc_backend import learned_model
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.fitting import Fitting, GroupHistory
from srgm_bayes.models import registry
from srgm_bayes.models.arrays import Array
from srgm_bayes.models.base import Model
from srgm_bayes.models.process import select
from srgm_bayes.multilevel.groups.metrics import MetricTable, from_history, with_metrics
from srgm_bayes.multilevel.groups.tally import tally
from srgm_bayes.multilevel.pymc_backend import divide, release_points
from srgm_bayes.multilevel.releases import ReleaseHierarchy, aligned


def pymc_model(
    data: FailureData | Groups,
    model: str | Model = "learned",
    priors: Mapping[str, Distribution] | None = None,
    fixed: Mapping[str, float] | None = None,
    noise: Noise = "poisson",
    *,
    effort: str | None = None,
    history: GroupHistory = None,
    metrics: MetricTable = None,
) -> pm.Model:
    """Build the PyMC model that `fit_bayes` samples, to extend it or to sample it by hand.

    Parameters
    ----------
    data : FailureData or dict of FailureData
        The log. A dict of groups gives the model of `fit_pooled`.
    model : str or Model, default "learned"
        A model or its name. "learned" is the model of the default forecaster, on calendar time.
    priors : dict, optional
        Priors for the parameters of one named model, as for `fit_bayes`.
    fixed : dict of float, optional
        Parameters to hold at given values, by name and in the data's units.
    noise : {"poisson", "negative_binomial"}, default "poisson"
        The noise of the counts.
    effort : str, optional
        The name of an effort curve to estimate together with the failures.
    history : list of FailureData, optional
        Earlier releases, oldest first. The model is then the hierarchy over all the releases.
    metrics : DataFrame or dict, optional
        Sizes such as lines of code, with a row for each group. A group that only they name is added with no failures.

    Returns
    -------
    pymc.Model
        The data are its observed variable "failures".

    Raises
    ------
    DataError
        If the model is unknown, or "learned" is given priors, a noise or an effort curve.

    See Also
    --------
    from_idata, pymc_likelihood

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> graph = sb.pymc_model(sb.datasets.load("tandem"), "goel_okumoto")
    >>> [variable.name for variable in graph.observed_RVs]
    ['failures']
    """
    learned = isinstance(model, str) and model == "learned"
    if learned and (priors or fixed or effort or noise != "poisson"):
        raise DataError('The model "learned" has its own priors and noise, and takes no option but history.')
    if metrics is not None and not isinstance(data, Mapping) or isinstance(data, Mapping) and not learned:
        raise DataError('Groups and metrics go together with the model "learned", as in pymc_model(groups).')
    fitting = Fitting.of(data, history, None)
    if learned:
        with learned_model(fitting.data, aligned(fitting.data, fitting.history, None)[0]) as graph:
            if fitting.groups:
                _divide(fitting, metrics, graph["dispersion"])
        return graph
    problem = Problem(select(registry.get(model), fitting.data, fixed), priors, fixed, noise, effort=effort)
    project = (
        ReleaseHierarchy(problem, fitting.history, shipped(PRIOR_OF_NAMED_MODELS).variation)
        if fitting.history
        else None
    )
    problem = project.problem if project else problem
    with pm.Model() as graph:
        shared = _shared_values(project) if project else {}
        values = shared | {
            name: random_variable(name, p) for name, p in problem.variables.items() if name not in shared
        }
        p = observe_problem(problem, problem.observed, values, problem.constants)
        for item in problem.model.parameters:
            if item.name not in {*values, *problem.fixed, *problem.space.held}:
                pm.Deterministic(item.name, item.stretched(p[item.name], p, problem.constants["log_unit"], TENSORS))
    return graph


def _shared_values(project: ReleaseHierarchy) -> dict[str, Array]:
    """Observe the earlier releases, and give this one's variables."""
    points = release_points(project.hierarchy, project.names, len(project.releases) + 1)

    def values_of(row: int) -> dict[str, Array]:
        return {name: value_at(name, points[row, i], TENSORS) for i, name in enumerate(project.names)}

    for row, release in enumerate(project.releases):
        state, (process, observed) = project.plain.state(values_of(row), TENSORS), project.observed(release)
        observe(f"earlier_failures_{row}", observed, process.model, state.shape, state.dispersion, state.factor)
    return {name: pm.Deterministic(name, values_of(-1)[name]) for name in project.shared_names()}


def _divide(fitting: Fitting, metrics: MetricTable, dispersion: Array) -> None:
    """The whole's counts are "failures", and how each step's divide is "group_failures"."""
    groups, known = with_metrics(fitting.groups or {}, metrics)
    if len(groups) < 2 or not fitting.data.n:
        raise DataError("The pooled model needs two or more groups, and a failure to divide among them.")
    divide(tally(groups), list(groups), known | from_history(fitting.earlier_groups, list(groups)), dispersion)
