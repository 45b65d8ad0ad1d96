"""The parts of a release in words, for the terminal, the notebook, the report and the JSON alike."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from srgm_bayes.display import Card
from srgm_bayes.text import counted, number, percent, shortened, spread_in
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Pooled: TypeAlias = Any
ROWS_SHOWN = 12
CLEAR_LEAD = 0.7


def ranking_rows(pooled: Pooled, *, shorten: bool = True) -> list[list[str]]:
    table, span = pooled.table, pooled.data.span(pooled.next_step).removeprefix("1 ")
    told = table["remaining_median"].notna()
    return [
        ["group", "found", "faults remaining", f"failures, next {span}"],
        *(
            [
                shortened(name, 40 if shorten else 200),
                f"{row['found']:,}",
                spread_in(row, "remaining") if told[name] else "cannot tell",
                f"{number(row['next_expected'], 2)} ({number(row['next_lower'])} to {number(row['next_upper'])})",
            ]
            for name, row in table.to_dict("index").items()
        ),
    ]


def where_next(pooled: Pooled) -> str:
    """Where the next stretch of testing would find most."""
    expected = pooled.table["next_expected"]
    best, span = expected.idxmax(), pooled.data.span(pooled.next_step).removeprefix("1 ")
    if expected[best] <= 0:
        return say("nothing_next", span=span)
    chance = pooled.table["chance_most"][best]
    figures = {"group": shortened(best), "count": number(expected[best], 2), "all": number(expected.sum(), 2)}
    return say("finds_most" if chance >= CLEAR_LEAD else "may_find_most", span=span, chance=percent(chance), **figures)


def ranking_card(pooled: Pooled) -> Card:
    rows, table = ranking_rows(pooled), pooled.table
    if len(table) > ROWS_SHOWN + 1:
        rest = table.iloc[ROWS_SHOWN:]
        summed = [f"{len(rest)} others", f"{rest['found'].sum():,}", "", number(rest["next_expected"].sum(), 2)]
        rows = [*rows[: ROWS_SHOWN + 1], summed]
    told = table["remaining_median"].notna().any()
    title = f"{counted(len(table), 'group')}, by {'what remains' if told else 'the failures to come'}"
    return Card(title, [where_next(pooled), say("ranking_key")], rows)


def part_line(part: Any) -> str:
    return say("part_of", count=part.data.n, whole=part.pooled.data.n, groups=len(part.pooled))


def group_cards(estimate: Any) -> list[Card]:
    return [ranking_card(estimate)] if hasattr(estimate, "groups") else []


def found_cards(groups: Mapping[str, Any] | None) -> list[Card]:
    """The groups as they were read."""
    rows = [[shortened(name), f"{data.n:,}"] for name, data in (groups or {}).items()]
    return [Card(counted(len(rows), "group"), [], [["group", "failures"], *rows])] if rows else []
