"""xarray's labels for draws. Making an index takes longer than most answers do, so they are shared."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr


@lru_cache(maxsize=16)
def numbered(**sizes: int) -> xr.Coordinates:
    return xr.Coordinates({dimension: np.arange(size) for dimension, size in sizes.items()})


def of_draws(count: int, chains: int, *further: xr.Coordinates) -> xr.Coordinates:
    """Those of `count` draws in all, followed by the `further` ones."""
    own = numbered(chain=chains, draw=count // chains)
    return joined(own, *further) if further else own


def joined(*parts: xr.Coordinates) -> xr.Coordinates:
    """The parts share no dimension, so nothing needs aligning."""
    variables: dict[Any, Any] = {name: value for part in parts for name, value in part.variables.items()}
    return xr.Coordinates(variables, {name: index for part in parts for name, index in part.xindexes.items()})
