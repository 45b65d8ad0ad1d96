"""One versioned NetCDF file per result. ArviZ reads its groups; `load` reads the group "srgm_bayes"."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from srgm_bayes import __version__
from srgm_bayes.data.issues import Issues
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, HasEstimate, arviz_groups, require_estimate
from srgm_bayes.models.base import Model
from srgm_bayes.storage.files import HDF5_MARK, PathLike, start_of, write_file
from srgm_bayes.storage.models import OwnModelError
from srgm_bayes.storage.records import decode, encode
from srgm_bayes.storage.soundness import check_file, check_repeats
from srgm_bayes.storage.tree import attribute, digest, from_groups, to_groups
from srgm_bayes.storage.validation import try_out
from srgm_bayes.storage.version_1 import from_version_1
from srgm_bayes.storage.version_2 import from_version_2

FORMAT_VERSION = 3
GROUP = "/srgm_bayes"
PACKED = {"zlib": True, "complevel": 1}


def save(result: Estimate | HasEstimate | Issues, path: PathLike, *, overwrite: bool = False) -> None:
    """Save a result with its data, priors, seed and draws, as one NetCDF file.

    The file appears whole or not at all. It holds no code.

    Parameters
    ----------
    result : Estimate, Plan, Allocation, Backlog, Analysis or Issues
        What to save.
    path : str or path
        The file. An earlier saved result there is replaced.
    overwrite : bool, default False
        Whether to replace a file that is not an earlier output of this kind.

    Raises
    ------
    DataError
        If the file cannot be written, or another kind of file is in its place.

    See Also
    --------
    load

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.save(fit, "fit.nc")
    """
    write_file(path, lambda: as_netcdf(result), overwrite, _is_saved_result)


def as_netcdf(result: Estimate | HasEstimate | Issues) -> bytes:
    draws = {} if isinstance(result, Issues) else arviz_groups(require_estimate(result))
    groups, tree = {f"/{name}": group for name, group in draws.items()}, encode(result)
    groups |= to_groups(tree, GROUP, {})
    groups[GROUP].attrs.update(
        format_version=FORMAT_VERSION, written_by=f"srgm-bayes {__version__}", sha256=digest(tree)
    )
    packed = {name: {v: PACKED for v, a in group.data_vars.items() if a.size > 500} for name, group in groups.items()}
    xr.DataTree.from_dict(dict(groups)).to_netcdf(stream := io.BytesIO(), engine="h5netcdf", encoding=packed)
    return stream.getvalue()


def _open(path: PathLike) -> h5py.File:
    check_file(Path(path))
    return h5py.File(path, "r")


def _is_saved_result(path: Path) -> bool:
    try:
        with _open(path) as stored:
            return "format_version" in stored[GROUP].attrs
    except Exception:  # HDF5 reports a foreign file in many ways.
        return False


def load(path: PathLike, models: Sequence[Model] | Model = ()) -> Any:
    """Open a result that `save` wrote, with this release or an earlier one. No code is run.

    Parameters
    ----------
    path : str or path
        The file.
    models : Model or list of Model, optional
        Any models of your own that the result uses, since the file holds no code.

    Returns
    -------
    object
        A result of the kind that was saved.

    Raises
    ------
    DataError
        If the file is missing or damaged, is of a later format, or needs a model that was not given.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> fit = sb.fit_mle(sb.datasets.load("tandem"), "goel_okumoto")
    >>> sb.save(fit, "fit.nc")
    >>> sb.load("fit.nc").name
    'goel_okumoto'
    """
    file = Path(path).expanduser()
    try:
        if start_of(file, len(HDF5_MARK)) != HDF5_MARK:
            remedy = "Restore a copy." if file.suffix == ".nc" else "To read failure data, use read."
            raise DataError(f"{file.name} is not a saved result, or it is damaged. {remedy}")
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    try:
        with _open(file) as stored:
            group = stored[GROUP]
            if (version := int(attribute(group.attrs["format_version"]))) <= FORMAT_VERSION:
                tree = from_version_1(group) if version == 1 else from_groups(group, {})
                check_repeats(tree)
                if version > 1 and digest(tree) != attribute(group.attrs["sha256"]):
                    raise ValueError("the checksum does not match")
                tree = from_version_2(tree) if version < 3 else tree
                if not isinstance(result := decode(tree, [models] if isinstance(models, Model) else models), Issues):
                    require_estimate(result)
                try_out(result)
                return result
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
