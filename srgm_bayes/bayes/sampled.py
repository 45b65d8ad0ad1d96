"""What a sampler returns."""

from dataclasses import dataclass, field

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import whole
from srgm_bayes.limits import MOST_DRAWS
from srgm_bayes.wording.findings import Phrase

CHAINS = 4


def in_whole_chains(draws: int, most: int = MOST_DRAWS) -> int:
    """The number of draws, checked and rounded up to fill every chain."""
    return -(-whole("draws", draws, 100, most) // CHAINS) * CHAINS


def failing(**checks: tuple[float, float]) -> list[Phrase]:
    """The diagnostics, each a value and its limit, that fail: "ess" must reach its limit, the rest stay under."""
    passes = {code: value >= limit if code == "ess" else value < limit for code, (value, limit) in checks.items()}
    return [
        {"code": code, "value": value, "limit": limit} for code, (value, limit) in checks.items() if not passes[code]
    ]


@dataclass(frozen=True)
class Sampled:
    """Flat draws of each variable, chain after chain. `weaknesses` is empty where the diagnostics pass."""

    values: dict[str, Floats]
    diagnostics: dict[str, float]
    weaknesses: list[Phrase]
    statistics: dict[str, Floats] = field(default_factory=dict)
    log_marginal_likelihood: float | None = None
