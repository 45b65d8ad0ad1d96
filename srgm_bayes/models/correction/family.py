"""Any curve of faults found, with a lag until each is fixed."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureCounts, FailureData, relabelled
from srgm_bayes.data.imports import imported_in
from srgm_bayes.data.issues import NO_FAULT, from_counts, issues_of
from srgm_bayes.errors import DataError, one_of
from srgm_bayes.limits import require_failures
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.correction.lags import (
    PARAMETERS,
    closing_chances,
    expected_fixes,
    increments,
    log_chance_of_fixes,
)
from srgm_bayes.models.curves import LARGEST_COUNT, Curves, ParametricCurves, parametric
from srgm_bayes.models.likelihood import Observations, negative_binomial_log_pmf
from srgm_bayes.models.parameters import Params
from srgm_bayes.models.process import Family, Process
from srgm_bayes.models.search import Solved
from srgm_bayes.wording.findings import Finding, finding, say

Lag = Literal["constant", "exponential", "gamma"]
FixLikelihood = Literal["binomial", "poisson"]
MOST_PERIODS, MOST_TERMS, ROWS_AT_ONCE = 60, 100_000, 250


class Correction(Family):
    """m(t) = m0(t), and the faults fixed by t are the integral of m0(t - u) over the distribution of the lag u"""

    takes_clock = False

    def __init__(self, base: Model, lag: str = "exponential", likelihood: str | None = None) -> None:
        one_of("lag", lag, PARAMETERS)
        self.observes = likelihood or ("binomial" if lag == "exponential" else "poisson")
        one_of("likelihood", self.observes, ("binomial", "poisson"))
        if self.observes == "binomial" and lag != "exponential":
            raise DataError("The binomial likelihood needs a lag with no memory, which only the exponential is.")
        if isinstance(base, Family) or base.clock or not base.takes_clock:
            raise DataError(f"A lag goes with a plain curve on calendar time, which {base.name} is not.")
        if clash := {item.name for item in PARAMETERS[lag]} & set(base.parameter_names):
            raise DataError(f"{base.name} has a parameter {clash.pop()} already, so it cannot take this lag.")
        self.base, self.lag, self.parameters = base, lag, (*base.parameters, *PARAMETERS[lag])
        self.name = f"{base.name}+{lag}_lag" + "_poisson" * (lag == "exponential" and self.observes == "poisson")
        for shared in ("scale", "redundant", "unit_free", "mass_at_zero", "bounded", "working", "regular_at_zero"):
            setattr(self, shared, getattr(base, shared))
        for formula in ("mean", "log_intensity", "log_increment", "log_interval_means", "remaining", "resolved"):
            setattr(self, formula, getattr(base, formula))
        # A constant lag that is longer than the wait for the first fix has no likelihood to climb.
        self.starts = (*base.starts, *[{"lag": 1e-3}] * (lag == "constant"))

    @property
    def recipe(self) -> dict[str, object]:
        return {"family": "correction", "base": self.base, "lag": self.lag, "likelihood": self.observes}

    @property
    def of_failures(self) -> Model:
        return self.base

    def objection(self, p: Params) -> str | None:
        return self.base.objection(p)

    def total_parameter(self) -> str | None:
        return self.base.total_parameter()

    def bind(self, data: FailureData | None, truncated: bool) -> Process:
        if data is not None and (data.issues is None or data.issues.lacks_dates):
            raise DataError(f"{self.name} needs the fixes. {say('no_closing_dates' if data.issues else 'no_issues')}")
        if data is not None and imported_in(data) and self.observes == "poisson":
            raise DataError(f"{self.name} cannot tell the fixes of imported reports from the rest. Give keep_imports.")
        return CorrectionProcess(self, data)


class Fixes(NamedTuple):
    """The faults `found` and `fixed` in each period. `ends` are in the unit of the parameters."""

    model: Correction
    ends: Floats
    found: Floats
    fixed: Floats

    @property
    def waiting(self) -> Floats:
        """Those open at the start of each period."""
        return np.append(0.0, np.cumsum(self.found - self.fixed)[:-1])

    def means(self, p: Params, xp: Namespace = NUMPY) -> Array:
        """The expected fixes in each period, as (rows of parameters, periods)."""
        totals = expected_fixes(self.model.base, self.model.lag, self.ends, p, xp)
        return xp.maximum(increments(totals, len(self.ends)), 1e-100)

    def binomial_terms(self, rate: Array, xp: Namespace = NUMPY, fixed: Array = None) -> Array:
        spans = rate * np.diff(self.ends, prepend=0.0)
        return log_chance_of_fixes(self.fixed if fixed is None else fixed, self.waiting, self.found, spans, xp)

    def terms(self, p: Params, dispersion: Array = None) -> Floats:
        """The log likelihood of each period's fixes."""
        if self.model.observes == "binomial":
            return np.atleast_2d(self.binomial_terms(p["fix_rate"]))
        if dispersion is not None:
            return negative_binomial_log_pmf(self.fixed, self.means(p), dispersion)
        means = self.means(p)
        return np.asarray(self.fixed * np.log(means) - means - special.gammaln(self.fixed + 1))

    def binomial_draws(self, rate: Array, rng: np.random.Generator) -> Floats:
        old, new = (x.clip(0, 1) for x in closing_chances(rate, np.diff(self.ends, prepend=0.0), NUMPY))
        return np.asarray(rng.binomial(self.waiting.astype(int), old) + rng.binomial(self.found.astype(int), new))


@dataclass(frozen=True, eq=False, kw_only=True)
class WithFixes(Observations):
    """Poisson fixes grow with the scale as the failures do, so `n` and the total then count both."""

    fixes: Fixes

    @property
    def counts_failures_alone(self) -> bool:
        return self.fixes.model.observes == "binomial"

    def sufficient(self, model: Model, p: Params) -> tuple[Floats, Floats]:
        partial, total = super().sufficient(model, p)
        if self.counts_failures_alone:
            return partial + self.fixes.terms(p).sum(axis=-1), total
        means, fixed = self.fixes.means(p), self.fixes.fixed
        return partial + np.log(means) @ fixed - special.gammaln(fixed + 1).sum(), total + means.sum(axis=-1)

    def log_likelihood(self, model: Model, p: Params, dispersion: Array = None) -> Floats:
        found = super().log_likelihood(model, p, dispersion)
        return found if dispersion is None else found + self.fixes.terms(p, dispersion).sum(axis=-1)


class CorrectionProcess(Process):
    model: Correction

    def binned(self, bins: int | None) -> FailureData:
        return self.data.binned(min(bins or MOST_PERIODS, MOST_PERIODS))

    def observations(self, bins: int | None = None, unit: float | None = None) -> WithFixes:
        plain = super().observations(bins, unit)
        fixes = self.fixes(bins, plain.unit)
        n = plain.n + (int(fixes.fixed.sum()) if self.model.observes == "poisson" else 0)
        return WithFixes(**vars(replace(plain, n=n)), fixes=fixes)

    def fixes(self, bins: int | None, unit: float) -> Fixes:
        assert (issues := self.data.issues)
        ends, faults = self.binned(bins).cumulative()[0], (issues.outcome_codes != NO_FAULT) & (issues.created >= 0)
        found, fixed = (
            np.bincount(np.searchsorted(ends * (1 + 1e-12), times[faults]), minlength=len(ends))[: len(ends)]
            for times in (issues.created, np.maximum(issues.closing_times, issues.created))
        )
        if self.model.observes == "binomial" and len(ends) * found.max() > MOST_TERMS:
            raise DataError(f"There are too many faults for the binomial likelihood. Use {self.model.name}_poisson.")
        return Fixes(self.model, ends / unit, found.astype(float), fixed.astype(float))

    def expected_fixes(self, curves: ParametricCurves, t: Floats) -> Floats:
        times = np.maximum(t[0] / curves.unit, 1e-100)
        with np.errstate(all="ignore"):
            parts = [
                np.hstack([expected_fixes(self.model.base, self.model.lag, x, p.values, NUMPY) for x in times[:, None]])
                for p in in_parts(curves)
            ]
        return np.vstack(parts) * (t > 0)

    def findings(self, curves: ParametricCurves) -> tuple[Finding, ...]:
        if curves.size == 1:
            return ()
        lags = curves.unit * (curves.values["lag"] if "lag" in curves.values else 1 / curves.values["fix_rate"])
        low, middle, high = np.quantile(lags, [0.05, 0.5, 0.95]).tolist()
        lag = {"code": "interval", "lower": low, "median": middle, "upper": high}
        return (finding("lag_found", lag=lag, unit=self.data.unit or "time units"),)

    def least_squares(self, fixed: Params, near: Floats | None = None) -> Solved:
        raise DataError(f"Least squares on the failures says nothing of the lag in {self.model.name}. Use fit_mle.")

    def replicate(self, curve: Curves, rng: np.random.Generator) -> FailureData:
        return self.simulate(curve, self.binned(None), rng)

    def simulate(self, curve: Curves, like: FailureData, rng: np.random.Generator) -> FailureData:
        """Each simulated fault is fixed after a lag of its own."""
        log, p = super().simulate(curve, like, rng), parametric(curve).user_values()
        require_failures(log.n)
        times = log.cumulative()[0]
        if isinstance(log, FailureCounts):
            times = np.repeat(log.ends, log.counts) - np.repeat(log.widths, log.counts) * rng.random(log.n)
        mean, shape = p["lag"] if "lag" in p else 1 / p["fix_rate"], p.get("lag_shape", 1.0)
        fixed = times + (mean if self.model.lag == "constant" else rng.gamma(shape, mean / shape, len(times)))
        if not isinstance(log, FailureCounts):
            return relabelled(log, issues=issues_of(times, fixed, log.end, fixed <= log.end))
        totals = np.searchsorted(np.sort(fixed), log.ends).astype(float)
        return relabelled(log, issues=from_counts(log.ends, log.cumulative()[1], totals))

    def across_releases(self) -> tuple[Model, str | None]:
        """Releases share their curve, and each has its own lag."""
        return self.model.base, None

    def on_release(self, release: FailureData) -> Process:
        return Process(self.model, release)


def in_parts(curves: ParametricCurves) -> list[ParametricCurves]:
    """Few enough draws at a time for the integral over the lag."""
    return [curves.take(rows) for rows in np.array_split(np.arange(curves.size), curves.size // ROWS_AT_ONCE + 1)]


@np.errstate(all="ignore")
def pointwise(fixes: Fixes, curves: ParametricCurves) -> Floats:
    return np.vstack([fixes.terms(p.values, p.dispersion if p.dispersion.any() else None) for p in in_parts(curves)])


@np.errstate(all="ignore")
def predicted(fixes: Fixes, curves: ParametricCurves, rng: np.random.Generator) -> Floats:
    """Under the binomial likelihood, each period starts from the faults that were really open."""
    if fixes.model.observes == "binomial":
        return fixes.binomial_draws(curves.values["fix_rate"], rng)
    means = np.nan_to_num(np.vstack([fixes.means(part.values) for part in in_parts(curves)]), nan=LARGEST_COUNT)
    return np.minimum(curves.sample_counts(means, rng), LARGEST_COUNT).astype(np.int64)
