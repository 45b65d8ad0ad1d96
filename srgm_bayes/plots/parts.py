"""The parts of a release, side by side."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from srgm_bayes.errors import DataError, whole
from srgm_bayes.estimates.estimate import data_of, generator, predictive_curves, require_estimate
from srgm_bayes.estimates.summaries import central
from srgm_bayes.multilevel.groups.estimate import GroupEstimate, Pooled
from srgm_bayes.plots import style
from srgm_bayes.text import shortened

COLUMNS, POINTS = 4, 40


def _pooled(result: object) -> Pooled:
    if not isinstance(estimate := require_estimate(result), Pooled):
        raise DataError("This figure needs the result of fit_pooled.")
    return estimate


def ranking(pooled: Pooled, ax: Axes | None = None, *, top: int = 15) -> Axes:
    """The faults not yet found in the leading groups, or their next failures where the data cannot tell that.

    Parameters
    ----------
    pooled : Pooled or Analysis
        A fit of groups.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    top : int, default 15
        The most groups to show.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the fit has no groups.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
    >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
    >>> ax = sb.plots.ranking(pooled)
    """
    pooled, ax = _pooled(pooled), style.axes(ax)
    table = pooled.table.head(whole("top", top))
    told = table["remaining_median"].notna().to_numpy()
    of = "remaining" if told.any() else "next"
    low, middle, high = (table[f"{of}_{key}"].to_numpy(float, na_value=np.nan) for key in ("lower", "median", "upper"))
    rows, edge = (
        np.arange(len(table)),
        1.1 * max(np.concatenate([middle[np.isfinite(middle)], high[np.isfinite(high)], [1]])),
    )
    ax.hlines(rows, low, np.minimum(high, edge), color=style.SKY, linewidth=4, label="90% interval")
    ax.plot(middle, rows, "o", color=style.BLUE, markersize=5, label="median", clip_on=False)
    if (endless := np.isinf(high)).any():
        ax.plot(np.full(endless.sum(), edge), rows[endless], ">", color=style.SKY, label="no limit", clip_on=False)
    for row in rows[np.isnan(middle)]:
        ax.text(0.01 * edge, row, "cannot tell: no growth is seen", va="center", fontsize=8.5, color=style.VERMILION)
    ax.set_yticks(rows, [style.literal(shortened(name, 24)) for name in table.index], fontsize=8.5)
    ax.set(ylim=(len(table) - 0.4, -0.6), xlim=(0, edge))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    span = style.literal(data_of(pooled, "a figure").span(pooled.next_step))
    ax.set_xlabel("Faults remaining" if told.any() else f"Failures in the next {span}")
    title = f"The first {len(table)} of {len(pooled)} groups" if len(table) < len(pooled) else "The groups"
    return style.finish(ax, style.flagged(title, pooled))


def groups(pooled: Pooled, ax: Sequence[Axes] | None = None, *, top: int = 12) -> np.ndarray:
    """Small multiples of the leading groups' failures and forecasts.

    Parameters
    ----------
    pooled : Pooled or Analysis
        A fit of groups.
    ax : array of Axes, optional
        The Matplotlib axes, one for each group. By default they are those of a new figure.
    top : int, default 12
        The most groups to show.

    Returns
    -------
    ndarray of Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the fit has no groups.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> counts = {"core": [19, 12, 9, 4, 3, 1, 1, 0], "ui": [2, 1, 0, 1, 0, 0, 0, 0]}
    >>> pooled = sb.fit_pooled({name: sb.FailureCounts(range(1, 9), each) for name, each in counts.items()})
    >>> axes = sb.plots.groups(pooled)
    """
    pooled = _pooled(pooled)
    names = pooled.table.index[: whole("top", top, 1, 100)]
    if ax is None:
        from matplotlib import pyplot

        rows, columns = grid_for(len(names))
        ax = pyplot.subplots(rows, columns, figsize=(2.5 * columns, 0.6 + 1.8 * rows), layout="constrained")[1]
    panels = np.asarray(ax, dtype=object).ravel()
    for panel, name in zip(panels, names, strict=False):
        _panel(style.axes(panel), pooled[name])
    for spare in panels[len(names) :]:
        spare.set_visible(False)
    figure, data = panels[0].get_figure(), data_of(pooled, "a figure")
    figure.supxlabel("Date" if data.calendar else f"Test time ({style.unit_of(data)})", fontsize=10)
    figure.supylabel("Cumulative failures", fontsize=10)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, fontsize=8.5, frameon=False
    )
    return panels


def grid_for(count: int, columns: int = COLUMNS) -> tuple[int, int]:
    rows = math.ceil(count / columns)
    return rows, math.ceil(count / rows)


def _panel(ax: Axes, part: GroupEstimate) -> None:
    data = data_of(part, "a figure")
    x, seen = (values[:: max(len(values) // 500, 1)] for values in data.cumulative())
    # The part's own counts are drawn here, since dealing out the whole's would cost as much as drawing every group.
    ahead = np.linspace(data.end, 1.5 * data.end, POINTS)
    paths = predictive_curves(part).sample_ahead(ahead[None], generator(1)).cumsum(axis=1)
    low, middle, high = data.n + central(np.pad(paths, ((0, 0), (1, 0))), 0.9)
    ax.fill_between(ahead, low, high, color=style.BLUE, alpha=0.3, linewidth=0, label="90% prediction band")
    ax.plot(ahead, middle, color=style.BLUE, linestyle="--", linewidth=1.2, label="median")
    ax.step([0, *x, data.end], [0, *seen, data.n], where="post", color=style.INK, linewidth=1, label="observed")
    ax.axvline(data.end, color=style.GREY, linewidth=0.8, linestyle=":")
    style.time_axis(ax, data)
    ax.set(xlim=(0, ahead[-1]), ylim=(0, 1.08 * max(high[-1], 1)), xlabel="")
    if data.calendar:
        ax.set_xticks([0.0, data.end])
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.tick_params(labelsize=8)
    ax.set_title(style.flagged(style.literal(shortened(part.name, 24)), part), loc="left", fontsize=9.5)
