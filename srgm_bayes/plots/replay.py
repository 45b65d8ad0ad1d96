"""The release date and the gate as they stood at each point in the log."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from srgm_bayes.decisions.replay import Look, Replay
from srgm_bayes.errors import result_of
from srgm_bayes.plots import style

# Dates further ahead than this many times the usual one sit at the top, so that they do not flatten the rest.
HEADROOM = 2.0


def replay(result: Replay, ax: Axes | None = None) -> Axes:
    """The release time that each point gave. On the diagonal, the answer was to release.

    Parameters
    ----------
    result : Replay
        The result of `replay`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is not a replay.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.replay(sb.replay(post, max_intensity=1, cuts=6))
    """
    result_of(result, Replay, "replay")
    ax, data, looks = style.axes(ax), result.data, result.looks
    times = [look.time for look in looks if look.time is not None]
    highest = max(data.end, min(max(times), HEADROOM * max(float(np.median(times)), times[-1]))) if times else data.end
    top, gated = 1.12 * highest, looks[-1].met_now is not None

    def height(look: Look) -> float:
        return top if look.time is None or look.time > highest else look.time

    ax.plot([0, data.end], [0, data.end], color=style.GREY, linewidth=0.8, linestyle=":", label="release at once")
    line = [np.nan if height(look) == top else height(look) for look in looks]
    ax.plot([look.cut for look in looks], line, color=style.BLUE, linewidth=1)
    kinds = {
        "gate open" if gated else "release now": ("s", style.GREEN, lambda x: x.ready),
        "gate shut" if gated else "test on": ("o", style.BLUE, lambda x: not x.ready and height(x) < top),
        "a later date, off the scale": ("^", style.BLUE, lambda x: not x.ready and (x.time or 0) > highest),
        "no date": ("x", style.VERMILION, lambda x: not x.ready and x.time is None),
    }
    for label, (marker, colour, applies) in kinds.items():
        if chosen := list(filter(applies, looks)):
            points = [look.cut for look in chosen], list(map(height, chosen))
            ax.plot(*points, marker, color=colour, markersize=5, label=label)
    if doubtful := [look for look in looks if look.fit != "converged"]:
        points = [look.cut for look in doubtful], list(map(height, doubtful))
        ax.plot(*points, "o", color=style.INK, fillstyle="none", markersize=10, label="weak diagnostics")
    ax.set(xlim=(0, 1.03 * data.end), ylim=(0, 1.05 * top))
    ax.set_yticks([tick for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, highest) if tick <= highest])
    style.time_axis(ax, data, "Asked at")
    if calendar := data.calendar:
        ax.set_xlabel("Asked on")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda time, _: str(calendar.date(time) or "")))
    label = "Release date" if calendar else f"Release time ({style.unit_of(data)})"
    return style.finish(ax, "The answer as it stood at each point", label)
