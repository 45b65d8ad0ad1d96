"""Arrays that xarray reads on first use, through the interface that it documents for back ends."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from srgm_bayes.deferred import Deferred, resolved


class _Computed(BackendArray):
    def __init__(self, values: np.ndarray | Deferred[np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.values, self.shape, self.dtype = values, shape, dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        return np.asarray(resolved(self.values).reshape(self.shape)[key], self.dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy holds the values, and not the model, which may be the user's own code.
        return _Computed, (resolved(self.values), self.shape, self.dtype)


class _InMemory(BackendEntrypoint):
    """Opening through a back end adds xarray's cache, and lets the user write to the values."""

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        return filename_or_obj


class OnFirstUse(NamedTuple):
    """A variable with the dimensions `chain`, `draw` and its own."""

    make: Callable[[], np.ndarray]
    dtype: type
    dimension: str


def lazy_dataset(variables: Mapping[str, OnFirstUse], coords: xr.Coordinates) -> xr.Dataset:
    unread = {}
    for name, (make, dtype, dimension) in variables.items():
        dims = ("chain", "draw", dimension)
        array = _Computed(Deferred(make), tuple(coords.sizes[each] for each in dims), np.dtype(dtype))
        unread[name] = xr.Variable(dims, indexing.LazilyIndexedArray(array))
    return xr.open_dataset(xr.Dataset(unread, coords), engine=_InMemory, create_default_indexes=False)
