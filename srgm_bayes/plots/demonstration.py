"""The chart of a demonstration test, and its operating characteristic."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from srgm_bayes.demonstrations.demonstration import Demonstration
from srgm_bayes.demonstrations.designs import Sequential
from srgm_bayes.demonstrations.judgement import Judgement
from srgm_bayes.errors import DataError
from srgm_bayes.plots import style
from srgm_bayes.text import per_unit, percent


def demonstration(result: Demonstration | Judgement, ax: Axes | None = None) -> Axes:
    """Musa's chart: the failures against the testing, with the regions of acceptance and of rejection.

    Parameters
    ----------
    result : Demonstration or Judgement
        A judgement adds the log's path.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is neither a test nor a judgement.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> test = sb.demonstration(min_mtbf="100 hours", sequential=True)
    >>> ax = sb.plots.demonstration(test.judge(sb.FailureTimes([30, 110, 200], end=480, unit="hours")))
    """
    if not isinstance(result, Demonstration | Judgement):
        raise DataError(f"Expected the result of demonstration or of its judge, not {type(result).__name__}.")
    design, ax, log = result.design, style.axes(ax), result.tested if isinstance(result, Judgement) else None
    seen = result.failures if isinstance(result, Judgement) else 0
    top = max(seen + 2, design.failures + 2, 8 if design.kind == "sequential" else 3)
    counts = np.linspace(0, top, 2) if design.kind == "sequential" else np.arange(top + 1.0)
    accept, reject = design.accept_from(counts), np.maximum(design.reject_until(counts), 0)
    right = 1.15 * max(accept[np.isfinite(accept)].max(), result.time if isinstance(result, Judgement) else 0)
    if isinstance(design, Sequential):
        counts = np.linspace(-0.5, top + 0.5, 200)
        accept, reject = design.accept_from(counts), np.maximum(design.reject_until(counts), 0)
    else:  # A count stands for the strip around it.
        counts, accept, reject = (
            np.repeat(counts, 2) + np.tile([-0.5, 0.5], top + 1),
            *np.repeat([accept, reject], 2, 1),
        )
        reject = np.where(reject > 0, right, 0)
    ax.fill_betweenx(
        counts, np.minimum(accept, right), right, color=style.GREEN, alpha=0.3, linewidth=0, label="accept"
    )
    if reject.any():
        look = {"facecolor": (style.VERMILION, 0.2), "edgecolor": style.VERMILION, "hatch": "//", "linewidth": 0}
        ax.fill_betweenx(counts, 0, reject, label="reject", **look)  # type: ignore[arg-type]
    ax.fill_between([], [], facecolor="white", edgecolor=style.GREY, label="continue")
    if log and isinstance(result, Judgement):
        ends, found = (values[: np.searchsorted(log.cumulative()[1], top + 1) + 1] for values in log.cumulative())
        last = found[-1] if len(found) else 0
        # A count is drawn from the start of its interval, as it is held against acceptance.
        side: Literal["pre", "post"] = "post" if log.kind == "times" else "pre"
        ax.step([0, 0, *ends, log.end], [0, 0, *found, last], where=side, color=style.INK, label="the log")
        now = log.end if result.decision == "continue" else result.time
        ax.plot(now, np.append(0, found)[np.searchsorted(ends, now, side="right")], "o", color=style.INK)
    ax.set(xlim=(0, right), ylim=(-0.5, top + 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    unit = style.literal((log.unit if log else getattr(result, "unit", None)) or "time units")
    ax.set_xlabel("Demands" if design.kind == "per_demand" else f"Testing ({unit})")
    title = f"Demonstration test: {result.decision}" if isinstance(result, Judgement) else "Demonstration test"
    return style.finish(ax, title, "Failures")


def operating_characteristic(test: Demonstration, ax: Axes | None = None) -> Axes:
    """The chance of passing against the true failure rate.

    Parameters
    ----------
    test : Demonstration
        The result of `demonstration`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If `test` is not a demonstration.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.operating_characteristic(sb.demonstration(min_mtbf="100 hours", failures=2))
    """
    if not isinstance(test, Demonstration):
        raise DataError(f"Expected the result of demonstration, not {type(test).__name__}.")
    ax, marks = style.axes(ax), {"the limit": 1.0}
    if isinstance(test.design, Sequential):
        marks["the rate guarded against"] = test.design.wald.discrimination
    curve = test.operating_characteristic(np.linspace(0, 1.6 * max(marks.values()), 80).tolist())
    ax.plot(curve["rate"], 100 * curve["chance_of_passing"], color=style.BLUE)
    for (name, ratio), marker in zip(marks.items(), "os", strict=False):
        rate, chance, _ = test.operating_characteristic([ratio]).iloc[0]
        ax.plot(rate, 100 * chance, marker, color=style.INK, label=f"{name}: {percent(chance)}")
    per = "per demand" if test.kind == "per_demand" else style.literal(per_unit(test.unit))
    ax.set(xlim=(0, curve["rate"].max()), ylim=(0, 103), xlabel=f"True failures {per}")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    return style.finish(ax, "Operating characteristic", "Chance of passing (%)")
