"""Results on standard output; progress and errors on standard error."""

import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.text import Text

from srgm_bayes.display import Card
from srgm_bayes.errors import DataError
from srgm_bayes.text import plain

TARGET_NOT_MET, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3
LINES_OF_PROGRESS, SPINNER_WIDTH = 20, 3


@contextmanager
def working(steps: int = 0) -> Iterator[Callable[[str], None]]:
    """Give a function that shows progress, and turn errors into exit codes that a gate cannot mistake for a verdict.

    With `steps`, each call is one of that many, and moves a bar.
    """
    console = Console(stderr=True)
    try:
        if steps:
            with _bar(console, steps) as advance:
                yield advance
        elif console.is_terminal:
            with console.status("Starting") as status:
                yield lambda message: status.update(Text(plain(message)[: console.width - SPINNER_WIDTH]))
        else:
            # A pipeline's log cannot clear a line.
            yield lambda _: None
    except DataError as error:
        typer.echo(f"Error: {plain(error)}", err=True)
        raise typer.Exit(BAD_INPUT) from None
    except BrokenPipeError:
        raise
    except Exception:
        typer.echo(
            f"{plain(traceback.format_exc(), keep=chr(10))}This is a fault in srgm-bayes, not in your input.", err=True
        )
        raise typer.Exit(INTERNAL_ERROR) from None


@contextmanager
def _bar(console: Console, steps: int) -> Iterator[Callable[[str], None]]:
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Analysing", total=steps)

        def advance(message: str) -> None:
            bar.advance(task)
            if not console.is_terminal and bar.tasks[0].completed % -(-steps // LINES_OF_PROGRESS) == 0:
                typer.echo(f"{plain(message)}...", err=True)

        yield advance


@contextmanager
def naming_flags(**others: str) -> Iterator[None]:
    """An error then calls each argument by its flag, which is its own name unless it is among the `others`."""
    try:
        yield
    except DataError as error:
        flags = {name: f"--{name.replace('_', '-')}" for name in error.fields if name.isidentifier()}
        raise DataError(error.worded(flags | others)) from None


def note(message: str) -> None:
    typer.echo(f"Note: {plain(message)}", err=True)


def as_text(cards: Sequence[Card]) -> Text:
    width, text = max(min(Console().width, 110), 60), Text()
    for card in cards:
        title, indent, rest = card.text(width).partition("\n  ")
        text.append("\n\n" if text else "").append(title, "bold").append(indent + rest)
    text.highlight_regex(r"(?m)^  Warning:", "yellow")
    return text


def show(output: Text | str) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        # Markdown goes to a file or a forge, which takes UTF-8 whatever the locale.
        piped = isinstance(output, str) and not sys.stdout.isatty()
        sys.stdout.reconfigure(encoding="utf-8" if piped else None, errors="backslashreplace")
    if isinstance(output, str):
        typer.echo(output)
    else:
        Console(soft_wrap=True).print(output)
