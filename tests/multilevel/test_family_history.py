"""Earlier releases inform the further families too."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import srgm_bayes as sb

pytestmark = pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")


def depleting(rng, end):
    """Failure times of about 60 faults, and how many are left."""
    times = np.sort(rng.exponential(10, rng.poisson(60)))
    return sb.FailureTimes(times[times < end], end), (times >= end).sum()


def changing(rng, end):
    age = np.minimum(np.arange(end + 1), 4) * 0.04 + np.maximum(np.arange(end + 1) - 4, 0) * 0.12
    counts = rng.poisson(-200 * np.diff(np.exp(-age)))
    return sb.FailureCounts(range(1, end + 1), counts), rng.poisson(200 * np.exp(-age[-1]))


def driven(rng, end):
    tests = rng.integers(0, 9, end)
    left = np.cumprod([1, *(1 - special.expit(-3.8 + 0.3 * tests))])
    data = sb.FailureCounts(range(1, end + 1), rng.poisson(-200 * np.diff(left)), covariates=pd.DataFrame({"x": tests}))
    return data, rng.poisson(200 * left[-1])


FAMILIES = {"JM": depleting, "GO+change=4": changing, "logit(x)": driven}


def limits(estimate):
    return np.quantile(estimate.remaining_count(), [0.05, 0.5, 0.95])


@pytest.mark.parametrize("model", FAMILIES)
def test_like_releases_narrow_the_interval_around_the_truth(model):
    rng, held, ratios = np.random.default_rng(0), 0, []
    for _ in range(8):
        (data, left), history = FAMILIES[model](rng, 7), [FAMILIES[model](rng, 30)[0] for _ in range(3)]
        informed, alone = (limits(sb.fit_bayes(data, model, history=given, draws=400)) for given in (history, None))
        held += informed[0] <= left <= informed[2]
        ratios.append((informed[2] - informed[0]) / (alone[2] - alone[0]))
    assert held >= 6 and np.median(ratios) < 0.7


def test_with_a_history_jelinski_moranda_agrees_with_goel_okumoto():
    """One is the other with a Poisson number of faults."""
    rng = np.random.default_rng(0)
    data, history = depleting(rng, 7)[0], [depleting(rng, 40)[0] for _ in range(4)]
    one, other = (limits(sb.fit_bayes(data, model, history=history))[1] for model in ("JM", "GO"))
    assert one == pytest.approx(other, rel=0.2)
