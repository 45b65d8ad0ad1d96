"""The command for many logs."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli import options
from srgm_bayes.cli.console import BAD_INPUT, TARGET_NOT_MET, as_json, as_text, show, working
from srgm_bayes.cli.options import Csv, Deciding, Force, Json, Reading


@options.with_groups
def portfolio(
    files: Annotated[list[str], typer.Argument(metavar="FILES...", help="The logs, one for each product.")],
    reading: Reading,
    deciding: Deciding,
    report: Annotated[Path | None, typer.Option(help="Also write the table as a self-contained HTML page.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to run; one for each core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on this Dask cluster.", metavar="ADDRESS")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result, wherever it runs.")] = 1,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Analyse many independent logs into one table. With a target, exits 1 unless every log meets it."""
    with working(steps=len(files)) as progress:
        from srgm_bayes.analysis.portfolio import run_portfolio
        from srgm_bayes.cli import documents, inputs

        request = inputs.request(deciding, None)
        if request.groups or reading.release or reading.release_column:
            raise sb.DataError("A portfolio takes each log whole, so groups and --release do not apply.")
        inputs.refuse_overwriting(files, (report, csv, deciding.config))
        if missing := [path for path in (report, csv) if path and not path.resolve().parent.is_dir()]:
            raise sb.DataError(f"Cannot write {missing[0]}: its folder does not exist.")
        result = run_portfolio(
            files, sb.forecasters.Default(), request, seed, inputs.read_options(reading), jobs, scheduler, progress
        )
        output = as_json(documents.portfolio(result)) if json else as_text(result.cards())
    # Shown first, so that a long run is not lost to an output that cannot be written.
    show(output)
    with working():
        if report:
            sb.write_report(result, report, command=shlex.join(["srgm", *sys.argv[1:]]), overwrite=force)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
    if all(row["status"] == "error" for row in result.rows):
        raise typer.Exit(BAD_INPUT)
    if request.targets and not all(row.get("met_now") for row in result.rows):
        raise typer.Exit(TARGET_NOT_MET)
