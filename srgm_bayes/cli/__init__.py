"""The `srgm` command. The numerical packages load inside each command, so that help is instant."""

import contextlib
import os
import signal
import sys

# What a shell reports for a process that a closed pipe has ended.
CLOSED_PIPE = 141
CANNOT_WRITE = 2


def main() -> None:
    from srgm_bayes.cli.commands import app

    # Ending by an exception removes temporary files and stops the workers.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        try:
            app(prog_name="srgm")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except (SystemExit, OSError) as error:
        # Click and Rich both turn a closed pipe into 1, which a pipeline would take for the gate's verdict.
        closed = isinstance(error, BrokenPipeError) or isinstance(error.__context__, BrokenPipeError)
        if isinstance(error, SystemExit) and not closed:
            raise
        if not closed:
            with contextlib.suppress(OSError):
                print(f"Error: cannot write the output: {error}.", file=sys.stderr, flush=True)  # noqa: T201
        # What is still buffered would fail again as Python exits.
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        sys.exit(CLOSED_PIPE if closed else CANNOT_WRITE)
