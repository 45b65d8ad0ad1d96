"""One page for a portfolio."""

from srgm_bayes.analysis.portfolio import Portfolio, Row, analysed_rows, failed_rows, table_cells, table_header


def portfolio_content(result: Portfolio) -> dict[str, object]:
    logs = [
        {"cells": table_cells(row, 200), "line": _line(row), "notes": _notes(row), "warnings": row["warnings"]}
        for row in analysed_rows(result)
    ]
    asked = [["Seed", str(result.seed)], *(["Target", target.describe(None)] for target in result.request.targets)]
    asked += [["Confidence", f"{result.request.confidence:g}"]] * bool(result.request.targets)
    asked += [["Cost", repr(result.request.cost)]] * bool(result.request.cost)
    failed = [[row["log"], row["reason"]] for row in failed_rows(result)]
    return {"result": result, "header": table_header(result), "logs": logs, "errors": failed, "settings": asked}


def _notes(row: Row) -> list[str]:
    return [text for text in (row["statement"], row.get("reason")) if text and text not in row["warnings"]]


def _line(row: Row) -> str:
    """The cumulative failures, as the points of a line in a box of 100 by 24."""
    course = row["course"]
    return " ".join(
        f"{100 * i / (len(course) - 1):.0f},{23 - 22 * n / max(row['n'], 1):.0f}" for i, n in enumerate(course)
    )
