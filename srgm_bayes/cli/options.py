"""Groups of options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

_reading = functools.partial(typer.Option, rich_help_panel="Reading the file")
_deciding = functools.partial(typer.Option, rich_help_panel="Costs and targets")
_fitting = functools.partial(typer.Option, rich_help_panel="Fitting")
_earlier = functools.partial(typer.Option, rich_help_panel="Earlier releases")
_grouping = functools.partial(typer.Option, rich_help_panel="Components and severities")
Text = str | None
Number = float | None


File = Annotated[
    str, typer.Argument(metavar="FILE", help="CSV, text, Excel or JSON; a saved result; or - for standard input.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Force = Annotated[bool, typer.Option("--force", help="Let output replace a file that holds something else.")]
Csv = Annotated[Path | None, typer.Option("--csv", help="Also write the table to this CSV file.")]
Save = Annotated[Path | None, typer.Option("--save", help="Save the result to this NetCDF file, to start from later.")]
Jobs = Annotated[int, typer.Option("--jobs", min=1, help="Processes to run in parallel.")]
ModelNames = Annotated[
    list[str] | None, _fitting("--models", "--model", help="Model names, separated by commas. See: srgm models.")
]
CovariateNames = Annotated[
    list[str] | None, _fitting("--covariates", help="Columns that drive the finding of faults, separated by commas.")
]


@dataclass
class Reading:
    end: Annotated[
        Text, _reading(help="End of observation, if testing went on after the last failure.", metavar="NUMBER|DATE")
    ] = None
    start: Annotated[
        Text, _reading(help="Start of observation. A date gives dates to numbered data.", metavar="NUMBER|DATE")
    ] = None
    sheet: Annotated[Text, _reading(help="The workbook's sheet.")] = None
    table: Annotated[int | None, _reading(help="Which table of a file that holds several, from 1.")] = None
    kind: Annotated[Text, _reading(help="times, gaps, counts, cumulative or tracker.")] = None
    column: Annotated[
        list[str] | None,
        _reading(
            help="Name a column by its header or position, as in failures=Bugs or failures=2.", metavar="ROLE=HEADER"
        ),
    ] = None
    filter: Annotated[
        list[str] | None, _reading(help="Keep only these rows. May be repeated.", metavar="HEADER=VALUE")
    ] = None
    exclude: Annotated[
        list[str] | None, _reading(help="Leave out these rows. May be repeated.", metavar="HEADER=VALUE")
    ] = None
    keep_all: Annotated[bool, _reading("--keep-all", help="Count non-bugs, duplicates and invalid reports too.")] = (
        False
    )
    date_order: Annotated[Text, _reading(help="dmy, mdy or ymd.")] = None
    bin: Annotated[Text, _reading(help="Count dated reports per day, working-day, week or month.")] = None
    unit: Annotated[Text, _reading(help="The name of the time unit, such as hours.")] = None
    encoding: Annotated[Text, _reading(help="The text encoding, such as cp1251.")] = None
    separator: Annotated[Text, _reading(help="The character between cells.")] = None
    decimal: Annotated[Text, _reading(help="The decimal mark, . or ,")] = None
    release_column: Annotated[Text, _earlier(help="The export's column of releases, such as 'Affects Version/s'.")] = (
        None
    )
    release: Annotated[Text, _earlier(help="The release to take from that column. Earlier ones are its history.")] = (
        None
    )


@dataclass
class Grouping:
    by: Annotated[
        Text,
        _grouping(help="The column to divide by; or 'columns' for a group per column of counts.", metavar="COLUMN"),
    ] = None
    metrics: Annotated[Path | None, _grouping(help="A table of size metrics, with a row per group.")] = None


@dataclass
class Fitting:
    models: ModelNames = None
    covariates: CovariateNames = None
    plan: Annotated[
        list[str] | None, _fitting(help="A covariate's next values; the last one holds on.", metavar="NAME=VALUE,...")
    ] = None
    noise: Annotated[Text, _fitting(help="poisson or negative_binomial. One model alone defaults to poisson.")] = None
    seed: Annotated[int, _fitting(help="The same seed gives the same result.")] = 1
    no_effort: Annotated[bool, _fitting("--no-effort", help="Ignore an effort column.")] = False
    effort_plan: Annotated[Number, _fitting(help="Effort per unit of time from now on.")] = None
    total: Annotated[
        Text, _fitting(help="What you know of the total of faults, found ones included: 90% sure.", metavar="LOW,HIGH")
    ] = None
    history: Annotated[
        list[str] | None, _earlier(help="An earlier release's log. Repeat it, oldest first.", metavar="FILE")
    ] = None


@dataclass
class Deciding:
    config: Annotated[Path | None, _deciding(help="A TOML file of costs, targets and priors. Options override it.")] = (
        None
    )
    setup: Annotated[Number, _deciding(help="Fixed cost of testing.")] = None
    testing: Annotated[Number, _deciding(help="Cost of testing per unit of time.")] = None
    fix: Annotated[Number, _deciding(help="Cost of fixing a failure in test.")] = None
    field_fix: Annotated[Number, _deciding(help="Cost of fixing a failure after release.")] = None
    period: Annotated[Number, _deciding(help="Warranty cost: how long field failures are paid for.")] = None
    penalty: Annotated[Number, _deciding(help="Risk cost: what any failure during the mission costs.")] = None
    effort_cost: Annotated[Number, _deciding(help="Life cycle cost: cost per unit of effort.")] = None
    life: Annotated[Number, _deciding(help="Life cycle cost: the product's life, from the start of test.")] = None
    mission: Annotated[Number, _deciding(help="How long the software must run without failure.")] = None
    min_reliability: Annotated[Number, _deciding(help="Target: least chance of no failure in the mission.")] = None
    max_intensity: Annotated[Number, _deciding(help="Target: most failures per unit of time.")] = None
    max_faults: Annotated[int | None, _deciding(help="Target: most faults that really remain.")] = None
    max_remaining: Annotated[Number, _deciding(help="Target: most faults expected to remain.")] = None
    confidence: Annotated[Number, _deciding(help="Probability with which a target must hold; 0.9 by default.")] = None
    pace: Annotated[Number, _deciding(help="Effort per unit of time at which targets are judged.")] = None
    group: Annotated[
        list[str] | None,
        _grouping(
            help="A group's own target or cost, as in Critical:max-faults=1,field-fix=500.", metavar="NAME:KEY=VALUE"
        ),
    ] = None
    earliest: Annotated[Text, _deciding(help="Earliest release, as a number or date; now by default.")] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a group as an option of its own, and hand the command the group."""
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in declared.items() if dataclasses.is_dataclass(p.annotation)
    }
    flat = [p for name, p in declared.items() if name not in groups]
    flat += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        built = {
            name: group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**given, **built)

    expanded.__dict__["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    expanded.__annotations__ = {p.name: p.annotation for p in flat}
    del expanded.__dict__["__wrapped__"]
    return expanded
