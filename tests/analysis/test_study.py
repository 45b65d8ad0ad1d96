import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.evaluation.monte_carlo import mean_of, median_of, root_mean_square
from srgm_bayes.forecasters import MLE, Bayes, LeastSquares

GO, COST = ("GO", {"theta": 100, "b": 0.1}), sb.costs.Warranty(0, 5, 1, 30, 40)
SMALL = {"truth": GO, "forecasters": {"bayes": Bayes("GO", draws=400)}, "cost": COST, "end": 15, "runs": 6}


@pytest.fixture(scope="module")
def here():
    return sb.study(**SMALL, n_jobs=1)


@pytest.mark.slow
def test_a_constant_rate_has_the_errors_that_theory_gives():
    spec = Bayes("constant", priors={"rate": stats.gamma(5, scale=0.4)}, draws=400)
    found = sb.study(("constant", {"rate": stats.gamma(5, scale=0.4)}), [spec], ends=[5, 10], runs=300, n_jobs=1)
    row = found.table.loc[(repr(spec), "rate")]
    # The posterior is gamma with the rate 12.5, and its mean variance is the Bayes risk.
    assert abs(row["rmse"] - (25 / 12.5**2) ** 0.5) < 3 * row["rmse_se"] < 0.07
    assert abs(row["coverage"] - 0.9) < 3 * row["coverage_se"] < 0.07
    assert stats.kstest(found.runs.query("quantity == 'rate'")["rank"].to_numpy(float), "uniform").pvalue > 0.001
    assert row["width"] == pytest.approx(np.diff(stats.gamma(24, scale=1 / 12.5).interval(0.9))[0], rel=0.08)


def test_the_monte_carlo_errors_are_the_spread_between_studies():
    samples = np.random.default_rng(0).gamma(2, size=(1000, 300))
    for summary in (mean_of, root_mean_square, median_of):
        values, errors = np.transpose([summary(sample) for sample in samples])
        assert errors.mean() == pytest.approx(values.std(), rel=0.1)


def test_the_release_time_and_the_regret_follow_the_true_cost(here):
    def cost(time):
        return 5 * time + 100 * (1 - np.exp(-0.1 * time)) + 3000 * np.exp(-0.1 * time) * (1 - np.exp(-4))

    best = 10 * np.log((300 * (1 - np.exp(-4)) - 10) / 5)
    runs = here.runs.query("quantity == 'release_time'")
    assert runs["truth"].tolist() == pytest.approx([best] * 6)
    assert here.decisions.loc["bayes", "regret"] == pytest.approx(
        cost(runs["estimate"].to_numpy(float)).mean() - cost(best)
    )
    assert here.table.loc[("bayes", "remaining"), "truth"] == pytest.approx(100 * np.exp(-1.5))


@pytest.mark.slow
def test_point_fits_that_have_no_maximum_are_counted():
    fits = {"mle": MLE("GO"), "squares": LeastSquares("GO"), "other": MLE("delayed_s"), "wrong": MLE("JM")}
    found = sb.study(("GO", {"theta": 40, "b": 0.02}), fits, ends=range(1, 11), runs=14, max_intensity=0.3, n_jobs=1)
    assert 0.1 < found.fits.loc["mle", "boundary"] == found.table.loc[("mle", "theta"), "failed"] < 0.9
    assert found.table.loc[("mle", "release_time"), "failed"] == found.fits.loc["mle", "boundary"]
    assert found.table.loc["other"].index.tolist() == ["remaining", "release_time"]
    assert (
        found.table.loc[("mle", "release_time"), "no_interval"]
        < found.table.loc[("squares", "release_time"), "no_interval"]
    )
    dated = found.runs.query("forecaster == 'other' and quantity == 'release_time'")
    assert found.decisions.loc["other", "too_early"] == (dated["estimate"] < dated["truth"]).mean() > 0.5
    assert found.fits.loc["wrong", "failed"] == 1 and "needs failure times" in found.warnings[0]
    assert "nan" not in str(found).lower()


def test_any_number_of_workers_gives_the_same_table(here):
    steps = []
    pd.testing.assert_frame_equal(sb.study(**SMALL, n_jobs=2, progress=steps.append).runs, here.runs, check_exact=True)
    assert steps[-1] == "Fitted 6 of 6 logs" and not here.runs.equals(sb.study(**SMALL, n_jobs=1, seed=2).runs)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_cluster_gives_the_same_table(here):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(sb.study(**SMALL, client=client).table, here.table, check_exact=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"truth": "GO"}, "with its parameters"), ({"forecasters": "GO"}, "forecasters"), ({"runs": 1}, "at least 2")],
)
def test_a_study_that_cannot_run_is_refused_at_once(changes, message):
    with pytest.raises(sb.DataError, match=message):
        sb.study(**SMALL | changes)


def test_a_curve_that_still_rises_is_measured_and_not_held():
    truth, asked = ("delayed_s", {"theta": 2000, "b": 0.12}), {"end": 8, "runs": 2, "max_intensity": 1, "n_jobs": 1}
    plain, gated = (sb.study(truth, MLE("delayed_s"), **asked, require_growth=flag) for flag in (False, True))
    assert (plain.decisions["no_date"].item(), gated.decisions["no_date"].item()) == (0, 1)
    assert "Regret" not in str(plain) and plain.latex().count("\\begin{table}") == 3
