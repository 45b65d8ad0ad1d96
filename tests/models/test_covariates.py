"""Covariates per interval, against the definitions written out by hand."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import srgm_bayes as sb
from srgm_bayes.estimates.estimate import parameter_draws
from srgm_bayes.models import covariate_subsets, with_covariates

LINKS = {"logit": special.expit, "probit": stats.norm.cdf, "cloglog": lambda x: -np.expm1(-np.exp(x))}
HAZARDS = {
    "GM": ({"b": 0.04}, lambda i, b: b + 0 * i),
    "NB2": ({"b": 0.1}, lambda i, b: i * b * b / (1 + b * (i - 1))),
    "DW2": ({"b": 0.997}, lambda i, b: 1 - b ** (2 * i - 1)),
    "DW3": ({"a": 0.02, "e": 0.4}, lambda i, a, e: 1 - np.exp(-a * i**e)),
    "S": ({"b": 0.07, "d": 0.8}, lambda i, b, d: b * (1 - d**i)),
    "TL": ({"v": 8.0, "e": 9.0}, lambda i, v, e: (1 - np.exp(-1 / v)) / (1 + np.exp((e - i) / v))),
    "IFRSB": ({"b": 0.9}, lambda i, b: 1 - b / i),
    "IFRGSB": ({"b": 0.97, "a": 0.004}, lambda i, b, a: 1 - b / (1 + a * (i - 1))),
}
NAMES = ["tests", "reviews"]


def shares(chances):
    return chances * np.append(1, np.cumprod(1 - chances)[:-1])


def log_likelihood(data, chances):
    return stats.poisson.logpmf(data.counts, data.n * shares(chances) / shares(chances).sum() + 1e-300).sum()


@pytest.mark.parametrize("link", LINKS)
def test_links_reach_the_maximum_that_scipy_finds(link, activities):
    z, fit = activities.covariates[NAMES].to_numpy(), sb.fit_mle(activities, with_covariates(NAMES, link))
    with np.errstate(all="ignore"):
        best = optimize.minimize(lambda x: -log_likelihood(activities, LINKS[link](x[0] + z @ x[1:])), [-2, 0, 0])
    assert (fit.status, fit.log_likelihood) == ("converged", pytest.approx(-best.fun, abs=1e-6))
    theta, c, *betas = fit.params.values()
    assert [c, *betas] == pytest.approx(best.x, abs=1e-3)
    left = theta * np.prod(1 - LINKS[link](c + z @ betas))
    assert (float(fit.remaining()), theta - left) == pytest.approx((left, activities.n))
    moved = sb.FailureCounts(activities.ends**2, activities.counts, covariates=activities.covariates * 1e6 - 5e7)
    assert sb.fit_mle(moved, fit.model).log_likelihood == pytest.approx(fit.log_likelihood)


@pytest.mark.parametrize("name", HAZARDS)
def test_baselines_have_their_usual_form(name, activities):
    (p, hazard), z, i = HAZARDS[name], activities.covariates[NAMES].to_numpy(), np.arange(1, 21)
    model = with_covariates(NAMES, baseline=name, plan={"tests": 3, "reviews": 1})

    def chances(x):
        return 1 - (1 - hazard(i, **dict(zip(p, x[2:], strict=True)))) ** np.exp(z @ x[:2])

    given = sb.from_params(model, {"theta": 150, "beta_tests": 0.1, "beta_reviews": -0.05, **p}, activities)
    np.testing.assert_allclose(given.mean(i), 150 * shares(chances([0.1, -0.05, *p.values()])).cumsum())
    later = (1 - hazard(np.arange(21, 200), **p)) ** np.exp(0.25)
    assert float(given.remaining(199) / given.remaining()) == pytest.approx(later.prod(), rel=0.01)
    with np.errstate(all="ignore"):
        bounds = [(-2, 2)] * 2 + [(1e-6, 1 - 1e-9) if key in "bd" else (1e-6, 50) for key in p]
        best = optimize.minimize(
            lambda x: -log_likelihood(activities, chances(x)), [0, 0, *p.values()], method="Nelder-Mead", bounds=bounds
        )
    assert sb.fit_mle(activities, model).log_likelihood > -best.fun - 1e-4


@pytest.mark.parametrize("link", LINKS)
def test_poisson_regression_is_found_where_it_is_the_supremum(link):
    z = np.array([1.0, 3, 2, 4, 1, 3, 2, 4, 1, 3, 2, 4])
    data = sb.FailureCounts(range(1, 13), [1, 4, 2, 7, 2, 5, 3, 9, 2, 6, 4, 11], covariates={"z": z})
    best = optimize.minimize(lambda x: -stats.poisson.logpmf(data.counts, np.exp(x[0] + x[1] * z)).sum(), [0, 0])
    fit = sb.fit_mle(data, with_covariates(["z"], link))
    assert (fit.status, fit.shown_remaining(), fit.shown_params()["theta"]) == ("boundary", np.inf, None)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


@pytest.mark.parametrize("link", LINKS)
def test_a_column_that_singles_out_empty_intervals_has_no_estimate(link):
    data = sb.FailureCounts(range(1, 9), [9, 0, 7, 4, 0, 2, 1, 1], covariates={"holiday": [0, 1, 0, 0, 1, 0, 0, 0]})
    fit = sb.fit_mle(data, with_covariates(["holiday"], link))
    assert fit.status == "boundary" and fit.shown_params()["beta_holiday"] is None and "beta_holiday" in fit.reason


def test_forecasts_follow_the_plan_and_say_what_they_assumed(activities):
    p = {"theta": 200, "c": -3, "beta_tests": 0.2, "beta_all_tests": -0.002}
    estimate, seen = sb.from_params(with_covariates(["tests", "all_tests"]), p, activities), activities.covariates
    assert "No plan was given" in estimate.notes[0] and "goes on adding up 'tests'" in estimate.notes[0]
    for fit, tests in [
        (estimate, np.full(4, seen["tests"][-5:].mean())),
        (estimate.with_plan({"tests": [6, 1, 2]}), np.array([6, 1, 2, 2])),
        (
            estimate.with_plan(pd.DataFrame({"all_tests": seen["tests"].sum() + np.array([6, 7, 9])})),
            np.array([6, 1, 2, 2]),
        ),
    ]:
        chances = special.expit(-3 + 0.2 * tests - 0.002 * (seen["tests"].sum() + tests.cumsum()))
        ahead = float(estimate.remaining()) * shares(chances)
        assert float(fit.intensity(20)) == pytest.approx(ahead[0])
        assert float(fit.reliability(3.5)) == pytest.approx(np.exp(-ahead[:3].sum() - ahead[3] / 2))
        assert float(fit.forecast(4).mean()) == pytest.approx(ahead.sum(), rel=0.03)
    assert "outside the values observed" in estimate.with_plan({"tests": 99}).warnings[0]
    assert len(estimate.with_plan({"tests": 99}).with_plan({"tests": 2}).findings) == 1


def test_planning_to_stop_testing_opens_no_gate(activities):
    post = sb.fit_bayes(activities, with_covariates(NAMES))
    idle, limit = post.with_plan({"tests": 0, "reviews": 0}), 1.5
    assert float((idle.intensity(20) < limit).mean()) > 0.9
    starts = activities.covariates[NAMES].expanding(6).mean()
    usual = post.with_plan(starts.loc[(starts @ [post.params[f"beta_{name}"] for name in NAMES]).idxmax()].to_dict())
    plans = [sb.release(fit, max_intensity=limit) for fit in (idle, usual, post.with_plan({"tests": 8}))]
    assert plans[0].target_chances == pytest.approx([float((usual.intensity(20) <= limit).mean())])
    assert not plans[0].met_now and plans[0].time > plans[1].time > plans[2].time and "cannot hide" in repr(plans[0])


def test_idle_weeks_at_the_end_open_no_gate(activities):
    tests = [*activities.covariates["tests"][:12], *[0] * 14]
    idle = sb.FailureCounts(range(1, 27), [*activities.counts[:12], *[0] * 14], covariates={"tests": tests})
    for fit in (sb.fit_mle, sb.fit_bayes):
        plan = sb.release(fit(idle, "logit(tests)"), max_intensity=0.5)
        assert not plan.met_now and any("nothing was done" in text for text in plan.warnings)


def test_subsets_are_compared_and_the_posterior_shrinks_what_has_no_effect(activities):
    ranked = sb.compare(activities, covariate_subsets([*NAMES, "noise"]))
    assert (
        len(ranked.fits) == 8 and "tests" in ranked.best.name and list(ranked.fits)[-1] in ("logit()", "logit(noise)")
    )
    assert ranked.fits["logit()"].log_likelihood == pytest.approx(sb.fit_mle(activities, "GO").log_likelihood)
    wide = {f"beta_{name}": stats.norm(0, 30) for name in (*NAMES, "noise")}
    shrunk, free = (sb.fit_bayes(activities.until(8), "logit(tests+reviews+noise)", priors) for priors in (None, wide))
    assert all((parameter_draws(shrunk)[name] ** 2).mean() < (parameter_draws(free)[name] ** 2).mean() for name in wide)


def test_effort_serves_as_a_covariate(tandem):
    given = sb.FailureCounts(tandem.ends, tandem.counts, covariates={"effort": np.diff(tandem.effort, prepend=0)})
    assert sb.fit_mle(tandem, "GM(effort)").params == sb.fit_mle(given, "GM(effort)").params


@pytest.mark.parametrize(
    "text",
    [
        "T,FC,E,Note,F,Gap\n1,4,0.5,a,-3,1\n2,6,1.2,b,9,\n3,2,0.7,c,4,2",
        '"day","fault","E","F"\n1,4,0.5,-3\n2,6,1.2,9\n3,2,0.7,4',
        "time,fault,E,F\n1,4,0.5,-3\n1,6,1.2,9\n1,2,0.7,4",
        "Week;Failures;E;F\n3;2;0,7;4\n1;4;0,5;-3\n2;6;1,2;9\nTotal;12;2,4;10",
    ],
)
def test_further_columns_of_numbers_are_read_as_covariates(text):
    data = sb.read(io.StringIO(text))
    assert data.covariates.to_dict("list") == {"E": [0.5, 1.2, 0.7], "F": [-3, 9, 4]}
    assert sb.read(data.to_frame()).covariates.equals(data.covariates)
    assert sb.read(io.StringIO(text), start=1).covariates["F"].tolist() == [9, 4]
    assert data.until(2).covariates["F"].tolist() == [-3, 9] and data.binned(2).covariates is None
    assert sb.read(io.StringIO(text), end=5).covariates is None


def test_any_header_can_name_a_covariate(activities, tmp_path):
    names = ["hours/week", "a::b + c", "z"]
    data = sb.FailureCounts(
        activities.ends, activities.counts, covariates=activities.covariates.iloc[:, :3].set_axis(names, axis=1)
    )
    post = sb.fit_bayes(data, with_covariates(names, plan={"hours/week": 2}), {"beta_z": stats.norm(0, 1)}, draws=400)
    sb.save(post, tmp_path / "fit.nc")
    assert repr(sb.load(tmp_path / "fit.nc")) == repr(post) and "beta_z" in post.priors
    assert "beta_hours_week" in sb.pymc_model(data, post.model).named_vars


def counts(**columns):
    return sb.FailureCounts([1, 2, 3, 4], [5, 3, 2, 1], covariates=columns)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: counts(a=[1, 2, 3]), "each of the 4 intervals"),
        (lambda: counts(a=[1, 2, None, 4]), "position 3"),
        (lambda: counts(a=list("1234")), "must be numbers"),
        (lambda: sb.fit_mle(counts(a=[2, 2, 2, 2]), "logit(a)"), "never changes"),
        (lambda: sb.fit_bayes(counts(a=[1, 2, 0, 2], b=[3, 5, 1, 5]), "probit(a+b)"), "'a', 'b' are collinear"),
        (lambda: sb.fit_mle(counts(a=[1, 2, 0, 2]), "logit(x+y)"), "'x' or 'y'. They have: 'a'"),
        (lambda: sb.fit_mle(sb.FailureTimes([1, 2]), "logit(a)"), "needs counts"),
        (lambda: with_covariates(["a"], "logistic"), "Unknown link"),
        (lambda: sb.fit_mle(counts(a=[1, 2, 0, 2]), "logit(a)").with_plan({"b": 1}), "covariate in the plan"),
        (lambda: sb.fit_mle(counts(a=[1, 2, 0, 2], s=[1, 3, 3, 5]), "logit(s)").with_plan({"s": 2}), "running total"),
        (lambda: sb.fit_mle(counts(), "GO").with_plan({"a": 1}), "no covariates to plan"),
    ],
)
def test_bad_covariates_are_refused(call, cause):
    with pytest.raises(sb.DataError, match=cause):
        call()
