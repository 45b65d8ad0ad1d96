"""The report's figures, as images that travel inside the page."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine

from srgm_bayes import plots
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.decisions.plan import Plan
from srgm_bayes.decisions.replay import Replay
from srgm_bayes.decisions.sensitivity import varied
from srgm_bayes.decisions.ship import ShipRisk
from srgm_bayes.evaluation.backtest import Backtest
from srgm_bayes.fixing.backlog import Backlog
from srgm_bayes.multilevel.groups.estimate import Pooled
from srgm_bayes.plots.change import has_unknown_change
from srgm_bayes.plots.parts import grid_for

PANELS, MAIN_SIZE = 8, (4.4, 3.6)
# Matplotlib's settings are global, and the interactive page draws from several threads.
_DRAWING = threading.Lock()


class Picture(NamedTuple):
    source: str
    caption: str


def picture(
    draw: Callable[[Any], Any], caption: str, rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> Picture:
    """An SVG in an image element cannot run a script or fetch anything, whatever its labels say."""
    with (
        _DRAWING,
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.hashsalt": "srgm", "svg.fonttype": "path", "text.usetex": False}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height = 2.0 + 1.8 * rows if columns == 1 else 0.8 + 1.5 * rows
        figure, buffer = Figure(figsize=size or (5.0, height)), io.BytesIO()
        canvas = FigureCanvasSVG(figure)
        figure.set_dpi(72)
        draw(figure.subplots(rows, columns, sharex=columns == 1))
        # savefig would draw everything twice, and the constrained layout measure it twice more.
        alone = len(figure.axes) == 1
        (TightLayoutEngine(pad=0.4) if alone else ConstrainedLayoutEngine()).execute(figure)
        canvas.print_svg(buffer, metadata={"Date": None, "Creator": None})
    return Picture("data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode(), caption)


def _drawable(result: Analysis) -> Plan | None:
    plan = result.plan
    dated = plan and plan.time is not None and plan.can_recompute
    return plan if plan and dated and not (plan.holds and plan.cost is None) else None


def main_picture(result: Analysis) -> Picture:
    """The one that shows the verdict's reason. Under a hold the fit is in doubt, so that is the log itself."""
    plan, size = result.plan, MAIN_SIZE
    if plan and plan.cost and _drawable(result) and not (plan.targets and plan.time == plan.safe_from != plan.earliest):
        return picture(partial(plots.cost, plan), "The expected cost of releasing at each time.", size=size)
    if plan and plan.targets and not plan.holds and plan.status != "no_growth" and plan.best_times.size > 1:
        caption = "The chance if you release then, judged on today's evidence."
        return picture(partial(plots.target_chance, plan), caption, size=size)
    caption = "The failures so far, and those to come if testing goes on."
    return picture(partial(plots.outlook, result.estimate), caption, size=size)


def decision_pictures(result: Analysis) -> list[Picture]:
    """Beside a hold or "Release now" on a target, a spread of other dates would read as other advice."""
    if (plan := _drawable(result)) is None or plan.holds or (plan.met_now and plan.cost is None):
        return []
    caption = "The figure shows when release would be best if the true failure process were known."
    return [picture(partial(plots.release_times, plan), caption)]


def history_pictures(result: Analysis) -> list[Picture]:
    caption = "Each release is counted from its own start."
    return [picture(partial(plots.history, result.estimate), caption)] if result.estimate.history else []


def sensitivity_pictures(result: Analysis) -> list[Picture]:
    if (plan := _drawable(result)) is None or plan.cost is None or not plan.cost.coefficients:
        return []
    table = varied(plan.estimate, plan.request, "costs", (0.5, 2))
    caption = "The recommended time with each cost input halved or doubled."
    return [picture(lambda ax: plots.sensitivity(table, ax, data=result.data), caption)]


def group_pictures(pooled: Pooled) -> list[Picture]:
    shown = min(len(pooled), PANELS)
    which = "Each group" if shown == len(pooled) else f"The first {shown} of the {len(pooled)} groups, each"
    small = partial(plots.groups, pooled, top=shown)
    return [
        picture(partial(plots.ranking, pooled), "Where the risk is. A group's interval allows for chance as well."),
        picture(small, f"{which} on a scale of its own.", *grid_for(shown, 2)),
    ]


def backlog_pictures(backlog: Backlog) -> list[Picture]:
    caption = "The open bugs are the gap between found and closed. Reports that proved to be no fault are included."
    return [picture(partial(plots.backlog, backlog), caption)]


def ship_pictures(risk: ShipRisk) -> list[Picture]:
    caption = "Medians with 90% intervals. The rows share most of their uncertainty, so compare the medians."
    return [] if risk.has_passed else [picture(partial(plots.waiting, risk), caption)]


def replay_pictures(earlier: Replay) -> list[Picture]:
    caption = "Each point used only the data up to its own time. A level line is a date that has settled."
    return [picture(partial(plots.replay, earlier), caption)]


def outlook_pictures(result: Analysis) -> list[Picture]:
    estimate, data, clock = result.estimate, result.data, result.estimate.curves.effort_clock
    bands = "The shaded band is doubt about the expected count. The dash-dotted lines bound the count that may be seen."
    bands = f"{bands} Both assume that testing goes on."
    missions = "The chance of running this long with no failure, under conditions like the test's."
    falling = (
        "A falling curve is growth in reliability." if result.foresees_growth else "The data confirm no fall in it."
    )
    drawings: list[tuple[Callable[[Any], Any], str]] = [
        (partial(plots.mean, estimate), bands),
        (partial(plots.intensity, estimate), f"How often failures occur. {falling}"),
        (partial(plots.reliability, estimate), missions),
    ]
    if has_unknown_change(estimate):
        drawings.append((partial(plots.change_point, estimate), "This takes for granted that there was one change."))
    if result.tells_remaining:
        drawings.append((partial(plots.remaining, estimate), "The faults that endless testing would still find."))
    if result.trend.testable:
        drawings.append(
            (
                partial(plots.laplace, data, effort=estimate.heeds_effort),
                "The trend test, repeated after each observation.",
            )
        )
    if clock and data.effort is not None:
        drawings.append((partial(plots.effort, data, clock), "Forecasts assume this future effort."))
    return [picture(*drawing) for drawing in drawings]


def model_pictures(result: Analysis) -> list[Picture]:
    ranked = "Lower is better. Differences under 2 mean little."
    misfit = "Points outside the band, or long runs on one side, are what the answer does not explain."
    return [
        picture(partial(plots.comparison, result.comparison), ranked),
        picture(partial(plots.residuals, result.estimate), misfit),
    ]


def backtest_pictures(tested: Backtest) -> list[Picture]:
    earlier = "Each forecast used only the data up to its own time."
    sides = "Above the diagonal, the forecasts expected too many failures; below it, too few."
    return [picture(partial(plots.backtest, tested), earlier), picture(partial(plots.u_plot, tested), sides)]
