"""The table of many independent logs."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes.analysis.result import Analysis
from srgm_bayes.analysis.total import Total, outlook_of
from srgm_bayes.decisions.request import Request
from srgm_bayes.display import Card, Displayed
from srgm_bayes.text import counted, number, shortened, spread_in
from srgm_bayes.wording.findings import Finding, Qualified, say

Row = dict[str, Any]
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
    """The result of `portfolio`.

    Attributes
    ----------
    table : DataFrame
        A row for each log. Its `status` is that of the fit, or "error" with a `reason`.
    total : named tuple or None
        The failures `found`, the faults `remaining` and the `intensity` of the logs that could be analysed, taken
        together.
    statement : str
        The answer in plain words.
    seed : int or None
        The same seed gives the same result, and None gives a new one at each call.
    findings : tuple of Finding
        The warnings and the notes as values, each with a stable code.
    warnings : list of str
        What makes the result doubtful, in words.
    notes : list of str
        Choices and assumptions that a reader should know of, in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.portfolio([sb.datasets.load("ocs1")], n_jobs=1).total.found
    81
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


def row_of(result: Analysis) -> Row:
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
    return row | decided | {"reason": plan.reason, "held": any(hold.code != "only_just_met" for hold in plan.holds)}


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
        return "on hold" if row.get("held") else "no date; target met" if row["met_now"] else "no date"
    when = row["date"] or f"at {_span(row, row['time'])}"
    return "now" if _is_ready(row) else when + " (on hold)" * bool(row.get("held"))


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
    found = [Card(result.statement, [*lines, *result.notes], cells, result.warnings, closing=closing)]
    if failed:
        names = defaultdict[str, list[str]](list)
        for row in failed:
            names[row["reason"]].append(row["log"])
        shown = dict(list(names.items())[:ROWS_SHOWN])
        reasons = [f"{same[0]}{f' and {len(same) - 1:,} more' * bool(same[1:])}: {why}" for why, same in shown.items()]
        more = [say("more_logs", count=len(failed) - sum(map(len, shown.values())))] * (len(names) > ROWS_SHOWN)
        found.append(Card(f"{counted(len(failed), 'log')} not analysed", [*reasons, *more]))
    return found
