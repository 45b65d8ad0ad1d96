import sys

import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.models.process import bind


def closing_over(power):
    return sb.models.custom(
        lambda t, theta, b, xp: theta * (1 - xp.exp(-((b * t) ** power))), {"theta": "positive", "b": "positive"}
    )


class WithAttribute(sb.models.Model):
    name, parameters = "own", sb.models.get("GO").parameters

    def __init__(self, power):
        self.power = power

    def mean(self, t, p, xp):
        return p["theta"] * (1 - xp.exp(-((p["b"] * t) ** self.power)))


def key(name, model, **options):
    from srgm_bayes.bayes.pymc_backend import compiled, graph

    return compiled.fingerprint(
        graph.reusable_model(Problem(bind(sb.models.get(model), sb.datasets.load(name)), **options))
    )


@pytest.mark.parametrize("make", [closing_over, WithAttribute])
@pytest.mark.parametrize("first, second", [("ocs1", "tandem"), ("prasad", "hayakawa_telfar")])
def test_a_compiled_model_serves_other_data_but_not_another_constant(make, first, second):
    assert key(first, make(2)) == key(second, make(2)) != key(second, make(3))


def test_nor_does_it_serve_another_prior_or_fixed_value():
    options = [{"priors": {"b": stats.gamma(shape)}} for shape in (2, 3)] + [{"fixed": {"k": k}} for k in (2, 3)]
    assert len({key("ocs1", "weibull", **chosen) for chosen in options}) == 4


def test_a_constant_in_a_model_reaches_its_posterior():
    data = sb.datasets.load("ocs1")
    for power in (1, 3):
        nuts, quick = (sb.fit_bayes(data, closing_over(power), sampler=s, draws=1000) for s in ("nuts", "importance"))
        assert nuts.params["theta"] == pytest.approx(quick.params["theta"], rel=0.15 if power == 1 else 0.03)
    assert nuts.params["theta"] == pytest.approx(81, rel=0.05)


def test_an_easy_posterior_is_sampled_without_compiling(tandem, monkeypatch):
    monkeypatch.setattr("nutpie.compile_pymc_model", lambda *_, **__: pytest.fail("compiled"))
    assert sb.fit_bayes(tandem, "weibull", sampler="nuts").status == "converged"


def test_chains_that_moved_as_one_show_arviz_one_energy_series(tandem):
    statistics = sb.fit_bayes(tandem, "GO", sampler="nuts", draws=400).idata.sample_stats
    assert "energy" not in statistics and statistics["joint_energy"].dims == ("draw",)
    assert statistics["diverging"].shape == (4, 100)


@pytest.mark.xdist_group("nuts")
@pytest.mark.slow
def test_without_nutpies_python_functions_the_model_is_compiled(prasad, exact_priors, monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie.compiled_pyfunc", None)
    post = sb.fit_bayes(prasad, "GO", exact_priors, sampler="nuts")
    assert post.params["theta"] == pytest.approx(34.16, rel=0.02) and "energy" in post.idata.sample_stats
