"""The posterior of the parts' shares, from their sizes and their timing."""

from typing import NamedTuple

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.multilevel.groups.sizes import sample_sizes
from srgm_bayes.multilevel.groups.tally import Tally
from srgm_bayes.multilevel.groups.timing import Timing
from srgm_bayes.wording.findings import Phrase

# Above zero, so that a part never has a finite remainder of an endless whole.
LEAST_LOG_SHARE = -60.0


class Shares(NamedTuple):
    """`values` is (groups, knots, draws), and `slopes` is (metrics, draws)."""

    knots: Floats
    values: Floats
    variables: dict[str, Floats]
    slopes: Floats
    weaknesses: list[Phrase]


def sample_shares(tallied: Tally, dispersion: float, metrics: Floats, draws: int, rng: np.random.Generator) -> Shares:
    counts = tallied.counts / (1 + dispersion)
    timing, sizes = Timing(counts, tallied.middles), sample_sizes(counts.sum(axis=1), metrics, draws, rng)
    values, spreads = timing.sample(draws, rng)
    # In place, since this is the one large array.
    values += sizes.logs[:, None].astype(np.float32)
    values -= values.max(axis=0)
    np.exp(np.maximum(values, LEAST_LOG_SHARE, out=values), out=values)
    values /= values.sum(axis=0)
    variables = {"trend_spread": spreads[:, 0], "swing_spread": spreads[:, 1], "likeness": sizes.likeness}
    weaknesses = sizes.weighed.weaknesses + ([] if timing.settled else [{"code": "unsettled"}])
    return Shares(timing.knots * tallied.window, values, variables, sizes.slopes, weaknesses)
