"""The command that serves the interactive page."""

import contextlib
import importlib.util
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from srgm_bayes.cli.console import show, working
from srgm_bayes.cli.options import Config, Given
from srgm_bayes.errors import DataError


def page(
    file: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="The log to start from, or its parts; by default that of srgm.toml."),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; by default any that is free.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    config: Config = None,
) -> None:
    """Open a page on this machine on which to read a log, move costs and targets, and see the date move."""
    with working() as progress:
        if importlib.util.find_spec("shiny") is None:
            raise DataError(
                'The page needs the extra "app". Run: pip install "srgm-bayes[app]", or ".[app]" in a clone.'
            )
        progress("Starting")
        from srgm_bayes.app.launch import Server
        from srgm_bayes.project.project import PROJECT_FILE, Project

        has_log = bool(file) or config is not None or Path(PROJECT_FILE).exists()
        server = Server(Given(config, {}).project(file) if has_log else Project(), port)
    show(f"The page is at {server.address} (Ctrl+C stops it)")
    if not no_browser:
        # A browser that runs in the terminal would block the server that it waits for.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.run()
