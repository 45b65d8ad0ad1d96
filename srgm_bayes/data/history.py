"""Earlier releases: checked_history, in this release's unit, and as they stood at an earlier date."""

import datetime as dt
from collections.abc import Iterable, Sequence

from srgm_bayes.data.calendar import DAYS_PER_STEP
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError

History = Sequence[FailureData] | None
# Hours are left out: they usually count testing or execution, and not the calendar.
DAYS_PER_UNIT = {step.replace("_", " "): days for step, days in DAYS_PER_STEP.items() if step != "hour"}


def checked_history(history: object) -> tuple[FailureData, ...]:
    given = () if history is None else (history,) if isinstance(history, FailureData) else history
    releases = tuple(given) if isinstance(given, Iterable) else (given,)
    if wrong := [item for item in releases if not isinstance(item, FailureData)]:
        raise DataError(
            f"history must be a list of FailureTimes or FailureCounts, oldest first, but it holds a "
            f"{type(wrong[0]).__name__}. Load each earlier release with srgm_bayes.read."
        )
    return releases


def in_unit_of(data: FailureData, release: FailureData) -> FailureData:
    """A release with no named unit is taken to have the other's."""
    own, other = (item.unit and item.unit.casefold().removesuffix("s") for item in (data, release))
    if not own or not other or own == other:
        return release
    days = DAYS_PER_UNIT | ({"hour": DAYS_PER_STEP["hour"]} if data.calendar and release.calendar else {})
    if own not in days or other not in days:
        raise DataError(
            f"An earlier release is in {release.unit}, and this one in {data.unit}. Give them the same time unit."
        )
    return release.rescaled(days[other] / days[own])


def known_at(prefix: FailureData, history: History) -> tuple[FailureData, ...]:
    """The releases as they stood when `prefix` ended. Without dates on both sides, a release is taken whole."""
    today = prefix.calendar.date(prefix.end) if prefix.calendar else None
    return tuple(known for release in checked_history(history) if (known := _until(release, today)))


def _until(release: FailureData, day: dt.date | None) -> FailureData | None:
    if day is None or release.calendar is None or (time := release.calendar.time(day)) >= release.end:
        return release
    first = release.cumulative()[0][0] if release.kind == "counts" else 1e-9 * release.end
    return release.until(time) if time >= first else None
