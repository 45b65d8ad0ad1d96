"""The part of the page that shows how a file was read, and offers what it holds to choose from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from srgm_bayes.app.fields import READING, ROLES, SECTIONS, UNSET, Field
from srgm_bayes.app.forms import Choices
from srgm_bayes.app.work import Log, Upload
from srgm_bayes.readers.contents import Contents
from srgm_bayes.readers.layouts.groups import COLUMNS
from srgm_bayes.readers.options import reworded
from srgm_bayes.wording.answers import history_cards
from srgm_bayes.wording.groups import found_cards

TYPED = ("start", "end", "unit")
MOST_FILTERS = 12


class Control(NamedTuple):
    """A list to choose from or a line to type in; or, with `boxes`, a column's values to tick."""

    name: str
    field: Field
    value: str
    boxes: tuple[tuple[str, bool], ...] = ()

    @property
    def unset(self) -> str:
        return UNSET.get(self.name, "Automatic")

    @property
    def is_set(self) -> bool:
        return any(ticked for _, ticked in self.boxes) if self.boxes else bool(self.value)


def content(upload: Upload, choices: Choices, contents: Contents, log: Log | None, error: str) -> dict[str, Any]:
    """Controls that a message names, or that are set, come first. The rest are one click away."""
    controls = {} if upload.is_saved else {control.name: control for control in _controls(choices, contents, log)}
    named: list[str] = []

    def label(option: str, key: str, value: str) -> str:
        prefix = {"columns": "column", "filters": "value", "exclude": "value"}.get(option)
        name = f"{prefix}:{key}" if prefix else option
        if name not in controls:
            return ""
        again, choice = name in named, dict(controls[name].field.choices).get(value, "").partition(":")[0]
        named.append(name)
        if again and choice:
            return f"“{choice}”"
        return f"“{controls[name].field.label}”" + (f" as “{choice}”" if choice else "")

    about = log.data.cards()[0] if log else None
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
        "cards": [*found_cards(log.groups), *history_cards(log.history), log.data.preview()] if log else [],
        "first": [control for name, control in controls.items() if name in first],
        "others": {title: found for title, starts in SECTIONS.items() if (found := others(starts))},
    }


def _controls(choices: Choices, contents: Contents, log: Log | None) -> Iterator[Control]:
    columns = tuple((column.handle, column.label) for column in contents.columns)
    sorting = [column for column in contents.columns if column.values or column.releases]
    chosen = next((column for column in sorting if column.handle == choices.get("release_column")), None)
    held = {
        "sheet": tuple((name, name) for name in contents.sheets) if len(contents.sheets) > 1 else (),
        "table": tuple((str(n), str(n)) for n in range(1, contents.tables + 1)) if contents.tables > 1 else (),
        "release_column": tuple((column.handle, column.label) for column in sorting),
        "release": tuple((name, name) for name in chosen.releases) if chosen else (),
        "by": (*((column.handle, column.label) for column in sorting), (COLUMNS, "each column of counts")),
        "no_effort": READING["no_effort"].choices if log and log.data.effort is not None else (),
    }
    for name, field in READING.items():
        yield from _offered(name, field, held.get(name, field.choices), choices)
    for role, label in ROLES.items():
        yield from _offered(f"column:{role}", Field(f"Column: {label.lower()}"), columns, choices)
    listed = {column.handle: column for column in sorting if column.values}
    for handle in dict.fromkeys([*list(listed)[:MOST_FILTERS], *choices.rows(False), *choices.rows(True)]):
        ticked, column = choices.ticked(handle), listed.get(handle)
        boxes = tuple(
            (value, value in ticked) for value in dict.fromkeys([*(column.values if column else ()), *ticked])
        )
        yield Control(
            f"value:{handle}",
            Field(f"Rows by {column.label if column else handle}"),
            choices.get(f"drop:{handle}"),
            boxes,
        )


def _offered(name: str, field: Field, options: tuple[tuple[str, str], ...], choices: Choices) -> Iterator[Control]:
    """A choice that the file no longer has stays in the list, so that it can be undone."""
    value = choices.get(name)
    if value and name not in TYPED and value not in dict(options):
        options = (*options, (value, value))
    if options or name in TYPED:
        yield Control(name, Field(field.label, field.hint, options), value)
