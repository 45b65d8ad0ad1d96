"""What an estimate says about the failure process."""

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes.ensemble import leading_mle
from srgm_bayes.data.times import When, length_of, time_of
from srgm_bayes.errors import positive
from srgm_bayes.estimates.estimate import Estimate, data_of, require_estimate
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.curves import typical_time
from srgm_bayes.plots import style
from srgm_bayes.text import number, percent

POINTS = 150


def _times(estimate: Estimate, until: When | None) -> Floats:
    if until is None:
        last = 1.5 * estimate.now or 4 * typical_time(estimate.curves)
    else:
        last = positive("until", time_of("until", until, estimate.timescale))
    return np.union1d(np.linspace(0, last, POINTS), [min(estimate.now, last)])


def _curve(ax: Axes, estimate: Estimate, times: Floats, of: str, level: float) -> float:
    """Draw the median, its band and the maximum likelihood curve, and return a height that shows them."""
    frame = estimate.band(times, of, level)
    many = estimate.chains > 0
    if many:
        style.band(ax, frame, f"{level:.0%} {'credible' if not hasattr(estimate, 'statuses') else 'bootstrap'} band")
    ax.plot(times, frame["median"], color=style.BLUE, label="median" if many else style.literal(estimate.name))
    if fit := leading_mle(estimate):
        label = style.flagged("maximum likelihood", fit)
        label += f"\nof {style.literal(fit.name.split('@')[0])}" if fit.name != estimate.name else ""
        ax.plot(times, fit.band(times, of)["median"], color=style.VERMILION, linestyle="--", linewidth=1.3, label=label)
    return float(frame["upper"].iloc[len(frame) // 20 :].max())


def outlook(estimate: Estimate, ax: Axes | None = None, *, until: When | None = None, level: float = 0.9) -> Axes:
    """The failures so far and the forecast of those to come, with no fitted curve.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    until : number, date or duration, optional
        The end of the time axis; by default half as far again as the log.
    level : float, default 0.9
        The probability of the forecast's band.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `until` does not suit the data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.outlook(post)
    """
    estimate = require_estimate(estimate)
    data, times, ax = data_of(estimate, "a figure"), _times(estimate, until), style.axes(ax)
    ends, seen = (values[:: max(len(values) // 2000, 1)] for values in data.cumulative())
    ax.plot([0, *ends, data.end], [0, *seen, data.n], color=style.INK, label="found so far")
    top = float(data.n)
    if len(future := times[times >= estimate.now]) > 1:
        frame = estimate.prediction_band(future, level)
        ax.plot(future, frame["median"], color=style.BLUE, linestyle="--", label="forecast")
        style.band(ax, frame, f"{level:.0%} range", alpha=0.2)
        top = max(top, min(frame["upper"].max(), 2 * frame["median"].max() + 10))
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.05 * top or 1))
    style.mark_now(ax, data)
    style.time_axis(ax, data)
    return style.finish(ax, style.flagged("Failures found, and to come", estimate), "Failures in all")


def mean(estimate: Estimate, ax: Axes | None = None, *, until: When | None = None, level: float = 0.9) -> Axes:
    """m(t) over the data, with its credible band and the prediction band for the future count.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    until : float, date or duration, optional
        The end of the time axis, in the data's unit. The default is somewhat beyond the data.
    level : float, default 0.9
        The probability inside each interval, between 0 and 1.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `until` does not suit the data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.mean(post)
    """
    estimate = require_estimate(estimate)
    data, times, ax = estimate.data, _times(estimate, until), style.axes(ax)
    if len(future := times[times >= estimate.now]) > 1:
        frame = estimate.prediction_band(future, level)
        for side, label in (("lower", f"{level:.0%} prediction band"), ("upper", None)):
            ax.plot(frame.index, frame[side], color=style.GREEN, linestyle="-.", linewidth=1.2, label=label)
    _curve(ax, estimate, times, "mean", level)
    if data:
        x, seen = (values[:: max(len(values) // 2000, 1)] for values in data.cumulative())
        if data.kind == "counts" and len(x) <= 60:
            ax.plot(x, seen, "o", color=style.INK, markersize=3.5, label="observed")
        else:
            ax.step([0, *x, data.end], [0, *seen, data.n], where="post", color=style.INK, linewidth=1, label="observed")
    ax.set(xlim=(0, times[-1]), ylim=(0, None))
    style.mark_now(ax, data)
    style.time_axis(ax, estimate.timescale)
    return style.finish(
        ax, style.flagged("Failures found" if data else "Failures expected", estimate), "Cumulative failures"
    )


def intensity(estimate: Estimate, ax: Axes | None = None, *, until: When | None = None, level: float = 0.9) -> Axes:
    """The failure intensity, over the rate observed in at most 30 intervals.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    until : float, date or duration, optional
        The end of the time axis, in the data's unit. The default is somewhat beyond the data.
    level : float, default 0.9
        The probability inside each interval, between 0 and 1.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `until` does not suit the data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.intensity(post)
    """
    estimate = require_estimate(estimate)
    data, times, ax = estimate.data, _times(estimate, until)[1:], style.axes(ax)
    top = _curve(ax, estimate, times, "intensity", level)
    if data:
        counts = data.binned(30 if data.kind == "counts" else 15)
        rates = counts.counts / counts.widths
        ax.plot(counts.ends - counts.widths / 2, rates, "o", color=style.INK, markersize=3.5, label="observed")
        top = max(top, rates.max())
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.15 * top or 1))
    style.mark_now(ax, data)
    style.time_axis(ax, estimate.timescale)
    label = f"Failures per {style.unit_of(estimate.timescale).removesuffix('s')}"
    return style.finish(ax, style.flagged("Failure intensity", estimate), label)


def reliability(estimate: Estimate, ax: Axes | None = None, *, longest: When | None = None, level: float = 0.9) -> Axes:
    """R(tau | now) against the mission length tau.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    longest : float or duration, optional
        The longest mission shown, in the data's unit.
    level : float, default 0.9
        The probability inside each interval, between 0 and 1.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `longest` does not suit the data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.reliability(post)
    """
    estimate = require_estimate(estimate)
    if longest is None:
        window = estimate.now or typical_time(estimate.curves)
        longest = min(4 / max(interval(estimate.intensity(estimate.now)).median, 1e-300), window)
    longest, ax = positive("longest", length_of("longest", longest, estimate.timescale)), style.axes(ax)
    _curve(ax, estimate, np.linspace(0, longest, POINTS), "reliability", level)
    ax.set(xlim=(0, longest), ylim=(0, 1.02), xlabel=f"Mission length ({style.unit_of(estimate.timescale)})")
    return style.finish(ax, style.flagged("Reliability if released now", estimate), "Chance of no failure")


def remaining(estimate: Estimate, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
    """The predictive distribution of the faults that remain.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    level : float, default 0.9
        The probability inside each interval, between 0 and 1.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `estimate` is not one.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.remaining(post)
    """
    estimate, ax = require_estimate(estimate), style.axes(ax)
    counts = estimate.remaining_count().values.ravel()
    finite, found = counts[np.isfinite(counts)], interval(counts, level)
    if len(finite):
        top = min(interval(finite, 0.94).upper, 6 * interval(finite).median + 10) + 1
        edges = np.arange(0, top + (width := np.ceil(top / 40)), width) - 0.5
        style.histogram(ax, counts, edges, fill=True, color=style.SKY)
        if found.median < edges[-1]:
            ax.axvline(found.median, color=style.BLUE, label=f"median {number(found.median)}")
            label = f"{level:.0%} interval: {number(found.lower)} to {number(found.upper)}"
            ax.axvspan(found.lower, min(found.upper, edges[-1]), color=style.BLUE, alpha=0.08, label=label)
        if (beyond := np.mean(counts > edges[-1])) > 0.005:
            ax.plot([], [], " ", label=f"{percent(beyond)} lies beyond this chart")
        ax.set_xlim(edges[0], edges[-1])
    else:
        ax.text(0.5, 0.5, "This estimate sets no limit on the faults.", ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
    ax.set_xlabel("Faults remaining")
    return style.finish(ax, style.flagged("Faults that remain", estimate))
