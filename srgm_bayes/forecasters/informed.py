"""Forecasters that take the user's priors and a history, and say what each of those changed."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self, cast

import numpy as np

from srgm_bayes.bayes.conflict import parameter_conflicts, total_conflict
from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.bayes.priors import (
    AnyPrior,
    Density,
    Distribution,
    Prior,
    as_prior,
    density_of,
    prior_between,
    within_domain,
)
from srgm_bayes.data.imports import imported_in
from srgm_bayes.errors import DataError, moderate, positive
from srgm_bayes.estimates.clocked import Clocked
from srgm_bayes.estimates.estimate import (
    AnyEstimate,
    Estimate,
    Forecaster,
    Result,
    effect_of,
    foresees_growth,
    with_evidence,
)
from srgm_bayes.estimates.evidence import TotalUse
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.curves import LARGEST_COUNT
from srgm_bayes.text import number

# A distribution, or the two ends of a range that holds 90%.
Total = Distribution | tuple[float, float] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Informed(Clocked[Result]):
    total: Total = None
    draws: int = 4000
    # Whether its own fit can tell what the history changed, with no second fit.
    _explains_history: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._set("total", as_total(self.total))
        super().__post_init__()

    @property
    def takes_history(self) -> bool:
        return True

    def without_priors(self) -> Self:
        return self if self.total is None else replace(self, total=None)

    def run(self, fitting: Fitting) -> Result:
        if not (self.total and (imported := imported_in(fitting.data))):
            return self._beside_defaults(fitting)
        if not isinstance(total := self.total, Prior):
            raise DataError("With an import in the log, total must be a range or a SciPy distribution.", "total")
        # The user's total includes the import, which the fit leaves out.
        rest = replace(total, loc=total.loc - imported, lower=total.lower - imported, upper=total.upper - imported)
        return replace(replace(self, total=rest)._beside_defaults(fitting), forecaster=self)

    def _beside_defaults(self, fitting: Fitting) -> Result:
        estimate = super().run(fitting)
        if fitting.history and fitting.beside_no_history and not self._explains_history:
            alone = super().run(replace(fitting, history=()))
            estimate = beside_no_history(estimate, alone)
        if not fitting.beside_no_priors or (plain := self.without_priors()) is self:
            return estimate
        total = density_of(cast(AnyPrior, self.total)) if self.total else None
        again = fitting if self._explains_history else replace(fitting, beside_no_history=False)
        return beside_no_priors(estimate, plain._as_reference(), again, total)

    def _as_reference(self) -> Self:
        """As it is fitted to show what the priors changed."""
        return self

    def _total_density(self, found: int) -> Density | None:
        return None if self.total is None else total_density(cast(AnyPrior, self.total), found)


def as_total(given: Total) -> AnyPrior | None:
    if isinstance(given, tuple | list):
        if len(given) != 2:
            raise DataError(f"total must be a distribution, or two numbers that hold it with 90%, not {given!r}.")
        given = prior_between(*(moderate("total", positive("Each end of total", end), LARGEST_COUNT) for end in given))
    return None if given is None else within_domain("total", as_prior("total", given), 0.0, math.inf)


def total_density(total: AnyPrior, found: int) -> Density:
    if (density := density_of(total)) is None:
        raise DataError("The prior for total must be a proper distribution with fixed arguments.")
    if density.support[1] <= found:
        raise DataError(
            f"The data contradict the prior for total: it allows at most {number(density.support[1])} faults, and "
            f"{found:,} have been found. The total includes those."
        )
    return density


def leaning_on_history(estimate: AnyEstimate, grows_alone: bool) -> AnyEstimate:
    """The estimate, with a warning if only the history gives grounds to expect growth."""
    if (use := estimate.evidence.history) is None:
        return estimate
    use = replace(use, sole_grounds=not grows_alone and foresees_growth(estimate))
    return with_evidence(estimate, replace(estimate.evidence, history=use))


def beside_no_history(estimate: AnyEstimate, alone: Estimate) -> AnyEstimate:
    """The estimate, with a note on what the history changed."""
    use = estimate.evidence.history and replace(estimate.evidence.history, effect=effect_of(estimate, alone))
    return with_evidence(estimate, replace(estimate.evidence, history=use))


def beside_no_priors(
    estimate: AnyEstimate, plain: Forecaster[Estimate], fitting: Fitting, total: Density | None = None
) -> AnyEstimate:
    """The estimate with the fit that `plain` gives, what the user's priors changed, and whether the data allow them."""
    try:
        alone = plain.run(fitting)
    except DataError:  # A model of the user's may need its priors to produce the data at all.
        return estimate
    left, conflicts = alone.curves.remaining(np.array([[alone.now]])).ravel(), estimate.evidence.conflicts
    if isinstance(estimate, Posterior) and isinstance(alone, Posterior):
        conflicts = parameter_conflicts(estimate, alone)
    elif total:
        conflicts += total_conflict(total, fitting.data.n + left)
    evidence = replace(estimate.evidence, conflicts=conflicts, growth_foreseen=alone.evidence.growth_foreseen)
    if total:
        told = bool(foresees_growth(alone) and np.isfinite(np.median(left)))
        low, high = map(float, total.quantile([0.05, 0.95]) + imported_in(fitting.data))
        found = fitting.data.n + imported_in(fitting.data)
        before, after = interval(left) if told else None, interval(estimate.remaining())
        evidence = replace(evidence, total=TotalUse(low, high, before, after, not (told or conflicts), found))
    else:
        evidence = replace(evidence, prior_effect=effect_of(estimate, alone))
    return with_evidence(replace(estimate, without_priors=alone), evidence)
