"""What a sampler returns."""

from dataclasses import dataclass, field

from srgm_bayes.data.failures import Floats
from srgm_bayes.errors import whole

CHAINS = 4
UPPER_LIMIT = "the upper limit on remaining faults"
UPPER_LIMIT_WARNING = f"{UPPER_LIMIT.capitalize()} rests more on the priors than on the data."


def in_whole_chains(draws: int) -> int:
    """The number of draws, checked and rounded up to fill every chain."""
    return -(-whole("draws", draws, 100) // CHAINS) * CHAINS


@dataclass(frozen=True)
class Sampled:
    """Flat draws of each variable, chain after chain. `weaknesses` is empty where the diagnostics pass."""

    values: dict[str, Floats]
    diagnostics: dict[str, float]
    weaknesses: list[str]
    statistics: dict[str, Floats] = field(default_factory=dict)
    log_marginal_likelihood: float | None = None
