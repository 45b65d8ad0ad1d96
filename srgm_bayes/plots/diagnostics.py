"""Figures about the data, and about how well models describe them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from srgm_bayes.bayes.posterior import Posterior
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import When, time_of
from srgm_bayes.data.trend import CRITICAL, laplace_test
from srgm_bayes.errors import result_of, unknown
from srgm_bayes.estimates.estimate import Estimate, parameter_draws, require_estimate
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.evaluation import checks
from srgm_bayes.evaluation.backtest import Backtest
from srgm_bayes.evaluation.compare import Comparison
from srgm_bayes.models.clocks import Clock, require_effort
from srgm_bayes.plots import style
from srgm_bayes.text import shown_name


def laplace(data: FailureData, ax: Axes | None = None, *, effort: bool = True) -> Axes:
    """The running Laplace statistic: the one behind the verdict, and the plain one where that differs.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The log of failures.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    effort : bool, default True
        Whether the verdict's statistic heeds an effort column.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `data` are not failure data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.laplace(sb.datasets.load("tandem"))
    """
    trend, ax = laplace_test(data, effort=effort), style.axes(ax)
    step = max(len(trend.times) // 2000, 1)
    ax.axhspan(-CRITICAL, CRITICAL, color=style.GREY, alpha=0.15, linewidth=0, label="no evidence of a trend")
    marker = "o" if len(trend.times) < 60 else None
    times, plain, judged = (np.asarray(x)[::step] for x in (trend.times, trend.running, trend.adjusted_running))
    label = None
    if not np.allclose(plain, judged, atol=0.01):
        ax.plot(times, plain, color=style.GREY, linewidth=1, linestyle="--", label="plain statistic")
        label = "per unit of effort, allowing for bursts" if trend.per_effort else "allowing for bursts"
    ax.plot(times, judged, color=style.BLUE, marker=marker, markersize=3, label=label)
    ax.set_xlim(0, 1.02 * data.end)
    style.time_axis(ax, data)
    return style.finish(ax, "Trend test: growth would lie below the band", "Laplace statistic")


def effort(data: FailureData, curve: Clock | None = None, ax: Axes | None = None, *, until: When | None = None) -> Axes:
    """The cumulative effort recorded, and a curve or plan through it.

    Parameters
    ----------
    data : FailureCounts
        A log with an effort column.
    curve : Clock, optional
        A fitted curve, or the recorded effort with a plan.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    until : float, date or duration, optional
        The end of the time axis, in the data's unit. The default is somewhat beyond the data.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the data record no effort.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> data = sb.datasets.load("ohba_pl1")
    >>> ax = sb.plots.effort(data, sb.fit_effort(data, "logistic"))
    """
    spent, ax = require_effort(data), style.axes(ax)
    if curve:
        times = np.linspace(0, time_of("until", until or 1.5 * data.end, data), 200)
        status = style.STATUS_FLAGS.get(getattr(curve, "status", ""))
        name = "as recorded, then as planned" if curve.name == "observed" else curve.name
        label = f"{name} ({status})" if status else name
        ax.plot(times, np.median(np.atleast_2d(curve(times)), axis=0), color=style.BLUE, label=label)
        style.mark_now(ax, data)
    ax.plot(data.cumulative()[0], spent, "o", color=style.INK, markersize=3.5, label="observed")
    ax.set(xlim=(0, None), ylim=(0, None))
    style.time_axis(ax, data)
    return style.finish(ax, "Testing effort", "Cumulative effort")


def prior_posterior(posterior: Posterior, parameter: str | None = None, ax: Axes | None = None) -> Axes:
    """One parameter's prior and posterior, with the maximum likelihood estimate.

    Parameters
    ----------
    posterior : Posterior
        The result of `fit_bayes`.
    parameter : str, optional
        The parameter. The default is the model's scale.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the parameter is unknown, or its prior gives no draws.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.prior_posterior(post, "theta")
    """
    result_of(posterior, Posterior, "fit_bayes")
    names = posterior.model.parameter_names
    if (name := parameter or posterior.model.scale or names[0]) not in names:
        raise unknown("parameter", name, names)
    after, before, ax = parameter_draws(posterior)[name], posterior.prior_draws()[name], style.axes(ax)
    ends = [*interval(after, 0.99), *interval(before, 0.6)]
    logarithmic = min(ends) > 0 and max(ends) > 20 * min(ends)
    edges = (np.geomspace if logarithmic else np.linspace)(min(ends), max(ends) + 1e-9 * abs(max(ends)), 50)
    style.histogram(ax, after, edges, fill=True, color=style.SKY, label="posterior")
    style.histogram(ax, before, edges, color=style.INK, linestyle=":", linewidth=1.3, label="prior")
    if (point := posterior.mle.shown_params()[name]) is None:
        ax.plot([], [], " ", label="no maximum likelihood estimate exists")
    else:
        label = style.flagged("maximum likelihood", posterior.mle)
        ax.axvline(point, color=style.VERMILION, linestyle="--", label=label)
    ax.set(xscale="log" if logarithmic else "linear", xlabel=style.literal(name))
    if logarithmic:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(ends) < 300 * min(ends) else (1,)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    title = f"Prior and posterior, {style.literal(posterior.name.split('@')[0])}"
    return style.finish(ax, style.flagged(title, posterior))


def residuals(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """Pearson residuals of the interval counts.

    Parameters
    ----------
    estimate : Estimate
        A fit of any kind. An analysis or a plan stands for its estimate.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the estimate has no data.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.residuals(post)
    """
    estimate, ax = require_estimate(estimate), style.axes(ax)
    found = checks.residuals(estimate)
    ax.axhspan(-2, 2, color=style.GREY, alpha=0.15, linewidth=0, label="expected range")
    ax.vlines(found.index, 0, found, color=style.BLUE, linewidth=1)
    ax.plot(found.index, found, "o", color=style.BLUE, markersize=3.5)
    ax.axhline(0, color=style.INK, linewidth=0.8)
    style.time_axis(ax, estimate.data)
    return style.finish(ax, style.flagged("Observed less expected failures", estimate), "Pearson residual")


def comparison(result: Comparison, ax: Axes | None = None, *, most: int = 15) -> Axes:
    """The leading models by the comparison's criterion. Boundary fits are hollow, and say so.

    Parameters
    ----------
    result : Comparison
        The result of `compare`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    most : int, default 15
        The most models to show.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is not a comparison.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.comparison(sb.compare(sb.datasets.load("tandem"), ["GO", "delayed_s", "weibull"]))
    """
    result_of(result, Comparison, "compare")
    table, ax = result.table.dropna(subset=result.by).head(most), style.axes(ax)
    for position, (value, status) in enumerate(zip(table[result.by], table["status"], strict=True)):
        marker, colour, fill = ("o", style.BLUE, "full") if status == "converged" else ("s", style.VERMILION, "none")
        ax.plot(value, position, marker, color=colour, fillstyle=fill)
    names = [
        style.literal(shown_name(name)) + ("" if s == "converged" else f" ({s})") for name, s in table["status"].items()
    ]
    ax.set_yticks(range(len(table)), names)
    ax.set(ylim=(max(len(table), 1) - 0.5, -0.5), xlabel=result.by.upper())
    return style.finish(ax, f"Models by {result.by.upper()}")


def backtest(result: Backtest, ax: Axes | None = None) -> Axes:
    """Each earlier forecast with its 90% interval, and what happened.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is not a backtest.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.backtest(sb.backtest(sb.datasets.load("tandem"), "weibull", cuts=4))
    """
    result_of(result, Backtest, "backtest")
    table, ax = result.table, style.axes(ax)
    ax.vlines(table.index, table["lower"], table["upper"], color=style.SKY, linewidth=7, label="90% interval")
    ax.plot(table.index, table["median"], "_", color=style.BLUE, markersize=9, markeredgewidth=2, label="median")
    for rows, marker, colour, label in (
        (table["inside_90"], "o", style.INK, "outcome, held"),
        (~table["inside_90"], "X", style.VERMILION, "outcome, missed"),
    ):
        if rows.any():
            ax.plot(table["outcome"][rows], marker, color=colour, markersize=6, label=label, clip_on=False)
    ax.set_ylim(0, None)
    style.time_axis(ax, result.data, "Forecast made at")
    weak = "" if (table["status"] == "converged").all() else " (some fits are doubtful)"
    span = style.literal(result.data.span(table["horizon"].median()))
    return style.finish(ax, f"Earlier forecasts{weak}", f"Failures in the next {span}")


def u_plot(result: Backtest, ax: Axes | None = None) -> Axes:
    """The distribution of the forecasts' u values.

    Above the diagonal the forecasts were pessimistic, and below it they were optimistic.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is not a backtest.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.u_plot(sb.backtest(sb.datasets.load("tandem"), "weibull", cuts=4))
    """
    result_of(result, Backtest, "backtest")
    ax, u = style.axes(ax), result.u_values
    ax.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", label="perfect calibration")
    ax.step([0, *u, 1], [*np.arange(len(u) + 1) / len(u), 1], where="post", color=style.BLUE, label="these forecasts")
    ax.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="Forecast probability of a smaller outcome")
    return style.finish(ax, "u-plot", "Share of forecasts")
