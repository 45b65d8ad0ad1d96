"""Where the failure rate after release comes from, best first."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

import numpy as np
from scipy import special

from srgm_bayes.bayes.joint_prior import Normals
from srgm_bayes.data.failures import FailureData, ship_date_of
from srgm_bayes.data.history import in_unit_of
from srgm_bayes.data.times import days_in_unit
from srgm_bayes.errors import DataError, unknown
from srgm_bayes.estimates.estimate import Estimate, data_of, predictive_curves
from srgm_bayes.estimates.point import usual_effort_rate
from srgm_bayes.estimates.scenario import Scenario, ScenarioCurves
from srgm_bayes.estimates.summaries import evenly_paired
from srgm_bayes.models.curves import Curves
from srgm_bayes.multilevel.releases import MOST_RELEASES
from srgm_bayes.shipping.counts import around, week_of
from srgm_bayes.shipping.curves import LearnedCurves, StatedCurves, found_after
from srgm_bayes.shipping.hierarchy import WINDOW_SD, WINDOWS, AroundShipping, ShippingPrior, learned_prior
from srgm_bayes.shipping.use import FieldUse
from srgm_bayes.wording.findings import Finding, finding

Source: TypeAlias = Literal["stated", "history", "learned", "testing"]
AfterRelease: TypeAlias = FieldUse | Literal["history", "learned", "testing"] | None


@dataclass(frozen=True, eq=False)
class Shipping:
    """What a release does to the failure rate.

    Attributes:
        shipped: The time at which it shipped, if that has passed. Its log is then one of use in the field.
        reports: For the sources "history" and "learned", the posterior of `ShippingPrior`.
        week, slope: As for `LearnedCurves`.
    """

    source: Source = "testing"
    findings: tuple[Finding, ...] = ()
    shipped: float | None = None
    use: FieldUse | None = None
    reports: Normals | None = None
    week: float = 1.0
    slope: float = 1.0

    def ahead(self) -> Shipping:
        """For a release from now on. Once one has shipped, the log shows users' failures, and simply goes on."""
        return self if self.shipped is None else Shipping("testing", (finding("already_shipped"),))

    def applied(self, curves: Curves, estimate: Estimate, scenario: Scenario) -> Curves:
        """`curves` are the estimate's as a decision sees them, under that `scenario`."""
        if self.source == "testing":
            return curves
        own = estimate.curves if estimate.curves.size == curves.size else predictive_curves(estimate)
        pace = usual_effort_rate(estimate)
        plain = own.as_judged(pace)
        running, now = scenario.applied(plain, estimate), np.array([[estimate.now]])
        if self.use:
            return StatedCurves(curves, running, *self.use.drawn(evenly_paired(own.mean(now), 4), pace or 1.0))
        reports, found = cast(Normals, self.reports), found_after(plain, now, self.week)
        noise = evenly_paired(found, 3 + len(WINDOWS))
        which = np.searchsorted(np.cumsum(reports.shares)[:-1], special.ndtr(noise[:, 2]))
        points = reports.means[which] + (np.linalg.cholesky(reports.covariances)[which] @ noise[:, :2, None])[..., 0]
        rates = np.exp(points[:, :1] + WINDOW_SD * noise[:, 3:] - WINDOW_SD**2 / 2)
        merged, running = (
            cast(ScenarioCurves, running) if scenario.new_faults else None,
            Scenario(scenario.testers).applied(plain, estimate),
        )
        return LearnedCurves(curves, running, rates, points[:, 1:], self.week, self.slope, found, merged)


def checked_source(given: object) -> AfterRelease:
    if given is None or isinstance(given, FieldUse) or (isinstance(given, str) and given in SOURCES):
        return cast(AfterRelease, given)
    if isinstance(given, str) and given == "stated":
        raise DataError(
            "To state the use after release, give a FieldUse as after_release (--usage, --installations).",
            "after_release",
        )
    raise DataError(str(unknown("after_release", given, SOURCES)), "after_release")


SOURCES = ("history", "learned", "testing")


def shipping_of(
    estimate: Estimate, asked: AfterRelease = None, ship: float | None = None, prior: ShippingPrior | None = None
) -> Shipping:
    """The source `asked` for, or else the best that the data allow. `ship` takes the place of the data's own date."""
    data, now = estimate.data, estimate.now * (1 - 1e-9)
    shipped = next((time for time in (ship, data.shipped if data else None) if time is not None and time < now), None)
    if isinstance(asked, FieldUse) and shipped is None:
        return Shipping("stated", (_stated(asked, estimate),), use=asked)
    earlier = _earlier(data, estimate.history) if data and asked in (None, "history") else []
    if asked == "history" and not earlier:
        raise DataError(
            "after_release='history' needs an earlier release with a ship date and some time after it. Give them "
            "their dates with shipped (--shipped or --ship-dates).",
            "after_release",
        )
    if not (earlier or asked == "learned" or (asked is None and data and _is_of_reports(data))):
        code = "already_shipped" if shipped is not None else "escapes_as_asked" if asked else "escapes_as_in_test"
        return Shipping("testing", (finding(code),), shipped)
    data, prior = data_of(estimate, "a forecast of users' reports"), prior or learned_prior()
    week = week_of(data)
    reports = prior.posterior(around(data, data.end if shipped is None else shipped, week), earlier)
    found = [finding("escapes_from_history", releases=len(earlier)) if earlier else finding("escapes_learned")]
    found += [] if days_in_unit(data) else [finding("week_assumed", span=data.span(week))]
    late = [
        old for old in estimate.history if asked != "learned" and old.shipped is not None and old.shipped >= old.end
    ]
    found += [
        finding("shipped_after_log", name=old.source.name if old.source else "", when=ship_date_of(old)) for old in late
    ]
    found += [finding("history_undated")] * bool(estimate.history and not (earlier or late) and asked is None)
    return Shipping("history" if earlier else "learned", tuple(found), shipped, None, reports, week, prior.slope_within)


def _is_of_reports(data: FailureData) -> bool:
    """Whether the log is a tracker's dated reports, like those on which the prior was learned."""
    listed = (data.source and "created" in data.source.columns) or (data.issues and not data.issues.from_counts)
    return bool(data.calendar and listed)


def _earlier(data: FailureData, history: tuple[FailureData, ...]) -> list[AroundShipping]:
    found = []
    for release in history[-MOST_RELEASES:]:
        if release.shipped is not None and release.shipped < release.end:
            # On an effort clock a history need not share the time unit.
            with suppress(DataError):
                week = week_of(data) * release.end / in_unit_of(data, release).end
                found.append(around(release, release.shipped, week))
    return found


def _stated(use: FieldUse, estimate: Estimate) -> Finding:
    pace = usual_effort_rate(estimate)
    full = use.drawn(evenly_paired(np.zeros((1000, 1)), 4), pace or 1.0)[0]
    test = {"code": "test_at_effort", "pace": pace, "unit": estimate.data and estimate.data.unit} if pace else "test"
    low, high = (float(f"{end:.2g}") for end in np.quantile(full, [0.05, 0.95]))
    return finding("escapes_stated", multiple=(low, high), test=test, ramp="ramps_up" if use.ramp else "at_once")
