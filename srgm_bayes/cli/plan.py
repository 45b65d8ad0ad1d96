"""The command that plans a test before there are data."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import srgm_bayes as sb
from srgm_bayes.cli.charts import write_chart
from srgm_bayes.cli.console import as_text, naming_flags, show, working
from srgm_bayes.cli.options import Chart, Force, Given, Json, Save, refuse_overwriting, with_settings
from srgm_bayes.display import Card, cards_of
from srgm_bayes.project import syntax
from srgm_bayes.project.schema import SETTINGS
from srgm_bayes.report.strict_json import as_json
from srgm_bayes.wording.findings import say

if TYPE_CHECKING:
    from srgm_bayes.data.failures import FailureData
    from srgm_bayes.project.project import Project

ASKING = [name for name, setting in SETTINGS.items() if setting.path[0] in ("cost", "target")]
OF_A_LOG = ("max_open", "pace", "capacity", "undiscovered_only", "require_growth", "max_escapes")


@with_settings("history", "reading", "models", "seed", "cost", "target", "total", without=OF_A_LOG)
def plan_a_test(
    given: Given,
    file: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE]...", help="Once testing has begun, its log.")
    ] = None,
    half_found: Annotated[
        str | None,
        typer.Option(help="A range for the time to find half of the faults, such as 4,8.", metavar="LOW,HIGH"),
    ] = None,
    saved: Annotated[Path | None, typer.Option("--from", help="A plan that was saved earlier.")] = None,
    chart: Chart = None,
    json: Json = False,
    save: Save = None,
    force: Force = False,
) -> None:
    """Plan a test from --total and --half-found, or from --history. Given a log, set it against the plan."""
    with working() as progress, naming_flags():
        from srgm_bayes.decisions.plan import decide
        from srgm_bayes.decisions.wording import other_warnings
        from srgm_bayes.estimates.estimate import require_estimate
        from srgm_bayes.project.request import request_of
        from srgm_bayes.project.source import open_log
        from srgm_bayes.report import documents

        project = given.project_without_log(() if saved else ASKING)
        refuse_overwriting([*(file or ()), *project.data.history, *filter(None, [saved])], [chart, save])
        log = open_log(sb.Project(data={"file": file}, reading=project.reading.given())).data if file else None
        earlier = sb.load(saved) if saved else None
        if earlier and (half_found or given.values.keys() & {"total", "history", "models"}):
            raise sb.DataError("A saved plan stands as it was made. Leave out --from, or the beliefs beside it.")
        progress("Drawing the plan")
        estimate = require_estimate(earlier) if earlier else _planned(project, half_found, log)
        if not isinstance(estimate, sb.PriorEstimate):
            raise sb.DataError(f"{saved} was fitted to a log. --from takes a file that srgm plan saved.")
        request = request_of(project, None, earlier.request if isinstance(earlier, sb.Plan) else None)
        decided = decide(estimate, request) if request.wants_decision else None
        tracking = estimate.against(log) if log else None
        updated = None
        # Costs and beliefs are numbers in the plan's unit.
        if log and decided and tracking and tracking.time_factor == 1:
            progress("Fitting the log")
            updated = decide(
                estimate.forecaster.fit(log, estimate.history, estimate.seed), replace(request, earliest=None)
            )
        if chart:
            curve = partial(sb.plots.mean, until=1.3 * decided.time) if decided and decided.time else sb.plots.mean
            panels: list[Any] = [(sb.plots.tracking, tracking) if tracking else (curve, estimate)]
            if shown := updated or decided:
                panels.append((sb.plots.target_chance if shown.targets else sb.plots.cost, shown))
            write_chart(chart, force, *panels)
        if save:
            sb.save(decided or estimate, save, overwrite=force)
        cards = cards_of(tracking) if tracking else [*(cards_of(decided) if decided else ()), *cards_of(estimate)]
        if decided and updated:
            lines = [say("as_planned", statement=decided.statement), updated.reason, say("ask_without_beliefs")]
            cards.append(
                Card(
                    say("as_updated", statement=updated.statement), lines, [], other_warnings(updated, updated.findings)
                )
            )
        output = as_json(documents.planned(estimate, decided, tracking, updated)) if json else as_text(cards)
    show(output)


def _planned(project: "Project", half_found: str | None, log: "FailureData | None") -> "sb.PriorEstimate":
    from srgm_bayes.project.source import reading_options
    from srgm_bayes.readers.read import read_log

    if len(models := project.forecaster.models) > 1:
        raise sb.DataError("A plan takes one model, or none for the shapes of real releases.")
    ranges, options = project.priors.given(), replace(reading_options(project), start=None, end=None)
    ends = [syntax.number_if_one(end.strip()) for end in half_found.split(",")] if half_found else []
    return sb.from_prior(
        models[0] if models else None,
        {name: own for name, own in ranges.items() if name != "total"},
        total=ranges.get("total"),
        half_found=ends[0] if len(ends) == 1 else tuple(ends) or None,
        history=[read_log(Path(path), options) for path in project.data.history],
        unit=project.reading.unit or (log.unit if log and not project.data.history else None),
        start=None if project.reading.start is None else str(project.reading.start),
        seed=project.forecaster.seed,
    )
