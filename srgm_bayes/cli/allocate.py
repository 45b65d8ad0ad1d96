"""The command that divides a budget for testing."""

from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli.console import as_text, show, working
from srgm_bayes.cli.options import Csv, File, Force, Given, Json, Save, with_settings
from srgm_bayes.display import cards_of
from srgm_bayes.project.syntax import single_numbers
from srgm_bayes.report.strict_json import as_json

Pairs = list[str] | None


@with_settings("data", "reading", "forecaster", "priors", without=("by", "metrics"))
def allocate(
    given: Given,
    file: File = None,
    cost: Annotated[
        Pairs, typer.Option(help="An activity, and what one unit costs. Repeat it for each.", metavar="NAME=COST")
    ] = None,
    budget: Annotated[float | None, typer.Option(help="What may be spent in the next interval.")] = None,
    find: Annotated[float | None, typer.Option(help="Instead, the faults to find at the least cost.")] = None,
    cap: Annotated[Pairs, typer.Option(help="The most units of an activity.", metavar="NAME=UNITS")] = None,
    confidence: Annotated[float | None, typer.Option(help="The probability with which they must be found.")] = None,
    json: Json = False,
    save: Save = None,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Divide a budget among testing activities, or find the least that would find so many faults."""
    with working() as progress:
        from srgm_bayes.project.runner import estimate_of
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents

        costs, caps = single_numbers("--cost", cost or ()), single_numbers("--cap", cap or ())
        if not costs:
            raise sb.DataError("Name each activity with the cost of one unit, as in --cost tests=2 --cost reviews=5.")
        opened = open_log(project := given.project(file, (save, csv), ("by", "metrics")))
        if opened.saved is None and not project.forecaster.covariates and "(" not in "".join(project.forecaster.models):
            project = project.override(forecaster={"covariates": list(costs)})
        estimate = estimate_of(project, opened, progress)
        result = sb.allocate(estimate, costs, budget, find=find, caps=caps, confidence=confidence)
        if save:
            sb.save(result, save, overwrite=force)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.allocation(result)) if json else as_text([*cards_of(result), *cards_of(opened.data)])
    show(output)
