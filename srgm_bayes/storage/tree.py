"""A tree of dicts, lists, arrays and plain values as NetCDF groups, and back."""

import hashlib
import json
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

import h5py
import numpy as np
import xarray as xr

Record = dict[str, Any]
KIND, KEYS = "record.kind", "record.keys"


def digest(tree: Any) -> str:
    def of_array(array: np.ndarray) -> list[Any]:
        return [array.shape, hashlib.sha256(np.ascontiguousarray(array, dtype="<f8").tobytes()).hexdigest()]

    return hashlib.sha256(json.dumps(tree, default=of_array).encode()).hexdigest()


def _name(key: str) -> str:
    return key if key == KIND else quote(key, safe="@").replace(".", "%2E")


def _holds_arrays(value: Any) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return isinstance(value, np.ndarray) or any(map(_holds_arrays, inner))


def to_groups(tree: Any, path: str, written: dict[int, str]) -> dict[str, xr.Dataset]:
    """`written` has the path of each part that already has a group, to which later mentions link."""
    entries = tree if isinstance(tree, dict) else {KIND: "list", **{str(i): item for i, item in enumerate(tree)}}
    groups: dict[str, xr.Dataset] = {}
    written[id(tree)], arrays, attrs = path, {}, {KEYS: json.dumps(list(entries))}
    for name, value in zip(map(_name, entries), entries.values(), strict=True):
        if isinstance(value, np.ndarray):
            # A group's dimensions must agree with its parents', which naming them by their length ensures.
            arrays[name] = ([f"axis{axis}_{size}" for axis, size in enumerate(value.shape)], value)
        elif id(value) in written:
            attrs[f"{name}.link"] = written[id(value)]
        elif _holds_arrays(value):
            groups |= to_groups(value, f"{path}/{name}", written)
        elif (
            isinstance(value, str)
            and value.isprintable()
            and value
            or type(value) in (int, float)
            and abs(value) < 2**63
        ):
            attrs[name] = value
        else:
            attrs[f"{name}.json"] = json.dumps(value)
    return {path: xr.Dataset(arrays, attrs=attrs), **groups}


def from_groups(group: h5py.Group, read: dict[str, Any]) -> Any:
    """Straight from HDF5, since xarray takes ten times as long over a hundred small groups."""
    attrs = dict(group.attrs)

    def entry(name: str) -> Any:
        if name in attrs:
            return attribute(attrs[name])
        if f"{name}.json" in attrs:
            return json.loads(attribute(attrs[f"{name}.json"]))
        if f"{name}.link" in attrs:
            return read[attribute(attrs[f"{name}.link"])]
        return from_groups(item, read) if isinstance(item := group[name], h5py.Group) else array_of(item)

    entries = {key: entry(_name(key)) for key in json.loads(attribute(attrs[KEYS]))}
    read[group.name] = list(entries.values())[1:] if entries.get(KIND) == "list" else entries
    return read[group.name]


def array_of(item: h5py.Dataset) -> np.ndarray:
    """NetCDF has no booleans, so xarray marks them."""
    return np.asarray(item[...], bool if attribute(item.attrs.get("dtype", "")) == "bool" else None)


def attribute(stored: Any) -> Any:
    value = np.asarray(stored).item()
    return value.decode() if isinstance(value, bytes) else value


def once_each(convert: Callable[[Any, Callable[[Any], Any]], Any], root: Any) -> Any:
    """`convert` over a whole tree, so that what was shared stays shared."""
    done: dict[int, tuple[Any, Any]] = {}

    def inner(value: Any) -> Any:
        if id(value) not in done:
            done[id(value)] = (value, convert(value, inner))
        return done[id(value)][1]

    return inner(root)
