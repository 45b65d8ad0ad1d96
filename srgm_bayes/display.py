"""One description of a result, rendered as text for terminals, as HTML for notebooks, and as Markdown."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from srgm_bayes.text import inert_markdown, number, plain

# The command's help uses this module, and must not wait for pandas.
if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Card:
    """A title, some sentences, labelled `facts`, a table whose first row is its header, warnings and a `closing`."""

    title: str
    lines: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()
    closing: Sequence[str] = ()

    def text(self, width: int = 100) -> str:
        def wrapped(line: str, first: str = "  ", rest: str = "    ") -> str:
            indents: dict[str, Any] = {"initial_indent": first, "subsequent_indent": rest}
            return textwrap.fill(plain(line), width, break_on_hyphens=False, **indents)

        rows = [[plain(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        edge = max((len(label) for label, _ in self.facts), default=0) + 6
        facts = [wrapped(value, f"    {plain(label)}".ljust(edge), " " * edge) for label, value in self.facts]
        warnings = [wrapped(f"Warning: {line}") for line in self.warnings]
        title = wrapped(self.title, "", "") if self.facts else plain(self.title)
        return "\n".join([title, *map(wrapped, self.lines), *facts, *table, *warnings, *map(wrapped, self.closing)])

    def markdown(self) -> str:
        def row(cells: Sequence[str]) -> str:
            return "| " + " | ".join(map(inert_markdown, cells)) + " |"

        parts = [f"### {inert_markdown(self.title)}", *map(inert_markdown, self.lines)]
        for rows in ([("", ""), *self.facts], self.rows):
            if len(rows) > 1:
                parts.append("\n".join([row(rows[0]), "|---" * len(rows[0]) + "|", *map(row, rows[1:])]))
        parts += [f"> **Warning:** {inert_markdown(line)}" for line in self.warnings]
        return "\n\n".join([*parts, *map(inert_markdown, self.closing)])

    def html(self) -> str:
        def cells(row: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in row) + "</tr>"

        parts = [f"<p><strong>{escape(self.title)}</strong></p>", *(f"<p>{escape(line)}</p>" for line in self.lines)]
        if self.facts:
            parts.append(f"<table><tbody>{''.join(cells(fact, 'td') for fact in self.facts)}</tbody></table>")
        if self.rows:
            body = "".join(cells(row, "td") for row in self.rows[1:])
            parts.append(f"<table><thead>{cells(self.rows[0], 'th')}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p><strong>Warning:</strong> {escape(line)}</p>" for line in self.warnings]
        parts += [f"<p>{escape(line)}</p>" for line in self.closing]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def frame_rows(frame: "pd.DataFrame", digits: int = 4) -> list[list[str]]:
    """A data frame, index included, as the rows of a card."""

    def cell(value: str | float | None) -> str:
        if value is None or type(value).__name__ == "NAType":
            return "-"
        return value if isinstance(value, str) else number(float(value), digits)

    flat = frame.reset_index()
    return [[str(name) for name in flat.columns], *([cell(v) for v in row] for row in flat.itertuples(index=False))]


class Displayed:
    """Gives `repr` and a notebook view to any class that can describe itself in cards."""

    def _cards(self) -> list[Card]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(card.text() for card in self._cards())

    def _repr_html_(self) -> str:
        return "".join(card.html() for card in self._cards())


def cards_of(shown: Displayed) -> list[Card]:
    return shown._cards()
