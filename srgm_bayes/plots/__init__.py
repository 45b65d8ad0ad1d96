"""Matplotlib figures. Each function draws on `ax`, or on new axes, and returns the axes."""

from srgm_bayes.plots.backlog import backlog
from srgm_bayes.plots.change import change_point
from srgm_bayes.plots.curves import intensity, mean, outlook, reliability, remaining
from srgm_bayes.plots.decisions import cost, release, release_times, sensitivity, target_chance
from srgm_bayes.plots.demonstration import demonstration, operating_characteristic
from srgm_bayes.plots.diagnostics import backtest, comparison, effort, laplace, prior_posterior, residuals, u_plot
from srgm_bayes.plots.parts import groups, ranking
from srgm_bayes.plots.releases import history
from srgm_bayes.plots.replay import replay
from srgm_bayes.plots.tracking import tracking
from srgm_bayes.plots.waiting import waiting

__all__ = [
    "backtest", "comparison", "cost", "effort", "history", "intensity", "laplace", "mean", "prior_posterior",
    "release", "release_times", "reliability", "remaining", "replay", "residuals", "sensitivity", "u_plot",
    "groups", "ranking", "change_point", "backlog", "waiting", "target_chance", "outlook", "tracking",
    "demonstration", "operating_characteristic",
]  # fmt: skip
