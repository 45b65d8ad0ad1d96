"""Edits of whole cells and rows, which reach further into the readers than edits of bytes."""

import re

CELLS = [
    "",
    "0",
    "1",
    "2",
    "7",
    "-1",
    "2.5",
    "1,5",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "NaN",
    "#REF!",
    "1:30:00",
    "36:00",
    "2026-03-01",
    "03/04/26",
    "0001-01-01",
    "Week 2",
    "Total",
    "Week",
    "Date",
    "T",
    "FT",
    "FT (min)",
    "IF",
    "FN",
    "Failures",
    "Cumulative failures",
    "Effort",
    "Interval length",
    "time",
    "fault",
    "indicator",
    "Major",
    "Minor",
    "Severity",
    "Created",
    "Updated",
    "Type",
    "Labels",
    "Resolution",
    "Bug",
    "Issue",
    "wontfix",
    "Hours",
    "T(i)",
    "C(i)",
    "-----",
    "null",
    '"',
    '\\"',
    "é",
    "٣",
    "²",
]


def edited(text, rng):
    rows = [re.split(r"([,;\t]| +)", line) for line in text.split("\n")]
    at, mark = rng.randrange(len(rows)), next((row[1] for row in rows[::-1] if len(row) > 1), ",")
    place, cell = 2 * rng.randrange(len(rows[at]) // 2 + 1), rng.choice(CELLS)
    match rng.randrange(9):
        case 0:
            del rows[at]
        case 1:
            rows.insert(at, [""] if rng.random() < 0.5 else list(rng.choice(rows)))
        case 2:
            rows = [row[:place] + row[place + 2 :] for row in rows]
        case 3:
            rows = [[*row, mark, "".join(row[place : place + 1]) if i else cell] for i, row in enumerate(rows)]
        case 4:
            rows = [[*row, mark * 2, *other] for row, other in zip(rows, rows[at:] + [[""]] * at, strict=True)]
        case 5:
            rows = rows + rows[at:] * rng.choice([1, 1, 1, 60])
        case 6:
            rows = [[mark.join(column)] for column in zip(*(row[::2] for row in rows if len(row) > 1), strict=False)]
        case _:
            rows[at][place] = cell
    return "\n".join(map("".join, rows))


def edited_xml(xml, rng):
    """A value or an attribute changed, or an element dropped or doubled, so that the XML stays well formed."""
    patterns = [
        rb"(?<=<[vt]>)[^<]*",
        rb'(?<= [a-z]=")[^"]*',
        rb'(?<==")[^"]{0,12}(?=")',
        rb"<c .*?</c>",
        rb"<row.*?</row>",
    ]
    if not (spans := [found.span() for found in re.finditer(rng.choice(patterns), xml)]):
        return xml
    start, end = rng.choice(spans)
    old = xml[start:end]
    if old.startswith(b"<"):
        new = rng.choice(
            [b"", old * 2, old.replace(b" ", b' hidden="1" ', 1), re.sub(rb"<v>.*?</v>", b"<f>A1</f>", old)]
        )
    else:
        new = rng.choice(
            [
                *CELLS,
                *[
                    "e",
                    "s",
                    "b",
                    "d",
                    "str",
                    "inlineStr",
                    "A0",
                    "ZZ9",
                    "XFD1048576",
                    "A99999999",
                    "A1:XFD99999",
                    "4294967295",
                ],
            ]
        ).encode()
    return xml[:start] + new + xml[end:]
