import numpy as np
import pytest
import xarray as xr

import srgm_bayes as sb
from srgm_bayes.bayes.compat import container
from srgm_bayes.estimates.estimate import arviz_groups

COST = sb.costs.Warranty(0, 20, 1, 30, 26)


@pytest.fixture(scope="module")
def fitted():
    return sb.fit_bayes(sb.datasets.load("tandem"), "GO")


def draws_of(post):
    return arviz_groups(post)["posterior"]


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("GO", {}),
        ("weibull", {"noise": "negative_binomial"}),
        ("weibull", {"fixed": {"k": 2}}),
        ("GO", {"effort": "logistic"}),
        ("kapur_imperfect", {}),
    ],
)
def test_a_trace_gives_the_answers_of_its_draws(tandem, model, options):
    post = sb.fit_bayes(tandem, model, **options)
    again = sb.from_idata(post.idata, tandem, model, **{k: v for k, v in options.items() if k != "noise"})
    np.testing.assert_allclose(again.reliability(1), post.reliability(1), rtol=1e-8)
    assert (again.status, again.noise, again.evidence.conflicts) == ("converged", post.noise, ())
    np.testing.assert_allclose(*(fit.idata["log_likelihood"]["failures"] for fit in (again, post)), rtol=1e-8)


@pytest.mark.slow
def test_from_ones_own_model_to_a_saved_decision(tandem, fitted, tmp_path):
    import pymc as pm

    with pm.Model(coords={"team": ["ours", "theirs"]}):
        faults, rate = pm.LogNormal("faults", 5, 1, dims="team"), pm.LogNormal("rate", -2.5, 1)
        sb.pymc_likelihood(tandem, "GO", {"theta": faults[0], "b": rate})
        options = {"progressbar": False, "compute_convergence_checks": False, "random_seed": 1}
        trace = pm.sample(1000, tune=300, chains=2, cores=1, nuts_sampler="pymc", **options)
    ours = trace.posterior["faults"].sel(team="ours")
    estimate = sb.from_idata(trace, tandem, "GO", {"theta": ours, "b": "rate"})
    np.testing.assert_allclose(estimate.mean(30), ours * -np.expm1(-30 * trace.posterior["rate"]))
    plan = sb.release(estimate, COST)
    assert plan.time == pytest.approx(sb.release(fitted, COST).time, rel=0.1) and "your own sampler" in repr(estimate)
    sb.save(plan, tmp_path / "plan.nc")
    assert (
        repr(sb.load(tmp_path / "plan.nc")) == repr(plan) and estimate.idata["sample_stats"]["diverging"].size == 2000
    )
    sb.write_report(sb.analyze(estimate, COST), tmp_path / "report.html")
    assert plan.statement in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("fault", ["r_hat", "divergences", "ess", "one drifting chain"])
def test_weak_diagnostics_are_found(tandem, fitted, fault):
    draws, diverging = draws_of(fitted), xr.zeros_like(draws_of(fitted)["b"], bool)
    groups = {
        "r_hat": {"posterior": draws.assign(theta=draws["theta"] + 10 * (draws["chain"] == 0))},
        "divergences": {
            "posterior": draws,
            "sample_stats": (diverging | (draws["draw"] < 30)).to_dataset(name="diverging"),
        },
        "ess": {"posterior": draws.isel(draw=slice(50))},
        "one drifting chain": {"posterior": draws.isel(chain=[0]).sortby(draws["theta"][0].drop_vars("chain"))},
    }[fault]
    with pytest.warns(sb.FitWarning, match="weak"):
        estimate = sb.from_idata(container(groups), tandem, "GO")
    found = [part["code"] for part in estimate.findings[0].figures["weaknesses"]]
    assert estimate.status == "weak" and fault.replace("one drifting chain", "r_hat") in found
    assert "weak" in " ".join(sb.release(estimate, COST).warnings)


def test_a_trace_of_other_data_cannot_open_the_gate(tandem, fitted):
    with pytest.warns(sb.FitWarning, match="contradict"):
        estimate = sb.from_idata(draws_of(fitted), tandem.rescaled(7), "GO")
    plan = sb.release(estimate, max_remaining=1)
    assert plan.target_chances[0] > 0.9 and plan.met_now is False


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda draws: draws.rename(theta="faults"), {}, "no variable 'theta'. It has: faults"),
        (lambda draws: draws, {"names": {"faults": "theta"}}, "key in names"),
        (lambda draws: draws.assign(b=-draws["b"]), {}, "outside the domain"),
        (lambda draws: draws.assign(b=draws["b"].where(draws["draw"] > 0)), {}, "missing or infinite"),
        (lambda draws: draws.assign(b=draws["b"].expand_dims(team=2)), {}, "Choose one from a vector"),
        (lambda draws: draws.assign(effort_noise=draws["b"]), {}, "effort="),
        (lambda draws: draws.isel(chain=0), {}, "chain and draw"),
        (lambda draws: "trace.nc", {}, "Expected a trace"),
    ],
)
def test_a_trace_that_does_not_fit_is_refused(tandem, fitted, change, options, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.from_idata(change(draws_of(fitted)), tandem, "GO", **options)


@pytest.mark.filterwarnings("ignore")
def test_a_trace_of_the_learned_model_keeps_its_swings(tandem, tmp_path):
    import pymc as pm

    from srgm_bayes.bayes.pymc_backend.densities import INTERPRETED

    with sb.pymc_model(tandem, "learned", history=[tandem]) as graph:
        wanted = [graph[name] for name in (*sb.fit_ensemble(tandem).members["bursty"].variables, "swings")]
        *drawn, means = pm.draw([*wanted, graph["failures"].owner.inputs[2]], 200, random_seed=1, mode=INTERPRETED)
    arrays = {v.name: (("chain", "draw", "step")[: x.ndim + 1], x[None]) for v, x in zip(wanted, drawn, strict=True)}
    estimate = sb.from_idata(xr.Dataset(arrays), tandem, "learned")
    curves = estimate.curves
    shares = np.diff(curves.detection.share(tandem.ends[:, None] / tandem.end).T, prepend=0)
    np.testing.assert_allclose(curves.scale * shares * np.exp(curves.latent[:, :20]), means, rtol=1e-4, atol=1e-6)
    sb.save(estimate, tmp_path / "learned.nc")
    assert repr(sb.load(tmp_path / "learned.nc")) == repr(estimate) and sb.release(estimate, COST).statement
