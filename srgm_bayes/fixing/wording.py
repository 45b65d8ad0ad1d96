"""A backlog in words, for the terminal, the notebook, the report and the JSON alike."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from srgm_bayes.data.issues import NO_FAULT, Issues
from srgm_bayes.display import Card
from srgm_bayes.estimates.estimate import foresees_growth
from srgm_bayes.text import counted, percent, shortened, spread_in
from srgm_bayes.wording.findings import Finding, finding, say, texts

# Results import this module, so it cannot import their classes.
Backlog: TypeAlias = Any
MOST_GROUPS, MOST_DAYS = 8, 3


def shown_groups(issues: Issues) -> list[str]:
    """Those with the most open reports."""
    if len(issues.group_names) < 2:
        return []
    waiting = np.bincount(issues.group_codes[issues.is_open], minlength=len(issues.group_names))
    return [issues.group_names[i] for i in np.argsort(-waiting, kind="stable")[:MOST_GROUPS]]


def findings(backlog: Backlog) -> tuple[Finding, ...]:
    closing, issues, data = backlog.closing, backlog.issues, backlog.estimate.data
    if closing is None:
        return (finding("no_closing_dates"),)
    largest = np.sort(np.argsort(-closing.bulk_counts)[:MOST_DAYS])
    days = [f"{data.when(closing.bulk_times[i])} ({closing.bulk_counts[i]:,.0f})" for i in largest]
    applies = {
        "few_closed": not backlog.tells_dates and {"count": issues.n_dated},
        "weak_closing": not closing.settled and {},
        "bulk_closing": bool(days) and {"count": len(closing.bulk_times), "days": days},
        "ages_unknown": issues.from_counts and {},
        "other_capacity": backlog.capacity != 1 and {"capacity": backlog.capacity},
        "reports_go_on": not foresees_growth(backlog.estimate) and backlog.tells_dates and {},
    }
    return tuple(finding(code, **figures) for code, figures in applies.items() if isinstance(figures, dict))


def clearing(backlog: Backlog, row: Mapping[str, float]) -> str:
    """The date on which none is first open."""
    if not row["open"]:
        return "now"
    data = backlog.estimate.data
    low, middle, high = (
        data.when(backlog.now + wait) if np.isfinite(wait) else None
        for wait in (row[f"clear_{key}"] for key in ("lower", "median", "upper"))
    )
    if middle is None:
        return say("likely_never", chance=percent(row["chance_never"]))
    return f"{middle} ({low} to {high})" if high else say("maybe_never", when=middle, chance=row["chance_never"])


def card(backlog: Backlog, beside: Any = None) -> Card:
    """Without what a plan `beside` it has said."""
    found = [item for item in backlog.findings if not (beside and item in beside.cautions)]
    issues, table, span = backlog.issues, backlog.table.to_dict("index"), backlog.estimate.data.span(backlog.horizon)
    counts = {"reports": "found", "closed": "closed"} | ({"with no fix": "wont_fix"} if issues.n_wont_fix else {})
    header = [issues.grouped_by if len(table) > 1 and issues.grouped_by else "", *counts, "open"]
    rows = [
        [shortened(name, 24), *(f"{row[key]:,}" for key in (*counts.values(), "open"))] for name, row in table.items()
    ]
    lines = [say("wont_fix_left", count=issues.n_wont_fix)] if issues.n_wont_fix else []
    if no_faults := int((issues.outcome_codes == NO_FAULT).sum()):
        lines.append(say("no_faults_included", count=no_faults))
    if backlog.tells_dates:
        header += [f"open in {span}", "first clear"]
        for cells, row in zip(rows, table.values(), strict=True):
            cells += [spread_in(row, "open"), clearing(backlog, row)]
        everything = next(iter(table.values()))
        lines += [say("closing_ahead", span=span, closed=spread_in(everything, "closed"))] * bool(issues.n_open)
        lines.append(say("backlog_legend", reach=backlog.estimate.data.span(backlog.reach)))
    if (hidden := len(issues.group_names) - MOST_GROUPS) > 0:
        lines.append(say("more_groups", count=hidden))
    title = f"Open bugs: {issues.n_open:,} of {counted(issues.n, 'report')}"
    return Card(title, [*lines, *texts(found, "note")], [header, *rows], texts(found))
