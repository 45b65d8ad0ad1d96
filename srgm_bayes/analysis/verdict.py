"""The answer for a release meeting, as one structure that every output renders."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from srgm_bayes.decisions.wording import Decision
from srgm_bayes.display import Card, Displayed
from srgm_bayes.estimates.summaries import Interval
from srgm_bayes.readers.options import as_flags
from srgm_bayes.wording.findings import say

MOST_LINES, WIDTH = 20, 80
# Where room is short, the facts with these keys go first.
SPARE = (
    "same_age",
    "riskiest",
    "cost",
    "rate",
    "waiting",
    "reliability",
    "mtbf",
    "availability",
    "other_targets",
    "source",
)
SHORTEST_SENTENCE = 140


class Fact(NamedTuple):
    key: str
    label: str
    text: str


@dataclass(frozen=True, repr=False, kw_only=True)
class Verdict(Displayed):
    """Go or not yet, why, and what to do next.

    Attributes
    ----------
    decision : {"go", "not_yet", "cannot_tell", "not_asked", "on_course", "off_course"}
        With a target, "go" means that the gate is open. With costs alone, it means that no later date is cheaper, and
        "cannot_tell" that the data support no date. The last two are forecasts for the command's `--ship`.
    headline, reason, assumes, next_step : str
        The answer with its date, the one reason for it, what it takes for granted, and what to do.
    open : int or None
        The open bugs today. None where the data do not say.
    undiscovered, escapes : Interval or None
        The faults not yet found today, and the reports that users would make if you shipped now. None where the data
        cannot tell.
    facts : tuple of (key, label, text)
        Those figures and a few more, in words.
    warnings : tuple of str
        Only those that could change the decision, each with what to do.
    time : float or None
        The recommended time in the data's unit, if there is one.
    date : str or None
        Its date, where the data have dates.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.analyze(sb.datasets.load("tandem"), max_intensity=0.1).verdict.decision
    'not_yet'
    """

    decision: Decision
    headline: str
    reason: str
    time: float | None
    date: str | None
    open: int | None
    undiscovered: Interval | None
    escapes: Interval | None
    facts: tuple[Fact, ...]
    assumes: str
    warnings: tuple[str, ...]
    next_step: str
    ranges_key: str

    def markdown(self) -> str:
        """The verdict for a pull request, a job summary or a chat.

        Returns
        -------
        str
            GitHub's and GitLab's Markdown. Names from the data cannot become markup, links or mentions.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.analyze(sb.datasets.load("tandem"), max_intensity=9).verdict.markdown().splitlines()[0]
        '### Release now.'
        """
        return card_of(reworded(self, as_flags)).markdown()

    def _cards(self) -> list[Card]:
        return [card_of(self)]


def reworded(verdict: Verdict, words: Callable[[str], str]) -> Verdict:
    """With each sentence that can name an option passed through `words`."""
    return replace(
        verdict,
        reason=words(verdict.reason),
        warnings=tuple(map(words, verdict.warnings)),
        next_step=words(verdict.next_step),
    )


def card_of(verdict: Verdict, footer: Sequence[str] | None = None) -> Card:
    closing = [verdict.assumes, f"Next: {verdict.next_step}", *([verdict.ranges_key] if footer is None else footer)]
    facts = [(fact.label, fact.text) for fact in verdict.facts]
    return Card(verdict.headline, [verdict.reason], [], verdict.warnings, facts, closing)


def for_terminal(verdict: Verdict, footer: Sequence[str]) -> Card:
    """In the command's words, and within `MOST_LINES` of an ordinary terminal."""
    cards = (card_of(shorter, footer) for shorter in _ever_shorter(reworded(verdict, as_flags)))
    for card in cards:
        if card.text(WIDTH).count("\n") < MOST_LINES:
            break
    return card


def _ever_shorter(verdict: Verdict) -> Iterator[Verdict]:
    yield verdict
    for key in SPARE:
        yield (verdict := replace(verdict, facts=tuple(fact for fact in verdict.facts if fact.key != key)))
    warnings = verdict.warnings
    for kept in reversed(range(len(warnings))):
        counted = as_flags(say("more_warnings", count=len(warnings) - kept))
        yield (verdict := replace(verdict, warnings=(*warnings[:kept], counted)))
    for name in ("assumes", "reason", "next_step"):
        words = textwrap.shorten(getattr(verdict, name), SHORTEST_SENTENCE, placeholder=" ...")
        yield (verdict := replace(verdict, **{name: words}))  # type: ignore[arg-type]
