"""The figures that are stored with the manual."""

import sys
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from tools.shapes import prior_curves

import srgm_bayes as sb
from srgm_bayes.plots import style

DOCS = Path(__file__).parents[1]
COLUMNS, CURVES_SHOWN = 4, 14


def headline():
    """For the README's command."""
    result = sb.analyze(sb.read(DOCS.parent / "datasets" / "made_up_tracker.csv", end="2026-05-08"), max_intensity=0.3)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    sb.plots.mean(result, ax=left)
    sb.plots.target_chance(result.plan, right)
    with matplotlib.rc_context({"svg.hashsalt": "srgm"}):
        figure.savefig(DOCS / "headline.svg", metadata={"Date": None, "Creator": None})


def models():
    names, times = sb.models.names(), np.linspace(0, 2.5, 101)
    rows = -(-len(names) // COLUMNS)
    figure = Figure(figsize=(8, 1.25 * rows), layout="constrained")
    for place, name in enumerate(names):
        ax, means = figure.add_subplot(rows, COLUMNS, place + 1), prior_curves(sb.models.get(name), CURVES_SHOWN).mean
        ax.plot(times, (means(times[None]) / means(np.ones((1, 1)))).T, color=style.BLUE, linewidth=0.7, alpha=0.7)
        ax.axvline(1, color=style.GREY, linestyle=":")
        ax.set(xlim=(0, 2.5), ylim=(0, 2.6), xticks=[], yticks=[])
        ax.set_title(name, fontsize=9)
    figure.savefig(DOCS / "models.png", dpi=120, metadata={"Software": None})


def page():
    """It needs the extra `dev`, and Chromium."""
    sys.path.append(str(DOCS.parent))
    from tests.browser import chromium, served, settled

    with served() as address, chromium() as browser:
        tab = browser.new_page(viewport={"width": 1280, "height": 730})
        tab.goto(address)
        tab.select_option("#example", "tandem")
        tab.fill("#ask-max_intensity", "1")
        settled(tab)
        tab.locator("#main_picture img").wait_for()
        tab.locator("#outlook_pictures img").first.wait_for()
        tab.screenshot(path=DOCS / "page.png")
