"""A project: its settings checked, read from a file, laid over one another, and run."""

import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pydantic

from srgm_bayes.errors import DataError, unknown
from srgm_bayes.parallel import Progress
from srgm_bayes.project.merging import merged
from srgm_bayes.project.schema import SECTIONS, SETTINGS, Settings
from srgm_bayes.text import listed

if TYPE_CHECKING:
    from srgm_bayes.analysis.result import Analysis

PROJECT_FILE = "srgm.toml"
FILE_KEYS = ("file", "history", "metrics", "ship_dates")
EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "date": "a date",
    "literal_error": "warranty, risk or life_cycle",
}


class Project(Settings):
    """A log, how to read and fit it, and the costs and targets of its release.

    Parameters
    ----------
    **tables : dict
        The tables of a project file, with the same keys. Each becomes one of the attributes.

    Attributes
    ----------
    data : table
        The file, its earlier releases and its groups.
    reading : table
        The options of `read`.
    forecaster : table
        The models, the use of effort and the seed.
    cost : table
        The coefficients of a cost.
    target : table
        The targets, and the confidence that they need.
    ship : table
        The ship date, and the use after it.
    report : table
        What the output compares with.
    priors : table
        A 90% range for the total, or for the parameters of one named model.
    groups : dict of table
        The targets and costs of single groups.

    Raises
    ------
    DataError
        For a key that is unknown, or a value of the wrong type. The message names it.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> project = sb.Project(data={"file": sb.datasets.path("tandem")}, target={"max_intensity": 5})
    >>> project.run().plan.met_now
    True
    """

    def __init__(self, /, **tables: object) -> None:
        try:
            super().__init__(**_with_one_mission(tables))
        except pydantic.ValidationError as error:
            raise _explained(error) from None
        allowed = [setting.path[-1] for setting in SETTINGS.values() if setting.option.per_group]
        for name, key in ((name, key) for name, asked in self.groups.items() for key in asked if key not in allowed):
            raise unknown(f"target or cost for {name!r},", key, allowed)
        if empty := [name for name, asked in self.groups.items() if not asked]:
            raise DataError(f"The group {empty[0]!r} has no target and no cost. Give it one, or take it out.")
        for name, (low, high) in self.priors.given().items():
            if not -math.inf < low < high < math.inf:
                raise DataError(
                    f"{name} takes two finite numbers, the lower first, but they are {low:g} and {high:g}.", name
                )

    @classmethod
    def load(cls, path: str | os.PathLike[str] = PROJECT_FILE) -> Self:
        """Read a project file.

        Parameters
        ----------
        path : str or path, default "srgm.toml"
            A TOML file. The files that it names are relative to its own folder.

        Returns
        -------
        Project
            The settings of the file.

        Raises
        ------
        DataError
            If the file cannot be read, or a key or a value is wrong.

        Examples
        --------
        >>> from pathlib import Path
        >>> import srgm_bayes as sb
        >>> _ = Path("srgm.toml").write_text("target.max_faults = 3")
        >>> sb.Project.load("srgm.toml").target.max_faults
        3
        """
        file = Path(path).expanduser()
        try:
            project = cls(**tomllib.loads(file.read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise DataError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
        except DataError as error:
            raise DataError(f"In {file.name}: {error}", *error.fields) from None
        except (ValueError, RecursionError) as error:
            raise DataError(f"{file.name} is not valid TOML in UTF-8: {error}.") from None

        def beside(name: str | list[str]) -> object:
            if isinstance(name, list):
                return list(map(beside, name))
            return name if name == "-" else str(file.parent / os.path.expanduser(name))

        files = {key: beside(name) for key, name in project.data.given().items() if key in FILE_KEYS}
        earlier = {"since": beside(since)} if (since := project.report.saved_result) else {}
        return project.override(data=files, **{"report": earlier} if earlier else {})

    def override(self, **tables: Mapping[str, object]) -> Self:
        """The same project with some settings changed. Each overrides only itself, as a flag does.

        Parameters
        ----------
        **tables : dict
            The tables of `Project`, each with only the settings that change.

        Returns
        -------
        Project
            A new project.

        Raises
        ------
        DataError
            If a key is unknown, or a value is of the wrong type.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.Project(target={"max_faults": 3}).override(target={"confidence": 0.95}).given()
        {'target': {'max_faults': 3, 'confidence': 0.95}}
        """
        return type(self)(**merged(self.given(), type(self)(**tables).given()))

    def run(self, *, progress: Progress = None) -> "Analysis":
        """Read the log, fit it and decide, as `srgm analyze` does.

        Parameters
        ----------
        progress : callable, optional
            Called with a few words before each stage.

        Returns
        -------
        Analysis
            With a cost or a target, its `plan` has the decision.

        Raises
        ------
        DataError
            If the log cannot be read, or the settings do not suit it.

        Examples
        --------
        >>> import srgm_bayes as sb
        >>> sb.Project(data={"file": sb.datasets.path("ocs1")}).run().data.n
        81
        """
        from srgm_bayes.project.runner import run

        return run(self, progress)


def nearest_project_file() -> Path | None:
    """In this folder or the nearest above it, up to the root of a repository."""
    for depth, folder in enumerate((Path.cwd(), *Path.cwd().parents)):
        if os.path.isfile(folder / PROJECT_FILE):
            return Path(*[os.pardir] * depth, PROJECT_FILE)
        if os.path.exists(folder / ".git"):
            break
    return None


def _with_one_mission(tables: dict[str, object]) -> dict[str, Any]:
    """A risk cost may state the mission, which is the same as a target's."""
    cost, target = tables.get("cost"), tables.get("target", {})
    if not (isinstance(cost, Mapping) and isinstance(target, Mapping) and "mission" in cost):
        return tables
    if target.get("mission", cost["mission"]) != cost["mission"]:
        raise DataError("[cost] and [target] give two different values for mission. Keep one.")
    rest = {key: value for key, value in cost.items() if key != "mission"}
    return tables | {"cost": rest, "target": {**target, "mission": cost["mission"]}}


def _explained(error: pydantic.ValidationError) -> DataError:
    first = error.errors()[0]
    section, key = str(first["loc"][0]), str(first["loc"][:2][-1])
    if first["type"] == "extra_forbidden":
        home = next((name for name, kind in SECTIONS.items() if key in kind.model_fields), None)
        if len(first["loc"]) == 1:
            return (
                DataError(f"The key {key!r} belongs under [{home}].")
                if home
                else unknown("section", key, Settings.model_fields)
            )
        hint = f" It belongs under [{home}]." if home else ""
        return DataError(f"{unknown(f'key in [{section}],', key, SECTIONS[section].model_fields)}{hint}")
    kinds = [item["type"] for item in error.errors() if item["loc"][:2] == first["loc"][:2]]
    wanted = dict.fromkeys(words for kind in kinds for start, words in EXPECTED.items() if kind.startswith(start))
    if len(first["loc"]) == 1:
        return DataError(f"{section} must be a table of settings: [{section}] in a file, or a dict in Python.")
    if section == "priors":
        return DataError(f"{key} in [priors] takes two numbers: the ends of a range that you are 90% sure of.")
    return DataError(
        f"{key} in [{section}] needs {listed(wanted or ['another value'], 'or')}, not {first['input']!r}.", key
    )
