"""Priors given at the top, and data that contradict them."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.bayes.bayesian import drawn_from_prior
from srgm_bayes.cli.commands import app

OCS1 = sb.datasets.load("ocs1")
COST = sb.costs.Warranty(0, 20, 1, 30, 26)
pytestmark = pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")


def codes(result):
    return [item.code for item in result.findings]


@pytest.mark.parametrize("noise", ["poisson", "negative_binomial"])
@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("theta", sb.prior_between(10, 20)),
        ("theta", stats.uniform(10, 10)),
        ("m_end", sb.prior_between(500, 600)),
        ("b", sb.prior_between(5, 9)),
    ],
)
def test_a_contradicted_prior_is_named(name, prior, noise):
    with pytest.warns(sb.FitWarning, match=f"contradict your prior. It has {name} between"):
        post = sb.fit_bayes(OCS1, "GO", {name: prior}, noise=noise)
    assert "contradict" in post.remaining().attrs["warnings"][0]


def test_two_priors_can_be_contradicted_only_together():
    priors = {"theta": sb.prior_between(100, 110), "b": sb.prior_between(0.02, 0.025)}
    assert not any(sb.fit_bayes(OCS1, "GO", {name: prior}).evidence.conflicts for name, prior in priors.items())
    assert sb.fit_bayes(OCS1, "GO", priors).evidence.conflicts


@pytest.mark.parametrize("prior", [stats.uniform(0, 1e6), stats.gamma(0.001, scale=1000), stats.lognorm(5)])
def test_a_vague_prior_is_not_blamed(prior, tandem):
    assert not sb.fit_bayes(OCS1, "GO", {"theta": prior}).evidence.conflicts
    assert not sb.fit_ensemble(tandem, total=prior, draws=1000).evidence.conflicts


def test_a_true_prior_is_seldom_blamed(exact_priors):
    rng, blamed = np.random.default_rng(0), 0
    for _ in range(100):
        theta, b = (exact_priors[name].rvs(random_state=rng) for name in ("theta", "b"))
        counts = rng.poisson(-theta * np.diff(np.exp(-b * np.arange(9))))
        post = sb.fit_bayes(sb.FailureCounts(range(1, 9), counts), "GO", exact_priors, draws=500)
        blamed += bool(post.evidence.conflicts)
    assert blamed <= 3


def test_a_total_reweighs_the_default_by_its_density(tandem):
    prior = sb.prior_between(105, 170)
    plain = tandem.n + sb.fit_ensemble(tandem, draws=20_000).remaining().values.ravel()
    plain = np.sort(plain[np.isfinite(plain)])
    mass = np.cumsum(prior.pdf(plain) * plain)
    informed = sb.fit_ensemble(tandem, total=prior)
    totals, levels = tandem.n + informed.remaining().values, [0.05, 0.5, 0.95]
    shares = [(totals < point).mean() for point in np.interp(levels, mass / mass[-1], plain)]
    assert shares == pytest.approx(levels, abs=0.04) and informed.status == "converged"
    assert informed.chance_unlimited == 0 and informed.weights.keys() == informed.members.keys()
    drawn = drawn_from_prior(informed, 1000, np.random.default_rng(0)).curves.remaining(np.zeros((1, 1)))
    assert stats.kstest(drawn[:, 0], prior.cdf).pvalue > 0.001


def test_the_result_shows_how_far_the_prior_moves_the_decision(tandem, tmp_path):
    result, plain = sb.analyze(tandem, COST, total=(130, 200)), sb.analyze(tandem, COST)
    assert result.plan.without_priors.time == plain.plan.time < result.plan.time
    assert f"Without your prior: {plain.statement}" in " ".join(repr(result).split())
    sb.save(result, tmp_path / "result.nc")
    loaded = sb.load(tmp_path / "result.nc")
    assert repr(loaded) == repr(result) and loaded.backtest(1).table.equals(result.backtest(1).table)
    assert result.backtest(1).table.equals(sb.backtest(tandem, total=(130, 200), cuts=1).table)


@pytest.mark.parametrize("models", [None, "GO"])
def test_a_contradicted_total_never_opens_the_gate(models):
    result = sb.analyze(OCS1, total=(10, 20), models=models, max_remaining=25)
    assert min(result.plan.target_chances) > 0.9 and result.plan.met_now is False and result.plan.time is None
    assert {"prior_contradicted", "ready_by_prior_alone"} <= set(codes(result)) and not result.tells_remaining


def test_a_total_gives_a_young_log_an_answer_but_no_release_today():
    result = sb.analyze(OCS1, total=(100, 200), max_remaining=200)
    assert result.tells_remaining and "rests_on_total" in codes(result)
    assert result.plan.met_now is False and OCS1.end < result.plan.time < 1.2 * OCS1.end


def test_with_one_model_a_total_is_its_parameter():
    by_total, by_name = (
        sb.analyze(OCS1, models="GO", **given).estimate
        for given in ({"total": (100, 200)}, {"priors": {"theta": sb.prior_between(100, 200)}})
    )
    direct = sb.fit_bayes(OCS1, "GO", {"theta": sb.prior_between(100, 200)})
    assert by_total.params == by_name.params == pytest.approx(direct.params, rel=0.02)
    assert direct.without_priors.params == sb.fit_bayes(OCS1, "GO").params
    assert by_total.without_priors.params == sb.analyze(OCS1, models="GO").estimate.params


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"total": stats.uniform(10, 10)}, "at most 20 faults, and 81 have been found"),
        ({"total": (200, 100)}, "below"),
        ({"total": (-5, 100)}, "total"),
        ({"total": 150}, "distribution"),
        ({"total": (100, 200), "models": ["musa_okumoto", "drift"]}, "a limit on its faults"),
        ({"total": (100, 200), "models": "musa_okumoto"}, "No parameter of musa_okumoto"),
        ({"total": (100, 200), "models": "GO", "priors": {"theta": stats.expon()}}, "already"),
        ({"priors": {"theta": stats.expon()}}, "one model"),
    ],
)
def test_misplaced_knowledge_is_refused(options, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.analyze(OCS1, **options)


def test_the_command_takes_a_total_and_a_table_of_priors(tandem, tmp_path):
    def run(file, *options):
        return CliRunner().invoke(app, ["release", str(file), "--json", *map(str, options)])

    data, config, saved = sb.datasets.path("tandem"), tmp_path / "costs.toml", tmp_path / "plan.nc"
    config.write_text("[target]\nmax_remaining = 20\n[priors]\ntheta = [110, 140]\nb = [1e-4, 3e-4]\n")
    plan = json.loads(run(data, "--config", config, "--model", "GO", "--save", saved).stdout)["release"]
    priors = {"theta": sb.prior_between(110, 140), "b": sb.prior_between(1e-4, 3e-4)}
    expected = sb.analyze(tandem, models="GO", priors=priors, max_remaining=20).plan
    assert (plan["time"], plan["without_priors"]["time"]) == (expected.time, expected.without_priors.time)
    assert json.loads(run(saved, "--config", config).stdout)["release"]["time"] == plan["time"]
    config.write_text("[target]\nmax_remaining = 20\n[priors]\ntotal = [110, 140]\n")
    by_file, by_flag = run(data, "--config", config), run(data, "--max-remaining", 20, "--total", "110,140")
    assert by_file.stdout == by_flag.stdout and "total_used" in by_flag.stdout
    assert "other priors" in run(saved, "--config", config).output
    for bad in ("110", "a,b", "140,110", "1,inf"):
        refused = run(data, "--max-remaining", 20, "--total", bad)
        assert refused.exit_code == 2 and "total takes two" in refused.output
