"""What waiting buys."""

import numpy as np
from matplotlib.axes import Axes

from srgm_bayes.decisions import ship_wording
from srgm_bayes.decisions.ship import ShipRisk
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import HasEstimate
from srgm_bayes.plots import style

LOOKS = (
    ("as planned", style.VERMILION, "D"),
    ("on another date", style.BLUE, "o"),
    ("with a change", style.GREY, "s"),
)


def waiting(result: ShipRisk | HasEstimate, ax: Axes | None = None) -> Axes:
    """The reports that users would make, for each row of the table of what waiting buys.

    Parameters
    ----------
    result : ShipRisk, Analysis or Plan
        One that was given `ship` or `horizon`.
    ax : Axes, optional
        The Matplotlib axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    DataError
        If the result has no ship date.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> post = sb.fit_bayes(sb.datasets.load("tandem"), "goel_okumoto")
    >>> ax = sb.plots.waiting(sb.release(post, max_intensity=1, ship="4 weeks"))
    """
    if not isinstance(risk := getattr(result, "ship", result), ShipRisk):
        raise DataError("This result has no ship date. Give ship or horizon to analyze or release.")
    ax, rows = style.axes(ax), risk.outcomes
    kinds = [2 if row.scenario != risk.request.scenario else row.time != risk.time for row in rows]
    for kind, (name, colour, marker) in enumerate(LOOKS):
        if places := [i for i, own in enumerate(kinds) if own == kind]:
            low, middle, high = np.array([rows[i].escapes for i in places]).T
            ax.errorbar(
                middle, places, xerr=[middle - low, high - middle], fmt=marker, color=colour, capsize=3, label=name
            )
    ax.set_yticks(range(len(rows)), [style.literal(ship_wording.label(risk, row)) for row in rows])
    ax.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlabel(f"Reports in the first {style.literal(ship_wording.horizon_of(risk))}")
    return style.finish(ax, style.flagged("What waiting buys", risk.estimate))
