"""What was entered on the page, as a project. The controls themselves come from the project's schema."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from srgm_bayes.app.typed import number_of, value_of
from srgm_bayes.errors import DataError
from srgm_bayes.project.merging import merged
from srgm_bayes.project.project import Project
from srgm_bayes.project.request import kind_of_cost
from srgm_bayes.project.schema import SETTINGS, ReportSettings, Settings, nested
from srgm_bayes.project.source import Upload
from srgm_bayes.project.syntax import ONE_OR_RANGE

# A form as the page sends it: a name and a value for each control that is set, and for each ticked box.
Entries = tuple[tuple[str, str], ...]
ON_PAGE = {name: setting for name, setting in SETTINGS.items() if setting.option.label}
# What is asked of any log; and the choices that belong to one, whose controls depend on what it holds.
ASKED = {name: item for name, item in ON_PAGE.items() if item.path[0] in ("cost", "target", "ship", "report")}
CHOICES = {name: setting for name, setting in ON_PAGE.items() if name not in ASKED}
PER_GROUP = {setting.path[-1]: setting.option.label for setting in SETTINGS.values() if setting.option.per_group}
GROUP_FIELDS = ("name", "kind", "value")
# A form leaves out what is blank, so an empty cell is ticked under this value.
EMPTY = "\N{EMPTY SET} empty"
# Where the page offers less than the setting does.
HINTS = {"since": "A date, or how long ago, such as 1 week."}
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
# The control for each name that an error can have among its fields.
CONTROLS = {item.path[-1]: name for name, item in (CHOICES | ASKED).items()} | {name: name for name in (*ASKED, *TOTAL)}
LABELS = {key: TOTAL[name][0] if name in TOTAL else ON_PAGE[name].option.label for key, name in CONTROLS.items()}


def entries(sent: object) -> Entries:
    pairs = sent if isinstance(sent, list | tuple) else ()
    texts = (pair for pair in pairs if isinstance(pair, list | tuple) and list(map(type, pair)) == [str, str])
    return tuple((name, value) for name, value in texts if value.strip())


def ticked(given: Entries) -> dict[str, list[str]]:
    """The values ticked in each column. They go by "value:COLUMN", and "drop:COLUMN" makes them those to leave out."""
    found: dict[str, list[str]] = {}
    for name, value in (entry for entry in given if entry[0].startswith("value:")):
        found.setdefault(name.removeprefix("value:"), []).append("" if value == EMPTY else value)
    return found


def project_of(upload: Upload, choices: Entries, asked: Entries = ()) -> Project:
    """The page names no path but the upload's, which is never opened. Columns go by "column:ROLE"."""
    chosen, typed = {} if upload.is_saved else dict(choices), dict(asked)
    values = {name: value_of(name, text) for name, text in chosen.items() if name in CHOICES}
    values |= {name: value_of(name, text) for name, text in typed.items() if name in ASKED}
    values |= {"confirm": [text for name, text in asked if name == "confirm"]} if "confirm" in typed else {}
    if "release_column" not in values:
        values.pop("release", None)
    rows = {} if upload.is_saved else ticked(choices)
    tables = {
        "column": {name.removeprefix("column:"): text for name, text in chosen.items() if name.startswith("column:")},
        "filter": {column: each for column, each in rows.items() if f"drop:{column}" not in chosen},
        "exclude": {column: each for column, each in rows.items() if f"drop:{column}" in chosen},
        "total": _total(typed),
        "group": _groups(typed),
    }
    settings = nested(values | {name: table for name, table in tables.items() if table})
    # A warranty is what the coefficients mean unless they say otherwise, so a saved cost keeps its own kind.
    if "cost" in settings and typed.get("cost") in COST_WORDS.keys() - {"warranty"}:
        settings["cost"]["model"] = typed["cost"]
    rest = start_of(upload.settings).rest
    return Project(**merged({name: rest[name] for name in rest if name != "cost" or "cost" in settings}, settings))


class Start(NamedTuple):
    """A project file as the two forms, and the `rest` of it, for which the page has no control."""

    choices: Entries
    asked: Entries
    rest: dict[str, Any]


def start_of(settings: Settings) -> Start:
    given, found, rest = settings.given(), list[tuple[str, str]](), dict[str, object]()
    for name, setting in SETTINGS.items():
        if (value := setting.value_in(given)) is None:
            continue
        if (shown := tuple(_shown(name, value, given))) and entries(shown) == shown:
            found += shown
        else:
            rest[name] = value
    found += [("cost", kind_of_cost(given["cost"]))] if given.get("cost") else []
    typed = {*ASKED, *TOTAL, "cost"}
    typed |= {name for name, _ in found if name.startswith("group:")}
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
        return dropped + [(f"value:{column}", text or EMPTY) for column, each in value.items() for text in each]
    if name == "confirm":
        return [(name, statement.replace("-", "_")) for statement in value]
    if name == "group":
        rows = [(group, kind, f"{number:.15g}") for group, asked in value.items() for kind, number in asked.items()]
        return [
            (f"group:{i}:{key}", text)
            for i, row in enumerate(rows)
            for key, text in zip(GROUP_FIELDS, row, strict=True)
        ]
    if name == "since" and ReportSettings(since=value).saved_result:
        return []
    if name in ON_PAGE and (syntax := SETTINGS[name].option.syntax):
        value = "; ".join(syntax.words(value)).replace(",", " to " if syntax is ONE_OR_RANGE else ",")
    if isinstance(value, bool):
        value = "yes" if value else "no"
    return [(name, f"{value:.15g}" if isinstance(value, float) else str(value))] if name in ON_PAGE else []


def _groups(typed: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """Each row of the form is "group:ROW:name", with its "kind" and "value"."""
    groups: dict[str, dict[str, float]] = {}
    for row in dict.fromkeys(name.rpartition(":")[0] for name in typed if name.startswith("group:")):
        name, kind, text = (typed.get(f"{row}:{key}", "").strip() for key in GROUP_FIELDS)
        if not (name or text):
            continue
        if not (name and text):
            raise DataError("A group's target needs its name and a number.", f"{row}:{'value' if name else 'name'}")
        if kind in groups.setdefault(name, {}):
            raise DataError("That group has this target already.", f"{row}:value")
        try:
            groups[name][kind] = number_of("The limit", text)
        except DataError as error:
            raise DataError(str(error), f"{row}:value") from None
    return groups


def _total(typed: Mapping[str, str]) -> list[float]:
    ends = [number_of(name, typed[name]) for name in TOTAL if name in typed]
    if ends and not (len(ends) == 2 and 0 < ends[0] < ends[1]):
        message = "Your estimate of the total needs total_low above zero, and total_high above that."
        raise DataError(message, "total_high", "total_low")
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


def with_files(project: Project, upload: Upload, history: Sequence[Upload]) -> Project:
    """As the command or a project file would name them."""
    files = [part.argument for part in upload.parts]
    earlier = {"history": [item.argument for item in history]} if history else {}
    return project.override(data={"file": files if upload.more else files[0], **earlier})


def command(project: Project) -> str:
    """The command that gives the same answer."""
    files, given = [f"./{name}" if name.startswith("-") else name for name in project.data.files], project.given()
    values = [(setting, setting.value_in(given)) for setting in SETTINGS.values()]
    return shlex.join(
        ["srgm", "analyze", *files, *(w for item, value in values if value is not None for w in item.words(value))]
    )
