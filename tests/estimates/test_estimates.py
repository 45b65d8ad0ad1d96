import decimal
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srgm_bayes as sb

PUBLISHED = pd.read_csv(Path(__file__).parents[1] / "reference" / "least_squares.csv")
UNDERFLOWED = (PUBLISHED.dataset == "medical_records") & (PUBLISHED.model == "kapur_imperfect")


@pytest.mark.parametrize(
    "row", list(PUBLISHED[PUBLISHED.note.isna() & ~UNDERFLOWED].itertuples()), ids=lambda r: f"{r.dataset}-{r.model}"
)
def test_mse_at_printed_parameters(row):
    estimate = sb.from_params(row.model, json.loads(row.printed_params), sb.datasets.load(row.dataset))
    assert estimate.criteria()["mse"] == pytest.approx(row.mse_at_printed_params, rel=1e-6)


def test_the_published_kapur_figure_is_an_underflow():
    (row,) = PUBLISHED[UNDERFLOWED].itertuples()
    p, data = json.loads(row.printed_params), sb.datasets.load(row.dataset)
    (t, seen), power = data.cumulative(), p["p"] * (1 - p["alpha"])

    def mse(survival):
        return np.sum((p["theta"] / (1 - p["alpha"]) * (1 - survival) - seen) ** 2) / (len(t) - 4)

    x = p["b"] * t
    exact = [float(((1 + d + d * d / 2) * (-d).exp()) ** decimal.Decimal(power)) for d in map(decimal.Decimal, x)]
    assert mse(((1 + x + x * x / 2) * np.exp(-x)) ** power) == pytest.approx(row.mse_at_printed_params, rel=1e-6)
    assert sb.from_params(row.model, p, data).criteria()["mse"] == pytest.approx(mse(np.array(exact)), rel=1e-9)


def test_eleven_published_criteria():
    params = {"theta": 80.0907, "b": 0.07231, "c": 15.9288, "h": 9.8182}
    found = sb.from_params("kim_dependent", params, sb.datasets.load("ocs1")).criteria()
    expected = {
        "mse": 9.9274, "mae": 3.2140, "adj_r2": 0.9820, "prr": 0.0647, "pp": 0.0577, "aic": 73.4605, "prv": 2.6866,
        "rmspe": 2.6870, "meop": 2.8569, "ts": 4.6682, "pc": 13.0594,
    }  # fmt: skip
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=6e-5)


def test_undefined_criteria_are_missing_with_a_reason():
    found = sb.from_params("GO", {"theta": 9, "b": 1}, sb.FailureCounts([1, 2], [0, 3])).criteria()
    assert found["mse"] is None and "3 observations" in found.missing["mse"]
    assert found["pp"] is None and "zero" in found.missing["pp"]


def test_changing_the_criteria_returned_does_not_change_the_estimates():
    estimate = sb.from_params("GO", {"theta": 9, "b": 1}, sb.FailureCounts([1, 2], [0, 3]))
    first = estimate.criteria()
    first.clear()
    first.missing.clear()
    assert estimate.criteria()["sse"] > 0 and "mse" in estimate.criteria().missing


@pytest.fixture
def known():
    return sb.from_params("GO", {"theta": 30, "b": 0.2}, sb.FailureTimes([1, 2], end=10))


def test_closed_forms(known):
    left = 30 * np.exp(-2)
    assert float(known.remaining()) == pytest.approx(left)
    assert float(known.none_remain()) == pytest.approx(np.exp(-left))
    assert float(known.mtbf(10)) == pytest.approx(1 / (0.2 * left))
    assert float(known.reliability(1)) == pytest.approx(np.exp(-left * (1 - np.exp(-0.2))))
    assert known.reliability([1, 2, 3], at=[0, 5]).dims == ("time", "tau")
    with pytest.raises(sb.DataError, match="negative"):
        known.mean(-1)


def test_forecast_is_poisson_at_a_point_and_starts_from_the_failures_seen(known):
    mean = 30 * (np.exp(-2) - np.exp(-3))
    paths = known.forecast([5, 1]).values[0]
    assert (paths[:, 0] >= paths[:, 1]).all()
    assert (paths[:, 0].mean(), paths[:, 0].var()) == pytest.approx((mean, mean), rel=0.07)
    assert known.prediction_band([10, 15])["median"].tolist() == [2, 2 + stats.poisson.median(mean)]


def test_waiting_times_agree_with_the_counts(known):
    waits, mean = known.time_to_failure(3).values[0], 30 * (np.exp(-2) - np.exp(-3))
    assert (waits < 5).mean(axis=0) == pytest.approx(stats.poisson.sf([0, 1, 2], mean), abs=0.025)
    assert np.isinf(waits).mean(axis=0) == pytest.approx(stats.poisson.cdf([0, 1, 2], 30 * np.exp(-2)), abs=0.025)


def test_negative_binomial_answers_agree_with_each_other():
    post = sb.fit_bayes(sb.datasets.load("medical_records"), "weibull", noise="negative_binomial", draws=20_000)
    quiet = float(post.reliability(2).mean())
    assert quiet > float(np.exp(post.mean(17) - post.mean(19)).mean()) + 0.1
    assert float((post.forecast(2) == 0).mean()) == pytest.approx(quiet, abs=0.015)
    assert float((post.remaining_count() == 0).mean()) == pytest.approx(float(post.none_remain().mean()), abs=0.015)
    third = post.time_to_failure(3).sel(failure=3)
    assert float((third <= 2).mean()) == pytest.approx(float((post.forecast(2) >= 3).mean()), abs=0.015)


def test_bands_are_quantiles_of_the_draws(exact_posterior):
    band, draws = exact_posterior.band([2.0, 10.0]), exact_posterior.mean([2.0, 10.0])
    assert draws.dims == ("chain", "draw", "time")
    np.testing.assert_allclose(band.T, draws.quantile([0.05, 0.5, 0.95], ["chain", "draw"]), rtol=1e-3)
    assert band.attrs["kind"] == "credible"


@pytest.mark.parametrize(
    ("model", "theta", "b", "mse", "r2"),
    [
        ("goel_okumoto", 32.9261, 0.1297, 32.9379, 0.5896),
        ("exponential_power", 54.9038, 0.03109, 1.6128, 0.9799),
        ("inverse_exponential", 41.2881, 0.1692, 20.2035, 0.7483),
        ("rayleigh", 30.0412, 0.0188, 32.1798, 0.5991),
    ],
)
def test_parks_errors(model, theta, b, mse, r2):
    data, fixed = sb.datasets.load("hayakawa_telfar").rescaled(0.1), {"k": 1} if model == "exponential_power" else None
    found = sb.from_params(model, {"theta": theta, "b": b}, data, fixed=fixed).criteria()
    assert (found["mse"], found["r2"]) == pytest.approx((mse, r2), abs=1e-4)
