"""The same forecaster, fitted again on what was known at earlier points in the log."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from srgm_bayes.estimates.estimate import Estimate, Forecaster, fitting_of
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.parallel import Progress, run_all

Outcome = TypeVar("Outcome")


def rolling(
    forecaster: Forecaster[Estimate],
    fitting: Fitting,
    uses: Mapping[float, Callable[[Estimate], Outcome]],
    seeds: Sequence[int] | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
    label: str = "Refitting",
) -> list[Outcome]:
    """What each cut's function makes of the estimate there. Only that comes back from a worker, not the draws."""
    tasks = [
        partial(_used, use, forecaster, replace(fitting.until(cut), seed=seeds[i] if seeds else fitting.seed))
        for i, (cut, use) in enumerate(uses.items())
    ]
    return run_all(tasks, n_jobs, progress, label)


def _used(use: Callable[[Estimate], Outcome], forecaster: Forecaster[Estimate], fitting: Fitting) -> Outcome:
    return use(forecaster.run(fitting))


def repeatable(estimate: Estimate, groups_matter: bool) -> tuple[Forecaster[Estimate], Fitting]:
    """How to fit it again. Dividing a pooled fit leaves its whole alone, so that is spared unless the groups matter."""
    whole = estimate.total if isinstance(estimate, Pooled) and not groups_matter else estimate
    return whole.forecaster, fitting_of(whole)
