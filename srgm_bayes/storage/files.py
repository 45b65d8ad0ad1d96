"""Writing a file so that it appears whole or not at all."""

import os
import stat
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from srgm_bayes.errors import DataError

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike, overwrite: bool, is_earlier_output: Callable[[Path], bool]) -> Iterator[Path]:
    """A temporary path that replaces `path` on success. Only `overwrite` lets it replace another kind of file."""
    target = Path(path).expanduser().resolve()
    temporary = target.with_name(f".srgm-{uuid.uuid4().hex}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise DataError(f"Cannot write {path}: it is not an ordinary file. Give a file name.")
        if not overwrite and target.exists() and target.stat().st_size and not is_earlier_output(target):
            raise DataError(
                f"{path} exists and holds something else. Choose another name, or give overwrite=True (--force)."
            )
        earlier = target.stat() if target.exists() else None
        # Until it has the earlier file's permissions, no one else may read it.
        temporary.touch(0o600 if earlier else 0o666, exist_ok=False)
        try:
            yield temporary
            with open(temporary, "rb+") as written:
                os.fsync(written.fileno())
            if earlier:
                _copy_permissions(earlier, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror or error}. Check the folder and its permissions."
        ) from None


def _copy_permissions(earlier: os.stat_result, path: Path) -> None:
    if hasattr(os, "chown"):
        # Any member may keep the group, but only root may keep another owner.
        for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(PermissionError):  # Some mounted drives have no modes.
        path.chmod(stat.S_IMODE(earlier.st_mode))


def start_of(path: Path, size: int = 1000) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(size)
