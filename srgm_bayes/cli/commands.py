"""The commands."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import srgm_bayes as sb
from srgm_bayes.cli import options
from srgm_bayes.cli.allocate import allocate
from srgm_bayes.cli.console import TARGET_NOT_MET, as_json, as_text, show, working
from srgm_bayes.cli.options import Csv, Deciding, File, Fitting, Force, Grouping, Jobs, Json, ModelNames, Reading, Save
from srgm_bayes.cli.page import page
from srgm_bayes.cli.portfolio import portfolio
from srgm_bayes.display import Card
from srgm_bayes.text import shown_name

if TYPE_CHECKING:
    from srgm_bayes.analysis.result import Analysis

COST_HINT = "For the cheapest date, add --testing COST_PER_TIME --fix COST --field-fix COST --period TIME."
TARGET_HINT = "For the first safe date, add --min-reliability 0.9 --mission TIME."

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="rich")


def _version(asked: bool) -> None:
    if asked:
        show(f"srgm-bayes {sb.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """From a failure log to a release decision, and how sure anyone can be of it."""


@app.command()
@options.with_groups
def analyze(
    file: File,
    reading: Reading,
    fitting: Fitting,
    deciding: Deciding,
    grouping: Grouping,
    report: Annotated[Path | None, typer.Option(help="Also write a self-contained HTML report.")] = None,
    json: Json = False,
    save: Save = None,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Trend, models, remaining faults, reliability and, given costs or a target, the release time."""
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.analysis.workflow import analysis
        from srgm_bayes.cli import documents, inputs

        others = (report, save, csv, deciding.config, grouping.metrics)
        opened = inputs.open_file(file, reading, others, fitting.history, grouping)
        data, saved = opened.data, opened.saved
        fit, request = inputs.fit_arguments(fitting, opened, deciding.config), inputs.request(deciding, data, saved)
        opened = inputs.under_plan(opened, fitting)
        if hasattr(saved, "comparison") and deciding == Deciding() and not fitting.plan:
            result = saved
        else:
            result = analysis(inputs.to_analyse(opened, fit, progress), request, progress, fit["seed"])
        if report:
            command = shlex.join(["srgm", *sys.argv[1:]])
            sb.write_report(result, report, command=command, overwrite=force, progress=progress)
        if save:
            sb.save(result, save, overwrite=force)
        if csv:
            sb.write_csv(
                result.estimate if hasattr(result.estimate, "groups") else result.comparison, csv, overwrite=force
            )
        output = as_json(documents.analysis(result)) if json else as_text(_with_hints(result))
    show(output)


def _with_hints(result: "Analysis") -> list[Card]:
    answer, *cards = result.cards()
    if result.plan is None and result.foresees_growth:
        answer = Card(answer.title, [COST_HINT, TARGET_HINT], [], answer.warnings)
    return [answer, *cards]


@app.command()
@options.with_groups
def inspect(
    file: File, reading: Reading, grouping: Grouping, json: Json = False, csv: Csv = None, force: Force = False
) -> None:
    """Show how a file is understood, and which rows and columns are left out. Fits nothing."""
    with working():
        from srgm_bayes.cli import documents, inputs
        from srgm_bayes.wording.answers import covariate_cards, history_cards, unused_cards
        from srgm_bayes.wording.groups import found_cards

        data, _, history, groups, _ = inputs.open_file(file, reading, (csv,), None, grouping)
        if csv:
            sb.write_csv(data.to_frame(), csv, overwrite=force)
        cards = [
            *data.cards(),
            *unused_cards(data.source),
            *covariate_cards(data),
            data.preview(),
            *found_cards(groups),
            *history_cards(history),
        ]
        found = documents.about(data) | documents.history(history) | documents.found_in(groups)
        output = as_json(found) if json else as_text(cards)
    show(output)


@app.command()
@options.with_groups
def release(
    file: File,
    reading: Reading,
    fitting: Fitting,
    deciding: Deciding,
    grouping: Grouping,
    replay: Annotated[
        bool, typer.Option("--replay", help="Also show the answer as it stood at earlier points.")
    ] = False,
    cuts: Annotated[int | None, typer.Option(min=1, max=1000, help="The most points to replay; 30 by default.")] = None,
    jobs: Jobs = 1,
    json: Json = False,
    save: Save = None,
    csv: Annotated[Path | None, typer.Option("--csv", help="Also write the replay to this CSV file.")] = None,
    force: Force = False,
) -> None:
    """The release decision. With a target, exits 0 if it is met now, 1 if not, and 2 on bad input."""
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.analysis.workflow import analysis
        from srgm_bayes.cli import documents, inputs
        from srgm_bayes.decisions.replay import CUTS, replayed
        from srgm_bayes.wording.groups import group_cards

        others = (save, csv, deciding.config, grouping.metrics)
        opened = inputs.open_file(file, reading, others, fitting.history, grouping)
        data, saved = opened.data, opened.saved
        fit, request = inputs.fit_arguments(fitting, opened, deciding.config), inputs.request(deciding, data, saved)
        opened = inputs.under_plan(opened, fitting)
        if not request.wants_decision:
            raise sb.DataError(f"A release decision needs costs or a target. {COST_HINT} {TARGET_HINT}")
        if not replay and (cuts or csv):
            raise sb.DataError("--cuts and --csv belong to the replay. Add --replay.")
        plan = analysis(inputs.to_analyse(opened, fit, progress), request, progress, fit["seed"]).plan
        assert plan is not None
        earlier = replayed(plan, cuts or CUTS, jobs, progress) if replay else None
        if save:
            sb.save(plan, save, overwrite=force)
        if csv:
            sb.write_csv(earlier, csv, overwrite=force)
        basis = Card(f"Based on: {shown_name(plan.estimate.name)}", plan.estimate.notes)
        cards = [
            *plan.cards(),
            *group_cards(plan.estimate),
            *(earlier.cards() if earlier else []),
            *data.cards(),
            basis,
        ]
        output = (
            as_json(documents.release(plan) | (documents.replay(earlier) if earlier else {}))
            if json
            else as_text(cards)
        )
    show(output)
    if plan.met_now is False:
        raise typer.Exit(TARGET_NOT_MET)


@app.command()
@options.with_groups
def compare(
    file: File,
    reading: Reading,
    models: ModelNames = None,
    covariates: options.CovariateNames = None,
    method: Annotated[str, typer.Option(help="mle or lsq.")] = "mle",
    by: Annotated[
        str | None, typer.Option(help="The criterion to rank by; aic for mle and mse for lsq by default.")
    ] = None,
    jobs: Jobs = 1,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Rank models, by default the whole catalogue, on calendar time; or every subset of --covariates."""
    with working() as progress:
        from srgm_bayes.cli import documents, inputs
        from srgm_bayes.cli.models import named

        data = inputs.open_file(file, reading, (csv,)).data
        result = sb.compare(
            data, named(models, covariates, subsets=True), cast(Any, method), by, n_jobs=jobs, progress=progress
        )
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.ranking(data, result)) if json else as_text([*data.cards(), *result.cards()])
    show(output)


@app.command()
@options.with_groups
def backtest(
    file: File,
    reading: Reading,
    fitting: Fitting,
    cuts: Annotated[int, typer.Option(min=1, max=1000, help="How many earlier forecasts to make.")] = 8,
    horizon: Annotated[
        float | None, typer.Option(help="How far ahead each looks; a fifth of the data by default.")
    ] = None,
    jobs: Jobs = 1,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Refit on growing prefixes of the data, and score the forecasts against what happened."""
    with working() as progress:
        from srgm_bayes.cli import documents, inputs

        data, saved, history, *_ = inputs.open_file(file, reading, (csv,), fitting.history)
        kept = getattr(saved, "estimate", saved).history if saved is not None else ()
        arguments = inputs.fit_arguments(fitting, inputs.Opened(data, None, history or kept))
        if arguments.pop("effort_plan") is not None or fitting.plan:
            flag = "--plan" if fitting.plan else "--effort-plan"
            raise sb.DataError(f"{flag} does not apply to a backtest, where each forecast assumes its own recent pace.")
        result = sb.backtest(data, **arguments, cuts=cuts, horizon=horizon, n_jobs=jobs, progress=progress)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.backtest(result)) if json else as_text([*data.cards(), *result.cards()])
    show(output)


app.command()(portfolio)
app.command()(allocate)
app.command("app")(page)


@app.command()
def models(json: Json = False) -> None:
    """List the models."""
    from srgm_bayes.cli import documents

    catalogue = documents.catalogue()
    rows = [[m["name"], ", ".join(m["aliases"]), m["faults"], ", ".join(m["parameters"])] for m in catalogue["models"]]
    card = Card(f"{len(rows)} models", [], [["name", "also known as", "faults", "parameters"], *rows])
    more = [[family["name"], family["needs"], family["about"]] for family in catalogue["families"]]
    show(as_json(catalogue) if json else as_text([card, Card("Further families", [], [["name", "needs", ""], *more])]))
