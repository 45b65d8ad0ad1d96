"""The differences between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr


def quiet_arviz() -> Any:
    """ArviZ, without the notice about its successor that version 0.23 gives on import."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    return arviz


def container(groups: Mapping[str, xr.Dataset]) -> Any:
    """ArviZ's own container: `InferenceData` before ArviZ 1, and `xarray.DataTree` from then on."""
    arviz = quiet_arviz()
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))
