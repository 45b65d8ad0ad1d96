"""The one account of which way failures are going, which every output gives."""

from typing import Literal

from srgm_bayes.decisions.cautions import unconfirmed_quiet
from srgm_bayes.decisions.gate import rate_rising, recent_spike
from srgm_bayes.decisions.request import Request
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.estimates.point import fitted_data
from srgm_bayes.systems.system import System
from srgm_bayes.wording.findings import Finding, in_component

Direction = Literal[
    "spike", "rising", "by_history", "by_total", "slowing", "slowing_lately", "maybe_lull", "level", "no_failures"
]


def setbacks(estimate: Estimate) -> tuple[Finding, ...]:
    """A spike or a rise in the newest data. They would hold a release, and are news with no target too."""
    if isinstance(estimate, System):
        return tuple(in_component(name, item) for name, own in estimate.components.items() for item in setbacks(own))
    data = fitted_data(estimate)
    holds = [rule(estimate, data) for rule in (recent_spike, rate_rising)] if data else []
    return tuple(hold.finding for hold in holds if hold)


def direction_of(estimate: Estimate, foresees_growth: bool, found: tuple[Finding, ...]) -> Direction:
    """`found` are the estimate's `setbacks`."""
    if found:
        return "spike" if found[0].code == "late_spike" else "rising"
    if not foresees_growth and estimate.data and not estimate.data.n:
        return "no_failures"
    if not foresees_growth:
        return "maybe_lull" if estimate.trend.growing else "level"
    if estimate.evidence.rests_on_total:
        return "by_total"
    if estimate.evidence.rests_on_history:
        return "by_history"
    return "slowing" if estimate.trend.growing else "slowing_lately"


def about_the_rate(estimate: Estimate) -> tuple[Finding, ...]:
    """What qualifies today's failure rate, for a question that passes through no gate."""
    read = estimate.data.source.findings if estimate.data and estimate.data.source else ()
    quiet = unconfirmed_quiet(estimate, Request()) if fitted_data(estimate) else ()
    own = (item for item in estimate.findings if item.code != "limit_rests_on_prior")
    return (*read, *setbacks(estimate), *quiet, *own)
