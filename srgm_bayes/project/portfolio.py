"""Running a portfolio: naming the logs, sending them to workers, and gathering the rows."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias, cast

import pandas as pd
from threadpoolctl import threadpool_limits

from srgm_bayes import __version__
from srgm_bayes.analysis.portfolio import Portfolio, Row, row_of
from srgm_bayes.analysis.total import total_of
from srgm_bayes.analysis.workflow import analysis
from srgm_bayes.arguments import among
from srgm_bayes.cluster import Cluster, ClusterLost
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.schedule import Idle, WorkingDays
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator
from srgm_bayes.forecasters.options import FitOptions
from srgm_bayes.parallel import Progress, run_stream, worker_count
from srgm_bayes.readers.files import Readable, content_of, named_stream
from srgm_bayes.readers.options import DateOrder, Kind, Moment, Names, Options
from srgm_bayes.readers.read import read_log
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.storage.checkpoint import Checkpoint
from srgm_bayes.storage.files import PathLike
from srgm_bayes.wording.findings import Finding, finding, say
from srgm_bayes.wording.statements import Confirm

Log: TypeAlias = Readable | FailureData
Logs: TypeAlias = Iterable[Log] | Mapping[str, Log] | Log
# What a worker is sent: data, a file's name and content, or why it could not be opened.
Payload: TypeAlias = FailureData | pd.DataFrame | tuple[str, bytes] | DataError


def portfolio(
    logs: Logs,
    cost: AnyCost | None = None,
    seed: int | None = 1,
    *,
    min_reliability: float | None = None,
    mission: When | None = None,
    max_intensity: float | None = None,
    max_remaining: float | None = None,
    max_faults: int | None = None,
    confidence: float = 0.9,
    n_jobs: int | None = None,
    client: Cluster = None,
    progress: Progress = None,
    forecaster: Forecaster[Estimate] | None = None,
    earliest: When | None = None,
    require_growth: bool = True,
    pace: float | None = None,
    confirm: Confirm = None,
    max_open: int | None = None,
    undiscovered_only: bool = False,
    capacity: float | None = None,
    horizon: When | None = None,
    max_escapes: int | None = None,
    after_release: AfterRelease = None,
    min_mtbf: When | None = None,
    min_availability: float | None = None,
    restore_time: When | None = None,
    sheet: str | int | None = None,
    end: Moment = None,
    start: Moment = None,
    kind: Kind | None = None,
    columns: Mapping[str, Names] | None = None,
    date_order: DateOrder | None = None,
    bin: str | None = None,
    filters: Mapping[str, str | Sequence[str]] | None = None,
    keep_all: bool = False,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    table: int | None = None,
    language: str | None = None,
    working_days: WorkingDays = None,
    holidays: str | None = None,
    idle: Idle = None,
    keep_imports: bool = False,
    closed: str | Sequence[str] | None = None,
    resume: PathLike | None = None,
) -> Portfolio:
    """Analyse many logs, each on its own, as `analyze` would.

    Each log that cannot be analysed is a row with its reason. If the cluster is lost, the finished rows are returned
    with the warning "cluster_lost".

    Parameters
    ----------
    logs : list or dict
        Paths, failure data or data frames, by name if in a dict.
    cost : Warranty, Risk, LifeCycle or callable, optional
        The cost of releasing at each time. Your own is a function of the time and a `costs.Curve`.
    seed : int or None, default 1
        The same seed gives the same result, and None gives a new one at each call.
    min_reliability : float, optional
        A target: the least probability of no failure during `mission`.
    mission : float or duration, optional
        The length of time over which reliability is judged, in the data's unit.
    max_intensity : float, optional
        A target: the most failures per unit of time.
    max_remaining : float, optional
        A target: the most faults that are expected to remain, including open bugs.
    max_faults : int, optional
        A target: the most faults that really remain, including open bugs. It is stricter than `max_remaining`, since it
        allows for chance in the count.
    confidence : float, default 0.9
        The probability with which each target must hold.
    n_jobs : int, optional
        The number of processes to run. The default is one for each core.
    client : Client or str, optional
        A Dask client, or its scheduler's address. Files are read here and sent, so workers need not see them.
    progress : callable, optional
        A function that is called with a few words as the work goes on. `print` will do.
    forecaster : Forecaster, optional
        One of `sb.forecasters`. It says how to fit, in place of the other arguments that do.
    earliest : float, date or duration, optional
        The first release time allowed, in the data's unit. The default is the end of the data, and 0 gives the answers
        of the papers.
    require_growth : bool, default True
        Whether to refuse a date that rests on growth which the data do not show, or that lies too far ahead.
    pace : float, optional
        The effort per unit of time at which targets are judged. The default is the rate at which testing ran.
    confirm : str or list of str, optional
        What you know and the log cannot show, such as "testing_went_on". Each statement lifts the holds that name it.
    max_open : int, optional
        A target: the most bugs that are open on the day of release.
    undiscovered_only : bool, default False
        Whether to leave known bugs out of the costs and out of the targets on faults.
    capacity : float, optional
        The rate at which bugs are closed from now on, as a multiple of the team's rate so far.
    horizon : float, date or duration, optional
        The time after shipping in which users' reports count, in the data's unit. The default is 13 weeks.
    max_escapes : int, optional
        A target: the most reports that users make within `horizon` of shipping.
    after_release : FieldUse or {"history", "learned", "testing"}, optional
        Where the failure rate after release comes from. The default is the first of these that the data allow.
    min_mtbf : float or duration, optional
        A target: the least mean time between failures, in the data's unit.
    min_availability : float, optional
        A target: the least share of the time in service. It needs `restore_time`.
    restore_time : float or duration, optional
        The mean time to restore service after a failure, in the data's unit.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from zero.
    end : float or date, optional
        The end of observation, in the data's unit. Give it where testing went on after the last failure.
    start : float or date, optional
        The start of observation. A date gives dates to numbered days or weeks.
    kind : {"times", "gaps", "counts", "cumulative", "tracker"}, optional
        What the rows are, where the headers do not say.
    columns : dict, optional
        The column for each role, by its header or by its position from one, such as ``{"failures": "Bugs", "period":
        1}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not settle it.
    bin : {"day", "working_day", "week", "month"}, optional
        The interval in which dated reports are counted. The default is a day.
    filters : dict, optional
        Values that a row must have to be kept, by column, such as ``{"Component": ["UI", "API"]}``.
    keep_all : bool, default False
        Whether to count every report, even one that is no bug or was closed as a duplicate.
    unit : str, optional
        The name of the unit of time, such as "hours" or "weeks".
    encoding : str, optional
        The text's encoding, where it is detected wrongly.
    separator : str, optional
        The character between columns, where it is detected wrongly.
    decimal : {".", ","}, optional
        The decimal mark, where a number such as 1,250 is ambiguous.
    exclude : dict, optional
        Values that leave a row out, by column, such as ``{"Resolution": "Won't Do"}``.
    table : int, optional
        Which table to read, counted from one, where a file or a sheet has several.
    language : str, optional
        The code of the language of month names, such as "cs", where they could be of several.
    working_days : str or list of str, optional
        The days on which the team tests, such as "Mon-Fri". By default they are recognised from the reports.
    holidays : str, optional
        The country or region on whose public holidays nobody tests, such as "US" or "DE-BY".
    idle : str or list of str, optional
        Ranges of days with no testing, past or planned, such as "2026-04-13..2026-04-26".
    keep_imports : bool, default False
        Whether to take a day with very many reports for a day of testing, and not for a bulk import.
    closed : str or list of str, optional
        Your tracker's own statuses that mean closed, such as "Shipped".
    resume : str or path, optional
        A file that keeps each row as it finishes. A later run skips the logs whose content and settings have not
        changed.

    Returns
    -------
    Portfolio
        A row for each log, in the order given.

    Raises
    ------
    DataError
        If there is no log, or the cost or a target is not valid.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.portfolio({"first": sb.datasets.load("ocs1")}, n_jobs=1).table["n"].tolist()
    [81]
    """
    return run_portfolio(
        logs,
        FitOptions(forecaster).specified(),
        among(Request, locals()),
        seed,
        among(Options, locals()),
        n_jobs,
        client,
        progress,
        resume,
    )


def run_portfolio(
    logs: Logs,
    forecaster: Forecaster[Estimate],
    request: Request,
    seed: int | None,
    options: Options,
    n_jobs: int | None,
    client: Cluster,
    progress: Progress,
    resume: PathLike | None = None,
) -> Portfolio:
    named, jobs = _named(logs), worker_count(n_jobs)
    # A slip that would fail every row is refused once, here.
    generator(seed)
    work = partial(_row, forecaster=forecaster, request=request, seed=seed, options=options, version=__version__)
    kept = None if resume is None else Checkpoint(resume, [forecaster, request, seed, repr(options)])
    rows: dict[str, Row] = {}
    found: tuple[Finding, ...] = ()

    def finished(name: str, row: Row) -> None:
        rows[name] = row
        if progress:
            progress(f"Analysed {len(rows):,} of {len(named):,} logs")

    keys = {name: kept.key(_payload(log)) for name, log in named.items() if _can_reopen(log)} if kept else {}
    for name, key in keys.items():
        if kept and (row := kept.row(key)):
            finished(name, row)
    if rows:
        found += (finding("resumed", count=len(rows)),)
    waiting = [name for name in named if name not in rows]

    def payloads() -> Iterator[Payload]:
        """A file is read only when its turn is near. It may have changed since the start."""
        for name in waiting:
            payload = _payload(named[name])
            keys[name] = kept.key(payload) if kept else ""
            yield payload

    try:
        for place, outcome in run_stream(work, payloads(), min(jobs, len(waiting)), client) if waiting else ():
            row = _error(f"Its worker failed: {outcome!r:.300}") if isinstance(outcome, BaseException) else outcome
            if kept and row["status"] != "error":
                kept.add(keys[waiting[place]], row)
            finished(waiting[place], row)
    except ClusterLost:
        remedy = say("run_again" if kept else "run_again_with_resume")
        found += (finding("cluster_lost", left=len(named) - len(rows), count=len(named), remedy=remedy),)
    ordered = [{"log": name, **rows.get(name, _error(say("left_unfinished")))} for name in named]
    outlooks = [row.pop("outlook") for row in ordered if "outlook" in row]
    units = sorted({row["unit"] or "none" for row in ordered if "unit" in row})
    if len(units) > 1 and request.wants_decision:
        found += (finding("units_differ", units=units),)
    if options != Options() and any(isinstance(source, FailureData) for source in named.values()):
        found += (finding("option_unused", option="An option for reading", needs="a file or a table to read"),)
    return Portfolio(tuple(ordered), request, seed, found, total_of(outlooks, seed))


def _named(logs: Logs) -> dict[str, Log]:
    """A file goes by its name, or by its whole path where two share a name."""
    if isinstance(logs, Mapping):
        pairs = [(str(name), source) for name, source in logs.items()]
    else:
        alone = isinstance(logs, str | os.PathLike | pd.DataFrame) or not isinstance(logs, Iterable)
        given = cast(list[Log], [logs] if alone else list(cast(Iterable[Log], logs)))
        short = [
            Path(source).name if isinstance(source, str | os.PathLike) else f"log {i}"
            for i, source in enumerate(given, 1)
        ]
        uses = Counter(short)
        pairs = [(name if uses[name] == 1 else str(source), source) for name, source in zip(short, given, strict=True)]
    if not pairs:
        raise DataError("There are no logs to analyse. Give one or more files.")
    named: dict[str, Log] = {}
    for place, (name, source) in enumerate(pairs, 1):
        named[f"{name} ({place})" if name in named else name] = source
    return named


def _can_reopen(log: Log) -> bool:
    """A stream or a pipe can be read only once."""
    return isinstance(log, FailureData | pd.DataFrame) or (isinstance(log, str | os.PathLike) and os.path.isfile(log))


def _payload(log: Log) -> Payload:
    try:
        return log if isinstance(log, FailureData | pd.DataFrame) else content_of(log)
    except DataError as error:
        return error


def _error(reason: str) -> Row:
    return {"status": "error", "reason": reason}


def _row(
    payload: Payload,
    *,
    forecaster: Forecaster[Estimate],
    request: Request,
    seed: int | None,
    options: Options,
    version: str,
) -> Row:
    if version != __version__:
        return _error(f"The worker has srgm-bayes {__version__}, and not {version}. Install the same on both.")
    try:
        # Threads would change the order of sums, and so the last digits, from one machine to another.
        with threadpool_limits(1):
            return row_of(analysis(forecaster.fit(_data(payload, options), seed=seed), request, None, seed))
    except DataError as error:
        return _error(str(error))
    except Exception as error:  # Not even a fault of ours may stop the other logs.
        return _error(f"This is a fault in srgm-bayes or in the cost function, not in the log: {error!r:.300}")


def _data(payload: Payload, options: Options) -> FailureData:
    if isinstance(payload, DataError):
        raise payload
    if isinstance(payload, tuple):
        return read_log(named_stream(*payload), options)
    return payload if isinstance(payload, FailureData) else read_log(payload, options)
