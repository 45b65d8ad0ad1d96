"""What was entered on the page, as a project. The controls themselves come from the project's schema."""

import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from srgm_bayes.errors import DataError, whole
from srgm_bayes.project.merging import merged
from srgm_bayes.project.project import Project
from srgm_bayes.project.request import kind_of_cost
from srgm_bayes.project.schema import SETTINGS, nested
from srgm_bayes.project.source import Upload
from srgm_bayes.project.syntax import ONE_OR_RANGE, as_number
from srgm_bayes.readers.options import reworded
from srgm_bayes.wording.statements import STATEMENTS

# A form as the page sends it: a name and a value for each control that is set, and for each ticked box.
Entries = tuple[tuple[str, str], ...]
ON_PAGE = {name: setting for name, setting in SETTINGS.items() if setting.option.label}
# The controls under "How it was read", and the numbers beside the answer.
CHOICES = {name: setting for name, setting in ON_PAGE.items() if setting.path[0] not in ("cost", "target", "ship")}
ASKED = {name: setting for name, setting in ON_PAGE.items() if name not in CHOICES}
# These take dates, durations or ranges too.
AS_TEXT = {name for name, setting in ASKED.items() if setting.kind not in (int, float)}
COST_WORDS = {
    "warranty": "each failure costs, for a time",
    "risk": "any failure at all costs",
    "life_cycle": "each failure costs, for the product's life",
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
# The two ends of the setting "total", each with its label and its hint.
TOTAL = {
    "total_low": ("Total faults, from", "Those already found included."),
    "total_high": ("Total faults, to", "You are 90% sure that it lies between the two."),
}
LABELS = {"ship" if name == "ship" else item.path[-1]: item.option.label for name, item in ASKED.items()} | {
    name: words[0] for name, words in TOTAL.items()
}


def entries(sent: object) -> Entries:
    pairs = sent if isinstance(sent, list | tuple) else ()
    texts = (pair for pair in pairs if isinstance(pair, list | tuple) and list(map(type, pair)) == [str, str])
    return tuple((name, value) for name, value in texts if value.strip())


def ticked(given: Entries) -> dict[str, list[str]]:
    """The values ticked in each column. They go by "value:COLUMN", and "drop:COLUMN" makes them those to leave out."""
    found: dict[str, list[str]] = {}
    for name, value in (entry for entry in given if entry[0].startswith("value:")):
        found.setdefault(name.removeprefix("value:"), []).append(value)
    return found


def project_of(upload: Upload, choices: Entries, asked: Entries = ()) -> Project:
    """The page names no path but the upload's, which is never opened. Columns go by "column:ROLE"."""
    chosen, typed = {} if upload.is_saved else dict(choices), dict(asked)
    values = {name: _value(name, text) for name, text in chosen.items() if name in CHOICES}
    values |= {name: _value(name, text) for name, text in typed.items() if name in ASKED}
    values |= {"confirm": [text for name, text in asked if name == "confirm"]} if "confirm" in typed else {}
    if "release_column" not in values:
        values.pop("release", None)
    rows = {} if upload.is_saved else ticked(choices)
    tables = {
        "column": {name.removeprefix("column:"): text for name, text in chosen.items() if name.startswith("column:")},
        "filter": {column: each for column, each in rows.items() if f"drop:{column}" not in chosen},
        "exclude": {column: each for column, each in rows.items() if f"drop:{column}" in chosen},
        "total": _total(typed),
    }
    settings = nested(values | {name: table for name, table in tables.items() if table})
    # A warranty is what the coefficients mean unless they say otherwise, so a saved cost keeps its own kind.
    if "cost" in settings and typed.get("cost") in COST_WORDS.keys() - {"warranty"}:
        settings["cost"]["model"] = typed["cost"]
    rest = start_of(upload).rest
    return Project(**merged({name: rest[name] for name in rest if name != "cost" or "cost" in settings}, settings))


class Start(NamedTuple):
    """A project file as the two forms, and the `rest` of it, for which the page has no control."""

    choices: Entries
    asked: Entries
    rest: dict[str, Any]


def start_of(upload: Upload) -> Start:
    given, found, rest = upload.settings.given(), list[tuple[str, str]](), dict[str, object]()
    for name, setting in SETTINGS.items():
        if (value := setting.value_in(given)) is None:
            continue
        if (shown := tuple(_shown(name, value, given))) and entries(shown) == shown:
            found += shown
        else:
            rest[name] = value
    found += [("cost", kind_of_cost(given["cost"]))] if given.get("cost") else []
    typed = {*ASKED, *TOTAL, "cost"}
    choices, asked = (tuple(entry for entry in found if (entry[0] in typed) is side) for side in (False, True))
    priors = {name: ends for name, ends in given.get("priors", {}).items() if name != "total"}
    return Start(choices, asked, nested(rest) | ({"priors": priors} if priors else {}))


def _shown(name: str, value: Any, given: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The entries for one setting; none if the page cannot show that value."""
    if name == "total":
        return [(end, f"{number:.15g}") for end, number in zip(TOTAL, value, strict=True)]
    if name == "column" and all(role in ROLES and isinstance(header, str) for role, header in value.items()):
        return [(f"column:{role}", header) for role, header in value.items()]
    if name == "filter" or (name == "exclude" and not value.keys() & given["reading"].get("filters", {})):
        dropped = [(f"drop:{column}", "yes") for column in value if name == "exclude"]
        return dropped + [(f"value:{column}", text) for column, each in value.items() for text in each]
    if name == "confirm":
        return [(name, statement.replace("-", "_")) for statement in value]
    value = ", ".join(value) if name in ("idle", "closed") else value
    if SETTINGS[name].option.syntax is ONE_OR_RANGE:
        (value,) = ONE_OR_RANGE.words(value)
    if isinstance(value, bool):
        value = "yes" if value else "no"
    return [(name, f"{value:.15g}" if isinstance(value, float) else str(value))] if name in ON_PAGE else []


def _value(name: str, text: str) -> object:
    setting = SETTINGS[name]
    if setting.option.syntax:
        return setting.option.syntax.parse(setting.option.label, [text])
    if setting.kind in (str, bool):
        return text if setting.kind is str else text == "yes"
    number = _number(setting.path[-1], text)
    return whole(name, number, 0) if setting.kind is int else number


def _number(name: str, text: str) -> float:
    try:
        return as_number(text)
    except ValueError:
        raise DataError(f"{name} must be a number.", name) from None


def _total(typed: Mapping[str, str]) -> list[float]:
    ends = [_number(name, typed[name]) for name in TOTAL if name in typed]
    if ends and not (len(ends) == 2 and 0 < ends[0] < ends[1]):
        raise DataError("A belief about the total needs total_low above zero, and total_high above that.", *TOTAL)
    return ends


def require_total_above(found: int, project: Project) -> None:
    """The command holds the release instead. Here the user is at the field, and can mend it."""
    if project.priors.total and project.priors.total[1] < found:
        low, high = (f"{found + end:g}" for end in project.priors.total)
        raise DataError(
            f"total_high is below the {found:,} faults already found. The total includes those, so if you meant the "
            f"faults remaining, enter {low} and {high}.",
            "total_high",
        )


def with_labels(error: DataError) -> str:
    """Its message, with each setting called what the page calls it."""
    return in_page_words(error.worded({name: f"“{label}”" for name, label in LABELS.items()}))


def in_page_words(text: str) -> str:
    """A sentence that names an option as a remedy, with the page's control in its place."""

    def control(option: str, _: str, value: str) -> str:
        if option == "confirm":
            return f"a tick at “{STATEMENTS.get(value, value)}”"
        label = ON_PAGE[option].option.label if option in ON_PAGE else ""
        return label and f"“{label}”" + (f" as {value}" if value and value != "True" else "")

    return reworded(text, control)


def command(upload: Upload, project: Project) -> str:
    """The command that gives the same answer."""
    file, given = f"./{upload.argument}" if upload.argument.startswith("-") else upload.argument, project.given()
    values = [(setting, setting.value_in(given)) for setting in SETTINGS.values()]
    return shlex.join(
        ["srgm", "analyze", file, *(w for item, value in values if value is not None for w in item.words(value))]
    )
