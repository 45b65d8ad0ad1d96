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
    """A statistic of the data, set against simulated data.

    Attributes
    ----------
    name : str
        What is checked.
    statistic : float
        Its value for the real data.
    p_value : float
        The share of simulated logs that are at least as extreme.
    surprising : bool
        Whether that share is small enough to doubt the fit.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.predictive_checks(post)["dispersion"].surprising
    False
    """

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
    """Test a point fit by its Kolmogorov-Smirnov distance.

    The p-value allows for the fitting, because the model is fitted again to logs that are simulated from it.

    Parameters
    ----------
    estimate : Fit
        The result of `fit_mle` or `fit_lsq`.
    draws : int, default 499
        The number of simulated logs, which is at least 19.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.

    Returns
    -------
    Check
        The distance and its p-value.

    Raises
    ------
    DataError
        If the estimate is no point fit, or has failed.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.goodness_of_fit(fit, draws=39).surprising
    False
    """
    simulated = np.array([_distance(refit) for refit in refits(estimate, whole("draws", draws, 19, MOST_REFITS), seed)])
    statistic = _distance(estimate)
    p_value = (1 + np.sum(simulated >= statistic - 1e-9)) / (draws + 1)
    return Check("Kolmogorov-Smirnov distance", statistic, float(p_value), estimate.findings)


def predictive_checks(estimate: Estimate, seed: int | None = 1) -> dict[str, Check]:
    """Check an estimate against counts that are simulated from it, on at most 20 intervals.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.

    Returns
    -------
    dict of Check
        "dispersion" is the mean squared Pearson residual, which is surprising where counts scatter too much. "runs"
        counts the stretches above or below the curve, and is surprising where there are too few.

    Raises
    ------
    DataError
        If the estimate has no data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> list(sb.predictive_checks(post))
    ['dispersion', 'runs']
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
    """Show how early a model could have predicted the number of failures at the end of the log.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    model : str or Model
        A model, or its name from `models.names`.
    method : {"mle", "lsq"}, default "mle"
        How the model is fitted.

    Returns
    -------
    DataFrame
        A row for each of at most 100 earlier times. Its `relative_error` is (m(T) - n) / n, for the n failures by the
        end T, and `status` is that of the fit.

    Raises
    ------
    DataError
        If there is no failure, or there are fewer observations than parameters.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.relative_error(sb.datasets.load("ocs1"), "goel_okumoto").columns.tolist()
    ['relative_error', 'status']
    """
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
