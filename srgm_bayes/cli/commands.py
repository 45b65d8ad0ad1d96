"""The commands."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import srgm_bayes as sb
from srgm_bayes.cli.allocate import allocate
from srgm_bayes.cli.console import TARGET_NOT_MET, as_text, note, show, working
from srgm_bayes.cli.demonstrate import demonstrate
from srgm_bayes.cli.init import init
from srgm_bayes.cli.options import Csv, Details, File, Force, Given, Jobs, Json, Markdown, Report, Save, with_settings
from srgm_bayes.cli.page import page
from srgm_bayes.cli.plan import plan_a_test
from srgm_bayes.cli.portfolio import portfolio
from srgm_bayes.cli.table import table
from srgm_bayes.display import Card, cards_of
from srgm_bayes.parallel import Progress
from srgm_bayes.project.schema import SETTINGS
from srgm_bayes.report.strict_json import as_json

if TYPE_CHECKING:
    from srgm_bayes.analysis.result import Analysis
    from srgm_bayes.classical.fits import Method
    from srgm_bayes.project.project import Project
    from srgm_bayes.project.source import Opened

COST_HINT = "For the cheapest date, add --testing COST_PER_TIME --fix COST --field-fix COST --period TIME."
TARGET_HINT = "For the first safe date, add --min-reliability 0.9 --mission TIME."
NO_GATE = "With no target the exit code is 0. --strict makes it follow the verdict."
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
    report: Report = None,
    details: Details = False,
    markdown: Markdown = False,
    json: Json = False,
    save: Save = None,
    csv: Csv = None,
    force: Force = False,
) -> None:
    """The verdict, and then the outlook: the faults not yet found, the failures to come, and the open bugs."""
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents, summary

        _require_one_format(json, markdown)
        project = given.project(file, (report, save, csv))
        result = _analysed(given, project, open_log(project), progress, again=False)
        if report:
            sb.write_report(result, report, command=_as_typed(), overwrite=force, progress=progress)
        if save:
            sb.save(result, save, overwrite=force)
        if csv:
            sb.write_csv(
                result.estimate if isinstance(result.estimate, sb.Pooled) else result.comparison, csv, overwrite=force
            )
        output = (
            as_json(documents.analysis(result))
            if json
            else summary.markdown(result, details=details)
            if markdown
            else as_text(_on_screen(result, details, outlook=True))
        )
    show(output)


def _as_typed() -> str:
    return shlex.join(["srgm", *sys.argv[1:]])


def _analysed(given: Given, project: "Project", opened: "Opened", progress: Progress, again: bool) -> "Analysis":
    """With --ship, the forecast for that date is the verdict."""
    from srgm_bayes.project.runner import analysed
    from srgm_bayes.project.source import doubting_its_end

    opened = opened if "end" in given.values else doubting_its_end(opened)
    result = analysed(project, opened, progress, decide_again=again)
    return replace(result, leads_with_ship=True) if "ship" in given.values else result


def _require_one_format(json: bool, markdown: bool) -> None:
    if json and markdown:
        raise sb.DataError("--json and --markdown both ask for standard output. Give one of them.")


def _on_screen(result: "Analysis", details: bool, outlook: bool, remark: str = "") -> list[Card]:
    from srgm_bayes.analysis.verdict import for_terminal
    from srgm_bayes.report.summary import after_verdict

    footer = [result.verdict.ranges_key + " --details says more." * (not details), *[remark] * bool(remark)]
    return [for_terminal(result.verdict, footer), *after_verdict(result, outlook=outlook, details=details)]


@app.command()
@with_settings("data", "reading")
def inspect(given: Given, file: File = None, json: Json = False, csv: Csv = None, force: Force = False) -> None:
    """Show how a file is understood, and which rows and columns are left out. Fits nothing."""
    with working():
        from srgm_bayes.data.cards import covariate_cards, found_cards, history_cards, unused_cards
        from srgm_bayes.project.source import open_log
        from srgm_bayes.readers.options import as_flags
        from srgm_bayes.report import documents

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
        cards = [replace(c, lines=[*map(as_flags, c.lines)], warnings=[*map(as_flags, c.warnings)]) for c in cards]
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
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 unless the verdict is go, also where only costs are given.")
    ] = False,
    report: Report = None,
    details: Details = False,
    markdown: Markdown = False,
    json: Json = False,
    save: Save = None,
    csv: Annotated[Path | None, typer.Option("--csv", help="Also write the replay to this CSV file.")] = None,
    force: Force = False,
) -> None:
    """The verdict: go or not yet. With a target, exits 0 if it is met now, 1 if not, and 2 on bad input.

    With --ship, the exit code follows the forecast for that date.
    """
    with working() as progress:
        progress("Reading the data")
        from srgm_bayes.decisions.replay import CUTS, replayed
        from srgm_bayes.project.runner import request_for
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents, summary

        _require_one_format(json, markdown)
        opened = open_log(project := given.project(file, (report, save, csv)))
        request = request_for(project, opened)
        if not request.wants_decision and (replay or strict or request.ship is None):
            in_file = " In the project file, they go under [cost] and [target]." * (not file or bool(given.config))
            raise sb.DataError(f"A release decision needs costs or a target. {COST_HINT} {TARGET_HINT}{in_file}")
        if not replay and (cuts or csv):
            raise sb.DataError("--cuts and --csv belong to the replay. Add --replay.")
        result = _analysed(given, project, opened, progress, again=True)
        plan, verdict = result.plan, result.verdict
        earlier = replayed(plan, cuts or CUTS, jobs, progress) if plan and replay else None
        if report:
            sb.write_report(result, report, command=_as_typed(), overwrite=force, progress=progress)
        if save:
            sb.save(plan or result, save, overwrite=force)
        if csv:
            sb.write_csv(earlier, csv, overwrite=force)
        met = verdict.decision in ("go", "on_course") if request.targets or strict else None
        remark, more = NO_GATE * (met is None and plan is not None), cards_of(earlier) if earlier else []
        output = (
            as_json(documents.release(result) | (documents.replay(earlier) if earlier else {}))
            if json
            else summary.markdown(result, more, details=details) + f"\n\n{remark}" * bool(remark)
            if markdown
            else as_text([*_on_screen(result, details, outlook=False, remark=remark), *more])
        )
    show(output)
    if met is None and (plan is None or (json and not file)):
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
        from srgm_bayes.project.models import models_of
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents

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
        from srgm_bayes.estimates.estimate import require_estimate
        from srgm_bayes.project.runner import forecaster_of
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents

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
app.command("plan")(plan_a_test)
app.command()(demonstrate)
app.command()(table)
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
