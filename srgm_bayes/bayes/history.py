"""Earlier releases, checked and put on this release's clock."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace

from srgm_bayes.data.calendar import DAYS_PER_STEP
from srgm_bayes.data.effort import has_effort, per_effort
from srgm_bayes.data.failures import FailureData
from srgm_bayes.errors import DataError
from srgm_bayes.estimates.estimate import AnyEstimate, Estimate, effect_of, with_evidence
from srgm_bayes.models.clocks import Clock
from srgm_bayes.wording.findings import Finding, finding

History = Sequence[FailureData] | None
MOST_RELEASES = 30
# Hours are left out: they usually count testing or execution, and not the calendar.
DAYS_PER_UNIT = {step.replace("_", " "): days for step, days in DAYS_PER_STEP.items() if step != "hour"}


def checked(history: History) -> tuple[FailureData, ...]:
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


def aligned(data: FailureData, history: History, clock: Clock | None) -> tuple[list[FailureData], list[Finding]]:
    """The releases with this one's unit of time or, given its `clock`, with effort in place of time."""
    releases = checked(history)
    notes = [finding("history_shortened", used=MOST_RELEASES, given=len(releases))] * (len(releases) > MOST_RELEASES)
    releases = releases[-MOST_RELEASES:]
    if clock is None:
        return [in_unit_of(data, release) for release in releases], notes
    pace, converted = (
        float(clock.elapsed(data.end)) / data.end,
        [per_effort(r)[0] if has_effort(r) else None for r in releases],
    )
    if missing := sum(release is None for release in converted):
        notes.append(finding("history_without_effort", count=missing, pace=pace, unit=data.unit))
    pairs = zip(converted, releases, strict=True)
    return [own or in_unit_of(data, release).rescaled(pace) for own, release in pairs], notes


def known_at(prefix: FailureData, history: History) -> tuple[FailureData, ...]:
    """The releases as they stood when `prefix` ended. Without dates on both sides, a release is taken whole."""
    today = prefix.calendar.date(prefix.end) if prefix.calendar else None
    return tuple(known for release in checked(history) if (known := _until(release, today)))


def _until(release: FailureData, day: dt.date | None) -> FailureData | None:
    if day is None or release.calendar is None or (time := release.calendar.time(day)) >= release.end:
        return release
    first = release.cumulative()[0][0] if release.kind == "counts" else 1e-9 * release.end
    return release.until(time) if time >= first else None


def leaning_on_history(estimate: AnyEstimate, grows_alone: bool) -> AnyEstimate:
    """The estimate, with a warning if only the history gives grounds to expect growth."""
    if (use := estimate.evidence.history) is None:
        return estimate
    use = replace(use, sole_grounds=not grows_alone and estimate.foresees_growth())
    return with_evidence(estimate, replace(estimate.evidence, history=use))


def beside_no_history(estimate: AnyEstimate, alone: Estimate) -> AnyEstimate:
    """The estimate, with a note on what the history changed."""
    use = estimate.evidence.history and replace(estimate.evidence.history, effect=effect_of(estimate, alone))
    return with_evidence(estimate, replace(estimate.evidence, history=use))
