"""Figures about the release decision."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.moments import moment_in
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.errors import DataError, result_of
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.plots import style
from srgm_bayes.text import exact_percent, percent


def _times(plan: Plan, count: int) -> Floats:
    finite = plan.best_times[np.isfinite(plan.best_times)] - plan.earliest
    chosen = (plan.time or plan.earliest) - plan.earliest
    usual = min(interval(finite).upper, max(4 * interval(finite).median, plan.estimate.now)) if len(finite) else 0.0
    reach = max(1.15 * usual, 1.6 * chosen, 0.3 * plan.estimate.now) or 1.0
    return np.linspace(plan.earliest, min(plan.earliest + reach, plan.cost.latest if plan.cost else np.inf), count)


def _mark_decision(ax: Axes, plan: Plan) -> None:
    if plan.ship and plan.ship.is_forecast:
        ax.axvline(plan.ship.time, color=style.GREEN, linewidth=1.2, linestyle="--", label="your ship date")
    if plan.time is None:
        ax.plot([], [], " ", label="no date can be recommended")
    else:
        data = plan.estimate.timescale
        when = "now" if plan.time == plan.estimate.now else moment_in(data, plan.time) if data else plan.when(plan.time)
        label = f"recommended: {style.literal(when)}"
        ax.axvline(plan.time, color=style.INK, linewidth=1.2, label=label)


def cost(plan: Plan, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
    """The expected cost against the release time, with its band.

    Parameters
    ----------
    plan : Plan
        The result of `release`, or the `plan` of an analysis.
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
        If the plan has no cost.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.cost(sb.release(post, sb.costs.Warranty(0, 20, 1, 30, 26)))
    """
    result_of(plan, Plan, "release")
    frame, ax = plan.cost_curve(_times(plan, 120), level), style.axes(ax)
    if plan.best_times.size > 1:
        style.band(ax, frame, f"{level:.0%} band", alpha=0.2)
    ax.plot(frame.index, frame["expected"], color=style.BLUE, label="expected cost")
    if plan.overridden:
        look: dict[str, Any] = {"color": style.GREY, "fill": False, "hatch": "//", "linewidth": 0, "alpha": 0.5}
        ax.axvspan(
            plan.earliest, plan.window[0] if plan.window else plan.earliest, label="ruled out by the hold", **look
        )
    if plan.window:
        first, last = plan.window[0], min(plan.window[1], frame.index[-1])
        ax.axvspan(first, last, color=style.ORANGE, alpha=0.2, linewidth=0, label="within 1% of the best")
    _mark_decision(ax, plan)
    style.time_axis(ax, plan.estimate.timescale, "Release time")
    return style.finish(ax, style.flagged("Cost of releasing", plan.estimate), "Cost")


def release_times(plan: Plan, ax: Axes | None = None) -> Axes:
    """The distribution of the time that would be best if the truth were known.

    Parameters
    ----------
    plan : Plan
        The result of `release`, or the `plan` of an analysis.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `plan` is not a plan.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.release_times(sb.release(post, sb.costs.Warranty(0, 20, 1, 30, 26)))
    """
    result_of(plan, Plan, "release")
    edges, ax = _times(plan, 16), style.axes(ax)
    style.histogram(ax, plan.best_times, edges, fill=True, color=style.SKY)
    _mark_decision(ax, plan)
    if (beyond := float(np.mean(plan.best_times > edges[-1]))) > 0.005:
        ax.plot([], [], " ", label=f"{percent(beyond)} is later, or never")
    style.time_axis(ax, plan.estimate.timescale, "Release time")
    title = "Best time by the fit, which the hold overrules" if plan.holds else "Best time if the truth were known"
    return style.finish(ax, style.flagged(title, plan.estimate))


def target_chance(plan: Plan, ax: Axes | None = None) -> Axes:
    """The chance that each target holds against the release time, beside the confidence that it needs.

    Parameters
    ----------
    plan : Plan
        One with a target.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the plan has no target.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.target_chance(sb.release(post, max_intensity=1))
    """
    result_of(plan, Plan, "release")
    if not plan.targets:
        raise DataError("This plan has a cost but no target.")
    now, data, ax = plan.estimate.now, plan.estimate.timescale, style.axes(ax)
    ahead = max(1.6 * ((plan.time or now) - now), (0.3 if plan.time else 1.0) * now) or 1.0
    times = np.linspace(now or ahead / 60, now + ahead, 60)
    looks = itertools.cycle(zip(style.SERIES, ("-", "--", "-.", ":", "-"), strict=True))
    for target, (colour, line) in zip(plan.targets, looks, strict=False):
        chances = 100 * plan.assessment.met(target, times[None]).mean(axis=0)
        label = textwrap.fill(style.literal(target.describe(data)), 32)
        ax.plot(times, chances, color=colour, linestyle=line, label=label)
    needed = f"needed: {exact_percent(plan.confidence)}"
    ax.axhline(100 * plan.confidence, color=style.VERMILION, linewidth=1, linestyle=":", label=needed)
    _mark_decision(ax, plan)
    ax.set_ylim(0, 103)
    style.time_axis(ax, data, "Release time")
    title = "Chance by the fit, which the hold overrules" if plan.holds else "Chance of meeting the target"
    return style.finish(ax, style.flagged(title, plan.estimate), "Probability (%)")


def release(plan: Plan, axes: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The cost curve above the release time distribution, on a pair of axes.

    Parameters
    ----------
    plan : Plan
        The result of `release`, or the `plan` of an analysis.
    axes : pair of Axes, optional
        The upper and the lower axes. By default they are those of a new figure.

    Returns
    -------
    (Axes, Axes)
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the plan has no cost.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> axes = sb.plots.release(sb.release(post, sb.costs.Warranty(0, 20, 1, 30, 26)))
    """
    result_of(plan, Plan, "release")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(2, sharex=True, figsize=(6.4, 6.2), height_ratios=(3, 2), layout="constrained")[1]
    upper, lower = cost(plan, axes[0]), release_times(plan, axes[1])
    upper.set_xlabel("")
    # One legend under both panels keeps them close, so that their times line up.
    entries = {
        label: handle for ax in (upper, lower) for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if legend := upper.get_legend():
        legend.remove()
    style.legend(lower, entries)
    return upper, lower


def sensitivity(table: pd.DataFrame, ax: Axes | None = None, *, data: FailureData | None = None) -> Axes:
    """The release times in a table from `sensitivity`.

    Parameters
    ----------
    table : DataFrame
        The result of `sensitivity`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    data : FailureData, optional
        The log, for its unit or its dates.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If no row of the table has a date.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> given = sb.from_params("goel_okumoto", {"theta": 100, "b": 0.1})
    >>> ax = sb.plots.sensitivity(sb.sensitivity(given, sb.costs.Warranty(0, 5, 1, 30, 26), "costs"))
    """
    result_of(table, pd.DataFrame, "sensitivity")
    dated, ax = table.dropna(subset="time"), style.axes(ax)
    if dated.empty:
        raise DataError("No row of this table has a release time to plot.")
    if "factor" not in table:
        return _grid_lines(dated, ax, data)
    varied = dated[dated["name"] != "as given"]
    spans = varied.groupby("name")["time"].agg(["min", "max"])
    order = list((spans["max"] - spans["min"]).sort_values().index)
    ax.hlines(range(len(order)), spans["min"][order], spans["max"][order], color=style.GREY, linewidth=1)
    for factor, marker, colour in zip(varied["factor"].agg(["min", "max"]), "v^", style.SERIES, strict=False):
        rows = varied[varied["factor"] == factor]
        ax.plot(rows["time"], list(map(order.index, rows["name"])), marker, color=colour, label=f"{factor - 1:+.0%}")
    for time in dated["time"][dated["name"] == "as given"]:
        ax.axvline(time, color=style.INK, linewidth=1, label="as given")
    ax.set_yticks(range(len(order)), [style.literal(name) for name in order])
    style.time_axis(ax, data, "Release time")
    return style.finish(ax, "What would move the release")


def _grid_lines(table: pd.DataFrame, ax: Axes, data: FailureData | None) -> Axes:
    *others, last = table.columns[: table.columns.get_loc("time")]
    looks = itertools.cycle(zip(style.SERIES, "os^Dv", strict=True))
    for values, rows in table.groupby(others) if others else [((), table)]:
        colour, marker = next(looks)
        label = ", ".join(f"{name} {value:g}" for name, value in zip(others, values, strict=True))
        ax.plot(rows[last], rows["time"], color=colour, marker=marker, label=label or None)
    ax.set_xlabel(last)
    return style.finish(ax, "What would move the release", f"Release time ({style.unit_of(data)})")
