import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from scipy import special, stats

import srgm_bayes as sb
from srgm_bayes.default.components import Components
from srgm_bayes.storage.records import encode
from srgm_bayes.storage.tree import digest
from tests.saved.answers import TANH

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def shared_fits():
    """The default's weighted points do not depend on the seed, so tests of one log share them."""
    kept = {}

    def components(data, clock, history, learned, draws, total):
        if history or total:
            return Components(data, clock, history, learned, draws, total)
        key = (digest(encode([data, clock])), id(learned), draws)
        kept[key] = kept.pop(key, None) or (Components(data, clock, history, learned, draws), learned)
        if len(kept) > 24:
            del kept[next(iter(kept))]
        shared = copy.copy(kept[key][0])
        shared.data, shared.clock = data, clock
        return shared

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("srgm_bayes.forecasters.default.Components", components)
        yield


@pytest.fixture(scope="session")
def tandem():
    return sb.datasets.load("tandem")


@pytest.fixture(scope="session")
def prasad():
    """In hundreds of hours, as the published estimates have it."""
    return sb.datasets.load("prasad").rescaled(0.01)


@pytest.fixture(scope="session")
def exact_priors():
    """With these, the posterior of goel_okumoto on prasad is known by quadrature."""
    return {"theta": stats.gamma(2, scale=20), "b": stats.gamma(2, scale=0.25)}


@pytest.fixture(scope="session")
def exact_posterior(prasad, exact_priors):
    return sb.fit_bayes(prasad, "goel_okumoto", exact_priors, draws=20_000)


@pytest.fixture(scope="session")
def warranty():
    return sb.costs.Warranty(setup=40, testing=5, fix=1.5, field_fix=10, period=40)


@pytest.fixture(scope="session")
def analysis(tandem):
    return sb.analyze(tandem, sb.costs.Warranty(0, 20, 1, 30, 26))


@pytest.fixture(scope="session")
def tanh_model():
    return TANH


@pytest.fixture(scope="session")
def samples(pytestconfig):
    return pytestconfig.rootpath / "tests" / "samples"


@pytest.fixture(scope="session")
def logs(pytestconfig):
    return pytestconfig.rootpath / "tests" / "logs"


@pytest.fixture(scope="session")
def activities():
    """Twenty simulated weeks in which tests matter much, reviews less, and noise not at all."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"tests": rng.integers(0, 9, 20), "reviews": rng.integers(0, 5, 20), "noise": rng.random(20)})
    stays = 1 - special.expit(-3.8 + 0.3 * frame["tests"] + 0.2 * frame["reviews"])
    counts = rng.poisson(200 * -np.diff([1, *np.cumprod(stays)]))
    return sb.FailureCounts(
        range(1, 21), counts, covariates=frame.assign(all_tests=frame["tests"].cumsum()), unit="weeks"
    )
