"""One description of a result, rendered as text for terminals and as HTML for notebooks."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from srgm_bayes.text import number, plain

# The command's help uses this module, and must not wait for pandas.
if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Card:
    """A title, some sentences, a table whose first row is its header, and warnings."""

    title: str
    lines: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()

    def text(self, width: int = 100) -> str:
        def wrapped(line: str, mark: str = "") -> str:
            return textwrap.fill(
                mark + plain(line), width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )

        rows = [[plain(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        warnings = [wrapped(line, "Warning: ") for line in self.warnings]
        return "\n".join([plain(self.title), *map(wrapped, self.lines), *table, *warnings])

    def html(self) -> str:
        def cells(row: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in row) + "</tr>"

        parts = [f"<p><strong>{escape(self.title)}</strong></p>", *(f"<p>{escape(line)}</p>" for line in self.lines)]
        if self.rows:
            body = "".join(cells(row, "td") for row in self.rows[1:])
            parts.append(f"<table><thead>{cells(self.rows[0], 'th')}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p><strong>Warning:</strong> {escape(line)}</p>" for line in self.warnings]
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
