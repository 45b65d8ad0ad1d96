"""The command for demonstration tests."""

import re
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import srgm_bayes as sb
from srgm_bayes.cli.charts import write_chart
from srgm_bayes.cli.console import TARGET_NOT_MET, as_text, naming_flags, show, working
from srgm_bayes.cli.options import Chart, Force, Given, Json, refuse_overwriting, with_settings
from srgm_bayes.display import Card, cards_of
from srgm_bayes.errors import NoRows, positive
from srgm_bayes.parallel import Progress
from srgm_bayes.report.strict_json import as_json

if TYPE_CHECKING:
    from srgm_bayes.data.failures import FailureData
    from srgm_bayes.estimates.estimate import Estimate
    from srgm_bayes.project.project import Project
    from srgm_bayes.wording.statements import Confirm

LIMITS = ("max_intensity", "min_mtbf", "min_reliability", "min_availability")
TARGET = (*LIMITS, "mission", "restore_time", "confidence")
CHART = "The sequential test"


def _chart_option(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel=CHART)


@with_settings("reading", *TARGET, "confirm")
def demonstrate(
    given: Given,
    file: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="The log since the software was frozen. Without it, plan the test."),
    ] = None,
    ran: Annotated[
        str | None, typer.Option(help="In place of a log: the time run, such as 150 hours, or the demands.")
    ] = None,
    found: Annotated[int | None, typer.Option(min=0, help="The failures in that time; none by default.")] = None,
    failures: Annotated[int, typer.Option(min=0, help="How many failures the test allows.")] = 0,
    max_failure_probability: Annotated[
        float | None, typer.Option(help="For a test per demand: the chance of failure to show, such as 0.001.")
    ] = None,
    sequential: Annotated[
        bool, typer.Option("--sequential", help="Use Musa's chart, and not a fixed length.", rich_help_panel=CHART)
    ] = False,
    discrimination: Annotated[float | None, _chart_option("The multiple of the limit to guard against; 2.")] = None,
    producer_risk: Annotated[float | None, _chart_option("The chance of rejecting at the limit; 0.1.")] = None,
    consumer_risk: Annotated[float | None, _chart_option("The chance of accepting at that multiple; 0.1.")] = None,
    growth: Annotated[
        str | None,
        typer.Option(help="The log of the test so far, or a saved result, for the chance of passing.", metavar="FILE"),
    ] = None,
    freeze: Annotated[
        str | None, typer.Option(help="With --growth: when the software is frozen, such as 2 weeks; now by default.")
    ] = None,
    chart: Chart = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """How long frozen software must run to show a failure rate. Given a log, exits 0 to accept, and otherwise 1."""
    with working() as progress, naming_flags(at="--freeze"):
        from srgm_bayes.report import documents

        refuse_overwriting([*(file or ()), *filter(None, [growth])], [chart])
        _refuse_idle_options(bool(file), ran, found, growth, freeze)
        project = given.project_without_log(LIMITS if max_failure_probability is None else ())
        log = _log(project.override(data={"file": file})) if file else None
        # The options for reading describe the log that is judged, if there is one.
        reading = {} if file else project.reading.given()
        estimate = _fitted(growth, reading, progress) if growth else None
        asked = {name: value for name, value in project.target.given().items() if name in TARGET}
        on_clock = log or (estimate.timescale if estimate else None)
        test = sb.demonstration(
            **asked,
            failures=failures,
            max_failure_probability=max_failure_probability,
            sequential=sequential,
            discrimination=discrimination,
            producer_risk=producer_risk,
            consumer_risk=consumer_risk,
            unit=project.reading.unit or (on_clock.unit if on_clock else None),
        )
        log = log if ran is None else _as_log(ran, found or 0, test)
        judgement = test.judge(log, cast("Confirm", project.target.confirm)) if log else None
        chance = test.chance_of_passing(estimate, freeze) if estimate else None
        if chart:
            write_chart(
                chart, force, (sb.plots.demonstration, judgement or test), (sb.plots.operating_characteristic, test)
            )
        cards = [*cards_of(judgement), *(cards_of(log) if file and log else [])] if judgement else cards_of(test)
        if estimate:
            cards.insert(1, _assurance(estimate, chance, freeze))
        output = as_json(documents.demonstration(test, judgement, estimate, chance)) if json else as_text(cards)
    show(output)
    if judgement and judgement.decision != "accept":
        raise typer.Exit(TARGET_NOT_MET)


def _refuse_idle_options(
    file: bool, ran: str | None, found: int | None, growth: str | None, freeze: str | None
) -> None:
    if file and ran is not None:
        raise sb.DataError("--ran stands in for a log. Give one of the two, or the log's end as --end.")
    if found is not None and ran is None:
        raise sb.DataError("--found needs --ran, the time or the demands in which they came.")
    if freeze and not growth:
        raise sb.DataError("--freeze needs --growth, the log of the test so far.")


def _as_log(ran: str, found: int, test: "sb.Demonstration") -> "FailureData":
    from srgm_bayes.data.not_started import NotStarted
    from srgm_bayes.data.times import as_given, length_of, unit_in

    unit = unit_in(as_given("ran", ran)) or test.unit
    return sb.FailureCounts([positive("ran", length_of("ran", ran, NotStarted(unit)))], [found], unit=unit)


def _log(project: "Project") -> "FailureData":
    from srgm_bayes.project.source import open_log

    try:
        log = open_log(project).data
    except NoRows as error:
        raise sb.DataError(
            f"{error} For a test in which nothing failed, give its length as --ran, and no file."
        ) from None
    if log.calendar and any(
        re.search(r"\d:\d", str(moment)) for moment in (project.reading.start, project.reading.end)
    ):
        raise sb.DataError(
            "A dated log counts whole days, so a time of day in --start or --end would be lost. Give whole days of "
            "testing, or the time of each failure in hours since the start."
        )
    return log


def _fitted(file: str, reading: dict[str, Any], progress: Progress) -> "Estimate":
    from srgm_bayes.estimates.estimate import require_estimate
    from srgm_bayes.project.runner import estimate_of
    from srgm_bayes.project.source import is_saved, open_log

    if is_saved(file):
        return require_estimate(sb.load(file))
    project = sb.Project(data={"file": file}, reading=reading)
    return estimate_of(project, open_log(project), progress)


def _assurance(estimate: "Estimate", chance: float | None, freeze: str | None) -> Card:
    from srgm_bayes.analysis.direction import about_the_rate
    from srgm_bayes.data.moments import moment_in
    from srgm_bayes.data.times import time_of
    from srgm_bayes.wording.findings import say, texts

    data, when = estimate.timescale, "now"
    if freeze:
        time = time_of("freeze", freeze, data, ahead=True)
        when = f"{'on' if data.calendar else 'at'} {moment_in(data, time)}" if data else f"at time {time:g}"
    return Card(say("assurance", when=when, chance=chance), estimate.notes, [], texts(about_the_rate(estimate)))
