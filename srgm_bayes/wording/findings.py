"""A finding is a stable code with its figures. Code branches on the code, never on the words."""

import string
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from srgm_bayes.text import counted, listed, nines, number, per_unit, percent, shown_name
from srgm_bayes.wording.engineering import ENGINEERING
from srgm_bayes.wording.sentences import ANSWERS, NOTES, PARTS, WARNINGS
from srgm_bayes.wording.verdict import VERDICT

# A piece of a sentence: its "code" and its figures.
Phrase = dict[str, Any]
FORMATS: dict[str, Callable[[Any], str]] = {
    "number": number,
    "range": lambda ends: " to ".join(dict.fromkeys(map(number, ends))),
    "percent": percent,
    "nines": nines,
    "per": per_unit,
    "times": lambda count: {1: "once", 2: "twice"}.get(count, f"{count} times"),
    "listed": listed,
    "quoted": lambda names: listed(f"'{name}'" for name in names),
    "either": lambda names: listed((f"'{name}'" for name in names), "or"),
    "faults": lambda count: f"{count:,.6g} fault{'s' * (count != 1)}",
    "commas": ", ".join,
    "equals": lambda values: ", ".join(f"{name} = {value:g}" for name, value in values.items()),
    "tally": lambda counts: "; ".join(f"{name}: {count:,}" for name, count in counts.items()),
    "pairs": lambda values: ", ".join(f"{shown_name(name)} {number(value)}" for name, value in values.items()),
    "say": lambda part: say(part) if isinstance(part, str) else say(**part),
    "sentences": lambda parts: " ".join(say(**part) for part in parts),
    "parts": lambda parts: listed(say(**part) for part in parts),
}
_SENTENCES = WARNINGS | NOTES | ANSWERS | PARTS | VERDICT | ENGINEERING


@cache
def _pieces(code: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(string.Formatter().parse(_SENTENCES[code]))


def _formatted(value: Any, spec: str) -> str:
    if spec in FORMATS:
        return FORMATS[spec](value)
    return counted(value, spec[1:]) if spec.startswith("#") else format(value, spec)


def is_sentence(code: str) -> bool:
    return code in _SENTENCES


def say(code: str, **figures: object) -> str:
    return "".join(
        [text + _formatted(figures[name], spec or "") if name else text for text, name, spec, _ in _pieces(code)]
    )


class Finding(NamedTuple):
    """A warning or a note, as a value.

    Attributes
    ----------
    code : str
        A stable name. Branch on it, since the words may change.
    level : {"warning", "note"}
        A warning makes a result doubtful. A note tells of a choice or an assumption.
    figures : dict
        The numbers and names in the text.
    text : str
        The finding in words.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "GO").findings[0].level
    'warning'
    """

    code: str
    level: str
    figures: dict[str, Any]
    text: str


def finding(code: str, **figures: object) -> Finding:
    return Finding(code, "warning" if code in WARNINGS else "note", figures, say(code, **figures))


def in_component(name: str, item: Finding) -> Finding:
    """The same finding, said of one component of a system."""
    return item._replace(
        figures={**item.figures, "component": name}, text=say("group_hold", group=name, cause=item.text)
    )


def texts(findings: Iterable[Finding], level: str = "warning") -> list[str]:
    return [item.text for item in findings if item.level == level]


class Qualified:
    """Gives the words of a result's findings."""

    findings: tuple[Finding, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(texts(self.findings))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(texts(self.findings, "note"))
