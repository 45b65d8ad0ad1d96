"""More draws of the default, for a cost so flat that its usual draws leave the best time in doubt."""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from srgm_bayes.bayes.ensemble import Ensemble, shares_of_draws
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.decisions.assessment import Assessment, shipped
from srgm_bayes.decisions.by_group import ByGroup
from srgm_bayes.decisions.costs import LifeCycle, OwnCost, Warranty
from srgm_bayes.decisions.shipped import ShippedCurves
from srgm_bayes.default.components import Component, with_mean_future
from srgm_bayes.estimates.estimate import Estimate
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.rolling import repeatable
from srgm_bayes.models.curves import Curves, mixed

TOLERATED_ERROR = 0.02
DRAWS = (16_000, 32_000)


def finer_curves(assessed: Assessment, error: float) -> Curves | None:
    """The same as `assessed.in_field`. `error` is that of the best time, as a share of it."""
    estimate, request, own = assessed.estimate, assessed.request, assessed.in_field
    draws = next((count for count in DRAWS if error * (own.size / count) ** 0.5 <= TOLERATED_ERROR), DRAWS[-1])
    if error <= TOLERATED_ERROR or draws <= own.size:
        return None
    # The user's own cost may ask about groups.
    if (finer := _refitted(estimate, draws, isinstance(request.priced, OwnCost | ByGroup))) is None:
        return None
    if isinstance(request.priced, Warranty | LifeCycle) and not assessed.shipping.ahead().reports:
        finer = _averaged(finer)
    curves = shipped(finer, request, None, assessed.shipping.ahead(), assessed.rates.field)
    # The open bugs' share of a cost is steady enough as it is.
    return replace(own, inner=curves, rows=np.arange(draws) % own.size) if isinstance(own, ShippedCurves) else curves


@lru_cache(maxsize=1)
def _refitted(estimate: Estimate, draws: int, groups_matter: bool) -> Estimate | None:
    if estimate.data is None:
        return None
    forecaster, fitting = repeatable(estimate, groups_matter)
    if not isinstance(forecaster, Default):
        return None
    return replace(forecaster, draws=draws).run(replace(fitting, beside_no_history=False, beside_no_priors=False))


@lru_cache(maxsize=1)
def _averaged(estimate: Estimate) -> Estimate:
    """For a cost that is linear in m(t), whose mean a few wild paths would otherwise sway.

    A prior on the total weighs each path, so then they must stay.
    """
    if not isinstance(estimate, Ensemble) or cast(Default, estimate.forecaster).total:
        return estimate
    counts = zip(
        estimate.members.values(), shares_of_draws(estimate.weights.values(), estimate.curves.size, CHAINS), strict=True
    )
    parts = [with_mean_future(cast(Component, member)).take(np.arange(count)) for member, count in counts if count]
    return replace(estimate, curves=mixed(parts))
