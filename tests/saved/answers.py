"""What a saved result answers. `answers/` holds this for each sample, as the release that wrote it gave it."""

import numpy as np

import srgm_bayes as sb

TANH = sb.models.custom(lambda t, size, r, xp: size * xp.tanh(r * t), {"size": "positive", "r": "positive"}, "tanh")


def answers(result):
    """Words, whose figures and warnings must still be shown, and numbers."""
    estimate = getattr(result, "estimate", result)
    times = [0.5 * estimate.data.end, 1.5 * estimate.data.end]
    words = {"result": repr(result), "estimate": repr(estimate), "data": repr(estimate.data)}
    draws = {"mean": estimate.mean(times), "reliability": estimate.reliability(times[0] / 10)}
    draws |= {"intensity": estimate.intensity(times), "remaining": estimate.remaining()}
    numbers = {name: np.quantile(value, [0.1, 0.5, 0.9], method="lower") for name, value in draws.items()}
    for name, member in getattr(estimate, "members", {"": estimate}).items():
        words[f"member {name}"] = repr(member)
        priors = getattr(member, "priors", {})
        if priors and not any(text.startswith(("PyMC", "that of your own")) for text in priors.values()):
            numbers |= {f"prior {name} {key}": value[:3] for key, value in member.prior_draws(3).items()}
    if hasattr(result, "backtest"):
        numbers["backtest"] = result.backtest(2).table["median"]
    return {
        "words": {name: text.splitlines() for name, text in words.items()},
        "numbers": {name: [min(float(x), 1e300) for x in value] for name, value in numbers.items()},
    }
