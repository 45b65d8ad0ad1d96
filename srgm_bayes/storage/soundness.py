"""Checks before a file is loaded, for the damage on which HDF5 would hang, fill the memory or open other files."""

import math
import mmap
import struct
from pathlib import Path
from typing import Any

import h5py
import numpy as np

HEAP_MARK, HEAP_HEADER = b"GCOL\x01", 16
# Deflate cannot pack more tightly than this.
GREATEST_PACKING = 1032
MOST_REPEATS = 1000
PLAIN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


def check_file(path: Path) -> None:
    with open(path, "rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as raw:
        _check_heaps(raw)
    with h5py.File(path, "r") as file:
        dict(file.attrs)
        if _unpacked_bytes(file, {file.id}) > GREATEST_PACKING * path.stat().st_size:
            raise ValueError("the arrays are larger than the file can hold")


def _check_heaps(raw: mmap.mmap) -> None:
    """Texts lie in heaps that have no checksum. HDF5 walks a heap for ever if an entry's size is zero."""
    start = raw.find(HEAP_MARK)
    while start >= 0:
        at, end = start + HEAP_HEADER, start + struct.unpack_from("<Q", raw, start + 8)[0]
        while at + HEAP_HEADER <= end:
            index, size = struct.unpack_from("<H6xQ", raw, at)
            step = HEAP_HEADER + (size + 7) // 8 * 8 if index else size
            if not HEAP_HEADER <= step <= end - at:
                raise ValueError("a heap of texts is broken")
            at += step
        start = raw.find(HEAP_MARK, start + 1)


def _unpacked_bytes(group: h5py.Group, seen: set[Any]) -> int:
    total = 0
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink) or (item := group[name]).id in seen:
            raise ValueError("a link leads to another file or round in a circle")
        seen.add(item.id)
        total += _unpacked_bytes(item, seen) if isinstance(item, h5py.Group) else _array_bytes(item)
    return total


def _array_bytes(array: h5py.Dataset) -> int:
    settings = array.id.get_create_plist()
    filters = {settings.get_filter(i)[0] for i in range(settings.get_nfilters())}
    if array.is_virtual or array.external or filters - PLAIN_FILTERS:
        raise ValueError("an array lies in another file, or needs a plug-in")
    return max(math.prod(array.shape), math.prod(array.chunks or ())) * array.dtype.itemsize


def check_repeats(tree: Any) -> None:
    """A part may be mentioned many times, but mentions of mentions could multiply without end."""
    sizes: dict[int, int] = {}
    distinct = 0

    def size(value: Any) -> int:
        nonlocal distinct
        if id(value) not in sizes:
            parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
            own = 1 + len(parts) + (value.size // 100 if isinstance(value, np.ndarray) else 0)
            distinct += own
            sizes[id(value)] = own + sum(map(size, parts))
        return sizes[id(value)]

    if size(tree) > MOST_REPEATS * distinct:
        raise ValueError("the parts repeat without end")
