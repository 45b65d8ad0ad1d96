"""The commands."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import srgm_bayes as sb
from srgm_bayes.cli.allocate import allocate
from srgm_bayes.cli.console import TARGET_NOT_MET, as_json, as_text, note, show, working
from srgm_bayes.cli.init import init
from srgm_bayes.cli.options import Csv, File, Force, Given, Jobs, Json, Save, with_settings
from srgm_bayes.cli.page import page
from srgm_bayes.cli.portfolio import portfolio
from srgm_bayes.display import Card, cards_of
from srgm_bayes.project.schema import SETTINGS
from srgm_bayes.text import shown_name
from srgm_bayes.wording.findings import texts

if TYPE_CHECKING:
    from srgm_bayes.analysis.result import Analysis
    from srgm_bayes.classical.fits import Method
    from srgm_bayes.decisions.ship import ShipRisk

COST_HINT = "For the cheapest date, add --testing COST_PER_TIME --fix COST --field-fix COST --period TIME."
TARGET_HINT = "For the first safe date, add --min-reliability 0.9 --mission TIME."
NOT_COMPARED = ("history", "shipped", "ship_dates", "by", "metrics", "plan", "noise", "effort_plan", "total")
PLANS = ("plan", "effort_plan")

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
@with_settings()
def analyze(
    given: Given,
    file: File = None,
    report: Annotated[Path | None, typer.Option(help="Also write a self-contained HTML report.")] = None,
    json: Json = False,
    save: Save = None,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Trend, models, remaining faults, reliability and, given costs or a target, the release time."""
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.cli import documents
        from srgm_bayes.project.runner import analysed
        from srgm_bayes.project.source import open_log

        project = given.project(file, (report, save, csv))
        result = analysed(project, open_log(project), progress)
        if report:
            command = shlex.join(["srgm", *sys.argv[1:]])
            sb.write_report(result, report, command=command, overwrite=force, progress=progress)
        if save:
            sb.save(result, save, overwrite=force)
        if csv:
            sb.write_csv(
                result.estimate if isinstance(result.estimate, sb.Pooled) else result.comparison, csv, overwrite=force
            )
        output = as_json(documents.analysis(result)) if json else as_text(_as_asked(_with_hints(result), result, given))
    show(output)


def _with_hints(result: "Analysis") -> list[Card]:
    answer, *cards = cards_of(result)
    if result.plan is None and result.foresees_growth:
        answer = Card(answer.title, [COST_HINT, TARGET_HINT], [], answer.warnings)
    return [answer, *cards]


def _as_asked(cards: list[Card], result: "Analysis", given: Given) -> list[Card]:
    """With --ship, the forecast for that date is the verdict."""
    from srgm_bayes.decisions.ship_wording import forecast_first

    asked = "ship" in given.values and result.ship and (result.ship.is_forecast or result.ship.has_passed)
    return forecast_first(cards, result.ship) if asked else cards


@app.command()
@with_settings("data", "reading")
def inspect(given: Given, file: File = None, json: Json = False, csv: Csv = None, force: Force = False) -> None:
    """Show how a file is understood, and which rows and columns are left out. Fits nothing."""
    with working():
        from srgm_bayes.cli import documents
        from srgm_bayes.data.cards import covariate_cards, found_cards, history_cards, unused_cards
        from srgm_bayes.project.source import open_log

        opened = open_log(given.project(file, (csv,)))
        data, history, groups = opened.data, opened.history, opened.groups
        if csv:
            sb.write_csv(data.to_frame(), csv, overwrite=force)
        cards = [
            *cards_of(data),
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
@with_settings()
def release(
    given: Given,
    file: File = None,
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
    """The release decision. With a target, exits 0 if it is met now, 1 if not, and 2 on bad input.

    With --ship, the exit code follows the forecast for that date.
    """
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.cli import documents
        from srgm_bayes.decisions.cautions import unsettled
        from srgm_bayes.decisions.replay import CUTS, replayed
        from srgm_bayes.fixing.wording import card as backlog_card
        from srgm_bayes.multilevel.groups.estimate import group_cards
        from srgm_bayes.project.runner import analysed, request_for
        from srgm_bayes.project.source import open_log

        opened = open_log(project := given.project(file, (save, csv)))
        request = request_for(project, opened)
        if not request.wants_decision and (replay or request.ship is None):
            in_file = " In the project file, they go under [cost] and [target]." * (not file or bool(given.config))
            raise sb.DataError(f"A release decision needs costs or a target. {COST_HINT} {TARGET_HINT}{in_file}")
        if not replay and (cuts or csv):
            raise sb.DataError("--cuts and --csv belong to the replay. Add --replay.")
        result = analysed(project, opened, progress, decide_again=True)
        plan, estimate, backlog = result.plan, result.estimate, result.backlog
        earlier = replayed(plan, cuts or CUTS, jobs, progress) if plan and replay else None
        if save:
            sb.save(plan or result, save, overwrite=force)
        if csv:
            sb.write_csv(earlier, csv, overwrite=force)
        cards = [
            *(_as_asked(cards_of(plan), result, given) if plan else cards_of(cast("ShipRisk", result.ship))),
            *([backlog_card(backlog, plan)] if backlog and backlog.issues.n_open else []),
            *group_cards(estimate),
            *(cards_of(earlier) if earlier else []),
            replace(cards_of(opened.data)[0], warnings=texts(unsettled(opened.data, request))),
            Card(f"Based on: {shown_name(estimate.name)}", estimate.notes),
        ]
        replayed_too = documents.replay(earlier) if earlier else {}
        output = as_json(documents.release(result) | replayed_too) if json else as_text(cards)
        met = result.ship.met if result.ship and "ship" in given.values else plan and plan.met_now
    show(output)
    if met is None and (not file or "ship" in given.values):
        note("No target is set, so the exit code does not say whether to release.")
    if met is False:
        raise typer.Exit(TARGET_NOT_MET)


@app.command()
@with_settings("reading", "release_column", "release", "models", "covariates")
def compare(
    given: Given,
    file: File = None,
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
        from srgm_bayes.cli import documents
        from srgm_bayes.project.models import models_of
        from srgm_bayes.project.source import open_log

        project = given.project(file, (csv,), NOT_COMPARED)
        data, models = open_log(project).data, models_of(project.forecaster, subsets=True)
        result = sb.compare(data, models, cast("Method", method), by, n_jobs=jobs, progress=progress)
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.ranking(data, result)) if json else as_text([*cards_of(data), *cards_of(result)])
    show(output)


@app.command()
@with_settings("data", "reading", "forecaster", "priors")
def backtest(
    given: Given,
    file: File = None,
    cuts: Annotated[int, typer.Option(min=1, max=1000, help="How many earlier forecasts to make.")] = 8,
    horizon: Annotated[
        str | None,
        typer.Option(help="How far ahead each looks, as in '2 weeks'; a fifth of the data by default."),
    ] = None,
    jobs: Jobs = 1,
    json: Json = False,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """Refit on growing prefixes of the data, and score the forecasts against what happened."""
    with working() as progress:
        from srgm_bayes.cli import documents
        from srgm_bayes.estimates.estimate import require_estimate
        from srgm_bayes.project.runner import forecaster_of
        from srgm_bayes.project.source import open_log

        for name in set(given.values) & set(PLANS):
            flag = SETTINGS[name].flags[0]
            raise sb.DataError(f"{flag} does not apply to a backtest, where each forecast assumes its own recent pace.")
        opened = open_log(project := given.project(file, (csv,), PLANS))
        data, kept = opened.data, require_estimate(opened.saved).history if opened.saved else ()
        result = sb.backtest(
            opened.failures,
            forecaster=forecaster_of(project),
            history=opened.earlier or kept,
            seed=project.forecaster.seed,
            cuts=cuts,
            horizon=horizon,
            n_jobs=jobs,
            progress=progress,
        )
        if csv:
            sb.write_csv(result, csv, overwrite=force)
        output = as_json(documents.backtest(result)) if json else as_text([*cards_of(data), *cards_of(result)])
    show(output)


app.command()(init)
app.command()(portfolio)
app.command()(allocate)
app.command("app")(page)


@app.command()
def models(json: Json = False) -> None:
    """List the models."""
    from srgm_bayes.cli.catalogue import catalogue

    listing = catalogue()
    rows = [[m["name"], ", ".join(m["aliases"]), m["faults"], ", ".join(m["parameters"])] for m in listing["models"]]
    card = Card(f"{len(rows)} models", [], [["name", "also known as", "faults", "parameters"], *rows])
    more = [[family["name"], family["needs"], family["about"]] for family in listing["families"]]
    show(as_json(listing) if json else as_text([card, Card("Further families", [], [["name", "needs", ""], *more])]))
