"""The part of the page that shows how a file was read, and offers what it holds to choose from."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from srgm_bayes.analysis.next_step import release_columns
from srgm_bayes.app.forms import CHOICES, EMPTY, ROLES, Entries, ticked
from srgm_bayes.app.words import LEAVE_OUT, for_page, in_page_words
from srgm_bayes.data.cards import found_cards, history_cards
from srgm_bayes.display import cards_of
from srgm_bayes.project.project import Project
from srgm_bayes.project.schema import Option
from srgm_bayes.project.source import Opened, Upload, open_log
from srgm_bayes.readers.contents import Column, Contents
from srgm_bayes.readers.layouts.groups import COLUMNS
from srgm_bayes.readers.options import reworded
from srgm_bayes.text import listed
from srgm_bayes.wording.findings import Finding, say

# The headings under which the controls are listed, by the start of their names.
HEADINGS = {
    "Which rows count": ("sheet", "table", "keep_all", "keep_imports", "closed", "filter_column", "value:"),
    "Releases and groups": ("release", "by", "shipped"),
    "Time": ("end", "start", "bin", "unit", "date_order", "language", "effort"),
    "When you test": ("working_days", "holidays", "idle"),
    "What the columns mean": ("kind", "column:"),
    "The file's format": ("decimal", "separator", "encoding"),
    "The forecaster": ("models", "noise", "covariates", "plan", "seed"),
}
TYPED = (
    "closed", "language", "working_days", "holidays", "idle", "start", "end", "unit", "shipped", "models", "covariates",
    "plan", "effort_plan", "seed",
)  # fmt: skip
MOST_FILTERS = 30
UNFIXED = ("not_planned", "cancelled")


class Control(NamedTuple):
    """A list to choose from or a line to type in; or, with `boxes`, a column's values to tick."""

    name: str
    option: Option
    value: str
    boxes: tuple[tuple[str, bool], ...] = ()
    is_open: bool = False

    @property
    def is_set(self) -> bool:
        return any(marked for _, marked in self.boxes) if self.boxes else bool(self.value)


class Action(NamedTuple):
    """Advice that one click follows, by adding these `entries` to the choices."""

    text: str
    label: str
    entries: Entries


def content(
    upload: Upload,
    choices: Entries,
    contents: Contents,
    opened: Opened | None,
    error: str,
    whole_end: str | None = None,
) -> dict[str, Any]:
    """A control that a refusal names comes first, and stays there. No other ever moves."""
    source = opened.data.source if opened else None
    unfixed = [item for item in source.findings if item.code in UNFIXED] if source and not upload.is_saved else []
    advised = {item.figures["column"] for item in unfixed}
    controls = {} if upload.is_saved else {item.name: item for item in _controls(choices, contents, opened, advised)}
    named = [name for name in _named_in(error) if name in controls]
    first = dict.fromkeys(name for name in [*(value for key, value in choices if key == "first"), *named])
    # A control that has just been changed and refused stays where it is.
    first = {name: None for name in first if ("first", name) in choices or name not in dict(choices)}
    about = cards_of(opened.data)[0] if opened else None

    def others(starts: tuple[str, ...]) -> list[Control]:
        return [control for name, control in controls.items() if name.startswith(starts) and name not in first]

    actions = [*map(_leaving_out, unfixed), *([_ending(whole_end)] if whole_end else [])]
    actions += _choosing_release(contents, opened) if controls and "release_column" not in dict(choices) else []
    cards = [*found_cards(opened.groups), *history_cards(opened.history), opened.data.preview()] if opened else []
    return {
        "error": in_page_words(error),
        "named": named,
        "name": listed(part.name for part in upload.parts),
        "saved": upload.is_saved,
        "about": for_page(about),
        "actions": actions,
        "cards": cards,
        "first": [controls[name] for name in first if name in controls],
        "others": {title: found for title, starts in HEADINGS.items() if (found := others(starts))},
    }


def _named_in(error: str) -> list[str]:
    names: list[str] = []

    def note(option: str, key: str, _: str) -> str:
        prefix = {"columns": "column", "filters": "value", "exclude": "value"}.get(option)
        names.append(f"{prefix}:{key}" if prefix else option)
        return ""

    reworded(error, note)
    return names


def _leaving_out(item: Finding) -> Action:
    column, values = item.figures["column"], item.figures["values"]
    text = say("counted_though_closed", count=item.figures["count"], values=values)
    return Action(text, LEAVE_OUT, ((f"drop:{column}", "yes"), *((f"value:{column}", value) for value in values)))


def _choosing_release(contents: Contents, opened: Opened | None) -> list[Action]:
    unused = release_columns(opened.data) if opened else []
    column = next((item for item in contents.columns if item.handle in unused and len(item.releases) > 1), None)
    if column is None:
        return []
    entries = (("release_column", column.handle), ("first", "release"))
    return [Action(say("releases_pooled", column=column.label), "Choose one", entries)]


def _ending(date: str) -> Action:
    return Action(say("export_runs_on", date=date), f"End the log on {date}", (("end", date),))


def ends_of(project: Project, upload: Upload) -> tuple[str, str] | None:
    """The date of the last report, and the later of that and the last closing, which an earlier end would undo."""
    data = open_log(project, upload).data
    if not data.calendar or (data.source and any(s.statement == "dates_are_right" for s in data.source.suspicions)):
        return None
    issues = open_log(project.override(reading={"end": dt.date.today()}), upload).data.issues
    closed = issues.resolved[np.isfinite(issues.resolved)].max(initial=0.0) if issues else 0.0
    return data.when(data.end), data.when(max(data.end, closed))


def listed_columns(choices: Entries) -> list[str]:
    """Those whose values are shown, however many they have."""
    return sorted({*ticked(choices), *filter(None, [dict(choices).get("filter_column")])})


def _controls(choices: Entries, contents: Contents, opened: Opened | None, advised: set[str]) -> Iterator[Control]:
    chosen, sorting = dict(choices), [column for column in contents.columns if column.values or column.releases]
    releases = next((column.releases for column in sorting if column.handle == chosen.get("release_column")), ())
    every = {item.handle: item.label for item in contents.columns}
    held = {
        "sheet": {name: name for name in contents.sheets} if len(contents.sheets) > 1 else {},
        "table": {str(n): str(n) for n in range(1, contents.tables + 1)} if contents.tables > 1 else {},
        "release_column": {column.handle: column.label for column in sorting},
        "release": {name: name for name in releases},
        "by": {column.handle: column.label for column in sorting} | {COLUMNS: "each column of counts"},
    }
    data = opened.data if opened else None
    unused = {"effort", "effort_plan"} if data and data.effort is None else set()
    unused |= {"covariates", "plan"} if data and not getattr(data, "covariate_columns", None) else set()
    for name, setting in CHOICES.items():
        hint = in_page_words(setting.described(data.unit if data else None)) if name in TYPED else ""
        option = replace(setting.option, help=hint, choices=held.get(name, setting.option.choices))
        yield from _offered(name, option, chosen.get(name, "")) if name in chosen or name not in unused else ()
    for role, label in ROLES.items():
        option = Option("", f"Column: {label.lower()}", choices=every)
        yield from _offered(f"column:{role}", option, chosen.get(f"column:{role}", ""))
    option = Option("", "Filter by any column", choices=every, unset="Choose one")
    yield from _offered("filter_column", option, chosen.get("filter_column", ""))
    yield from _filters(choices, contents, advised)


def _filters(choices: Entries, contents: Contents, advised: set[str]) -> Iterator[Control]:
    """In the file's order of columns, whatever is ticked."""
    chosen, rows, wanted = dict(choices), ticked(choices), {*listed_columns(choices), *advised}
    few = [column.handle for column in contents.columns if len(column.values) > 1][:MOST_FILTERS]
    columns = {column.handle: column for column in contents.columns if column.handle in (*few, *wanted)}
    for handle in dict.fromkeys([*columns, *rows]):
        marked, column = rows.get(handle, []), columns.get(handle, Column(handle, handle))
        boxes = tuple((value or EMPTY, value in marked) for value in dict.fromkeys([*column.values, *marked]))
        hint = f"The commonest of {column.distinct:,} values." * (column.distinct > len(column.values))
        leaves_out = chosen.get(f"drop:{handle}", "yes" * (handle in advised and not marked))
        if boxes:
            option = Option(hint, f"Rows by {column.label}")
            yield Control(f"value:{handle}", option, leaves_out, boxes, handle in listed_columns(choices))


def _offered(name: str, option: Option, value: str) -> Iterator[Control]:
    """A choice that the file no longer has stays in the list, so that it can be undone."""
    if value and name not in TYPED and value not in option.choices:
        option = replace(option, choices={**option.choices, value: value})
    if option.choices or name in TYPED:
        yield Control(name, option, value)
