"""The command that starts a project file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli.console import as_text, show, working
from srgm_bayes.cli.options import Given, refuse_overwriting, with_settings
from srgm_bayes.display import Card, cards_of

ADVICE = {
    "end": "The file fixes the end of the log. Change that with each new export, or give --end on the command instead.",
    "ship": "The exit code says whether to release today. To make it follow the ship date, give --ship on the command.",
}


@with_settings()
def init(
    given: Given,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The team's log, or the parts of one export.")],
    force: Annotated[bool, typer.Option("--force", help="Replace an existing srgm.toml.")] = False,
) -> None:
    """Write a commented srgm.toml for this log, with any options given. Other commands then need no arguments."""
    with working():
        from srgm_bayes.project.project import PROJECT_FILE
        from srgm_bayes.project.runner import forecaster_of, request_for
        from srgm_bayes.project.source import open_log
        from srgm_bayes.project.template import commented
        from srgm_bayes.storage.files import write_file

        if "-" in files:
            raise sb.DataError("A project file names its log, so that cannot be standard input. Give a file.")
        if os.path.lexists(PROJECT_FILE) and not force:
            raise sb.DataError(f"{PROJECT_FILE} exists already. Edit it, or give --force to replace it.")
        opened = open_log(project := replace(given, starts_afresh=True).project(files))
        refuse_overwriting(files, [Path(PROJECT_FILE)])
        forecaster_of(project)
        asks = request_for(project, opened).wants_decision
        project = project.override(data={"file": list(map(_portable, files)) if files[1:] else _portable(files[0])})
        try:
            text = commented(project, opened.data).encode()
        except UnicodeEncodeError:
            raise sb.DataError("A name given is not valid Unicode, which TOML needs. Rename it.") from None
        write_file(PROJECT_FILE, lambda: text, force, lambda _: False)
    step = "Run srgm release for the decision." if asks else "Set a target or the costs in it, and run srgm release."
    advice = [text for name, text in ADVICE.items() if name in given.values]
    show(as_text([Card(f"Wrote {PROJECT_FILE}. {step}", advice), *cards_of(opened.data)]))


def _portable(file: str) -> str:
    """A file below this folder goes by its relative path, so that the project works in any clone."""
    path = Path(os.path.abspath(os.path.expanduser(file)))
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else Path(file)).as_posix()
