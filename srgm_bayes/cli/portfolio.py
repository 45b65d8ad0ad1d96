"""The command for many logs."""

import logging
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli.console import BAD_INPUT, TARGET_NOT_MET, as_text, show, working
from srgm_bayes.cli.options import Csv, Force, Given, Json, refuse_overwriting, with_settings
from srgm_bayes.display import cards_of
from srgm_bayes.report.strict_json import as_json


@with_settings(without=("history", "shipped", "ship_dates", "by", "metrics", "ship", "since"))
def portfolio(
    given: Given,
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILES...", help="The logs, one for each product.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also write the table as a self-contained HTML page.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to run; one for each core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on this Dask cluster.", metavar="ADDRESS")] = None,
    resume: Annotated[
        Path | None, typer.Option(help="Keep finished rows in this file, and skip those that it has.", metavar="FILE")
    ] = None,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Analyse many independent logs into one table. With a target, exits 1 unless every log meets it."""
    with working(steps=len(files or "1")) as progress:
        from srgm_bayes.project.portfolio import run_portfolio
        from srgm_bayes.project.request import request_of
        from srgm_bayes.project.runner import forecaster_of
        from srgm_bayes.project.source import reading_options
        from srgm_bayes.report import documents

        project = given.project(files and files[:1], (report, csv, resume), ("ship", "since"))
        request, files = request_of(project, None), files or project.data.files
        if len(project.data.files) > 1:
            raise sb.DataError("The project's files are parts of one export. Name the portfolio's own logs.")
        if request.groups or set(project.data.given()) - {"file"}:
            raise sb.DataError(
                "A portfolio takes each log whole and alone, so groups, a release and a history do not apply. Leave "
                "them out, or gate each product in turn with srgm release FILE --config."
            )
        refuse_overwriting(files, (report, csv, resume))
        if missing := [path for path in (report, csv) if path and not path.resolve().parent.is_dir()]:
            raise sb.DataError(f"Cannot write {missing[0]}: its folder does not exist.")
        how = (forecaster_of(project), request, project.forecaster.seed, reading_options(project))
        if scheduler:
            # Dask logs a traceback for each task that it loses, where one message says all.
            logging.disable(logging.ERROR)
        result = run_portfolio(files, *how, jobs, scheduler, progress, resume)
        output = as_json(documents.portfolio(result)) if json else as_text(cards_of(result))
    # Shown first, so that a long run is not lost to an output that cannot be written.
    show(output)
    with working():
        if report:
            sb.write_report(result, report, command=shlex.join(["srgm", *sys.argv[1:]]), overwrite=force)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        if lost := [item.text for item in result.findings if item.code == "cluster_lost"]:
            raise sb.DataError(lost[0])
    if all(row["status"] == "error" for row in result.rows):
        raise typer.Exit(BAD_INPUT)
    if request.targets and not all(row.get("met_now") for row in result.rows):
        raise typer.Exit(TARGET_NOT_MET)
