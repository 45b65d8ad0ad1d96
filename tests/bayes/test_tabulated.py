import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.bayes.priors import as_prior, within_domain

TWINS = {
    "gamma": (lambda pm: pm.Gamma.dist(3, 0.5), stats.gamma(3, scale=2)),
    "sharp": (lambda pm: pm.Normal.dist(1e6, 1), stats.norm(1e6, 1)),
    "tiny": (lambda pm: pm.LogNormal.dist(-30, 0.5), stats.lognorm(0.5, scale=np.exp(-30))),
    "uniform": (lambda pm: pm.Uniform.dist(10, 20), stats.uniform(10, 10)),
    "beta": (lambda pm: pm.Beta.dist(0.5, 2), stats.beta(0.5, 2)),
    "heavy": (lambda pm: pm.HalfCauchy.dist(5), stats.halfcauchy(scale=5)),
    "pareto": (lambda pm: pm.Pareto.dist(2, 50), stats.pareto(2, scale=50)),
    "cut by the domain": (lambda pm: pm.Normal.dist(1, 2), stats.truncnorm(-0.5, np.inf, 1, 2)),
    "truncated": (lambda pm: pm.Truncated.dist(pm.Exponential.dist(1), upper=3), stats.truncexpon(3)),
}


@pytest.mark.parametrize("name", TWINS)
def test_the_table_of_a_pymc_prior_matches_scipy(name):
    import pymc as pm

    make, twin = TWINS[name]
    table, levels = (
        within_domain("x", as_prior("x", make(pm)), 0, np.inf).table,
        np.array([0.001, 0.05, 0.5, 0.95, 0.999]),
    )
    np.testing.assert_allclose(twin.cdf(table.quantile(levels)), levels, atol=1e-4)
    np.testing.assert_allclose(table.log_density(twin.ppf(levels)), twin.logpdf(twin.ppf(levels)), atol=1e-3)


def test_what_has_no_table(prasad):
    import pymc as pm

    for prior in (pm.Flat.dist(), pm.HalfFlat.dist(), pm.Gamma.dist(pm.HalfNormal.dist(3), 1)):
        assert within_domain("x", as_prior("x", prior), 0, np.inf).table is None
    assert as_prior("x", pm.Flat.dist()).table is None
    with pytest.raises(sb.DataError, match="continuous"):
        sb.fit_bayes(prasad, "GO", {"theta": pm.Poisson.dist(40)})
