"""This release beside the earlier ones."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.analysis.earlier import REMARKS, at_same_age
from srgm_bayes.arrays import Floats
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.history import in_unit_of
from srgm_bayes.data.times import When, time_of
from srgm_bayes.errors import DataError, positive
from srgm_bayes.estimates.estimate import Estimate, data_of, require_estimate
from srgm_bayes.plots import style

MOST_NAMED = 6


def _path(data: FailureData) -> tuple[Floats, Floats]:
    times, seen = (values[:: max(len(values) // 2000, 1)] for values in data.cumulative())
    return np.array([0, *times, data.end]), np.array([0, *seen, data.n])


def _name(ax: Axes, tips: list[tuple[float, float, str]], width: float, top: float) -> None:
    """Each name goes at its line's end, or just above a name that is already there."""
    placed: list[tuple[float, float]] = []
    for height, edge, name in sorted(tips):
        taken = [y + 0.05 * top for x, y in placed if abs(x - edge) < 0.2 * width]
        placed.append((edge, max([height, *taken])))
        look: dict[str, Any] = {"color": style.GREY, "fontsize": 8, "ha": "right", "annotation_clip": False}
        ax.annotate(style.literal(name[:24]), placed[-1], (-2, 2), textcoords="offset points", **look)


def history(estimate: Estimate, ax: Axes | None = None, *, until: When | None = None, level: float = 0.9) -> Axes:
    """The failures of each release by its age, and the prediction band for this one.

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
        If the estimate has no earlier releases.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.history(sb.fit_ensemble(sb.datasets.load("ocs2"), history=[sb.datasets.load("ocs1")]))
    """
    estimate = require_estimate(estimate)
    if not estimate.history:
        raise DataError("This estimate has no earlier releases to draw. Fit it with history=.")
    data, ax = data_of(estimate, "a figure"), style.axes(ax)
    paths = [_path(in_unit_of(data, release)) for release in estimate.history]
    settled = np.median([times[np.searchsorted(seen, 0.95 * seen[-1])] for times, seen in paths])
    last = (
        max(2 * data.end, 1.3 * float(settled)) if until is None else positive("until", time_of("until", until, data))
    )
    tips = []
    for back, (row, (times, seen)) in enumerate(zip(at_same_age(estimate)[::-1], paths[::-1], strict=True)):
        named, cut_off = back < MOST_NAMED, row.remark == REMARKS["older_than_export"]
        look: dict[str, Any] = {"alpha": 0.8 if named else 0.25, "linestyle": ":" if cut_off else "-", "linewidth": 0.9}
        ax.plot(times, seen, color=style.GREY, label=row.remark if cut_off else "earlier releases", **look)
        if named:
            edge = min(times[-1], last)
            tips.append((float(np.interp(edge, times, seen)), edge, row.name))
    top = max(data.n, *(float(np.interp(last, *path)) for path in paths))
    if last > data.end:
        frame = estimate.prediction_band(np.linspace(data.end, last, 60), level)
        style.band(ax, frame, f"{level:.0%} prediction band", alpha=0.2)
        ax.plot(frame.index, frame["median"], color=style.BLUE, linestyle="--", label="median forecast")
        top = max(top, min(frame["upper"].max(), 2 * frame["median"].max()))
    ax.plot(*_path(data), color=style.INK, linewidth=2, label="this release")
    _name(ax, tips, last, top)
    ax.set(xlim=(0, last), ylim=(0, 1.08 * top or 1), xlabel=f"Age of the release ({style.unit_of(data)})")
    style.mark_now(ax, data)
    return style.finish(ax, style.flagged("This release over the earlier ones", estimate), "Cumulative failures")
