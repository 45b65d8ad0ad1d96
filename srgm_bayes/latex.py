"""Tables as LaTeX that pdfLaTeX compiles, whatever their text."""

import re
import unicodedata
from collections.abc import Sequence

from srgm_bayes.display import Card
from srgm_bayes.text import plain

_SIGNS = {sign: "\\" + sign for sign in "&%$#_{}"} | {sign: f"${sign}$" for sign in "<>|"}
_SIGNS |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"}
_SIGNS |= {"[": "{[}", "]": "{]}", "*": "{*}", "\u2020": r"\dag{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}"}
_SIGNS |= {"\u2021": r"\ddag{}"}
_SMALL_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi"
_LARGE_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_GREEK = zip("αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ", f"{_SMALL_GREEK} omega {_LARGE_GREEK}".split(), strict=True)
_SIGNS |= {letter: f"$\\{name}$" for letter, name in _GREEK}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_NUMBER = re.compile(r"(-?[\d,.]+)(?:e([+-]\d+))?")
# With all rows in one chunk, the columns line up after a single run.
PREAMBLE = r"""\documentclass{article}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{longtable}
\setcounter{LTchunksize}{1000}
"""
# A column with longer cells is wrapped.
LONGEST_CELL = 40


def inert_latex(text: str) -> str:
    """A character that the standard fonts lack is given by its code point."""

    def set_in_type(char: str) -> str:
        if char in _SIGNS or char.isascii():
            return _SIGNS.get(char, char)
        letter, *marks = list(unicodedata.normalize("NFD", char))
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        return f"(U+{ord(char):04X})"

    return "".join(map(set_in_type, unicodedata.normalize("NFC", plain(text))))


def _cell(text: str) -> str:
    if not (number := _NUMBER.fullmatch(text)):
        return "--" if text == "-" else inert_latex(text)
    power = f"\\cdot10^{{{int(number[2])}}}" if number[2] else ""
    return f"${number[1].replace(',', '{,}')}{power}$"


def as_latex(cards: Sequence[Card], document: bool) -> str:
    """Floats that need no package; or a whole `document`, whose tables run on over pages."""
    tables = [_table(card, document) for card in cards]
    body = "\n\n".join(tables) + "\n"
    return f"{PREAMBLE}\\begin{{document}}\n\\small\n{body}\\end{{document}}\n" if document else body


def _table(card: Card, long: bool) -> str:
    header, *rows = (" & ".join(map(_cell, row)) + r" \\" for row in card.rows)
    wraps = [max(map(len, column)) > LONGEST_CELL for column in zip(*card.rows, strict=True)]
    numeric = [any(map(_NUMBER.fullmatch, column)) for column in zip(*card.rows[1:], strict=True)]
    wrapped = f"p{{{0.68 / max(sum(wraps), 1):.2f}\\linewidth}}"
    layout = "".join(wrapped if wrap else "r" if number else "l" for wrap, number in zip(wraps, numeric, strict=True))
    caption, notes = f"\\caption{{{inert_latex(card.title)}}}", inert_latex(" ".join([*card.lines, *card.warnings]))
    if long:
        lines = [
            f"\\begin{{longtable}}{{{layout}}}",
            caption + r" \\",
            r"\hline",
            header,
            r"\hline",
            *rows,
        ]
        return "\n".join([*lines, r"\hline", r"\end{longtable}", f"\\noindent {notes}\\par"])
    lines = [
        r"\begin{table}",
        caption,
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        f"\\begin{{tabular}}{{{layout}}}",
        r"\hline",
        header,
    ]
    return "\n".join(
        [*lines, r"\hline", *rows, r"\hline", r"\end{tabular}", f"\\par\\smallskip {notes}", r"\end{table}"]
    )
