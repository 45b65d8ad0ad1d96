"""One versioned NetCDF file per result. ArviZ reads its groups; `load` reads the group "srgm_bayes"."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from srgm_bayes import __version__
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import require_estimate
from srgm_bayes.models.base import Model
from srgm_bayes.storage.encoding import Encoder, OwnModelError, decode
from srgm_bayes.storage.files import HDF5_MARK, PathLike, replacing, start_of

FORMAT_VERSION = 1
GROUP = "srgm_bayes"


def _digest(document: bytes, arrays: Sequence[np.ndarray]) -> str:
    digest = hashlib.sha256(document)
    for array in arrays:
        digest.update(repr(array.shape).encode() + np.ascontiguousarray(array, dtype="<f8").tobytes())
    return digest.hexdigest()


def save(result: Any, path: PathLike, *, overwrite: bool = False) -> None:
    """Save an estimate, a plan or an analysis, with its data, model, priors, seed and draws.

    The file appears whole or not at all. It replaces an earlier saved result, but any other file only with `overwrite`.
    """
    groups, encoder = require_estimate(result)._groups(), Encoder()
    document = json.dumps({"root": encoder.encode(result), "objects": encoder.objects}).encode()
    variables = {
        f"array_{i}": ([f"array_{i}_{axis}" for axis in range(a.ndim)], a) for i, a in enumerate(encoder.arrays)
    }
    attrs = {
        "format_version": FORMAT_VERSION,
        "written_by": f"srgm-bayes {__version__}",
        "sha256": _digest(document, encoder.arrays),
    }
    groups[GROUP] = xr.Dataset(
        {"document": ("document_byte", np.frombuffer(document, np.uint8)), **variables}, attrs=attrs
    )
    with replacing(path, overwrite, _is_saved_result) as temporary:
        packed = {
            f"/{name}": {v: {"zlib": True, "complevel": 1} for v, a in g.data_vars.items() if a.size > 500}
            for name, g in groups.items()
        }
        xr.DataTree.from_dict(dict(groups)).to_netcdf(temporary, engine="h5netcdf", encoding=packed)


def _open(path: PathLike) -> xr.Dataset:
    return xr.open_dataset(path, group=GROUP, engine="h5netcdf", mask_and_scale=False, decode_times=False)


def _is_saved_result(path: Path) -> bool:
    try:
        with _open(path) as stored:
            return "format_version" in stored.attrs
    except Exception:  # HDF5 reports a foreign file in many ways.
        return False


def load(path: PathLike, models: Sequence[Model] | Model = ()) -> Any:
    """What `save` wrote. No code is stored or run, so a model of your own is supplied again in `models`."""
    file = Path(path).expanduser()
    try:
        if start_of(file, len(HDF5_MARK)) != HDF5_MARK:
            raise DataError(f"{file.name} is not a saved result, or it is damaged. To read failure data, use read.")
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    try:
        with _open(file) as stored:
            if (version := int(stored.attrs["format_version"])) <= FORMAT_VERSION:
                return _contents(stored, [models] if isinstance(models, Model) else models)
    except OwnModelError:
        raise
    except Exception as error:  # Damage can surface anywhere between HDF5 and the constructors.
        raise DataError(
            f"{file.name} is damaged, or was not saved by srgm-bayes. Restore it from a copy, or fit again."
        ) from error
    raise DataError(
        f"{file.name} has format version {version}, newer than this release reads ({FORMAT_VERSION}). Upgrade "
        "srgm-bayes."
    )


def _contents(stored: xr.Dataset, models: Sequence[Model]) -> Any:
    document = stored["document"].values.tobytes()
    arrays = [stored[f"array_{i}"].values for i in range(len(stored.data_vars) - 1)]
    if _digest(document, arrays) != stored.attrs["sha256"]:
        raise ValueError("the checksum does not match")
    parsed = json.loads(document)
    result = decode(parsed["root"], parsed["objects"], arrays, models)
    require_estimate(result)
    return result
