import numpy as np
import pytest
from scipy import optimize, stats

import srgm_bayes as sb

SHARES = {
    "goel_okumoto": lambda t, b: -np.expm1(-b * t),
    "weibull": lambda t, b, k: -np.expm1(-b * t**k),
    "inflection_s": lambda t, b, beta: -np.expm1(-b * t) / (1 + beta * np.exp(-b * t)),
}


@np.errstate(all="ignore")
def profile(data, model, remaining, start):
    """The best log likelihood with that many faults expected to remain."""

    def loss(x):
        shares = SHARES[model](data.ends, *np.exp(x))
        means = np.diff(shares, prepend=0) * remaining / (1 - shares[-1])
        return np.nan_to_num(-stats.poisson.logpmf(data.counts, means).sum(), nan=1e9, posinf=1e9)

    return -optimize.minimize(loss, np.log(start), method="Nelder-Mead", options={"fatol": 1e-8, "xatol": 1e-6}).fun


@pytest.mark.parametrize("model", SHARES)
def test_the_limits_on_undiscovered_faults_are_those_of_the_profile_likelihood(tandem, model):
    fit = sb.fit_mle(tandem, model)
    row, start = fit.intervals(0.9, remaining=True).loc["remaining"], list(fit.params.values())[1:]
    assert row["lower"] < row["estimate"] < row["upper"]
    drops = [fit.log_likelihood - profile(tandem, model, row[end], start) for end in ("lower", "upper")]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1) / 2] * 2, abs=0.02)


def test_data_that_set_no_limit_give_none():
    row = sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "GO").intervals(remaining=True).loc["remaining"]
    assert 1 < row["lower"] < 1000 and row["upper"] == np.inf


@pytest.mark.parametrize(("model", "fixed"), [("weibull", None), ("weibull", {"k": 1.1}), ("yamada_exponential", None)])
def test_fits_and_draws_give_the_same_table(tandem, model, fixed):
    fit, post = sb.fit_mle(tandem, model, fixed), sb.fit_bayes(tandem, model, fixed=fixed)
    for remaining in (False, True):
        tables = [each.intervals(0.8, remaining=remaining) for each in (fit, post, sb.bootstrap(fit, 10))]
        assert len({(table.index.name, *table.index, *table.columns) for table in tables}) == 1
    assert post.intervals(0.8).loc["theta"].tolist() == post.summary(0.8).loc["theta"].iloc[[1, 0, 2]].tolist()


def test_jelinski_morandas_limits_are_those_of_its_total(prasad):
    table = sb.fit_mle(prasad, "JM").intervals(remaining=True).astype(float)
    assert table.loc["remaining"].tolist() == pytest.approx((table.loc["N"] - prasad.n).tolist(), abs=0.01)
