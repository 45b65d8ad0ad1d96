import numpy as np
import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.bayes.compat import quiet_arviz


def test_the_log_prior_is_each_variables_density(prasad, exact_priors):
    post = sb.fit_bayes(prasad, "weibull", exact_priors, draws=400)
    idata = post.to_idata(log_prior=True)
    for name, prior in (exact_priors | {"k_z": stats.norm()}).items():
        assert idata.log_prior[name].values == pytest.approx(prior.logpdf(idata.posterior[name]))
    assert not hasattr(post.idata, "log_prior")


@pytest.mark.filterwarnings("ignore")
def test_arviz_finds_a_strong_prior_and_not_a_weak_one(tandem, analysis):
    def sensitivity(estimate, name):
        psens = getattr(az := quiet_arviz(), "psense", None) or az.psens
        return float(psens(estimate.to_idata(log_prior=True))[name])

    weak, strong = (sb.fit_bayes(tandem, "GO", {"theta": sb.prior_between(*ends)}) for ends in ((20, 900), (130, 150)))
    assert sensitivity(weak, "theta") < 0.05 < sensitivity(strong, "theta")
    assert 0 < sensitivity(analysis, "m_next_window") < 1


def test_the_default_forecasters_log_prior_belongs_to_its_draws(analysis):
    whole = analysis.to_idata(log_prior=True)
    by_draw = dict(zip(whole.posterior["m_end"].values.ravel(), whole.log_prior["members"].values.ravel(), strict=True))
    leading = analysis.estimate.members[max(analysis.weights, key=analysis.weights.get)].to_idata(log_prior=True)
    own = leading.log_prior["parameters"].values.ravel()
    assert [by_draw[m] for m in leading.posterior["m_end"].values.ravel()] == pytest.approx(own - own.mean())
    # The density falls as the median detection time strays from its prior's centre.
    pace = np.log(leading.posterior["pace"].values.ravel())
    assert np.polyfit(pace, own, 2)[0] < 0


def test_a_mixtures_log_prior_belongs_to_its_draws(tandem, tmp_path):
    prior = sb.prior_between(100, 160)
    spec = sb.forecasters.Bayes("GO", priors={"theta": prior}, fixed={"b": 0.1})
    sb.save(sb.forecasters.Mixture([spec], draws=400).fit(tandem), tmp_path / "fit.nc")
    mixture = sb.load(tmp_path / "fit.nc")
    densities = prior.logpdf(mixture.remaining(0).values)
    assert mixture.to_idata(log_prior=True).log_prior["members"].values == pytest.approx(densities - densities.mean())
    with pytest.raises(sb.DataError, match="no density"):
        sb.fit_drift(tandem, draws=100).to_idata(log_prior=True)


def test_each_row_is_the_fit_under_that_prior(tandem):
    plan = sb.release(sb.fit_bayes(tandem, "GO", {"theta": sb.prior_between(100, 144)}), max_intensity=1)
    table = sb.prior_sensitivity(plan)
    wider = sb.fit_bayes(tandem, "GO", {"theta": sb.prior_between(120 / 1.44, 120 * 1.44)})
    assert table.loc["theta wider", "time"] == pytest.approx(sb.release(wider, max_intensity=1).time, rel=0.01)
    assert table.loc["as fitted", "time"] == plan.time
    assert table.loc["without your priors", "time"] == pytest.approx(plan.without_priors.time)
    assert table.loc["theta lower", "remaining_median"] < table.loc["theta higher", "remaining_median"]
    assert table.loc["default for b lower", "time"] > table.loc["default for b higher", "time"]


def test_the_default_forecasters_own_priors_are_varied(analysis):
    upper = sb.prior_sensitivity(analysis.estimate)["remaining_upper"]
    assert upper["default priors narrower"] < upper["as fitted"] < upper["default priors wider"]
    assert upper["faults found sooner"] < upper["faults found later"]
    table = sb.prior_sensitivity(analysis, priors={"many": {"total": (200, 300)}, "GO": sb.forecasters.Bayes("GO")})
    assert table.loc["many", "remaining_median"] > 80 and np.isfinite(table["expected_cost"].to_numpy(float)).all()


def test_what_has_no_prior_to_vary_is_refused(analysis, tandem):
    with pytest.raises(sb.DataError, match="Only a Bayesian"):
        sb.prior_sensitivity(sb.fit_mle(tandem, "GO"))
    with pytest.raises(sb.DataError, match="one named model"):
        sb.prior_sensitivity(analysis, priors={"other": {"b": (0.1, 0.2)}})
