import pytest
from scipy import stats

import srgm_bayes as sb
from srgm_bayes.bayes.problem import Problem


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

    return compiled.fingerprint(graph.reusable_model(Problem(sb.datasets.load(name), model, **options)))


@pytest.mark.parametrize("make", [closing_over, WithAttribute])
@pytest.mark.parametrize("first, second", [("ocs1", "tandem"), ("prasad", "hayakawa_telfar")])
def test_a_compiled_model_serves_other_data_but_not_another_constant(make, first, second):
    assert key(first, make(2)) == key(second, make(2)) != key(second, make(3))


def test_nor_does_it_serve_another_prior_or_fixed_value():
    options = [{"priors": {"b": stats.gamma(shape)}} for shape in (2, 3)] + [{"fixed": {"k": k}} for k in (2, 3)]
    assert len({key("ocs1", "weibull", **chosen) for chosen in options}) == 4
