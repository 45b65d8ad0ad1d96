"""The page's controls: what each is called, and what it means."""

from typing import NamedTuple

from srgm_bayes.decisions import costs


class Field(NamedTuple):
    """In a hint, "{unit}" stands for the data's unit of time and "{units}" for its plural."""

    label: str
    hint: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    step: str = "any"


def _same(*values: str) -> tuple[tuple[str, str], ...]:
    return tuple((value, value.replace("_", " ")) for value in values)


READING = {
    "sheet": Field("Sheet"),
    "table": Field("Table", "Counted from the top of the file."),
    "kind": Field(
        "What the rows are",
        choices=(
            ("tracker", "reports: each with a date"),
            ("counts", "counts: failures in each period"),
            ("cumulative", "cumulative: running totals"),
            ("times", "times: when each failure came"),
            ("gaps", "gaps: times between failures"),
        ),
    ),
    "date_order": Field(
        "Date order",
        choices=(("dmy", "day, month, year"), ("mdy", "month, day, year"), ("ymd", "year, month, day")),
    ),
    "end": Field("End of testing", "A date such as 2026-03-31, or a number. Quiet time is evidence too."),
    "start": Field("Start of testing", "A date or a number."),
    "bin": Field("Count reports per", choices=_same("day", "working_day", "week", "month")),
    "unit": Field("Unit of time", "Such as hours or weeks."),
    "keep_all": Field("Count every report", choices=(("yes", "yes, duplicates and other work too"),)),
    "no_effort": Field("Effort column", choices=(("yes", "ignore it"),)),
    "release_column": Field("Column of releases", "The earlier releases then inform the one chosen."),
    "release": Field("Release"),
    "by": Field("Divide by", "A component or a severity, to see where the risk is."),
    "decimal": Field("Decimal mark", choices=((".", "point"), (",", "comma"))),
    "separator": Field("Between cells", choices=((",", "comma"), (";", "semicolon"), ("tab", "tab"), ("|", "bar"))),
    "encoding": Field("Text encoding", choices=_same("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp932", "gbk")),
}
# The headings under which those controls are listed, by the start of their names.
SECTIONS = {
    "Which rows count": ("sheet", "table", "keep_all", "value:"),
    "Releases and groups": ("release", "by"),
    "Time": ("end", "start", "bin", "unit", "date_order", "no_effort"),
    "What the columns mean": ("kind", "column:"),
    "The file's format": ("decimal", "separator", "encoding"),
}
# What it means to leave a control empty, where that is not "Automatic".
UNSET = {
    "release_column": "None",
    "release": "None",
    "by": "Nothing",
    "keep_all": "no, only real bugs",
    "no_effort": "use it",
}
ROLES = {
    "created": "Creation date",
    "type": "Type of report",
    "resolution": "Resolution",
    "period": "Period",
    "failures": "Failures in the period",
    "cumulative_failures": "Running total of failures",
    "failure_time": "Time of failure",
    "gap": "Time between failures",
    "length": "Length of the period",
    "effort": "Effort in the period",
    "cumulative_effort": "Running total of effort",
}
COSTS = {
    "warranty": (costs.Warranty, "each failure costs, for a time"),
    "risk": (costs.Risk, "any failure at all costs"),
    "life_cycle": (costs.LifeCycle, "each failure costs, for the product's life"),
}
PRICES = {
    "testing": Field("Testing cost", "For one more {unit}, delay included."),
    "effort": Field("Effort cost", "Per unit of effort; with no effort column, per {unit}."),
    "fix": Field("Test fix cost", "For each failure fixed before release."),
    "field_fix": Field("Field fix cost", "For each failure after release."),
    "period": Field("Support period", "For how many {units} you pay for failures in the field."),
    "penalty": Field("Penalty", "Paid once if anything fails during the mission, set under Targets."),
    "life": Field("Product life", "In {units}, from the start of testing."),
}
TARGETS = {
    "max_intensity": Field("Top failure rate", "Failures per {unit} that you can accept."),
    "max_faults": Field("Most faults left", "How many may still be in the software.", step="1"),
    "min_reliability": Field("Least reliability", "The chance of a mission with no failure, such as 0.9.", step="0.01"),
    "mission": Field("Mission", "For how many {units} it must run with no failure."),
    "confidence": Field("Confidence", "How sure you must be of each target; 0.9 if empty.", step="0.01"),
}
BELIEFS = {
    "total_low": Field("Total faults, from", "Those already found included."),
    "total_high": Field("Total faults, to", "You are 90% sure that it lies between the two."),
}
ASKING = PRICES | TARGETS | BELIEFS
