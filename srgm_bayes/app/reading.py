"""The part of the page that shows how a file was read, and offers what it holds to choose from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from srgm_bayes.app.forms import CHOICES, ROLES, Entries, ticked
from srgm_bayes.data.cards import found_cards, history_cards
from srgm_bayes.display import cards_of
from srgm_bayes.project.schema import Option
from srgm_bayes.project.source import Opened, Upload
from srgm_bayes.readers.contents import Contents
from srgm_bayes.readers.layouts.groups import COLUMNS
from srgm_bayes.readers.options import reworded

# The headings under which the controls are listed, by the start of their names.
HEADINGS = {
    "Which rows count": ("sheet", "table", "keep_all", "keep_imports", "closed", "value:"),
    "Releases and groups": ("release", "by"),
    "Time": ("end", "start", "bin", "unit", "date_order", "language", "effort"),
    "When you test": ("working_days", "holidays", "idle"),
    "What the columns mean": ("kind", "column:"),
    "The file's format": ("decimal", "separator", "encoding"),
}


TYPED = ("closed", "language", "working_days", "holidays", "idle", "start", "end", "unit")
MOST_FILTERS = 12


class Control(NamedTuple):
    """A list to choose from or a line to type in; or, with `boxes`, a column's values to tick."""

    name: str
    option: Option
    value: str
    boxes: tuple[tuple[str, bool], ...] = ()

    @property
    def is_set(self) -> bool:
        return any(marked for _, marked in self.boxes) if self.boxes else bool(self.value)


def content(
    upload: Upload, choices: Entries, contents: Contents, opened: Opened | None, error: str
) -> dict[str, object]:
    """Controls that a message names, or that are set, come first. The rest are one click away."""
    controls = {} if upload.is_saved else {control.name: control for control in _controls(choices, contents, opened)}
    named: list[str] = []

    def label(option: str, key: str, value: str) -> str:
        prefix = {"columns": "column", "filters": "value", "exclude": "value"}.get(option)
        name = f"{prefix}:{key}" if prefix else option
        if name not in controls:
            return ""
        again, choice = name in named, controls[name].option.choices.get(value, "").partition(":")[0]
        named.append(name)
        if again and choice:
            return f"“{choice}”"
        return f"“{controls[name].option.label}”" + (f" as “{choice}”" if choice else "")

    about = cards_of(opened.data)[0] if opened else None
    texts = {
        "error": reworded(error, label),
        "lines": [reworded(line, label) for line in about.lines] if about else [],
        "warnings": [reworded(line, label) for line in about.warnings] if about else [],
    }
    first = dict.fromkeys([*named, *(name for name, control in controls.items() if control.is_set)])
    first |= dict.fromkeys(["release"] if "release_column" in first and "release" in controls else [])

    def others(starts: tuple[str, ...]) -> list[Control]:
        return [control for name, control in controls.items() if name.startswith(starts) and name not in first]

    return texts | {
        "name": upload.name,
        "saved": upload.is_saved,
        "title": about and about.title,
        "cards": [*found_cards(opened.groups), *history_cards(opened.history), opened.data.preview()] if opened else [],
        "first": [control for name, control in controls.items() if name in first],
        "others": {title: found for title, starts in HEADINGS.items() if (found := others(starts))},
    }


def _controls(choices: Entries, contents: Contents, opened: Opened | None) -> Iterator[Control]:
    chosen, sorting = dict(choices), [column for column in contents.columns if column.values or column.releases]
    releases = next((column.releases for column in sorting if column.handle == chosen.get("release_column")), ())
    held = {
        "sheet": {name: name for name in contents.sheets} if len(contents.sheets) > 1 else {},
        "table": {str(n): str(n) for n in range(1, contents.tables + 1)} if contents.tables > 1 else {},
        "release_column": {column.handle: column.label for column in sorting},
        "release": {name: name for name in releases},
        "by": {column.handle: column.label for column in sorting} | {COLUMNS: "each column of counts"},
    }
    held |= {} if opened and opened.data.effort is not None else {"effort": {}}
    for name, setting in CHOICES.items():
        hint = setting.option.help if name in TYPED else ""
        option = replace(setting.option, help=hint, choices=held.get(name, setting.option.choices))
        yield from _offered(name, option, chosen.get(name, ""))
    for role, label in ROLES.items():
        option = Option("", f"Column: {label.lower()}", choices={item.handle: item.label for item in contents.columns})
        yield from _offered(f"column:{role}", option, chosen.get(f"column:{role}", ""))
    listed, rows = {column.handle: column for column in sorting if column.values}, ticked(choices)
    for handle in dict.fromkeys([*list(listed)[:MOST_FILTERS], *rows]):
        marked, column = rows.get(handle, []), listed.get(handle)
        boxes = tuple(
            (value, value in marked) for value in dict.fromkeys([*(column.values if column else ()), *marked])
        )
        option = Option("", f"Rows by {column.label if column else handle}")
        yield Control(f"value:{handle}", option, chosen.get(f"drop:{handle}", ""), boxes)


def _offered(name: str, option: Option, value: str) -> Iterator[Control]:
    """A choice that the file no longer has stays in the list, so that it can be undone."""
    if value and name not in TYPED and value not in option.choices:
        option = replace(option, choices={**option.choices, value: value})
    if option.choices or name in TYPED:
        yield Control(name, option, value)
