"""The command's options. Those that are settings of a project come from its schema."""

import functools
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from srgm_bayes.cli.console import note
from srgm_bayes.errors import DataError
from srgm_bayes.project import syntax
from srgm_bayes.project.schema import SECTIONS, SETTINGS, Setting, nested
from srgm_bayes.text import listed

if TYPE_CHECKING:
    from srgm_bayes.project.project import Project

File = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="CSV, text, Excel or JSON, or several parts of one export; a saved result; or - for standard input. "
        "Without it, srgm.toml names the file.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Markdown = Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request, a summary or chat.")]
Details = Annotated[bool, typer.Option("--details", help="Also show the statistics, and every warning.")]
Report = Annotated[Path | None, typer.Option(help="Also write a self-contained HTML report.")]
Force = Annotated[bool, typer.Option("--force", help="Let output replace a file that holds something else.")]
Csv = Annotated[Path | None, typer.Option("--csv", help="Also write the table to this CSV file.")]
Save = Annotated[Path | None, typer.Option("--save", help="Save the result to this NetCDF file, to start from later.")]
Chart = Annotated[Path | None, typer.Option("--chart", help="Also draw it, in this PNG, SVG or PDF file.")]
Jobs = Annotated[int, typer.Option("--jobs", min=1, help="Processes to run in parallel.")]
Config = Annotated[Path | None, typer.Option(help="A project file to use. An option overrides only its own setting.")]
Command = Callable[..., None]


@dataclass(frozen=True)
class Given:
    """What the command line says of the project. `values` are those of the flags that were given."""

    config: Path | None
    values: Mapping[str, Any]
    starts_afresh: bool = False

    def project(
        self, files: Sequence[str] | None, outputs: Sequence[Path | None] = (), unused: Sequence[str] = ()
    ) -> "Project":
        """The flags over the project file. What that file says of the `unused` settings is left out, with a note."""
        from srgm_bayes.project.merging import merged
        from srgm_bayes.project.project import PROJECT_FILE, Project, nearest_project_file
        from srgm_bayes.project.source import is_saved

        file = None if not files else files[0] if len(files) == 1 else list(files)
        paths, own = [self.config] if self.config else [], nearest_project_file()
        stored = Project.load(self.config).given() if self.config else {}
        if file is None and "file" not in stored.get("data", {}):
            if own is None:
                raise DataError(
                    f"Give a data file. Or run srgm init FILE, which writes a {PROJECT_FILE} that names it."
                )
            paths, stored = [*paths, own], merged(Project.load(own).given(), stored)
            if own != Path(PROJECT_FILE):
                note(f"Using {own}.")
        elif own and not self.starts_afresh and not (self.config and own.samefile(self.config)):
            cause = "a data file is given" if file else f"{self.config} names a log of its own"
            note(f"{own} is not used, since {cause}. None of its targets applies.")
        if file is not None and is_saved(file):
            unused = [*unused, *(name for name, item in SETTINGS.items() if item.path[0] in ("data", "reading"))]
        left_out = [SETTINGS[name].path for name in dict.fromkeys(unused) if SETTINGS[name].value_in(stored)]
        for section, key in left_out:
            del stored[section][key]
        if left_out:
            note(f"This run does not use {listed(key for _, key in left_out)} from the project file.")
        project = Project(**merged(stored, merged(self.settings(), {"data": {"file": file}} if file else {})))
        inputs = [*project.data.files, project.data.metrics, project.data.ship_dates, *project.data.history, *paths]
        refuse_overwriting([name for name in inputs if name], outputs)
        return project

    def project_without_log(self, needed: Collection[str]) -> "Project":
        """For a command that is not about the project's own log. Where no flag gives one of the `needed` settings,
        the project file's costs, targets and beliefs stand in.
        """
        from srgm_bayes.project.merging import merged
        from srgm_bayes.project.project import Project, nearest_project_file

        path = self.config or (nearest_project_file() if needed and not self.values.keys() & {*needed} else None)
        stored = Project.load(path).given() if path else {}
        if path and not self.config:
            note(f"Using the costs and targets of {path}.")
        # A statement was about the project's log.
        stored.get("target", {}).pop("confirm", None)
        kept = {name: table for name, table in stored.items() if name in ("cost", "target", "forecaster", "priors")}
        return Project(**merged(kept, self.settings()))

    def settings(self) -> dict[str, Any]:
        def parsed(setting: Setting, value: list[str]) -> object:
            return own.parse(setting.flags[0], value) if (own := setting.option.syntax) else value

        return nested({name: parsed(SETTINGS[name], value) for name, value in self.values.items()})


def refuse_overwriting(inputs: Sequence[str | Path], outputs: Sequence[Path | None]) -> None:
    paths = [*{os.path.realpath(file) for file in inputs}, *(os.path.realpath(path) for path in outputs if path)]
    if len(set(paths)) < len(paths):
        raise DataError("An output would overwrite the input or another output. Give each its own name.")


def with_settings(*wanted: str, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command a flag for each setting that is `wanted`, by its name or its section's, in place of `given`."""
    settings = {
        name: setting
        for name, setting in SETTINGS.items()
        if (not wanted or name in wanted or setting.path[0] in wanted) and name not in without
    }

    def expand(command: Command) -> Command:
        flat = [item for item in inspect.signature(command).parameters.values() if item.name != "given"]
        annotations = {"config": Config} | {f"{name}_setting": _annotation(item) for name, item in settings.items()}
        keyword = inspect.Parameter.KEYWORD_ONLY
        flat += [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in annotations.items()]

        @functools.wraps(command)
        def expanded(config: Path | None, **arguments: object) -> None:
            values = {name: arguments.pop(f"{name}_setting") for name in settings}
            command(given=Given(config, {k: v for k, v in values.items() if v not in (None, [])}), **arguments)

        expanded.__dict__["__signature__"] = inspect.Signature([item.replace(kind=keyword) for item in flat])
        expanded.__annotations__ = {item.name: item.annotation for item in flat}
        del expanded.__dict__["__wrapped__"]
        return expanded

    return expand


def _annotation(setting: Setting) -> object:
    panel = SECTIONS.get(setting.path[0], SECTIONS["target"]).title
    repeats = " May be repeated." * (setting.option.syntax not in (None, syntax.RANGE, syntax.ONE_OR_RANGE))
    option = typer.Option(
        *setting.flags, help=setting.described() + repeats, metavar=setting.option.metavar, rich_help_panel=panel
    )
    return Annotated[(list[str] if setting.kind is list else setting.kind) | None, option]
