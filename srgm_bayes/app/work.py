"""From a file and the choices made to results, through the library alone."""

import io
import shlex
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.workflow import analysis, decided
from srgm_bayes.app.forms import Asked, Choices
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups, undivided
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.options import fit_pooled
from srgm_bayes.parallel import Progress
from srgm_bayes.readers.read import read, read_groups, read_groups_with_history, read_with_history
from srgm_bayes.storage.files import HDF5_MARK
from srgm_bayes.storage.netcdf import load

SEED = 1


@dataclass(frozen=True, eq=False)
class Upload:
    """A file, held in memory. `argument` is what the command would be given for it, and is never opened here."""

    argument: str
    raw: bytes

    @property
    def name(self) -> str:
        return Path(self.argument).name or "data"

    @property
    def is_saved(self) -> bool:
        return self.raw.startswith(HDF5_MARK)

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.raw)
        stream.name = self.name
        return stream


class Log(NamedTuple):
    """`earlier` has the earlier releases, divided as `groups` are."""

    data: FailureData
    earlier: Sequence[Any] = ()
    groups: Groups | None = None
    saved: Any = None

    @property
    def history(self) -> list[FailureData]:
        return [undivided(release) if self.groups else release for release in self.earlier]


def opened(upload: Upload, choices: Choices) -> Log:
    if upload.is_saved:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "The file")).write_bytes(upload.raw)
            saved = load(path)
        return Log(getattr(saved, "estimate", saved).observed("the page"), saved=saved)
    stream, options, release, by = upload.stream(), choices.options(), choices.release, choices.get("by")
    if not by:
        return Log(*read_with_history(stream, *release, **options)) if release else Log(read(stream, **options))
    groups, earlier = (
        read_groups_with_history(stream, by, *release, **options)
        if release
        else (read_groups(stream, by, **options), [])
    )
    return Log(undivided(groups), earlier, groups)


def fitted(log: Log, total: tuple[float, float] | None, effort: bool, progress: Progress) -> Analysis:
    """The analysis before any cost or target."""
    if log.saved is not None and total:
        raise DataError("A saved result is used as it was fitted, so it takes no belief. Start from the data file.")
    if isinstance(log.saved, Analysis):
        return log.saved
    if log.saved is not None:
        return analysis(getattr(log.saved, "estimate", log.saved), Request(), progress, SEED)
    if log.groups is None:
        return analysis(Default(total=total, effort=effort).fit(log.data, log.history, SEED), Request(), progress, SEED)
    pooled = fit_pooled(log.groups, SEED, history=log.earlier, total=total, effort=effort)
    return analysis(pooled, Request(), progress, SEED)


def answered(log: Log, fit: Analysis, request: Request) -> Analysis:
    """With nothing asked, a saved result keeps its own costs and targets, as it does under the command."""
    if request == Request() and isinstance(log.saved, Analysis):
        return log.saved
    if request == Request() and hasattr(log.saved, "request"):
        request = replace(log.saved.request, require_growth=True)
    return decided(replace(fit, seed=SEED), request)


def command(upload: Upload, choices: Choices, asked: Asked) -> str:
    file = f"./{upload.argument}" if upload.argument.startswith("-") else upload.argument
    return shlex.join(["srgm", "analyze", file, *([] if upload.is_saved else choices.flags()), *asked.flags()])


def written(write: Callable[[Path], None]) -> bytes:
    """What one of the library's writers would put in a file."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "download"))
        return path.read_bytes()
