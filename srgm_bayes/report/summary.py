"""The cards of an analysis that the terminal and Markdown show."""

from collections.abc import Sequence
from dataclasses import replace

from srgm_bayes.analysis import wording
from srgm_bayes.analysis.earlier import same_age_cards
from srgm_bayes.analysis.result import Analysis
from srgm_bayes.display import Card, cards_of
from srgm_bayes.readers.options import as_flags


def after_verdict(result: Analysis, *, outlook: bool, details: bool) -> list[Card]:
    cards = [
        *(cards_of(result.change) if result.change else []),
        *(wording.outlook_cards(result) if outlook or details else []),
        *(wording.statistics_cards(result) if details else []),
    ]
    if details:
        return cards
    # The verdict has each warning that could change the decision.
    cards = [card if i == 0 and result.change else replace(card, warnings=()) for i, card in enumerate(cards)]
    return [replace(card, lines=list(map(as_flags, card.lines))) for card in cards]


def markdown(result: Analysis, more: Sequence[Card] = (), *, details: bool = False) -> str:
    cards = after_verdict(result, outlook=False, details=details) + same_age_cards(result.estimate) * (not details)
    return "\n\n".join([result.verdict.markdown(), *(card.markdown() for card in [*cards, *more])])
