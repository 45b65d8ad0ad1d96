"""When testing changed."""

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, data_of, parameter_draws, require_estimate
from srgm_bayes.estimates.point import ModelEstimate, process_of
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.models.change.family import ChangePoint, ChangeProcess
from srgm_bayes.models.change.search import ChangeProfile
from srgm_bayes.plots import style


def has_unknown_change(estimate: Estimate) -> bool:
    return (
        isinstance(estimate, ModelEstimate) and isinstance(estimate.model, ChangePoint) and "tau" not in estimate.fixed
    )


def change_point(estimate: Estimate, ax: Axes | None = None, *, level: float = 0.9) -> Axes:
    """The distribution of an unknown change; for a point estimate, its profile likelihood.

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
        If the estimate has no unknown change.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> ax = sb.plots.change_point(sb.fit_mle(sb.datasets.load("tandem"), "GO+change"))
    """
    if not has_unknown_change(estimate := require_estimate(estimate)):
        raise DataError("This estimate has no unknown change. Fit models.with_change_point(model) first.")
    assert isinstance(estimate, ModelEstimate) and isinstance(process := process_of(estimate), ChangeProcess)
    data, ax, draws = data_of(estimate, "a change"), style.axes(ax), parameter_draws(estimate)
    moments = process.in_calendar_time(draws["tau"])
    low, middle, high = interval(moments, level)
    if estimate.chains:
        style.histogram(ax, moments, np.linspace(0, data.end, 61), fill=True, color=style.SKY)
        ax.axvspan(low, high, color=style.BLUE, alpha=0.08, label=f"{level:.0%} interval")
        ax.plot([], [], " ", label=f"the pace changes by a factor of {interval(draws['ratio'], level)}")
    else:
        profile = ChangeProfile(process.model, process.observations(), estimate.fixed)
        tried = process.in_calendar_time(profile.moments * profile.objective.space.unit)
        ax.vlines(tried, 0, np.exp(profile.losses.min() - profile.losses), color=style.SKY, label="moments tried")
        ax.set(ylim=(0, 1.05), ylabel="Likelihood, as a share of the best")
    ax.axvline(
        middle,
        color=style.BLUE,
        label=f"{'median' if estimate.chains else 'estimate'}: {style.literal(data.when(middle))}",
    )
    ax.set_xlim(0, data.end)
    style.time_axis(ax, data)
    return style.finish(ax, style.flagged("When testing changed", estimate))
