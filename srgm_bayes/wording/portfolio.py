"""A portfolio in words, for the terminal, the notebook and the page alike."""

from typing import Any, TypeAlias

from srgm_bayes.display import Card
from srgm_bayes.text import counted, number, shortened, spread_in
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Portfolio: TypeAlias = Any
Row = dict[str, Any]
ROWS_SHOWN = 30


def analysed(result: Portfolio) -> list[Row]:
    """Those that need attention first: not ready, then with no growth seen, then by the faults that remain."""
    rows = [row for row in result.rows if row["status"] != "error"]
    return sorted(rows, key=lambda row: (_is_ready(row), -row.get("remaining_median", float("inf"))))


def errors(result: Portfolio) -> list[Row]:
    return [row for row in result.rows if row["status"] == "error"]


def _is_ready(row: Row) -> bool:
    return row.get("release") == "now" and row.get("met_now") is not False


def statement(result: Portfolio) -> str:
    rows, failed = analysed(result), len(errors(result))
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


def header(result: Portfolio) -> list[str]:
    return ["log", "found", "faults remaining", "release" if result.request.wants_decision else "failures to come"]


def cells(row: Row, most: int = 32) -> list[str]:
    remaining = spread_in(row, "remaining") if "remaining_median" in row else "cannot tell"
    last = _release(row) if "release" in row else f"{spread_in(row, 'forecast')} in {_span(row, row['horizon'])}"
    weak = "" if row["status"] == "converged" else f" ({row['status']} fit)"
    return [shortened(row["log"], most), f"{row['n']:,}", remaining + weak, last]


def cards(result: Portfolio) -> list[Card]:
    rows, failed = analysed(result), errors(result)
    table = [[*cells(row), str(len(row["warnings"]) or "")] for row in rows[:ROWS_SHOWN]]
    lines = [say("portfolio_key")] * bool(rows) + [say("more_logs", count=len(rows) - len(table))] * (
        len(rows) > len(table)
    )
    found = [Card(result.statement, lines, [[*header(result), "warnings"], *table] if rows else [], result.warnings)]
    if failed:
        reasons = [f"{row['log']}: {row['reason']}" for row in failed[:ROWS_SHOWN]]
        more = [say("more_logs", count=len(failed) - ROWS_SHOWN)] * (len(failed) > ROWS_SHOWN)
        found.append(Card(f"{counted(len(failed), 'log')} not analysed", [*reasons, *more]))
    return found
