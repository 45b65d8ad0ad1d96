"""Writing a file so that it appears whole or not at all."""

import errno
import os
import signal
import stat
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from srgm_bayes.errors import DataError

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
PathLike = str | os.PathLike[str]
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def write_file(
    path: PathLike, content: Callable[[], bytes], overwrite: bool, is_earlier_output: Callable[[Path], bool]
) -> None:
    """Only `overwrite` lets it replace another kind of file. `content` is called once the path is known to be free.

    It is made in memory, since HDF5 crashes on a full disk, and so that the temporary file exists only for a moment.
    """
    with writing(path):
        target = Path(path).expanduser().resolve()
        if target.exists() and not target.is_file():
            raise DataError(f"Cannot write {path}: it is not an ordinary file. Give a file name.")
        if not overwrite and target.exists() and target.stat().st_size and not is_earlier_output(target):
            raise DataError(
                f"{path} exists and holds something else. Choose another name, or give overwrite=True (--force)."
            )
        # A missing folder is found before the long work, and not after it.
        with _beside(target, 0o600):
            pass
        raw, earlier = content(), target.stat() if target.exists() else None
        # Until it has the earlier file's permissions, no one else may read it.
        with _beside(target, 0o600 if earlier else 0o666) as temporary:
            with open(temporary, "wb") as stream:
                stream.write(raw)
                stream.flush()
                os.fsync(stream.fileno())
            if earlier:
                _copy_permissions(earlier, temporary)
            temporary.replace(target)


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns the system's refusal into an error that names the remedy."""
    try:
        yield
    except OSError as error:
        remedy = "Check the folder and its permissions."
        if error.errno in NO_ROOM:
            remedy = "There is no room for it. Free some space, or choose another disk."
        raise DataError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from None


@contextmanager
def _beside(target: Path, mode: int) -> Iterator[Path]:
    """A temporary file in the same folder."""
    temporary = target.with_name(f".srgm-{uuid.uuid4().hex}.tmp")
    with _signals_deferred():
        try:
            temporary.touch(mode, exist_ok=False)
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A signal that would end the process with no clean-up does so after the block. A program's own handler stays."""
    on_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in ENDING_SIGNALS if on_main and signal.getsignal(number) == signal.SIG_DFL]
    received: list[int] = []
    for number in taken:
        signal.signal(number, lambda sent, _: received.append(sent))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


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
