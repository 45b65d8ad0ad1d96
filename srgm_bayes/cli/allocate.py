"""The command that divides a budget for testing."""

from typing import Annotated

import typer

import srgm_bayes as sb
from srgm_bayes.cli import options
from srgm_bayes.cli.console import as_json, as_text, show, working
from srgm_bayes.cli.options import Csv, File, Fitting, Force, Json, Number, Reading

Pairs = list[str] | None


@options.with_groups
def allocate(
    file: File,
    reading: Reading,
    fitting: Fitting,
    cost: Annotated[
        Pairs, typer.Option(help="An activity, and what one unit costs. Repeat it for each.", metavar="NAME=COST")
    ] = None,
    budget: Annotated[Number, typer.Option(help="What may be spent in the next interval.")] = None,
    find: Annotated[Number, typer.Option(help="Instead, the faults to find at the least cost.")] = None,
    cap: Annotated[Pairs, typer.Option(help="The most units of an activity.", metavar="NAME=UNITS")] = None,
    confidence: Annotated[Number, typer.Option(help="The probability with which they must be found.")] = None,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Divide a budget among testing activities, or find the least that would find so many faults."""
    with working() as progress:
        from srgm_bayes.cli import documents, inputs, models

        costs, caps = (models.single_numbers(*given) for given in (("--cost", cost), ("--cap", cap)))
        if not costs:
            raise sb.DataError("Name each activity with the cost of one unit, as in --cost tests=2 --cost reviews=5.")
        opened = inputs.open_file(file, reading, (csv,), fitting.history)
        if opened.saved is None and not fitting.covariates and "(" not in "".join(fitting.models or ()):
            fitting.covariates = list(costs)
        fit = inputs.fit_arguments(fitting, opened)
        opened = inputs.under_plan(opened, fitting)
        estimate = inputs.to_analyse(opened, fit, progress)
        result = sb.allocate(estimate, costs, budget, find=find, caps=caps, confidence=confidence)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.allocation(result)) if json else as_text([*result.cards(), *opened.data.cards()])
    show(output)
