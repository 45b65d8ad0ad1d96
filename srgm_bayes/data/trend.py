"""The Laplace trend test, and a verdict that allows for effort and overdispersion."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_bayes.arrays import Floats
from srgm_bayes.data.effort import has_effort
from srgm_bayes.data.exposure import exposed
from srgm_bayes.data.failures import FailureCounts, FailureData, FailureTimes, require_data
from srgm_bayes.data.imports import without_imports
from srgm_bayes.data.overdispersion import chance_of_quiet_end, scatter_of
from srgm_bayes.display import Card, Displayed
from srgm_bayes.wording.findings import say

CRITICAL = 1.96
# The later half is a second look at the same data, so it must clear the 1% point.
CRITICAL_LATE = 2.576
# With these, steady overdispersed rates pass for growth in about 3% of logs, and short clean logs keep their verdict.
STEEPEST_TREND, EXTRA_FREEDOM, SECOND_LOOK = 1.5, 3, 1.5


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Displayed):
    """The Laplace test of a log, from `laplace_test`.

    The verdict comes from the adjusted statistics, which allow for overdispersion, days off and effort.

    Attributes
    ----------
    statistic, late_statistic : float
        The plain statistic on calendar time, for the whole log and for its later half.
    adjusted_statistic, adjusted_late_statistic : float or None
        The same two, adjusted.
    times : ndarray
        The time of each observation.
    running, adjusted_running : ndarray
        The two statistics after each observation.
    per_effort : bool
        Whether the adjusted statistics count failures against recorded effort.
    testable : bool
        Whether there are enough failures and intervals for a trend. Otherwise the statistics are 0.
    growing : bool
        Whether the verdict is "growth" or "late_growth".
    message : str
        The verdict in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.laplace_test(sb.datasets.load("tandem")).growing
    True
    """

    statistic: float
    times: Floats
    running: Floats
    late_statistic: float
    testable: bool
    # None in a file of format version 1, whose verdict came from the plain statistics.
    adjusted_statistic: float | None = None
    adjusted_late_statistic: float | None = None
    adjusted_running: Floats | None = None
    per_effort: bool = False

    @property
    def judged(self) -> tuple[float, float]:
        """The statistics behind the verdict: overall, and on the later half."""
        if self.adjusted_statistic is None or self.adjusted_late_statistic is None:
            return self.statistic, self.late_statistic
        return self.adjusted_statistic, self.adjusted_late_statistic

    @property
    def p_value(self) -> float:
        """Of the plain statistic: two-sided, against a constant Poisson rate."""
        return math.erfc(abs(self.statistic) / math.sqrt(2))

    @property
    def verdict(self) -> str:
        """'growth', 'late_growth' (the rate fell only in the later half), 'decay' or 'no_evidence'."""
        overall, late = self.judged
        if overall < -CRITICAL:
            return "growth"
        if late < -CRITICAL_LATE:
            return "late_growth"
        return "decay" if overall > CRITICAL else "no_evidence"

    @property
    def growing(self) -> bool:
        return self.verdict in ("growth", "late_growth")

    @property
    def message(self) -> str:
        overall, late = self.judged
        relapse = self.verdict == "growth" and late > CRITICAL_LATE
        case = "untestable" if not self.testable else "relapse" if relapse else self.verdict
        if case == "no_evidence" and not self.per_effort and self.statistic < -CRITICAL:
            case = "maybe_bursts"
        same = f"{overall:.2f}" == f"{self.statistic:.2f}"
        test = "laplace_per_effort" if self.per_effort else "laplace_plain" if same else "laplace_with_bursts"
        return say(f"trend_{case}", statistic=overall, late=late, test=test)

    def _cards(self) -> list[Card]:
        return [Card("Laplace trend test", [self.message])]


def laplace_test(data: FailureData, *, effort: bool = True) -> Trend:
    """Test whether failures are slowing down.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    effort : bool, default True
        Whether the verdict heeds an effort column.

    Returns
    -------
    Trend
        A statistic below -1.96 shows reliability growth, and one above 1.96 shows decay.

    Raises
    ------
    DataError
        If `data` are not failure data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> round(sb.laplace_test(sb.FailureTimes([1, 2, 4, 9], end=40)).statistic, 2)
    -2.77
    """
    times, running = _running(data := require_data(data))
    tested, amounts, moments = exposed(without_imports(data), effort)
    on_exposure = tested is not data
    at, own = _running(tested) if on_exposure else (times, running)
    if len(amounts) > 2:
        at = moments[np.searchsorted(amounts, at * (1 - 1e-12))]
    adjusted = _allowing_for_overdispersion(own, tested)
    later = _later_half(data)
    late = _running(later)[1] if later else np.empty(0)
    later = _later_half(tested) if on_exposure else later
    return Trend(
        statistic=_last(running),
        times=times,
        running=running,
        late_statistic=_last(late),
        testable=bool(len(own)),
        adjusted_statistic=_last(adjusted),
        adjusted_late_statistic=_last(_allowing_for_overdispersion(_running(later)[1][-1:], later)) if later else 0.0,
        adjusted_running=np.append(0.0, adjusted)[np.searchsorted(at, times, side="right")]
        if on_exposure
        else adjusted,
        per_effort=effort and has_effort(data),
    )


def _last(statistics: Floats) -> float:
    return float(statistics[-1]) if len(statistics) else 0.0


def _allowing_for_overdispersion(statistics: Floats, data: FailureData) -> Floats:
    """The statistics, shrunk so that the last has the p-value of Student's t with the data's own scatter.

    They are never enlarged: counts that scatter less than Poisson ones do so by chance.
    """
    if not (plain := abs(_last(statistics))):
        return statistics
    scatter = scatter_of(data, STEEPEST_TREND)
    t = plain / math.sqrt(max(scatter.ratio, 1e-12))
    tail = float(special.stdtr(scatter.freedom + EXTRA_FREEDOM, -t))
    if statistics[-1] < 0:
        # A very steep fall passes for scatter, but overdispersion cannot explain a long silence after it.
        tail = min(tail, SECOND_LOOK * chance_of_quiet_end(data))
    return statistics * min(-float(special.ndtri(max(tail, 1e-300))) / plain, 1.0)


def _running(data: FailureData) -> tuple[Floats, Floats]:
    times, seen = data.cumulative()
    x = times / data.end
    if isinstance(data, FailureCounts):
        width = np.diff(x, prepend=0.0)
        middle = x - width / 2
        variance = np.cumsum(width * middle**2) / x - x**2 / 4
        total, usable = np.cumsum(data.counts * middle), (seen > 0) & (np.arange(len(x)) > 0) & (variance > 0)
    else:
        # Each failure ends a window, and is left out of that window's statistic.
        if data.n and times[-1] < data.end:
            times, x = np.append(times, data.end), np.append(x, 1.0)
        seen, total, variance = np.arange(float(len(x))), np.cumsum(x) - x, x**2 / 12
        usable = (seen > 0) & (variance > 0)
    x, seen, total, variance = x[usable], seen[usable], total[usable], variance[usable]
    return times[usable], (total / seen - x / 2) / np.sqrt(variance / seen)


def _later_half(data: FailureData) -> FailureData | None:
    times = data.cumulative()[0]
    if not isinstance(data, FailureCounts):
        return FailureTimes(times[times > data.end / 2] - data.end / 2, data.end / 2)
    cut = int(np.searchsorted(times, data.end / 2 * (1 + 1e-9)))
    return FailureCounts(times[cut:] - times[cut - 1], data.counts[cut:]) if cut else None
