"""Opening the files that a project names."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from srgm_bayes.arguments import among
from srgm_bayes.data.failures import FailureData, relabelled, require_data
from srgm_bayes.data.groups import Groups, whole_of
from srgm_bayes.data.issues import Issues
from srgm_bayes.data.schedule import Schedule
from srgm_bayes.data.source import Suspicion
from srgm_bayes.errors import DataError
from srgm_bayes.project.schema import Settings
from srgm_bayes.readers.files import named_stream
from srgm_bayes.readers.options import Options
from srgm_bayes.readers.read import read_divided, read_divided_release, read_log, read_release
from srgm_bayes.readers.ship_dates import name_of, read_ship_dates, with_ship_dates
from srgm_bayes.storage.files import HDF5_MARK, start_of

if TYPE_CHECKING:
    from srgm_bayes.estimates.estimate import Estimate, HasEstimate

GIVEN_TWICE = "A release is given twice, which would count it double. Give each earlier log once."


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that is held in memory. `argument` is what the command would be given for it, and is never opened.

    `settings` are those of the project file that names it, if one does. `more` are further parts of the same export.
    """

    argument: str
    raw: bytes
    settings: Settings = Settings.model_construct()
    more: tuple["Upload", ...] = ()

    @property
    def parts(self) -> tuple["Upload", ...]:
        return (self, *self.more)

    @property
    def streams(self) -> list[IO[bytes]]:
        return [named_stream(part.name, part.raw) for part in self.parts]

    @property
    def name(self) -> str:
        return Path(self.argument).name or "data"

    @property
    def is_saved(self) -> bool:
        return self.raw.startswith(HDF5_MARK) and not self.more


class Opened(NamedTuple):
    """`failures` and `earlier` are divided where groups were asked for. `saved` is the result, if the file is one.

    With `keeps_request`, what that result was asked stands, apart from what is given anew.
    """

    failures: FailureData | Groups
    earlier: Sequence[FailureData | Groups] = ()
    saved: "Estimate | HasEstimate | None" = None
    keeps_request: bool = True

    @property
    def groups(self) -> Groups | None:
        return self.failures if isinstance(self.failures, Mapping) else None

    @property
    def data(self) -> FailureData:
        return whole_of(self.failures)

    @property
    def history(self) -> list[FailureData]:
        return list(map(whole_of, self.earlier))


def doubting_its_end(opened: Opened) -> Opened:
    """For an end that a project file fixes. A later export outgrows it, and must not pass on the old reports."""
    source = opened.data.source
    stale = [item for item in source.findings if item.code == "reports_after_end"] if source else []
    if not (source and stale) or opened.saved:
        return opened
    source = replace(source, suspicions=(*source.suspicions, Suspicion(stale[0], "reading_is_right", opened.data.end)))
    if groups := opened.groups:
        return opened._replace(failures={name: relabelled(data, source=source) for name, data in groups.items()})
    return opened._replace(failures=relabelled(opened.data, source=source))


def reading_options(settings: Settings) -> Options:
    given = settings.reading.given()
    return among(Options, given | ({"separator": "\t"} if given.get("separator") in ("tab", "\\t") else {}))


def is_saved(file: str | list[str] | Upload) -> bool:
    if not isinstance(file, str):
        return isinstance(file, Upload) and file.is_saved
    try:
        # A saved result whose start is damaged should not be taken for a table.
        path = Path(file)
        return path.is_file() and (path.suffix == ".nc" or start_of(path, len(HDF5_MARK)) == HDF5_MARK)
    except (OSError, ValueError):
        return False


def open_log(settings: Settings, upload: Upload | None = None, history: Sequence[Upload] = ()) -> Opened:
    """`upload` takes the place of the project's file, and `history` that of its earlier logs."""
    data, options = settings.data, reading_options(settings)
    if (file := upload or (data.files if len(data.files) > 1 else next(iter(data.files), None))) is None:
        raise DataError("The project names no data file. Give one as file, under [data].", "file")
    if len({*map(os.path.realpath, data.history)} - {*map(os.path.realpath, data.files)}) < len(data.history):
        raise DataError(GIVEN_TWICE, "history")
    if len({item.raw for item in history} - {upload and upload.raw}) < len(history):
        raise DataError(GIVEN_TWICE, "history")
    if is_saved(file) and (options != Options() or set(data.given()) - {"file", "history"}):
        name = file.name if isinstance(file, Upload) else file
        raise DataError(f"{name} is a saved result, so options for reading do not apply. Start from the data file.")
    if data.metrics and data.by is None:
        raise DataError("metrics (--metrics) describes groups, so it needs by (--by).")
    if data.release_column is not None and data.release is None:
        raise DataError("Which release? Name one from that column as release (--release).")
    if data.release is not None and data.release_column is None:
        raise DataError("A release is a value in a column, so name that column as release_column (--release-column).")
    opened = _open(file, options, data.by, (data.release_column, data.release or "") if data.release_column else None)
    beside = upload.name if upload else next(iter(data.files), "")
    earlier = [_earlier(item, beside, options, data.by) for item in history or data.history]
    logs = [*earlier, *opened.earlier, opened.failures]
    if data.shipped or data.ship_dates:
        listed = read_ship_dates(data.ship_dates, options.date_order) if data.ship_dates else None
        names = [*map(name_of, logs[:-1]), data.release or name_of(logs[-1])]
        logs = with_ship_dates(logs, names, data.shipped, listed)
    return Opened(logs[-1], logs[:-1], opened.saved)


def _open(
    file: str | list[str] | Upload, options: Options, by: str | int | None, release: tuple[str, str] | None
) -> Opened:
    if not isinstance(file, list) and is_saved(file):
        # Imported here so that reading a log does not load the samplers.
        from srgm_bayes.estimates.estimate import data_of, require_estimate

        saved = _loaded(file)
        if isinstance(saved, Issues):
            return Opened(require_data(saved), ())
        return Opened(data_of(require_estimate(saved), "a project"), (), saved)
    source = file.streams if isinstance(file, Upload) else file
    if release:
        return Opened(
            *(
                read_release(source, options, *release)
                if by is None
                else read_divided_release(source, options, by, *release)
            )
        )
    return Opened(read_log(source, options) if by is None else read_divided(source, options, by))


def _loaded(file: str | Upload) -> "Estimate | HasEstimate":
    from srgm_bayes.storage.files import writing
    from srgm_bayes.storage.netcdf import load

    if not isinstance(file, Upload):
        return load(file)
    with writing("a temporary copy of the file"), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "The file")).write_bytes(file.raw)
        return load(path)


def _earlier(file: str | Upload, beside: str, options: Options, by: str | int | None) -> FailureData | Groups:
    """Read as the release itself is, but for what concerns that release alone; and whole, if it has no such groups."""
    name = file.name if isinstance(file, Upload) else Path(file).name
    sheet = options.sheet if Path(name).suffix == Path(beside).suffix else None
    dated = [ends for ends in Schedule(idle=options.idle).idle if isinstance(ends[0], str)]
    shared = replace(options, start=None, end=None, sheet=sheet, idle=dated)
    if by is not None:
        with suppress(DataError):
            return _open(file, shared, by, None).failures
    try:
        return _open(file, shared, None, None).failures
    except DataError as error:
        raise DataError(f"In the earlier release {name}: {error}") from None
