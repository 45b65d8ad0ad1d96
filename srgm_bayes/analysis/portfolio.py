"""Many independent logs, analysed into one table."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from srgm_bayes import __version__
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.total import Outlook, Total, outlook_of, total_of
from srgm_bayes.analysis.workflow import analysis
from srgm_bayes.arguments import among
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.schedule import Idle, WorkingDays
from srgm_bayes.data.times import When
from srgm_bayes.decisions.costs import AnyCost
from srgm_bayes.decisions.request import Request
from srgm_bayes.display import Card, Displayed
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import Estimate, Forecaster, generator
from srgm_bayes.evaluation.workers import Cluster, run_stream, worker_count
from srgm_bayes.forecasters.options import FitOptions
from srgm_bayes.parallel import Progress
from srgm_bayes.readers.files import Readable, content_of, named_stream
from srgm_bayes.readers.options import DateOrder, Kind, Moment, Names, Options
from srgm_bayes.readers.read import read_log
from srgm_bayes.shipping.sources import AfterRelease
from srgm_bayes.text import counted, number, shortened, spread_in
from srgm_bayes.wording.findings import Finding, Qualified, finding, say
from srgm_bayes.wording.statements import Confirm

Row = dict[str, Any]
Log: TypeAlias = Readable | FailureData
Logs: TypeAlias = Iterable[Log] | Mapping[str, Log] | Log
# What a worker is sent: data, a file's name and content, or why it could not be opened.
Payload: TypeAlias = FailureData | pd.DataFrame | tuple[str, bytes] | DataError
COURSE_POINTS = 24
LIMITS = ("lower", "median", "upper")
COLUMNS = {
    "status": "string", "reason": "string", "kind": "string", "n": "Int64", "end": "Float64", "unit": "string",
    "trend": "string", **{f"remaining_{key}": "Float64" for key in LIMITS}, "horizon": "Float64",
    **{f"forecast_{key}": "Float64" for key in LIMITS}, "release": "string", "time": "Float64", "date": "string",
    "met_now": "boolean", "statement": "string", "warnings": "string",
}  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Displayed, Qualified):
    """`table` has a row per log, in the order given. Its `status` is the fit's, or "error" with the `reason`.

    `total` is for the logs that could be analysed, taken together.
    """

    rows: tuple[Row, ...]
    request: Request
    seed: int | None
    findings: tuple[Finding, ...] = ()
    total: Total | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        flat = [row | {"warnings": " ".join(row.get("warnings", ()))} for row in self.rows]
        return pd.DataFrame(flat, columns=["log", *COLUMNS]).astype(COLUMNS).set_index("log")

    @property
    def statement(self) -> str:
        return _statement(self)

    def _cards(self) -> list[Card]:
        return _summary_cards(self)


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
) -> Portfolio:
    """Analyse each log on its own, as `analyze` would with this seed. A log that fails is a row with its reason.

    Args:
        logs: Paths, failure data or data frames; or a dict of them by name.
        forecaster: One of `sb.forecasters`, for every log.
        n_jobs: How many processes to run; by default one for each core.
        client: A Dask client, or its scheduler's address. Files are read here and sent, so workers need not see them.
        progress: Called with a few words as each log finishes.

    The cost and the targets are those of `release`, and the options for reading those of `read`.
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
) -> Portfolio:
    named, jobs = _named(logs), worker_count(n_jobs)
    # A slip that would fail every row is refused once, here.
    generator(seed)
    work, names = (
        partial(_row, forecaster=forecaster, request=request, seed=seed, options=options, version=__version__),
        list(named),
    )
    rows: dict[int, Row] = {}
    outlooks: dict[int, Outlook] = {}
    for place, outcome in run_stream(work, _payloads(named), min(jobs, len(named)), client):
        lost = isinstance(outcome, BaseException)
        rows[place] = {"log": names[place], **(_error(f"Its worker failed: {outcome!r:.300}") if lost else outcome)}
        if outlook := rows[place].pop("outlook", None):
            outlooks[place] = outlook
        if progress:
            progress(f"Analysed {len(rows):,} of {len(named):,} logs")
    units = sorted({row["unit"] or "none" for row in rows.values() if "unit" in row})
    found: tuple[Finding, ...] = (
        (finding("units_differ", units=units),) if len(units) > 1 and request.wants_decision else ()
    )
    if options != Options() and any(isinstance(source, FailureData) for source in named.values()):
        found += (finding("option_unused", option="An option for reading", needs="a file or a table to read"),)
    total = total_of([outlooks[place] for place in sorted(outlooks)], seed)
    return Portfolio(tuple(rows[place] for place in range(len(names))), request, seed, found, total)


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


def _payloads(named: Mapping[str, Log]) -> Iterator[Payload]:
    """A file is read only when its turn is near."""
    for source in named.values():
        try:
            yield source if isinstance(source, FailureData | pd.DataFrame) else content_of(source)
        except DataError as error:
            yield error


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
            return _summary(analysis(forecaster.fit(_data(payload, options), seed=seed), request, None, seed))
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


def _summary(result: Analysis) -> Row:
    data, plan = result.data, result.plan
    times, seen = data.cumulative()
    reached = np.searchsorted(times, np.linspace(0, data.end, COURSE_POINTS) * (1 + 1e-12), side="right")
    shown = ("remaining", "forecast") if result.tells_remaining else ("forecast",)
    row = {
        "status": result.estimate.status,
        "kind": data.kind,
        "n": data.n,
        "end": data.end,
        "unit": data.unit,
        "trend": result.trend.verdict,
        **{f"{name}_{key}": value for name in shown for key, value in result.figures[name]._asdict().items()},
        "horizon": result.horizon,
        "statement": result.statement,
        "warnings": tuple(result.warnings),
        "outlook": outlook_of(result),
        "course": tuple(np.append(0.0, seen)[reached].astype(int).tolist()),
    }
    if plan is None:
        return row
    decided = {"release": plan.status, "time": plan.time, "date": plan.date, "met_now": plan.met_now}
    return row | decided | {"reason": plan.reason}


ROWS_SHOWN = 30


def analysed_rows(result: Portfolio) -> list[Row]:
    """Those that need attention first: not ready, then with no growth seen, then by the faults that remain."""
    rows = [row for row in result.rows if row["status"] != "error"]
    return sorted(rows, key=lambda row: (_is_ready(row), -row.get("remaining_median", float("inf"))))


def failed_rows(result: Portfolio) -> list[Row]:
    return [row for row in result.rows if row["status"] == "error"]


def _is_ready(row: Row) -> bool:
    return row.get("release") == "now" and row.get("met_now") is not False


def _statement(result: Portfolio) -> str:
    rows, failed = analysed_rows(result), len(failed_rows(result))
    if not rows:
        return say("none_analysed")
    if result.request.wants_decision:
        lead = say("ready_now", ready=sum(map(_is_ready, rows)), count=len(rows))
    else:
        lead = say("with_growth", growing=sum("remaining_median" in row for row in rows), count=len(rows))
    return f"{lead} {say('not_analysed', count=failed)}" if failed else lead


def _span(row: Row, length: float) -> str:
    return f"{number(length)} {row['unit'] or 'time units'}"


def _release(row: Row) -> str:
    if row["time"] is None:
        return "no date; target met" if row["met_now"] else "no date"
    return "now" if _is_ready(row) else row["date"] or f"at {_span(row, row['time'])}"


def table_header(result: Portfolio) -> list[str]:
    return ["log", "found", "not yet found", "release" if result.request.wants_decision else "failures to come"]


def table_cells(row: Row, most: int = 32) -> list[str]:
    remaining = spread_in(row, "remaining") if "remaining_median" in row else "cannot tell"
    last = _release(row) if "release" in row else f"{spread_in(row, 'forecast')} in {_span(row, row['horizon'])}"
    weak = "" if row["status"] == "converged" else f" ({row['status']} fit)"
    return [shortened(row["log"], most), f"{row['n']:,}", remaining + weak, last]


def _summary_cards(result: Portfolio) -> list[Card]:
    rows, failed = analysed_rows(result), failed_rows(result)
    table = [[*table_cells(row), str(len(row["warnings"]) or "")] for row in rows[:ROWS_SHOWN]]
    lines = [say("portfolio_key")] * bool(rows) + [say("more_logs", count=len(rows) - len(table))] * (
        len(rows) > len(table)
    )
    cells = [[*table_header(result), "warnings"], *table] if rows else []
    closing = [result.total.statement] if result.total and len(rows) > 1 else []
    found = [Card(result.statement, lines, cells, result.warnings, closing=closing)]
    if failed:
        reasons = [f"{row['log']}: {row['reason']}" for row in failed[:ROWS_SHOWN]]
        more = [say("more_logs", count=len(failed) - ROWS_SHOWN)] * (len(failed) > ROWS_SHOWN)
        found.append(Card(f"{counted(len(failed), 'log')} not analysed", [*reasons, *more]))
    return found
