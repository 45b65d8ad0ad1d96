"""The look that all figures share. Nothing here changes Matplotlib's global settings."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from srgm_bayes.data.failures import FailureData
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.text import plain

# Okabe and Ito's palette. Series also differ by line style or marker, so no figure depends on colour alone.
BLUE, SKY, ORANGE, VERMILION, GREEN = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73"
INK, GREY = "#222222", "#6b6b6b"
SERIES = (BLUE, ORANGE, GREEN, VERMILION, INK)
SIZE = (6.4, 4.3)
STATUS_FLAGS = {"boundary": "boundary fit", "failed": "failed fit", "weak": "weak diagnostics"}


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#e4e4e4", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax


def literal(text: object) -> str:
    """Users' text, kept out of Matplotlib's formula parser."""
    return plain(text)[:80].replace("$", r"\$")


def flagged(text: str, estimate: Estimate) -> str:
    return f"{text} ({STATUS_FLAGS[estimate.status]})" if estimate.status in STATUS_FLAGS else text


def unit_of(data: FailureData | None) -> str:
    return literal((data and data.unit) or "time units")


def time_axis(ax: Axes, data: FailureData | None, name: str = "Test time") -> None:
    if data is None or data.calendar is None:
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.set_xlabel(f"{name} ({unit_of(data)})")
        return
    calendar = data.calendar
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, prune="upper"))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: str(calendar.date(time) or "") if time >= 0 else ""))
    ax.set_xlabel("Date")


def mark_now(ax: Axes, data: FailureData | None, now: float | None = None) -> None:
    if data:
        ax.axvline(now := now or data.end, color=GREY, linewidth=0.8, linestyle=":")
        top = ax.get_xaxis_transform()
        ax.annotate("now", (now, 1), (3, -10), xycoords=top, textcoords="offset points", color=GREY, fontsize=9)


def band(ax: Axes, frame: pd.DataFrame, label: str, alpha: float = 0.3) -> None:
    ax.fill_between(frame.index, frame["lower"], frame["upper"], color=BLUE, alpha=alpha, linewidth=0, label=label)


def histogram(ax: Axes, values: np.ndarray, edges: np.ndarray, **style: Any) -> None:
    """Bars in per cent of all the values, including any beyond the edges."""
    ax.stairs(100 * np.histogram(values[np.isfinite(values)], edges)[0] / len(values), edges, **style)
    ax.set_ylabel("Probability (%)")


def finish(ax: Axes, title: str, ylabel: str | None = None) -> Axes:
    # A given height spares Matplotlib measuring the axes for one at every draw.
    ax.set_title(title, loc="left", fontsize=11, y=1.0)
    if ylabel:
        ax.set_ylabel(ylabel)
    handles, labels = ax.get_legend_handles_labels()
    legend(ax, dict(zip(labels, handles, strict=True)))
    return ax


def legend(ax: Axes, entries: dict[str, Artist]) -> None:
    """Below the axes, where it can hide nothing."""
    if entries:
        under = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
        look: dict[str, Any] = {"ncols": 2, "fontsize": 8.5, "frameon": False, "columnspacing": 1, "handlelength": 1.6}
        ax.legend(entries.values(), entries, loc="upper center", bbox_to_anchor=(0.45, 0), bbox_transform=under, **look)
