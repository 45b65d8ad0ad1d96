"""From command options to the library's arguments."""

import contextlib
import dataclasses
import datetime as dt
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from srgm_bayes.arguments import among
from srgm_bayes.cli.models import named, numbers, pairs
from srgm_bayes.cli.options import Deciding, Fitting, Grouping, Reading
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.groups import Groups, undivided
from srgm_bayes.decisions import costs
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.readers.dates import moment
from srgm_bayes.readers.metrics import read_metrics
from srgm_bayes.readers.read import read, read_groups, read_groups_with_history, read_with_history
from srgm_bayes.storage.files import HDF5_MARK, start_of

COSTS: dict[str, Any] = {"warranty": costs.Warranty, "risk": costs.Risk, "life_cycle": costs.LifeCycle}
COST_KEYS = ("setup", "testing", "fix", "field_fix", "period", "penalty", "effort", "life", "mission")
TARGET_KEYS = (
    "min_reliability",
    "mission",
    "max_intensity",
    "max_remaining",
    "confidence",
    "earliest",
    "pace",
    "max_faults",
)
SECTIONS = ("cost", "target", "priors", "groups")


class Opened(NamedTuple):
    """`saved` is the result that the data came from, if the file is one."""

    data: FailureData
    saved: Any = None
    history: Sequence[FailureData] = ()
    groups: Groups | None = None
    # The other arguments of a pooled fit.
    pooling: Mapping[str, Any] | None = None


def open_file(
    file: str,
    reading: Reading,
    outputs: tuple[Path | None, ...] = (),
    history: list[str] | None = None,
    grouping: Grouping | None = None,
) -> Opened:
    earlier = [Path(name).resolve() for name in history or []]
    if Path(file).resolve() in earlier or len(set(earlier)) < len(earlier):
        raise DataError("A release is given twice, which would count it double. Give --history each earlier log once.")
    refuse_overwriting([file, *(history or [])], outputs)
    grouping = grouping or Grouping()
    if _is_saved(file) and (reading != Reading() or grouping != Grouping()):
        raise DataError(f"{file} is a saved result, so options for reading do not apply. Start from the data file.")
    if grouping.by is not None:
        return _open_groups(file, reading, history or [], grouping.by, grouping.metrics)
    if grouping.metrics:
        raise DataError("--metrics describes groups, so it needs --by.")
    opened = _open(file, reading)
    return Opened(*opened[:2], [*(_earlier(name, file, reading) for name in history or []), *opened.history])


def refuse_overwriting(files: Sequence[str], outputs: tuple[Path | None, ...]) -> None:
    paths = [*{Path(file).resolve() for file in files}, *(path.resolve() for path in outputs if path)]
    if len(set(paths)) < len(paths):
        raise DataError("An output would overwrite the input or another output. Give each its own name.")


def _open_groups(file: str, reading: Reading, history: list[str], by: str, metrics: Path | None) -> Opened:
    options, release = read_options(reading), _release_of(reading)
    groups, within = (
        read_groups_with_history(file, by, *release, **options) if release else (read_groups(file, by, **options), [])
    )
    earlier = [*(_earlier(name, file, reading, by) for name in history), *within]
    wholes = [undivided(old) if isinstance(old, Mapping) else old for old in earlier]
    return Opened(
        undivided(groups), None, wholes, groups, {"history": earlier, "metrics": metrics and read_metrics(metrics)}
    )


def under_plan(opened: Opened, fitting: Fitting) -> Opened:
    """A saved fit with covariates takes another plan without being fitted again."""
    if opened.saved is None or not fitting.plan:
        return opened
    if not hasattr(estimate := getattr(opened.saved, "estimate", opened.saved), "with_plan"):
        raise DataError("--plan gives the future of covariates, and the saved result has none.")
    return Opened(opened.data, estimate.with_plan(numbers("--plan", fitting.plan)))


def to_analyse(opened: Opened, fit: dict[str, Any], progress: Callable[[str], None]) -> Any:
    """A saved estimate, or else a new one."""
    if opened.saved is not None:
        return getattr(opened.saved, "estimate", opened.saved)
    from srgm_bayes.forecasters.options import FitOptions, fit_pooled

    progress(f"Fitting {len(opened.groups)} groups" if opened.groups else "Fitting the posterior")
    spec = among(FitOptions, fit).specified()
    if opened.groups is None:
        return spec.fit(opened.data, opened.history, fit["seed"])
    return fit_pooled(opened.groups, fit["seed"], forecaster=spec, **(opened.pooling or {}))


def _is_saved(file: str) -> bool:
    try:
        return Path(file).is_file() and start_of(Path(file), len(HDF5_MARK)) == HDF5_MARK
    except OSError:
        return False


def _earlier(file: str, beside: str, reading: Reading, by: str | None = None) -> Any:
    """Read as the release itself is, but for what concerns that release alone; and whole, if it has no such groups."""
    sheet = reading.sheet if Path(file).suffix == Path(beside).suffix else None
    shared = dataclasses.replace(reading, start=None, end=None, sheet=sheet, release=None, release_column=None)
    if by is not None and not _is_saved(file):
        with contextlib.suppress(DataError):
            return read_groups(file, by, **read_options(shared))
    try:
        return _open(file, shared).data
    except DataError as error:
        raise DataError(f"In the earlier release {Path(file).name}: {error}") from None


def _open(file: str, reading: Reading) -> Opened:
    if _is_saved(file):
        from srgm_bayes.storage.netcdf import load

        saved = load(file)
        return Opened(getattr(saved, "estimate", saved).observed("the command"), saved)
    if release := _release_of(reading):
        data, history = read_with_history(file, *release, **read_options(reading))
        return Opened(data, None, history)
    return Opened(read(file, **read_options(reading)))


def read_options(reading: Reading) -> dict[str, Any]:
    options = {key: value for key, value in dataclasses.asdict(reading).items() if not key.startswith("release")}
    options["columns"] = {role.replace("-", "_"): header for role, header in pairs("--column", options.pop("column"))}
    options["filters"] = _grouped("--filter", options.pop("filter"))
    options["exclude"] = _grouped("--exclude", options["exclude"])
    options["separator"] = "\t" if reading.separator in ("tab", "\\t") else reading.separator
    return options


def _release_of(reading: Reading) -> tuple[str, str] | None:
    if reading.release_column is not None and reading.release is not None:
        return reading.release_column, reading.release
    if reading.release_column is not None or reading.release is not None:
        raise DataError(
            "--release-column and --release go together: one names the column, and the other a value in it."
        )
    return None


def _grouped(flag: str, given: list[str] | None) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, value in pairs(flag, given):
        values.setdefault(name, []).append(value)
    return values


def fit_arguments(fitting: Fitting, opened: Opened, config: Path | None = None) -> dict[str, Any]:
    if opened.saved is not None and dataclasses.replace(fitting, seed=1, plan=None) != Fitting():
        raise DataError(
            "A saved result is used as it was fitted, so options for fitting do not apply. Start from the data file."
        )
    # Imported here so that `inspect` does not load scipy.stats.
    from srgm_bayes.cli.priors import prior_arguments

    return {
        **prior_arguments(_sections(config).get("priors", {}) if config else {}, fitting.total, opened.saved),
        "models": None if opened.saved else named(fitting.models, fitting.covariates, fitting.plan),
        "noise": fitting.noise and fitting.noise.replace("-", "_"),
        "seed": fitting.seed,
        "effort": not fitting.no_effort,
        "effort_plan": fitting.effort_plan,
        "history": opened.history,
    }


def request(deciding: Deciding, data: FailureData | None, saved: Any = None) -> Request:
    """The cost and targets. With none given, those of a saved plan."""
    if (plan := getattr(saved, "plan", saved if hasattr(saved, "targets") else None)) and deciding == Deciding():
        return dataclasses.replace(plan.request, require_growth=True)
    given = {
        key.removesuffix("_cost"): value for key, value in dataclasses.asdict(deciding).items() if value is not None
    }
    groups = dict(_sections(deciding.config).get("groups", {})) if deciding.config else {}
    for name, asked in map(_group_option, given.pop("group", [])):
        groups[name] = groups[name] | asked if isinstance(groups.get(name), dict) else asked
    values = (_config(given.pop("config")) if "config" in given else {}) | given
    if isinstance(earliest := moment("earliest", values.get("earliest"), None), dt.date):
        if data is None:
            raise DataError("Each log has its own clock, so earliest must be a number.")
        if data.calendar is None:
            raise DataError("These data have no dates, so earliest must be a number.")
        earliest = data.calendar.time(earliest)
    values["earliest"] = earliest
    return Request(_cost(values), groups=groups, **{key: values[key] for key in TARGET_KEYS if key in values})


def _group_option(text: str) -> tuple[str, dict[str, float]]:
    """The name may itself hold a colon."""
    name, _, settings = text.rpartition(":")
    try:
        asked = {key.replace("-", "_"): float(value) for key, value in pairs("--group", settings.split(","))}
    except ValueError:
        name = ""
    if not name:
        raise DataError(f"--group takes NAME:KEY=NUMBER, as in Critical:max-faults=1, not {text!r}.")
    return name.strip(), {key: int(v) if key == "max_faults" and v.is_integer() else v for key, v in asked.items()}


def _sections(path: Path) -> dict[str, dict[str, Any]]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path.name} is not valid TOML in UTF-8: {error}.") from None
    for section, entries in document.items():
        if section not in SECTIONS or not isinstance(entries, dict):
            raise unknown(f"section of {path.name},", section, SECTIONS)
    return document


def _config(path: Path) -> dict[str, Any]:
    sections, values = {"cost": (*COST_KEYS, "model"), "target": TARGET_KEYS}, dict[str, Any]()
    for section, entries in _sections(path).items():
        for key, value in entries.items() if section in sections else ():
            if key not in sections[section]:
                raise unknown(f"key in [{section}] of {path.name},", key, sections[section])
            if values.setdefault(key, value) != value:
                raise DataError(f"{path.name} gives two different values for {key}. Keep one.")
    return values


def _cost(values: dict[str, Any]) -> costs.Cost | None:
    given = [key for key in COST_KEYS if key in values and key != "mission"]
    if not given and "model" not in values:
        return None
    if (kind := values.get("model")) is not None and str(kind) not in COSTS:
        raise unknown("cost model", kind, COSTS)
    needs = {name: [f.name for f in dataclasses.fields(cls)] for name, cls in COSTS.items() if kind in (None, name)}
    fitting = [name for name, keys in needs.items() if set(given) <= set(keys)]
    if not fitting:
        recipes = "; ".join(f"{name} takes {_flags(keys)}" for name, keys in needs.items())
        raise DataError(f"{_flags(given)} do not make up one cost: {recipes}.")
    # The set-up cost moves no decision, so it may be left out.
    complete = {"setup": 0.0, **values}
    if missing := [key for key in needs[fitting[0]] if key not in complete]:
        raise DataError(f"The {fitting[0].replace('_', ' ')} cost also needs {_flags(missing)}.")
    return COSTS[fitting[0]](**{key: complete[key] for key in needs[fitting[0]]})


def _flags(keys: list[str]) -> str:
    return ", ".join("--" + key.replace("effort", "effort-cost").replace("_", "-") for key in keys)
