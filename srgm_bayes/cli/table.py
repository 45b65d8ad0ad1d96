"""The command that makes a paper's table."""

from pathlib import Path
from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli.console import as_text, naming_flags, show, working
from srgm_bayes.cli.options import Csv, Force, Given, Jobs, Json, refuse_overwriting, with_settings
from srgm_bayes.display import cards_of
from srgm_bayes.report.strict_json import as_json


@with_settings("reading", "models")
def table(
    given: Given,
    files: Annotated[list[str], typer.Argument(metavar="FILES...", help="The data sets.")],
    method: Annotated[str, typer.Option(help="mle, lsq or bayes; or several, with commas.")] = "mle",
    by: Annotated[str | None, typer.Option(help="The criterion to rank by; aic, mse or loo by default.")] = None,
    holdout: Annotated[float | None, typer.Option(help="The last points to leave out: a number or a share.")] = None,
    level: Annotated[float, typer.Option(help="That of each parameter's interval.")] = 0.9,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, with the estimates.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document, with the estimates.")] = False,
    jobs: Jobs = 1,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Many models on many data sets, with estimates, limits and criteria, as a table for a paper."""
    with working() as progress, naming_flags():
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents

        if markdown + latex + json > 1:
            raise sb.DataError("--markdown, --latex and --json each ask for standard output. Give one of them.")
        refuse_overwriting(files, [csv])
        project, stems = given.project_without_log(()), [Path(file).stem for file in files]
        logs = {
            stem if stems.count(stem) == 1 else file: open_log(project.override(data={"file": file})).data
            for stem, file in zip(stems, files, strict=True)
        }
        result = sb.model_table(
            logs,
            project.forecaster.models or None,
            method.replace(" ", "").split(","),
            by,
            holdout=int(holdout) if holdout is not None and holdout.is_integer() else holdout,
            level=level,
            n_jobs=jobs,
            progress=progress,
        )
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        if json:
            output = as_json(documents.model_table(result))
        else:
            output = result.latex(document=True) if latex else result.markdown() if markdown else ""
    show(output or as_text(cards_of(result)))
