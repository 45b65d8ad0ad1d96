"""Figures that a command writes to a file."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from srgm_bayes.errors import DataError

FORMATS = (".png", ".svg", ".pdf")
MARK = "srgm-bayes"


def write_chart(path: Path, force: bool, *panels: tuple[Callable[..., object], Any]) -> None:
    """Each panel is a function of `plots`, and what it draws. An earlier chart is replaced, and no other file."""
    from matplotlib.figure import Figure

    from srgm_bayes.plots.style import SIZE
    from srgm_bayes.storage.files import start_of, write_file

    if (kind := path.suffix.lower()) not in FORMATS:
        raise DataError(f"--chart writes {', '.join(FORMATS)}. Give {path.name} one of those endings.")
    figure = Figure((SIZE[0] * len(panels), SIZE[1]), dpi=120, layout="constrained")
    for (draw, shown), ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(shown, ax)
    figure.savefig(stream := io.BytesIO(), format=kind[1:], metadata={"Title": f"Made by {MARK}"})
    write_file(path, stream.getvalue, force, lambda old: f"Made by {MARK}".encode() in start_of(old, 4_000_000))
