"""A log against the plan that was made before it."""

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.errors import DataError
from srgm_bayes.planning.tracking import Tracking
from srgm_bayes.plots import style


def tracking(result: Tracking, ax: Axes | None = None) -> Axes:
    """The failures found, over the band that the plan gave them.

    Parameters
    ----------
    result : Tracking
        From `from_prior(...).against(data)`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result is not from `PriorEstimate.against`.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> plan = sb.from_prior(total=(100, 200), half_found=("4 weeks", "8 weeks"))
    >>> ax = sb.plots.tracking(plan.against(sb.datasets.load("tandem")))
    """
    if not isinstance(result, Tracking):
        raise DataError(f"Expected the result of a plan's against(data), not {type(result).__name__}.")
    ax, data = style.axes(ax), result.data
    planned = result.planned(np.linspace(0, 1.5 * data.end, 100))
    style.band(ax, planned, f"{result.level:.0%} range of the plan", alpha=0.2)
    ax.plot(planned.index, planned["median"], color=style.BLUE, linestyle="--", label="planned")
    ends, seen = (values[:: max(len(values) // 2000, 1)] for values in data.cumulative())
    ax.plot([0, *ends, data.end], [0, *seen, data.n], color=style.INK, label="found so far")
    top = max(data.n, min(planned["upper"].max(), 3 * planned["median"].max() + 10))
    ax.set(xlim=(0, planned.index[-1]), ylim=(0, 1.05 * top))
    style.mark_now(ax, data)
    style.time_axis(ax, data)
    return style.finish(ax, "The test against its plan", "Failures in all")
