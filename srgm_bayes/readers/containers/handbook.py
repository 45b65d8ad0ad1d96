"""The data files of Lyu's Handbook of Software Reliability Engineering: prose, and tables under dashed rules."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from srgm_bayes.readers import headers
from srgm_bayes.readers.cells import is_total
from srgm_bayes.readers.grid import Grid, lines_of, numbered_rows, padded, refuse_size
from srgm_bayes.readers.options import MOST_CELLS
from srgm_bayes.wording.findings import finding

Line = tuple[int, str]
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_RULE = re.compile(r"[-=]{3}[-=\s]*")
_RULE_ABOVE_NUMBERS = re.compile(
    rb"[\r\n][ \t]{0,80}[-=]{3}[-= \t]{0,300}[\r\n]\s{0,200}[\d.][\d. \t]{0,300}(?![^\r\n])"
)
_RUNNING = {"T": "period", "C": "cumulative_failures"}
_TIME_TO_FAILURE = re.compile(r"timeto(next)?failure|ttf|failureintervallength")
_INTERVAL = re.compile(r"(time|test)?(interval|period)(number|no)?")


def read_handbook(raw: bytes) -> list[Grid]:
    """Each table of the file, or none if it is not laid out in this way."""
    if not _RULE_ABOVE_NUMBERS.search(raw[:20_000]):
        return []
    tables, prose = [], ""
    for above, header, rows in _sections(lines_of(raw)):
        prose += " ".join(above)[:20_000]
        if table := _table(above, header, rows, prose[:20_000]):
            tables.append(table)
    return tables


def _is_data(line: str, share: float) -> bool:
    cells = line.split()
    return sum(bool(_NUMBER.fullmatch(cell[:40])) for cell in cells) >= share * len(cells) and not is_total(line)


def _sections(lines: list[str]) -> Iterator[tuple[list[str], list[str], list[Line]]]:
    """The text since the last table, the lines of it that the last rule underlines, and the rows."""
    stretches: list[list[Line]] = [[]]
    for number, line in enumerate(lines, 1):
        if _RULE.fullmatch(line := line.strip()):
            stretches.append([])
        elif line:
            stretches[-1].append((number, line))
    above: list[str] = []
    found: list[tuple[list[str], list[str], list[Line]]] = []
    header: list[str] = []
    for stretch in filter(None, stretches):
        # A mistyped number must stay in the table, to be refused there.
        end = 1 + max(i for i, (_, line) in enumerate(stretch) if _is_data(line, 0.5)) if _starts(stretch) else 0
        if end and found and not above:
            found[-1][2].extend(stretch[:end])
        elif end:
            found.append((above, header, stretch[:end]))
            above = []
        header = [line[:500] for _, line in stretch[end:]]
        above += header
    yield from found


def _starts(stretch: list[Line]) -> bool:
    return any(_is_data(line, 1.0) for _, line in stretch[:3]) and _is_data(stretch[0][1], 0.5)


def _table(above: list[str], header: list[str], lines: list[Line], prose: str) -> Grid | None:
    rows: list[tuple[int, list[Any]]] = [(number, line.split()) for number, line in lines]
    width = max(len(cells) for _, cells in rows)
    refuse_size(len(rows), width, MOST_CELLS // width)
    text = "\n".join(above[-200:])
    running = max((re.findall(r"\b([TC]) ?\(i\)", line) for line in header if _only_symbols(line)), key=len, default=[])
    described = dict(re.findall(r"(?im)^column ?(\d{1,2}) ?:\s*(.*)", text))
    roles: list[str | None] | None = None
    if len(set(running[:2])) == 2:
        names, roles = [f"{letter}(i)" for letter in running[:2]], [_RUNNING[letter] for letter in running[:2]]
        rows = _unfolded(rows, 2)
    elif described:
        names = [described.get(str(i + 1), "") for i in range(max(map(int, described)))]
    elif not (names := _names(header, width)):
        return None
    declared = re.findall(r"(?i)dat[ae] format[ \d]{0,4}:\s*(time.between.failure|failure.count)", text)
    if roles is None and (declared or described):
        roles = _roles(names, declared[-1][0].casefold() if declared else "")
    frame = padded([cells for _, cells in rows], [number for number, _ in rows])
    unit = _unit(text, header if running else [], prose if roles else "")
    length = re.search(r"(?i)interval length ?[=:] ?(\d{1,12}(?:\.\d+)?) ?([a-z ]*)", text)
    if length and roles and "period" in roles[: frame.shape[1]]:
        column = roles.index("period")
        if (numbers := pd.to_numeric(frame[column], errors="coerce")).diff().iloc[1:].eq(1).all():
            frame[column], unit = numbers * float(length[1]), headers.unit_of(length[2]) or unit
    table = numbered_rows(names, frame)
    table.roles, table.unit = roles, unit
    table.findings = [finding("known_format", format="Lyu's Handbook")] if roles else []
    return table


def _only_symbols(line: str) -> bool:
    """Whether the line heads the columns, and does not explain what T(i) is."""
    rest = re.sub(r"\b[TC] ?\(i\)", " ", line)
    return all(
        word == "in" or headers.unit_named(word) for word in re.findall(r"[a-z]+", rest.casefold().replace("cpu", ""))
    )


def _unfolded(rows: list[tuple[int, list[Any]]], width: int) -> list[tuple[int, list[Any]]]:
    """Down the first block, and then down each next one."""
    blocks = [(at, number, cells[at : at + width]) for number, cells in rows for at in range(0, len(cells), width)]
    return [(number, cells) for _, number, cells in sorted(blocks, key=lambda block: block[0])]


def _names(header: list[str], width: int) -> list[str]:
    """The last line above the rule that has a name for each column."""
    for line in header[:-4:-1]:
        for names in (re.split(r"\s*\t\s*|\s{2,}", line), line.split()):
            if len(names) == width:
                return names
    return []


def _roles(names: list[str], declared: str) -> list[str | None]:
    """`declared` is "t" for times between failures, "f" for failure counts, or empty."""
    roles = [headers.role_of(name) for name in names]
    for position, key in enumerate(headers.squeezed(name.split("(")[0]) for name in names):
        if declared == "t" and _TIME_TO_FAILURE.fullmatch(key):
            roles[position] = "gap"
        elif _INTERVAL.fullmatch(key):
            roles[position] = "gap" if declared == "t" else "period"
    if declared == "t":
        roles = [None if role == "period" else role for role in roles]
    second = min(1, len(roles) - 1)
    if declared and not set(roles) & set(headers.MEASURES) and not headers.is_share(names[second]):
        roles[second] = "gap" if declared == "t" else "failures"
    return roles


def _unit(text: str, header: list[str], prose: str) -> str | None:
    stated = re.findall(r"(?i)time units?:? ?(?:in|is|are)?([a-z ]{1,30})", text)
    told = re.findall(r"(?i)(?:\btimes?\b|T\(i\))[^.]{0,60}?\bin ((?:[a-z]+ )?[a-z]+)", prose)
    words = (word for phrase in (*stated[::-1], *header, *told) for word in re.findall("[A-Za-z]{2,}", phrase))
    return next(filter(None, map(headers.unit_named, words)), None)
