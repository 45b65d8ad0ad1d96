"""The public interface, by topic. The reference and the lint of docstrings both follow this list."""

import functools
import importlib
import inspect

from numpydoc.docscrape import NumpyDocString

import srgm_bayes
from srgm_bayes.estimates.estimate import UNLISTED

TOPICS = {
    "The whole analysis": "analyze Analysis Verdict Change Project portfolio Portfolio",
    "Data": "read read_groups read_with_history read_issues FailureTimes FailureCounts FailureData Issues Schedule "
    "datasets.*",
    "Fitting": "fit_ensemble fit_bayes fit_mle fit_lsq bootstrap fit_drift fit_pooled fit_backlog fit_effort "
    "effort_curve from_params from_prior system prior_between",
    "Forecasters": "forecasters.*",
    "Estimates": "Estimate Fit Posterior Ensemble Pooled PriorEstimate Tracking System Backlog",
    "Decisions": "release Plan ShipRisk FieldUse costs.* replay Replay sensitivity allocate Allocation demonstration "
    "Demonstration Judgement",
    "Checks and comparisons": "laplace_test compare Comparison backtest Backtest goodness_of_fit predictive_checks "
    "relative_error prior_sensitivity",
    "Studies": "simulate study Study model_table ModelTable",
    "Models": "models.*",
    "PyMC": "pymc_model pymc_likelihood from_idata",
    "Files": "save load write_report write_csv",
    "Figures": "plots.*",
    "Errors": "DataError FitWarning",
    # These come only as results, so they have no name at the top level.
    "Small results": "estimates.summaries.Interval wording.findings.Finding data.trend.Trend evaluation.checks.Check "
    "models.effort.EffortCurve",
}
# The package talks to its own objects through these, as architecture.md explains.
INTERNAL = {
    "Analysis": "direction setbacks request shipping leads_with_ship remarks",
    "Backlog": "closing scenario tells_dates",
    "Backtest": "rows",
    "Cost": "on terms latest",
    "DataError": "worded",
    "Demonstration": "design",
    "EffortCurve": "values unit scores take budget elapsed convert suffix unexplained",
    "Estimate": "curves chains now trend evidence",
    "FailureCounts": "covariate_columns covariation merged",
    "FailureData": "preview",
    "FieldUse": "on drawn",
    "Fit": "shown_params search_point",
    "Forecaster": "run named_models with_model latent_variables takes_history",
    "Interval": "of",
    "Issues": "outcome_codes group_codes closing_times ends from_counts lacks_dates n_dated",
    "Judgement": "design tested outcome",
    "Model": "checked copy family log_failure_rates log_increment log_intensity log_interval_means mean_at_end moves "
    "objection of_failures on_clock recipe regular_at_zero remaining resolved stretched tabulated total_parameter "
    "log_linear observes redundant starts takes_clock working mass_at_zero",
    "ModelTable": "entries",
    "Parameter": "admits constrain unconstrain stretched named",
    "Plan": "request shipping safe_from best_times spread can_recompute assessment overridden "
    "final_chances cost_error cautions within_reach",
    "Pooled": "variables earlier_groups",
    "Portfolio": "rows request",
    "Posterior": "given_priors defaults variables",
    "PriorEstimate": "variables",
    "Project": "title",
    "Replay": "looks",
    "Schedule": "days_off public_holidays is_stated",
    "ShipRisk": "request shipping decided outcome outcomes merge_undiscovered",
    "Study": "outcomes",
    "System": "time_of",
    "Tracking": "planned time_factor",
    "Verdict": "ranges_key",
    "Trend": "judged",
}


def find(name):
    return functools.reduce(_step, name.split("."), srgm_bayes)


def _step(parent, name):
    return getattr(parent, name, None) or importlib.import_module(f"{parent.__name__}.{name}")


def names_in(topic):
    names = []
    for name in TOPICS[topic].split():
        module = name.removesuffix(".*")
        names += [name] if module == name else [f"{module}.{each}" for each in sorted(find(module).__all__)]
    return names


@functools.cache
def public():
    return {name: find(name) for topic in TOPICS for name in names_in(topic)}


def public_base(kind):
    return next((base for base in kind.__mro__[1:] if base in public().values()), None)


def _members(kind):
    """Those that its public base class does not already describe."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("srgm_bayes")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base)) if name[0] != "_"}
    hidden = {name for base in own for name in INTERNAL.get(base.__name__, "").split()}
    hidden |= {*UNLISTED, "model_config"}
    inherited = _all_names(base) if (base := public_base(kind)) else set()
    return sorted(name for name in names - hidden if name not in inherited or _redescribes(kind, name))


def _all_names(kind):
    return {*dir(kind), *(name for base in kind.__mro__ for name in inspect.get_annotations(base))}


def _redescribes(kind, name):
    return inspect.isfunction(found := vars(kind).get(name)) and found.__doc__


def methods(kind):
    found = {name: getattr(kind, name, None) for name in _members(kind)}
    return [name for name, item in found.items() if inspect.isfunction(item) or inspect.ismethod(item)]


def attributes(kind):
    return [name for name in _members(kind) if name not in methods(kind)]


def is_described_property(kind, name):
    found = inspect.getattr_static(kind, name, None)
    return isinstance(found, property | functools.cached_property) and bool(found.__doc__)


def is_made_by_users(name):
    """The constructors of results are internal."""
    made = "FailureTimes FailureCounts Issues Schedule FieldUse Project models.Parameter"
    return name in made.split() or (
        name.startswith(("costs.", "forecasters.")) and not name.endswith(("Curve", "Forecaster"))
    )


def title(name):
    """As a user writes it. A small result has only the name of its class."""
    return name.rpartition(".")[2] if name in TOPICS["Small results"].split() else f"sb.{name}"


def described_in(kind):
    """The attributes that have a type and a description in the class's own docstring."""
    text = NumpyDocString(inspect.cleandoc(kind.__doc__ or ""))
    entries = [*text["Parameters"], *text["Attributes"]]
    return {each for entry in entries if entry.type and entry.desc for each in entry.name.split(", ")}
