"""Results on standard output; progress and errors on standard error."""

import json
import math
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.text import Text

from srgm_bayes.display import Card
from srgm_bayes.errors import DataError
from srgm_bayes.text import plain

TARGET_NOT_MET, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3
LINES_OF_PROGRESS = 20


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
                yield lambda message: status.update(Text(plain(message)))
        else:
            yield lambda message: typer.echo(f"{plain(message)}...", err=True)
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


def note(message: str) -> None:
    typer.echo(f"Note: {plain(message)}", err=True)


def as_text(cards: Sequence[Card]) -> Text:
    width, text = max(min(Console().width, 110), 60), Text()
    for card in cards:
        title, _, rest = card.text(width).partition("\n")
        text.append("\n\n" if text else "").append(title, "bold").append(f"\n{rest}" if rest else "")
    text.highlight_regex(r"(?m)^  Warning:", "yellow")
    return text


def as_json(document: Mapping[str, object]) -> str:
    return json.dumps(_strict(document), indent=2, allow_nan=False)


def show(output: Text | str) -> None:
    if isinstance(output, str):
        typer.echo(output)
        return
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    Console(soft_wrap=True).print(output)


def _strict(value: object) -> object:
    """JSON has no infinity, so a quantity with no limit is null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
