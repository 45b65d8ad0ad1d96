"""A test that has not begun. It has no failures and no length, but it may have a unit and dates."""

import datetime as dt
from dataclasses import dataclass

from srgm_bayes.data.calendar import DAYS_PER_STEP, Calendar
from srgm_bayes.data.failures import FailureData
from srgm_bayes.data.times import as_given, is_date
from srgm_bayes.display import Card
from srgm_bayes.errors import DataError


@dataclass(frozen=True, eq=False, repr=False, init=False)
class NotStarted(FailureData):
    def __init__(self, unit: str | None = None, calendar: Calendar | None = None) -> None:
        absent = dict.fromkeys(("source", "schedule", "effort", "issues", "shipped"))
        vars(self).update(absent, n=0, end=0.0, unit=unit, calendar=calendar)

    def _cards(self) -> list[Card]:
        return [Card(f"A test that has not begun, in {self.unit or 'time units'}")]


def not_started(unit: str | None, start: str | dt.date | None) -> NotStarted:
    if start is None:
        return NotStarted(unit)
    step = (unit or "").casefold().removesuffix("s").replace(" ", "_")
    if not is_date(origin := as_given("start", start)) or step not in DAYS_PER_STEP:
        raise DataError(
            "start must be a date such as 2026-03-31, and needs a unit of days, weeks or months.", "start", "unit"
        )
    return NotStarted(unit, Calendar(str(origin), step))
