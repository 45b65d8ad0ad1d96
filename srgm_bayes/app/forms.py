"""What was entered on the page, as the library's arguments and as the command's."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

from srgm_bayes.app.fields import ASKING, COSTS, PRICES, READING, ROLES, TARGETS
from srgm_bayes.decisions.request import Request
from srgm_bayes.errors import DataError
from srgm_bayes.text import listed

# A form as the page sends it: a name and a value for each control that is set, and for each ticked box.
Entries = tuple[tuple[str, str], ...]
OPTIONS = [name for name in READING if name not in ("no_effort", "release_column", "release", "by")]


def entries(sent: Any) -> Entries:
    pairs = sent if isinstance(sent, list | tuple) else ()
    texts = (pair for pair in pairs if isinstance(pair, list | tuple) and list(map(type, pair)) == [str, str])
    return tuple((name, value) for name, value in texts if value.strip())


def _flag(name: str, value: str) -> list[str]:
    flag = "--" + name.replace("_", "-")
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


@dataclass(frozen=True)
class Choices:
    """How the file is to be read. Columns go by "column:ROLE", ticked values by "value:COLUMN", and "drop:COLUMN" makes
    those the rows to leave out.
    """

    given: Entries = ()

    def get(self, name: str) -> str:
        return dict(self.given).get(name, "")

    def ticked(self, column: str) -> list[str]:
        return [value for name, value in self.given if name == f"value:{column}"]

    @property
    def columns(self) -> dict[str, str]:
        return {role: self.get(f"column:{role}") for role in ROLES if self.get(f"column:{role}")}

    def rows(self, dropped: bool) -> dict[str, list[str]]:
        columns = dict.fromkeys(name.removeprefix("value:") for name, _ in self.given if name.startswith("value:"))
        return {column: self.ticked(column) for column in columns if bool(self.get(f"drop:{column}")) == dropped}

    @property
    def release(self) -> tuple[str, str] | None:
        column, release = self.get("release_column"), self.get("release")
        if column and not release:
            raise DataError("Which release? Choose it under release (--release).")
        return (column, release) if column else None

    def options(self) -> dict[str, Any]:
        found: dict[str, Any] = {name: self.get(name) for name in OPTIONS if self.get(name)}
        if re.fullmatch(r"[0-9]{1,9}", self.get("table")):
            found["table"] = int(found["table"])
        if self.get("separator") == "tab":
            found["separator"] = "\t"
        rows = {"columns": self.columns, "filters": self.rows(False), "exclude": self.rows(True)}
        return found | {"keep_all": "keep_all" in found} | rows

    def flags(self) -> list[str]:
        words = []
        for name in (name for name in READING if self.get(name) and (name != "release" or self.release)):
            switch = name in ("keep_all", "no_effort")
            words += _flag(name, self.get(name))[: 1 if switch else 2]
        words += [word for role, column in self.columns.items() for word in _flag("column", f"{role}={column}")]
        for flag, dropped in (("filter", False), ("exclude", True)):
            pairs = (f"{column}={value}" for column, values in self.rows(dropped).items() for value in values)
            words += [word for pair in pairs for word in _flag(flag, pair)]
        return words


def prices_of(kind: str) -> list[str]:
    """The set-up cost moves no decision, so the page leaves it out."""
    return [item.name for item in dataclasses.fields(COSTS[kind][0]) if item.name != "setup"]


@dataclass(frozen=True)
class Asked:
    """The costs, targets and beliefs."""

    given: Entries = ()

    @property
    def _kind(self) -> str:
        return kind if (kind := dict(self.given).get("cost", "")) in COSTS else "warranty"

    def _numbers(self, *names: str) -> dict[str, float]:
        found = {}
        for name, text in ((name, text) for name, text in self.given if name in names):
            try:
                found[name] = int(value) if (value := float(text)).is_integer() and abs(value) < 1e15 else value
            except ValueError:
                raise DataError(f"{name} must be a number.") from None
        return found

    def request(self) -> Request:
        needed, cost = prices_of(self._kind), None
        if set(prices := self._numbers(*needed)) & set(PRICES):
            if missing := [name for name in needed if name not in prices]:
                raise DataError(f"For the cheapest date, also fill in {listed(missing)}.")
            kind = COSTS[self._kind][0]
            cost = kind(**prices, **({} if self._kind == "life_cycle" else {"setup": 0.0}))
        targets: dict[str, Any] = self._numbers(*TARGETS)
        return Request(cost, **targets)

    def total(self) -> tuple[float, float] | None:
        ends = self._numbers("total_low", "total_high")
        if ends and not (len(ends) == 2 and 0 < ends["total_low"] < ends["total_high"]):
            raise DataError("A belief about the total needs total_low above zero, and total_high above that.")
        return (float(ends["total_low"]), float(ends["total_high"])) if ends else None

    def flags(self) -> list[str]:
        given = self._numbers(*prices_of(self._kind), *TARGETS)
        words = [
            word for name, value in given.items() for word in _flag(name.replace("effort", "effort_cost"), repr(value))
        ]
        return words + (["--total", ",".join(f"{end:.15g}" for end in total)] if (total := self.total()) else [])


def with_labels(message: str) -> str:
    """A message about costs or targets, with each argument called what the page calls it."""
    opening = rf"^(?:{'|'.join(ASKING)})\b|\b\w+_\w+\b"
    wanted = (
        rf"(?:{'|'.join(ASKING)})\b" if message.startswith("For the cheapest") else opening + r"|(?<=needs )mission"
    )
    return re.sub(wanted, lambda found: f"“{ASKING[found[0]].label}”" if found[0] in ASKING else found[0], message)
