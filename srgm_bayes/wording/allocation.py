"""An allocation in words."""

from typing import Any, TypeAlias

from srgm_bayes.display import Card
from srgm_bayes.text import exact_percent, listed, number, percent, shortened
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Allocation: TypeAlias = Any


def statement(result: Allocation) -> str:
    odds = (
        say("with_confidence", confidence=exact_percent(result.confidence)) if result.confidence else say("on_average")
    )
    if result.efforts is None:
        return say("find_out_of_reach", find=result.find, odds=odds)
    if not result.spent:
        return say("nothing_needed", find=result.find, odds=odds) if result.find else say("spend_nothing")
    efforts = listed(f"{number(amount)} of '{shortened(name)}'" for name, amount in result.efforts.items() if amount)
    if result.find:
        return say("least_budget", find=result.find, odds=odds, spent=result.spent, efforts=efforts)
    return say("spend", spent=result.spent, efforts=efforts)


def card(result: Allocation) -> Card:
    figures = {"expected": result.expected, "idle": result.without_effort, **result.found._asdict()}
    lines = [say("would_find" if result.efforts else "could_find", **figures)]
    lines += [] if result.chance is None else [say("chance_to_find", find=result.find, chance=result.chance)]
    efforts, many = result.efforts or {}, result.estimate.chains > 0
    rows = [
        [shortened(name), number(cost), number(efforts.get(name)), *[percent(result.chances_best[name])] * many]
        for name, cost in result.costs.items()
    ]
    header = ["activity", "cost of a unit", "units", *["chance that it gives most for its cost"] * many]
    return Card(result.statement, [*lines, *result.notes], [header, *rows], result.warnings)
