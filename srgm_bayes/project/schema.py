"""Every setting of a project, once. The project file, the command's options and the page's form are views of this.

It imports nothing numerical, so that the command's help is instant. Types are checked here. Ranges are checked by the
functions that take the values, which Python calls reach too.
"""

import datetime as dt
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, StrictFloat, StrictInt, StrictStr

from srgm_bayes.project import syntax
from srgm_bayes.project.syntax import Syntax
from srgm_bayes.wording.statements import STATEMENTS

Text = StrictStr | None
Number = StrictFloat | None
Whole = StrictInt | None
PathAsText = BeforeValidator(lambda path: os.fspath(path) if isinstance(path, os.PathLike) else path)
FileName = Annotated[StrictStr, PathAsText]
TimeOrDate = StrictStr | StrictFloat | dt.datetime | dt.date | None
OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
Texts = Annotated[list[StrictStr], OneOrMore]
Column = StrictStr | StrictInt
Range = tuple[StrictFloat, StrictFloat]
Uncertain = StrictFloat | Range | None
Length = Annotated[StrictFloat | StrictStr | dt.date, BeforeValidator(syntax.number_if_one)] | None
# A duration is such as "2 weeks".
LENGTH, MOMENT = "NUMBER|DURATION", "NUMBER|DATE|DURATION"


@dataclass(frozen=True, eq=False)
class Option:
    """How a setting is shown.

    Attributes:
        help: For every view. "{unit}" stands for the data's unit of time, and "{units}" for its plural.
        label: What the page calls it. Without one it is not on the page.
        example: What `srgm init` suggests.
        flags: Its flags, where they are not its name. A switch has its two states, the first one true, in one.
        choices: The values that the page offers, with their words; and `unset`, the words for none.
        per_group: Whether a group may have a value of its own.
    """

    help: str
    label: str = ""
    example: object = None
    flags: tuple[str, ...] = ()
    metavar: str | None = None
    syntax: Syntax | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    unset: str = "Automatic"
    per_group: bool = False


def _same(*values: str) -> dict[str, str]:
    return {value: value.replace("_", " ") for value in values}


def _joined(days: object) -> object:
    return ",".join(map(str, days)) if isinstance(days, list | tuple) else days


def _as_range(ends: object) -> str:
    return "..".join(map(str, ends)) if isinstance(ends, list | tuple) else str(ends)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    title: ClassVar[str]

    def given(self) -> dict[str, Any]:
        """The settings that were given, without the defaults.

        Returns
        -------
        dict
            A dict for each table that has a setting.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.Project(target={"max_faults": 3}).given()
        {'target': {'max_faults': 3}}
        """
        return self.model_dump(exclude_unset=True, exclude_none=True)


class DataSettings(Section):
    title = "The log, earlier releases and groups"
    file: FileName | Annotated[list[FileName], Field(min_length=1)] | None = None
    history: Annotated[
        list[FileName],
        OneOrMore,
        Option(
            "The logs of earlier releases, oldest first.",
            "",
            ["1.0.csv", "1.1.csv"],
            metavar="FILE",
            syntax=syntax.FILES,
        ),
    ] = []
    release_column: Annotated[
        Text, Option("The export's column of releases.", "Column of releases", "Affects Version/s", unset="None")
    ] = None
    release: Annotated[
        Text,
        Option("The release to take from that column. Earlier ones are its history.", "Release", "2.0", unset="None"),
    ] = None
    shipped: Annotated[
        dict[str, StrictStr | StrictFloat | dt.datetime | dt.date],
        Option(
            "When a release reached users, by its name or its file's, as in 1.0=2025-06-30.",
            "Ship dates of releases",
            example={"1.0": "2025-06-30"},
            metavar="RELEASE=DATE",
            syntax=syntax.DATES,
        ),
    ] = {}
    ship_dates: Annotated[
        FileName | None, Option("A table of releases and their ship dates.", "", "ships.csv", metavar="FILE")
    ] = None
    by: Annotated[
        Column | None,
        Option(
            "The column of components or severities to divide by; or 'columns' for a group per column of counts.",
            "Divide by",
            "Component",
            metavar="COLUMN",
            unset="Nothing",
        ),
    ] = None
    metrics: Annotated[
        FileName | None, Option("A table of size metrics, with a row per group.", "", "sizes.csv", metavar="FILE")
    ] = None

    @property
    def files(self) -> list[str]:
        """The log, or the several files of one export."""
        return [] if self.file is None else [self.file] if isinstance(self.file, str) else self.file


class ReadingSettings(Section):
    title = "Reading the file"
    end: Annotated[
        TimeOrDate,
        Option(
            "The end of testing, if it went on after the last failure: a date or a number.",
            "End of testing",
            "2026-03-31",
            metavar="NUMBER|DATE",
        ),
    ] = None
    start: Annotated[
        TimeOrDate,
        Option(
            "The start of testing. A date gives dates to numbered data.",
            "Start of testing",
            "2026-01-05",
            metavar="NUMBER|DATE",
        ),
    ] = None
    working_days: Annotated[
        Annotated[StrictStr, BeforeValidator(_joined)] | None,
        Option(
            "The days on which you test. By default the reports show them.", "Working days", "Mon-Fri", metavar="DAYS"
        ),
    ] = None
    holidays: Annotated[
        Text,
        Option(
            "The country or region whose public holidays you take, such as US or DE-BY.",
            "Holidays",
            "US",
            metavar="COUNTRY",
        ),
    ] = None
    idle: Annotated[
        Annotated[list[Annotated[StrictStr, BeforeValidator(_as_range)]], OneOrMore],
        Option(
            "Days or periods with no testing, past or planned, as in 2026-04-13..2026-04-26 or 9..19.",
            "No testing",
            ["2026-04-13..2026-04-26"],
            metavar="FIRST..LAST",
            syntax=syntax.NAMES,
        ),
    ] = []
    sheet: Annotated[Column | None, Option("The workbook's sheet.", "Sheet", "Bugs")] = None
    table: Annotated[Whole, Option("Which table of a file that holds several, from 1.", "Table", 2)] = None
    kind: Annotated[
        Text,
        Option(
            "What the rows are: tracker, counts, cumulative, times or gaps.",
            "What the rows are",
            "counts",
            choices={
                "tracker": "reports: each with a date",
                "counts": "counts: failures in each period",
                "cumulative": "cumulative: running totals",
                "times": "times: when each failure came",
                "gaps": "gaps: times between failures",
            },
        ),
    ] = None
    columns: Annotated[
        dict[str, Column | list[Column]],
        Option(
            "The column for a role, by its header or its position.",
            "",
            {"failures": "Bugs"},
            ("--column",),
            "ROLE=HEADER",
            syntax.COLUMNS,
        ),
    ] = {}
    filters: Annotated[
        dict[str, Texts],
        Option(
            "Keep only the rows with these values.",
            "",
            {"Component": ["UI", "API"]},
            ("--filter",),
            "HEADER=VALUE",
            syntax.ROWS,
        ),
    ] = {}
    exclude: Annotated[
        dict[str, Texts],
        Option(
            "Leave out the rows with these values.", "", {"Resolution": ["Won't Do"]}, (), "HEADER=VALUE", syntax.ROWS
        ),
    ] = {}
    keep_all: Annotated[
        StrictBool,
        Option(
            "Count non-bugs, duplicates and invalid reports too.",
            "Count every report",
            True,
            ("--keep-all/--only-bugs",),
            choices={"yes": "yes, duplicates and other work too"},
            unset="no, only real bugs",
        ),
    ] = False
    keep_imports: Annotated[
        StrictBool,
        Option(
            "Take a day with a large share of all reports for a day of testing, and not for an import.",
            "A day with very many reports",
            True,
            ("--keep-imports/--drop-imports",),
            choices={"yes": "was a day of testing"},
            unset="is an import",
        ),
    ] = False
    closed: Annotated[
        Texts,
        Option(
            "Your tracker's own statuses that mean closed.",
            "Statuses that mean closed",
            ["Shipped"],
            metavar="STATUS",
            syntax=syntax.NAMES,
        ),
    ] = []
    date_order: Annotated[
        Text,
        Option(
            "The order within a date: dmy, mdy or ymd.",
            "Date order",
            "dmy",
            choices={"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
        ),
    ] = None
    language: Annotated[Text, Option("The language of month names, as a code such as cs.", "Language", "cs")] = None
    bin: Annotated[
        Text,
        Option(
            "Count dated reports per day, working-day, week or month.",
            "Count reports per",
            "week",
            choices=_same("day", "working_day", "week", "month"),
        ),
    ] = None
    unit: Annotated[Text, Option("The name of the unit of time, such as hours.", "Unit of time", "hours")] = None
    decimal: Annotated[
        Text, Option("The decimal mark, . or ,", "Decimal mark", ",", choices={".": "point", ",": "comma"})
    ] = None
    separator: Annotated[
        Text,
        Option(
            "The character between cells.",
            "Between cells",
            ";",
            choices={",": "comma", ";": "semicolon", "tab": "tab", "|": "bar"},
        ),
    ] = None
    encoding: Annotated[
        Text,
        Option(
            "The text encoding, such as cp1251.",
            "Text encoding",
            "cp1252",
            choices=_same("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp932", "gbk"),
        ),
    ] = None


class ForecasterSettings(Section):
    title = "Fitting"
    models: Annotated[
        Texts,
        Option(
            "One model, or several to mix, in place of the default. See: srgm models.",
            "Models",
            ["weibull"],
            ("--models", "--model"),
            "NAME,...",
            syntax.NAMES,
        ),
    ] = []
    covariates: Annotated[
        Texts,
        Option(
            "Columns that drive the finding of faults.",
            "Covariates",
            ["tests", "reviews"],
            (),
            "NAME,...",
            syntax.NAMES,
        ),
    ] = []
    plan: Annotated[
        dict[str, Annotated[list[StrictFloat], OneOrMore]],
        Option(
            "A covariate's next values, as in tests=8,8,4. The last one holds on.",
            "Covariates' plan",
            {"tests": [8, 8, 4]},
            (),
            "NAME=VALUE,...",
            syntax.SERIES,
        ),
    ] = {}
    noise: Annotated[
        Text,
        Option(
            "The models' noise: poisson or negative_binomial. One model alone defaults to poisson.",
            "Noise",
            "negative_binomial",
            choices={"poisson": "failures come singly", "negative_binomial": "failures come in bursts"},
        ),
    ] = None
    effort: Annotated[
        StrictBool,
        Option(
            "Whether to use an effort column, as is done by default.",
            "Effort column",
            False,
            ("--effort/--no-effort",),
            choices={"no": "ignore it"},
            unset="use it",
        ),
    ] = True
    effort_plan: Annotated[Number, Option("The effort per {unit} from now on.", "Planned effort", 40)] = None
    seed: Annotated[StrictInt, Option("The same seed gives the same result; 1 by default.", "Seed", 1)] = 1


class CostSettings(Section):
    title = "Costs, for the cheapest date"
    model: Literal["warranty", "risk", "life_cycle"] | None = None
    setup: Annotated[Number, Option("The fixed cost of testing. It moves no decision.", "Set-up cost", 0)] = None
    testing: Annotated[
        Number, Option("The cost of testing for one more {unit}, delay included.", "Testing cost", 20)
    ] = None
    effort: Annotated[
        Number,
        Option(
            "Life cycle cost: that of a unit of effort; with no effort column, of one {unit}.",
            "Effort cost",
            2,
            ("--effort-cost",),
        ),
    ] = None
    fix: Annotated[
        Number, Option("The cost of each failure fixed before release.", "Test fix cost", 1, per_group=True)
    ] = None
    field_fix: Annotated[
        Number, Option("The cost of each failure after release.", "Field fix cost", 30, per_group=True)
    ] = None
    period: Annotated[
        Length,
        Option(
            "Warranty cost: for how many {units} you pay for failures after release.",
            "Support period",
            26,
            metavar=LENGTH,
        ),
    ] = None
    penalty: Annotated[
        Number, Option("Risk cost: paid once if anything fails during the mission.", "Penalty", 900, per_group=True)
    ] = None
    life: Annotated[
        Length,
        Option(
            "Life cycle cost: the product's life in {units}, from the start of testing.",
            "Product life",
            200,
            metavar=LENGTH,
        ),
    ] = None


class TargetSettings(Section):
    title = "Targets, for the first safe date"
    max_intensity: Annotated[
        Number, Option("The most failures per {unit} that you can accept.", "Top failure rate", 1, per_group=True)
    ] = None
    max_faults: Annotated[
        Whole, Option("The most faults that may really be left.", "Most faults left", 5, per_group=True)
    ] = None
    max_remaining: Annotated[
        Number,
        Option("The most faults left on average, which is more lenient.", "Most faults expected", 5, per_group=True),
    ] = None
    max_open: Annotated[Whole, Option("The most bugs that may still be open.", "Most open bugs", 0, per_group=True)] = (
        None
    )
    max_escapes: Annotated[
        Whole,
        Option("The most reports that users may make within the horizon.", "Most users' reports", 20, per_group=True),
    ] = None
    min_reliability: Annotated[
        Number,
        Option("The least chance of a mission with no failure, such as 0.9.", "Least reliability", 0.9, per_group=True),
    ] = None
    mission: Annotated[
        Length, Option("For how many {units} the software must run with no failure.", "Mission", 1, metavar=LENGTH)
    ] = None
    min_mtbf: Annotated[
        Length,
        Option(
            "The least mean time between failures, in {units}.",
            "Least time between failures",
            10,
            metavar=LENGTH,
            per_group=True,
        ),
    ] = None
    min_availability: Annotated[
        Number,
        Option("The least share of the time in service, such as 0.999.", "Least availability", 0.99, per_group=True),
    ] = None
    restore_time: Annotated[
        Length,
        Option(
            "The mean time to restore service after a failure, in {units}, or such as 2 hours.",
            "Time to restore",
            0.01,
            metavar=LENGTH,
        ),
    ] = None
    confidence: Annotated[Number, Option("How sure you must be of each target; 0.9 by default.", "Confidence", 0.9)] = (
        None
    )
    earliest: Annotated[
        TimeOrDate,
        Option("The earliest release; now by default.", "Earliest release", "2026-04-30", metavar=MOMENT),
    ] = None
    pace: Annotated[Number, Option("The effort per {unit} at which targets are judged.", "Effort to judge at", 40)] = (
        None
    )
    capacity: Annotated[
        Number,
        Option("How fast bugs are fixed from now on, as a multiple of the pace so far.", "Fixing capacity", 1.5),
    ] = None
    undiscovered_only: Annotated[
        StrictBool,
        Option(
            "Whether costs and targets on faults leave out the open bugs, and count only those not yet found.",
            "Open bugs in costs and targets",
            example=True,
            flags=("--undiscovered-only/--count-open",),
            choices={"yes": "leave them out"},
            unset="count them",
        ),
    ] = False
    confirm: Annotated[
        Texts,
        Option(
            "What you know and the log cannot show, to lift the hold that asks for it, such as testing_went_on.",
            "What you can confirm",
            ["export_is_whole"],
            metavar="STATEMENT",
            syntax=syntax.NAMES,
            choices=STATEMENTS,
        ),
    ] = []
    require_growth: Annotated[
        StrictBool,
        Option(
            "Whether to refuse a date where failures are not slowing down, as is done by default.",
            "If failures are not slowing down",
            example=True,
            flags=("--require-growth/--no-require-growth",),
            choices={"no": "give a date all the same"},
            unset="give no date",
        ),
    ] = True


def _uncertain(help: str, label: str, example: object) -> Option:
    ranges = f"{help} One value, or a range that you are 90% sure of."
    return Option(ranges, label, example, metavar="VALUE|LOW,HIGH", syntax=syntax.ONE_OR_RANGE)


class ShipSettings(Section):
    title = "The ship date, and what users will report"
    date: Annotated[
        TimeOrDate,
        Option("The planned ship date, such as 2026-04-30 or 2 weeks.", "Ship date", "2 weeks", ("--ship",), MOMENT),
    ] = None
    horizon: Annotated[
        Length,
        Option(
            "For how long after shipping users' reports count; 13 weeks by default.", "Horizon", "13 weeks", (), LENGTH
        ),
    ] = None
    testers: Annotated[Number, Option("The testers from now on, as a multiple of the team so far.", "Testers", 1.5)] = (
        None
    )
    new_faults: Annotated[
        Uncertain, _uncertain("The faults that a coming merge will bring.", "New faults", [5, 15])
    ] = None
    installations: Annotated[Uncertain, _uncertain("The copies in use.", "Installations", [20, 60])] = None
    usage: Annotated[
        Uncertain,
        _uncertain(
            "The hours that a copy is used for each hour of the test; with an effort column, its effort per {unit}.",
            "Usage",
            0.25,
        ),
    ] = None
    compression: Annotated[
        Uncertain, _uncertain("The hours of use that find as much as one hour of testing.", "Compression", [5, 20])
    ] = None
    ramp: Annotated[
        Length | tuple[Length, Length], _uncertain("How long use takes to reach its full level.", "Ramp", "2 months")
    ] = None
    after_release: Annotated[
        Text,
        Option(
            "What says how often users meet failures: history, learned or testing. By default it is the use that you "
            "state, or else the first of those that the data allow.",
            "Users' failures follow",
            "testing",
            metavar="SOURCE",
            choices={"history": "earlier releases", "learned": "other projects", "testing": "the test"},
            unset="the best that is known",
        ),
    ] = None


class ReportSettings(Section):
    title = "What the verdict is compared with"
    since: Annotated[
        Annotated[TimeOrDate, PathAsText],
        Option(
            "Show what has changed since a date, or a duration ago such as 1 week; or since a saved result.",
            "Changes since",
            "1 week",
            metavar="DATE|DURATION|FILE",
        ),
    ] = None

    @property
    def saved_result(self) -> str | None:
        """`since`, if it names a file: no date, number or duration ends in an extension, or starts as a path does."""
        named = isinstance(self.since, str) and re.search(r"\.[^\W\d]\w*$|^(?:\.{0,2}|~)[/\\]", self.since)
        return str(self.since) if named else None


class PriorSettings(Section):
    """Its further keys are the parameters of one named model."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Range]
    title = "What you know beyond the log"
    total: Annotated[
        Range | None,
        Option(
            "A range for the total of faults, those found included, that you are 90% sure of.",
            "",
            [120, 200],
            (),
            "LOW,HIGH",
            syntax.RANGE,
        ),
    ] = None


class Settings(Section):
    data: DataSettings = DataSettings.model_construct()
    reading: ReadingSettings = ReadingSettings.model_construct()
    forecaster: ForecasterSettings = ForecasterSettings.model_construct()
    cost: CostSettings = CostSettings.model_construct()
    target: TargetSettings = TargetSettings.model_construct()
    ship: ShipSettings = ShipSettings.model_construct()
    report: ReportSettings = ReportSettings.model_construct()
    priors: PriorSettings = PriorSettings.model_construct()
    groups: Annotated[
        dict[str, dict[str, StrictInt | StrictFloat]],
        Option(
            "A group's own targets or costs, as in Critical:max-faults=1,field-fix=500.",
            example={"Critical": {"max_faults": 1}},
            flags=("--group",),
            metavar="NAME:KEY=VALUE",
            syntax=syntax.GROUPS,
        ),
    ] = {}


class Setting(NamedTuple):
    """One setting. `path` is its place in the schema, and `kind` the type in which its flag takes it."""

    path: tuple[str, ...]
    option: Option
    kind: type

    @property
    def flags(self) -> tuple[str, ...]:
        return self.option.flags or ("--" + self.path[-1].replace("_", "-"),)

    def described(self, unit: str | None = None) -> str:
        units = unit or "time units"
        return self.option.help.format(unit=units.removesuffix("s"), units=units)

    def value_in(self, given: Mapping[str, Any]) -> Any:
        """None where it is not set."""
        return given.get(self.path[0]) if len(self.path) == 1 else given.get(self.path[0], {}).get(self.path[1])

    def words(self, value: object) -> list[str]:
        """As the command is given that value."""
        flag = self.flags[0]
        if self.kind is bool:
            return [flag.split("/")[not value]]
        texts = (
            self.option.syntax.words(value)
            if self.option.syntax
            else [str(value).removesuffix(".0") if isinstance(value, float) else str(value)]
        )
        return [word for text in texts for word in ([f"{flag}={text}"] if text.startswith("-") else [flag, text])]


def _settings(section: type[Section], *path: str) -> Iterator[Setting]:
    kinds: dict[object, type] = {Number: float, Whole: int, int: int, bool: bool}
    for name, info in section.model_fields.items():
        for option in (item for item in info.metadata if isinstance(item, Option)):
            yield Setting((*path, name), option, list if option.syntax else kinds.get(info.annotation, str))
        if isinstance(info.default, Section):
            yield from _settings(type(info.default), name)


SECTIONS = {
    name: type(info.default) for name, info in Settings.model_fields.items() if isinstance(info.default, Section)
}
# By the name of its first flag, which no two share.
SETTINGS = {key.flags[0].split("/")[0].removeprefix("--").replace("-", "_"): key for key in _settings(Settings)}


def nested(values: Mapping[str, object]) -> dict[str, Any]:
    """Values by the names of `SETTINGS`, in the schema's sections."""
    found: dict[str, Any] = {}
    for name, value in values.items():
        *section, key = SETTINGS[name].path
        (found.setdefault(section[0], {}) if section else found)[key] = value
    return found
