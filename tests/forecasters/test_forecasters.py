"""What follows from there being one specification of each fit."""

import hashlib
import json
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import External, fitting_of
from srgm_bayes.forecasters import Bayes, Default, Mixture
from tests.released.examples import GROUPS
from tests.saved.answers import TANH

OCS1 = sb.datasets.load("ocs1")
SAVED = Path(__file__).parents[1] / "saved"


def median_left(estimate):
    return float(estimate.remaining().median())


def codes(result):
    return [item.code for item in result.findings]


def test_there_is_one_default_and_it_uses_effort(tandem, analysis):
    assert analysis.estimate.forecaster == (ensemble := sb.fit_ensemble(tandem)).forecaster == Default()
    assert median_left(ensemble) == median_left(analysis.estimate)
    assert sb.fit_ensemble(tandem, effort=False).forecaster == Default(effort=False)
    for effort, left in ((True, 12.3), (False, 4.2)):
        assert median_left(Default(effort=effort, learned_prior="2026.12").fit(tandem)) == pytest.approx(left, rel=0.1)


def test_named_models_use_effort_too_and_keep_their_names(tandem):
    ensemble = sb.fit_ensemble(tandem, ["GO", "DS"])
    assert median_left(ensemble) == median_left(sb.analyze(tandem, models=["GO", "DS"]).estimate)
    assert list(ensemble.weights) == list(ensemble.members) == ["goel_okumoto", "delayed_s"]


@pytest.mark.parametrize(
    "option",
    [
        {"models": "weibull"},
        {"noise": "poisson"},
        {"effort": False},
        {"effort_plan": 5},
        {"total": (110, 150)},
        {"priors": {"b": sb.prior_between(1, 2)}},
        {"forecaster": Default()},
    ],
    ids=lambda option: next(iter(option)),
)
def test_no_option_for_fitting_is_ignored(option, tandem):
    (name,), fit = option, sb.fit_mle(tandem, "GO")
    calls = [lambda: sb.analyze(fit, **option), lambda: sb.replay(fit, max_faults=1, **option)]
    for call in calls + [lambda: sb.analyze(tandem, forecaster=Bayes("GO"), **option)] * (name != "forecaster"):
        with pytest.raises(sb.DataError, match=f"takes no {name}") as error:
            call()
        assert error.value.fields == (name,)


@pytest.mark.parametrize("option", [{"confidence": 0.8}, {"earliest": 30}, {"pace": 100}], ids=str)
def test_an_option_with_no_question_to_serve_is_pointed_out(option, analysis):
    unused = [item for item in sb.analyze(analysis.estimate, **option).findings if item.code == "option_unused"]
    assert [item.figures["option"] for item in unused] == list(option)


@pytest.mark.parametrize("option", [{"weighting": "forward"}, {"noise": "poisson"}], ids=str)
def test_leaving_the_default_components_is_said(option):
    ensemble = sb.fit_ensemble(OCS1, draws=200, **option)
    assert len(ensemble.members) == 4 and "textbook_mixture" in codes(ensemble)
    assert "textbook_mixture" not in codes(sb.fit_ensemble(OCS1, ["GO", "DS"], draws=200, **option))


def test_a_total_with_two_models_is_each_ones_prior():
    total = sb.prior_between(100, 200)
    mixture = sb.analyze(OCS1, models=["GO", "DS"], total=total).estimate
    alone = {
        name: Bayes(name, priors={"theta": total}, noise="negative_binomial", bins=12, draws=40_000).fit(OCS1)
        for name in mixture.members
    }
    evidence = np.exp([fit.log_marginal_likelihood for fit in alone.values()])
    assert list(mixture.weights.values()) == pytest.approx(evidence / evidence.sum(), abs=0.02)
    below = [float((member.remaining() < median_left(alone[name])).mean()) for name, member in mixture.members.items()]
    assert below == pytest.approx([0.5, 0.5], abs=0.03)
    ruled = Mixture(["GO", "musa_okumoto"], total=total, draws=200).fit(OCS1)
    assert list(ruled.members) == ["goel_okumoto"] and "ruled_out_by_total" in codes(ruled)


def test_inter_failure_models_mix_by_their_marginal_likelihoods(prasad):
    mixture, fits = sb.fit_ensemble(prasad, ["JM", "GO"]), [sb.fit_bayes(prasad, name, seed=2) for name in ("JM", "GO")]
    evidence = np.exp([fit.log_marginal_likelihood for fit in fits])
    assert list(mixture.weights.values()) == pytest.approx(shares := evidence / evidence.sum(), abs=0.02)
    reliability = shares @ [float(fit.reliability(0.3).mean()) for fit in fits]
    assert float(mixture.reliability(0.3).mean()) == pytest.approx(reliability, abs=0.01)
    assert float((mixture.forecast(0.3) == 0).mean()) == pytest.approx(reliability, abs=0.03)


def test_groups_take_a_named_model():
    pooled = sb.analyze(GROUPS, models="weibull").estimate
    assert pooled.forecaster.forecaster.model == "weibull" and list(pooled.keys()) == ["core", "ui"]


def test_analyze_can_waive_the_demand_for_growth():
    steady = sb.fit_mle(sb.FailureCounts(range(1, 9), [5, 6, 4, 5, 5, 4, 5, 4]), "GO")
    waived = sb.analyze(steady, max_intensity=4, require_growth=False).plan
    assert sb.analyze(steady, max_intensity=4).plan.status == "no_growth" and waived.status == "later"


def test_a_replay_takes_a_new_max_faults_beside_a_plan(tandem):
    plan = sb.release(sb.fit_bayes(tandem, "GO", draws=200), max_intensity=50)
    assert plan.met_now and sb.replay(plan, max_faults=0, cuts=2).looks[-1].met_now is False


@pytest.mark.parametrize(
    "options",
    [{"total": (10, 20)}, {"total": (100, 200)}, {"history": [OCS1, OCS1]}],
    ids=["clash", "total", "history"],
)
def test_no_decision_rests_on_a_finding(options):
    estimate = sb.fit_ensemble(OCS1.until(OCS1.end / 2), draws=400, **options)
    silent = replace(estimate)
    silent.__dict__["findings"] = ()
    said, unsaid = (sb.release(each, max_remaining=200) for each in (estimate, silent))
    assert estimate.findings and (said.status, said.time, said.holds) == (unsaid.status, unsaid.time, unsaid.holds)


def test_a_released_prior_never_changes():
    learned = json.loads((files("srgm_bayes.default") / "priors" / "2026.12.json").read_text())
    assert hashlib.sha256(json.dumps(learned, sort_keys=True).encode()).hexdigest()[:16] == "7c519cc10b55e0da"


def test_a_saved_result_refits_with_the_prior_that_it_used(tmp_path):
    earlier, asked = Default(learned_prior="2026.12", draws=200), {"max_faults": 1, "cuts": 2}
    sb.save(earlier.fit(OCS1), tmp_path / "fit.nc")
    again = sb.replay(sb.load(tmp_path / "fit.nc"), **asked).table
    assert again.equals(sb.replay(OCS1, forecaster=earlier, **asked).table)
    assert not again.equals(sb.replay(OCS1, forecaster=Default(draws=200), **asked).table)
    with pytest.raises(sb.DataError, match="unheard of"):
        Default(learned_prior="unheard of").fit(OCS1)


@pytest.mark.parametrize("path", sorted(SAVED.glob("v2*.nc")), ids=lambda path: path.stem)
def test_an_older_file_gains_the_forecaster_that_made_it(path):
    result = sb.load(path, TANH)
    estimate = getattr(result, "estimate", result)
    if estimate.forecaster == External():
        assert estimate.sampler == "own"
    else:
        both = (estimate, estimate.forecaster.run(fitting_of(estimate)))
        saved, again = (float(each.mean(1.2 * each.now).median()) for each in both)
        assert again == pytest.approx(saved, rel=0.03)
