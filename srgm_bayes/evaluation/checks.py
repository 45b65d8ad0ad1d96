"""Whether a fitted model could have produced the data."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.classical.bootstrap import refits
from srgm_bayes.classical.fits import METHODS, Fit, Method
from srgm_bayes.data.failures import FailureData
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError, one_of, whole
from srgm_bayes.estimates.estimate import Estimate, data_of, generator, predictive_curves, require_estimate
from srgm_bayes.estimates.fitting import Fitting
from srgm_bayes.forecasters.rolling import rolling
from srgm_bayes.limits import MOST_REFITS
from srgm_bayes.models.base import Model
from srgm_bayes.models.curves import interval_means
from srgm_bayes.wording.findings import Finding, Qualified

CHECK_BINS = 20
MOST_PREFIXES = 100
SURPRISING = 0.05


@dataclass(frozen=True, repr=False)
class Check(Displayed, Qualified):
    """A statistic of the data, and the share of simulated data sets that are at least as extreme."""

    name: str
    statistic: float
    p_value: float
    findings: tuple[Finding, ...] = field(default=(), hash=False)

    @property
    def surprising(self) -> bool:
        return self.p_value < SURPRISING

    def _cards(self) -> list[Card]:
        verdict = "the model seldom produces such data" if self.surprising else "no evidence against the model"
        return [Card(f"{self.name}: {self.statistic:.3g}, p = {self.p_value:.2g}; {verdict}", warnings=self.warnings)]


def _distance(estimate: Fit) -> float:
    """The Kolmogorov-Smirnov distance between the shares of failures seen and expected, scaled by root n."""
    data = data_of(estimate, "a test")
    if data.n == 0:
        return 0.0
    times, seen = data.cumulative()
    expected = estimate.mean(times).values / max(float(estimate.mean(data.end)), 1e-300)
    before = seen - 1 if data.kind == "times" else seen
    return float(
        np.sqrt(data.n) * max(np.abs(seen / data.n - expected).max(), np.abs(before / data.n - expected).max())
    )


def goodness_of_fit(estimate: Fit, draws: int = 499, seed: int | None = 1) -> Check:
    """A Kolmogorov-Smirnov test whose p-value allows for the fitting, by refitting to data simulated from the fit."""
    simulated = np.array([_distance(refit) for refit in refits(estimate, whole("draws", draws, 19, MOST_REFITS), seed)])
    statistic = _distance(estimate)
    p_value = (1 + np.sum(simulated >= statistic - 1e-9)) / (draws + 1)
    return Check("Kolmogorov-Smirnov distance", statistic, float(p_value), estimate.findings)


def predictive_checks(estimate: Estimate, seed: int | None = 1) -> dict[str, Check]:
    """Posterior predictive checks on at most 20 intervals.

    "dispersion" is the mean squared Pearson residual, and is surprising where counts scatter more than the noise
    allows. "runs" counts stretches above or below the curve, and is surprising where there are too few.
    """
    estimate = require_estimate(estimate)
    counts, curves = data_of(estimate, "a check").binned(CHECK_BINS), predictive_curves(estimate)
    means = interval_means(curves, counts.ends)
    simulated = curves.sample_counts(means, generator(seed))
    variance = np.maximum(means * (1 + curves.dispersion), 1e-12)

    def dispersion(seen: Floats) -> Floats:
        return ((seen - means) ** 2 / variance).mean(axis=1)

    def runs(seen: Floats) -> Floats:
        return 1.0 + np.diff(seen > means, axis=1).sum(axis=1)

    def check(name: str, real: Floats, excess: Floats) -> Check:
        p_value = np.mean(excess > 0) + np.mean(excess == 0) / 2
        return Check(name, float(np.median(real)), float(p_value), estimate.findings)

    real = counts.counts.astype(float)
    return {
        "dispersion": check("Dispersion", dispersion(real), dispersion(simulated) - dispersion(real)),
        "runs": check("Runs", runs(real), runs(real) - runs(simulated)),
    }


def residuals(estimate: Estimate) -> pd.Series:
    """Pearson residuals of the median curve, by interval end, on at most 60 intervals."""
    data = data_of(estimate, "a residual")
    counts = data.binned(60 if data.kind == "counts" else CHECK_BINS)
    expected = np.median(interval_means(estimate.curves, counts.ends), axis=0)
    variance = np.maximum(expected * (1 + np.median(estimate.curves.dispersion)), 1e-12)
    return pd.Series((counts.counts - expected) / np.sqrt(variance), counts.ends, name="residual")


def relative_error(data: FailureData, model: str | Model, method: Method = "mle") -> pd.DataFrame:
    """(m(T) - n) / n for fits to growing prefixes of the data (at most 100), with each fit's status."""
    one_of("method", method, METHODS)
    whole_fit = (forecaster := METHODS[method](model)).fit(data)
    times = np.unique(data.cumulative()[0])
    times = times[times > 0][whole_fit.n_parameters - 1 :]
    if data.n == 0 or len(times) == 0:
        raise DataError("The relative error needs failures, and at least as many observations as parameters.")
    times = times[np.unique(np.linspace(0, len(times) - 1, MOST_PREFIXES).round().astype(int))]
    uses = dict.fromkeys(times.tolist(), lambda fit: (float(fit.mean(data.end)) / data.n - 1, fit.status))
    rows = rolling(forecaster, Fitting(data), uses, n_jobs=1)
    return pd.DataFrame(rows, pd.Index(times, name="time"), ["relative_error", "status"])
