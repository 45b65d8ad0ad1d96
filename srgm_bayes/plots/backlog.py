"""Bugs found, closed and open."""

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.data.times import When, time_of
from srgm_bayes.errors import DataError, positive
from srgm_bayes.estimates.estimate import HasEstimate
from srgm_bayes.estimates.summaries import central
from srgm_bayes.fixing.backlog import TABLE_DRAWS, Backlog, paths_of, rows_in
from srgm_bayes.plots import style
from srgm_bayes.wording.findings import say

PAST_POINTS, POINTS_AHEAD = 300, 12
LOOKS = {"found": (style.INK, "-"), "closed": (style.GREEN, "--"), "open": (style.VERMILION, "-")}


def backlog(
    result: Backlog | HasEstimate,
    ax: Axes | None = None,
    *,
    until: When | None = None,
    level: float = 0.9,
    group: str | None = None,
) -> Axes:
    """The reports found, closed and open so far, and their prediction bands.

    Parameters
    ----------
    result : Backlog, Analysis or Plan
        A forecast of open bugs, or a result that has one.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.
    until : number, date or duration, optional
        The last time shown; by default half as long again as the data.
    level : float, default 0.9
        The probability inside each band.
    group : str, optional
        One severity or other group.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result has no backlog, or the group is unknown.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> created = list(range(60))
    >>> backlog = sb.fit_backlog(sb.Issues(created, [day + 2 + day % 5 for day in created], end=60))
    >>> ax = sb.plots.backlog(backlog)
    """
    if not isinstance(shown := getattr(result, "backlog", result), Backlog):
        raise DataError(say("no_issues"))
    issues, data, ax = shown.issues, shown.estimate.data, style.axes(ax)
    own, past = rows_in(issues, group), np.linspace(0, shown.now, PAST_POINTS)
    found, closed = (
        np.searchsorted(np.sort(x[own]), past, side="right") for x in (issues.created, issues.closing_times)
    )
    for name, counts in {"found": found, "closed": closed, "open": found - closed}.items():
        colour, line = LOOKS[name]
        if issues.lacks_dates and name != "found":
            ax.plot(past[-1:], counts[-1:], "o" if name == "open" else "s", color=colour, label=name, clip_on=False)
        else:
            ax.plot(past, counts, color=colour, linestyle=line, linewidth=2 if name == "open" else 1.2, label=name)
    last = 1.5 * shown.now if until is None else positive("until", time_of("until", until, data))
    if shown.tells_dates and last > shown.now:
        ahead = (last - shown.now) * np.linspace(0, 1, POINTS_AHEAD + 1) ** 1.5
        paths = paths_of(shown, ahead, group, shown.seed, TABLE_DRAWS)
        coming = {"found": found[-1] + paths.found, "closed": found[-1] + paths.found - paths.open, "open": paths.open}
        for name, draws in coming.items():
            (colour, line), (low, middle, high) = LOOKS[name], central(draws, level)
            ax.fill_between(shown.now + ahead, low, high, color=colour, alpha=0.18, linewidth=0)
            ax.plot(shown.now + ahead, middle, color=colour, linestyle=line, linewidth=1)
        ax.fill_between([], [], color=style.GREY, alpha=0.3, linewidth=0, label=f"{level:.0%} prediction bands")
    ax.set(xlim=(0, last if shown.tells_dates else 1.05 * shown.now), ylim=(0, None))
    style.mark_now(ax, data, shown.now)
    style.time_axis(ax, data)
    title = "Bugs found, closed and open" + (f": {style.literal(group)}" if group else "")
    flag = style.STATUS_FLAGS.get(shown.status)
    return style.finish(ax, f"{title} ({flag})" if flag else title, "Reports")
