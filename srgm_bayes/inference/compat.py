"""The differences between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr


def container(groups: Mapping[str, xr.Dataset]) -> Any:
    """ArviZ's own container: `InferenceData` before ArviZ 1, and `xarray.DataTree` from then on."""
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its successor on import.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))
