"""Software reliability growth: from a failure log to a release decision, and how sure anyone can be of it.

Names load on first use, so importing the package is quick and pulls in neither PyMC nor Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from srgm_bayes import models, plots
    from srgm_bayes.analysis.portfolio import portfolio
    from srgm_bayes.analysis.workflow import analyze
    from srgm_bayes.bayes.fit import fit_bayes
    from srgm_bayes.bayes.priors import prior_between
    from srgm_bayes.bayes.pymc_backend.graph import pymc_likelihood, pymc_model
    from srgm_bayes.classical.bootstrap import bootstrap
    from srgm_bayes.classical.effort import effort_curve, fit_effort
    from srgm_bayes.classical.fits import fit_lsq, fit_mle
    from srgm_bayes.data.failures import FailureCounts, FailureTimes
    from srgm_bayes.data.trend import laplace_test
    from srgm_bayes.decisions import costs
    from srgm_bayes.decisions.allocation import allocate
    from srgm_bayes.decisions.release import release
    from srgm_bayes.decisions.replay import replay
    from srgm_bayes.decisions.sensitivity import sensitivity
    from srgm_bayes.errors import DataError, FitWarning
    from srgm_bayes.estimates.point import from_params
    from srgm_bayes.evaluation.backtest import backtest
    from srgm_bayes.evaluation.checks import goodness_of_fit, predictive_checks, relative_error
    from srgm_bayes.evaluation.compare import compare
    from srgm_bayes.forecasting.default import fit_ensemble
    from srgm_bayes.forecasting.drift import fit_drift
    from srgm_bayes.forecasting.pooling import fit_pooled
    from srgm_bayes.forecasting.traced import from_idata
    from srgm_bayes.readers import datasets
    from srgm_bayes.readers.read import read, read_groups, read_with_history
    from srgm_bayes.report.page import write_report
    from srgm_bayes.storage.netcdf import load, save
    from srgm_bayes.storage.tables import write_csv

_MODULES = {"costs": "decisions.costs", "datasets": "readers.datasets", "models": "models", "plots": "plots"}
_HOMES = {
    "analysis.workflow": "analyze", "bayes.fit": "fit_bayes", "bayes.priors": "prior_between",
    "bayes.pymc_backend.graph": "pymc_likelihood pymc_model", "classical.bootstrap": "bootstrap",
    "classical.effort": "effort_curve fit_effort", "classical.fits": "fit_lsq fit_mle",
    "data.failures": "FailureCounts FailureTimes", "data.trend": "laplace_test", "decisions.release": "release",
    "decisions.sensitivity": "sensitivity", "errors": "DataError FitWarning", "estimates.point": "from_params",
    "evaluation.backtest": "backtest", "evaluation.checks": "goodness_of_fit predictive_checks relative_error",
    "evaluation.compare": "compare", "forecasting.drift": "fit_drift", "forecasting.default": "fit_ensemble",
    "decisions.replay": "replay", "readers.read": "read read_groups read_with_history", "report.page": "write_report",
    "storage.netcdf": "load save", "storage.tables": "write_csv", "forecasting.traced": "from_idata",
    "forecasting.pooling": "fit_pooled", "analysis.portfolio": "portfolio", "decisions.allocation": "allocate",
}  # fmt: skip
__all__ = [
    "DataError", "FailureCounts", "FailureTimes", "FitWarning", "analyze", "backtest", "bootstrap", "compare", "costs",
    "datasets", "effort_curve", "fit_bayes", "fit_drift", "fit_effort", "fit_ensemble", "fit_lsq", "fit_mle",
    "from_idata", "from_params", "goodness_of_fit", "laplace_test", "load", "models", "plots", "predictive_checks",
    "prior_between", "pymc_likelihood", "pymc_model", "read", "read_with_history", "relative_error", "release",
    "replay", "save", "sensitivity", "write_csv", "write_report", "fit_pooled", "read_groups", "portfolio",
    "allocate",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    home = next((module for module, names in _HOMES.items() if name in names.split()), _MODULES.get(name))
    if home is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f"{__name__}.{home}")
    globals()[name] = module if name in _MODULES else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
