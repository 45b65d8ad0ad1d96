"""The commented project file that `srgm init` writes."""

import math
import textwrap
from collections.abc import Mapping
from typing import cast

import tomlkit

from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import days_in_unit
from srgm_bayes.display import cards_of
from srgm_bayes.project.schema import SECTIONS, SETTINGS, Settings
from srgm_bayes.text import plain

HEAD = """The project of srgm-bayes for {about}.

With this file beside them, `srgm analyze` and `srgm release` need no arguments, and an option given to them overrides \
only its own setting. To use a setting, take away its "#" and put in your own value: those shown are only examples. \
Times are in {units}."""
GUIDANCE = {
    "data": "File names are relative to this file.",
    "target": "`srgm release` exits with 0 once every target that you set holds.",
    "cost": "Give all of one kind, in one currency. Warranty: testing, fix, field_fix and period. Risk: testing, fix "
    "and penalty, with the mission under [target]. Life cycle: fix, field_fix, effort and life.",
    "ship": "A date here shows its risk. Only `--ship` on the command makes the exit code follow it.",
    "report": "",
    "priors": "Where one model is named, any of its parameters takes such a range too.",
    "groups": "",
    "reading": "The log was understood as it stands, so change these only if `srgm inspect` shows something amiss.",
    "forecaster": "The default suits most logs.",
}


def commented(settings: Settings, data: FailureData) -> str:
    """The settings that are given, and as comments the rest of those that could apply to these data."""
    given, skipped = settings.given(), _not_for(data)
    lines = _comment(HEAD.format(about=plain(cards_of(data)[0].title), units=plain(data.unit or "the log's own unit")))
    for section, guidance in GUIDANCE.items():
        if section == "groups":
            lines += [
                "",
                *_comment("A severity may have its own max_open; and with by under [data], any target or cost."),
                "[groups]",
            ]
            groups = settings.groups or cast(dict[str, object], SETTINGS["group"].option.example)
            lines += ["# " * (not settings.groups) + _assignment(name, asked) for name, asked in groups.items()]
            continue
        lines += ["", *_comment(f"{SECTIONS[section].title}. {guidance}"), f"[{section}]"]
        shown = {key.path[-1]: (name, key) for name, key in SETTINGS.items() if key.path[0] == section}
        lines += [_assignment(key, value) for key, value in given.get(section, {}).items() if key not in shown]
        for key, (name, setting) in shown.items():
            if (value := setting.value_in(given)) is not None:
                lines.append(f"{_assignment(key, value)}  # {plain(setting.described(data.unit))}")
            elif name not in skipped:
                lines.append(f"# {_assignment(key, _example(name, data))}  # {plain(setting.described(data.unit))}")
    return "\n".join(lines) + "\n"


def _not_for(data: FailureData) -> set[str]:
    """The settings that these data have no use for."""
    skipped = set() if data.effort is not None else {"effort", "effort_plan", "pace"}
    skipped |= set() if getattr(data, "covariate_columns", None) else {"covariates", "plan"}
    skipped |= set() if data.calendar else {"working_days", "holidays", "language"}
    tracker = data.source and "created" in data.source.columns
    return skipped | (set() if tracker else {"release_column", "release", "keep_all", "keep_imports", "closed", "bin"})


def _example(name: str, data: FailureData) -> object:
    """One that these data would accept."""
    if name == "total":
        return [math.ceil(1.05 * data.n) + 1, 2 * data.n + 10]
    if name == "idle" and not data.calendar:
        return [f"{math.ceil(data.end) + 1}..{math.ceil(data.end) + 2}"]
    if name in ("ship", "horizon", "ramp", "since") and not days_in_unit(data):
        return math.ceil(data.end * {"ship": 1.1, "horizon": 0.5, "ramp": 0.25, "since": 0.75}[name])
    if name == "life":
        return math.ceil(10 * data.end)
    if name == "covariates":
        return list(getattr(data, "covariate_columns", ()))[:2]
    if name in ("start", "end", "earliest"):
        time = 0.0 if name == "start" else data.end
        return data.when(time) if data.calendar else time
    return SETTINGS[name].option.example


def _comment(text: str) -> list[str]:
    return [f"# {line}".rstrip() for part in text.split("\n") for line in textwrap.wrap(part, 116) or [""]]


def _assignment(key: str, value: object) -> str:
    def item(value: object) -> object:
        if not isinstance(value, Mapping):
            return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
        table = tomlkit.inline_table()
        table.update({name: item(inner) for name, inner in value.items()})
        return table

    return tomlkit.dumps({key: item(value)}).strip()
