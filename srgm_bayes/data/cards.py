"""What was read from a file, in words."""

from collections.abc import Sequence

from srgm_bayes.data.failures import FailureData, ship_date_of
from srgm_bayes.data.groups import Groups
from srgm_bayes.data.source import Source
from srgm_bayes.display import Card
from srgm_bayes.text import counted, number, shortened


def history_cards(history: Sequence[FailureData]) -> list[Card]:
    names = [item.source.name if item.source else str(place) for place, item in enumerate(history, 1)]
    rows = [[name, number(item.n), item.span(item.end)] for name, item in zip(names, history, strict=True)]
    rows.insert(0, ["release", "failures", "observed for"])
    if any(item.shipped is not None for item in history):
        rows = [[*row, date] for row, date in zip(rows, ["shipped", *map(ship_date_of, history)], strict=True)]
    return [Card("Earlier releases", [], rows)] if history else []


def unused_cards(source: Source | None) -> list[Card]:
    unused = source.unused if source else ()
    return [Card("Columns not used", [", ".join(f"'{name[:40]}'" for name in unused)])] if unused else []


def covariate_cards(data: FailureData) -> list[Card]:
    names = ", ".join(f"'{name[:40]}'" for name in getattr(data, "covariate_columns", ()))
    return [Card("Columns that can serve as covariates (--covariates)", [names])] if names else []


def found_cards(groups: Groups | None) -> list[Card]:
    """The groups as they were read."""
    rows = [[shortened(name), f"{data.n:,}"] for name, data in (groups or {}).items()]
    return [Card(counted(len(rows), "group"), [], [["group", "failures"], *rows])] if rows else []
