import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.history import known_at
from srgm_bayes.estimates.estimate import foresees_growth, parameter_draws
from srgm_bayes.estimates.summaries import interval
from srgm_bayes.multilevel import hierarchy
from srgm_bayes.multilevel.releases import aligned


def release(seed, weeks, total=150, b=0.12, **labels):
    means = np.diff(sb.from_params("delayed_s", {"theta": total, "b": b}).mean(np.arange(weeks + 1)))
    return sb.FailureCounts(np.arange(1, weeks + 1), np.random.default_rng(seed).poisson(means), **labels)


def codes(result):
    return {item.code: item for item in result.findings}


HISTORY = [release(1, 80), release(2, 60), release(3, 45), release(4, 20)]
YOUNG = release(5, 7)


@pytest.fixture(scope="module")
def informed():
    return sb.analyze(YOUNG, max_intensity=0.5, history=HISTORY)


def test_the_hierarchy_matches_the_joint_normal_distribution(monkeypatch):
    monkeypatch.setattr(hierarchy, "SPREADS", np.array([1.0, 2.0]))
    monkeypatch.setattr(hierarchy, "SPREAD_CHANCES", np.array([0.6, 0.4]))
    seen, noise = np.array([1.0, 2.5, 0.4]), np.array([0.1, 0.3, 2.0])
    summaries = [hierarchy.Summary(np.array([[1 / v]]), np.array([x / v])) for x, v in zip(seen, noise, strict=True)]
    found = hierarchy.Hierarchy(np.array([0.5]), np.array([2.0]), np.array([[0.25]]), 0.2, ("pace",)).predicted(
        summaries
    )
    evidence = []
    for part, within in enumerate((0.25, 1.0)):
        joint = 4 + within * (np.eye(4) + 0.2 * np.minimum.outer(range(4), range(4))) + np.diag([*noise, 0])
        gain = np.linalg.solve(joint[:3, :3], joint[3, :3])
        assert found.means[part, 0] == pytest.approx(0.5 + gain @ (seen - 0.5))
        assert found.covariances[part, 0, 0] == pytest.approx(joint[3, 3] - gain @ joint[3, :3])
        evidence.append(stats.multivariate_normal.pdf(seen, [0.5] * 3, joint[:3, :3]))
    assert found.shares[0] / found.shares[1] == pytest.approx(1.5 * evidence[0] / evidence[1])


def test_a_young_release_gets_an_answer_that_rests_on_its_history(informed):
    alone = sb.analyze(YOUNG, max_intensity=0.5, history=[])
    assert not alone.tells_remaining and alone.plan.time is None and not alone.estimate.history
    low, _, high = informed.figures["remaining"]
    assert informed.tells_remaining and 40 < low < 150 - YOUNG.n < high < 300
    # The true rate falls to 0.5 a week in week 43.
    assert 43 < informed.plan.time < 90 and "rests on the history" in repr(informed)
    change = codes(informed)["history_changed"].figures
    assert change["before"]["median"] == pytest.approx(interval(alone.forecast(7)).median, rel=0.1)
    assert change["after"]["median"] == interval(informed.forecast(7)).median


def test_releases_that_disagree_say_less(informed):
    mixed = [release(1, 80, 40, 0.5), release(2, 60, 600, 0.05), release(3, 45, 90, 0.3), release(4, 40, 300, 0.08)]
    wide, narrow = (interval(e.remaining()) for e in (sb.fit_ensemble(YOUNG, history=mixed), informed.estimate))
    assert wide.upper / wide.lower > 3 * narrow.upper / narrow.lower


@pytest.mark.parametrize("model", [None, "delayed_s"])
def test_a_release_unlike_its_history_goes_by_its_own_data(model):
    small, data = [release(seed, 40, 25, 0.9) for seed in range(6)], release(9, 40, 2000, 0.04)
    fit = (
        (lambda **given: sb.fit_bayes(data, model, **given))
        if model
        else lambda **given: sb.fit_ensemble(data, **given)
    )
    informed = fit(history=small)
    assert "unlike_history" in codes(informed)
    assert float(informed.forecast(10).median()) == pytest.approx(float(fit().forecast(10).median()), rel=0.1)


def test_releases_that_never_ended_do_not_end_this_one():
    rng = np.random.default_rng(0)
    *history, data = (sb.FailureCounts(np.arange(1, 41), rng.poisson(5, 40)) for _ in range(5))
    assert not foresees_growth(sb.fit_ensemble(data, history=history, draws=1000))


def test_history_holds_whatever_the_unit_and_kind_of_data(informed):
    days = [sb.FailureCounts(7 * r.ends, r.counts, unit="days") for r in HISTORY]
    weeks = sb.FailureCounts(YOUNG.ends, YOUNG.counts, unit="weeks")
    assert interval(sb.fit_ensemble(weeks, history=days).remaining()) == pytest.approx(
        interval(informed.estimate.remaining()), rel=0.05
    )
    odd = [sb.FailureTimes([], 3), sb.FailureCounts([1], [2]), sb.FailureTimes([0, 0, 4.5], 900)]
    assert np.isfinite(sb.fit_ensemble(YOUNG, history=odd, draws=400).forecast(5)).all()


def test_history_follows_an_effort_clock(tandem):
    plain = sb.FailureCounts([1, 2], [5, 3], unit=tandem.unit)
    (own, paced), (note,) = aligned(tandem, [tandem.until(10), plain], sb.models.observed_effort(tandem))
    assert (own.end, paced.end, note.code) == (tandem.effort[9], 2 * tandem.effort[-1] / 20, "history_without_effort")


def test_a_named_model_shares_what_has_no_prior_of_the_user(tmp_path):
    post = sb.fit_bayes(YOUNG, "delayed_s", history=HISTORY)
    low, _, high = interval(parameter_draws(post)["theta"])
    assert 80 < low < 150 < high < 260 and post.priors["b"].startswith("from 4 earlier releases")
    assert np.median(post.prior_draws()["b"]) == pytest.approx(0.12, rel=0.15)
    own = sb.fit_bayes(YOUNG, "delayed_s", {"b": stats.uniform(0.3, 0.1)}, history=HISTORY)
    assert own.params["b"] > 0.3 and own.priors["m_end"] != sb.fit_bayes(YOUNG, "delayed_s").priors["m_end"]
    sb.save(post, tmp_path / "fit.nc")
    assert sb.load(tmp_path / "fit.nc").priors == post.priors


def test_named_members_use_the_history_too():
    result = sb.analyze(YOUNG, models=["delayed_s", "weibull"], max_intensity=0.5, history=HISTORY)
    assert {"history_changed", "rests_on_history"} <= codes(result).keys() and 43 < result.plan.time < 90


def test_a_backtest_sees_no_earlier_release_beyond_its_own_date():
    old = release(1, 60, calendar=Calendar("2025-01-06", "week"))
    data, seen = release(2, 20, calendar=Calendar("2025-03-17", "week")), []

    def forecaster(prefix, seed, history):
        seen.append((prefix.end, history[0].end))
        return sb.from_params("constant", {"rate": 2}, prefix)

    sb.backtest(data, forecaster=forecaster, cuts=3, history=[old])
    assert seen == [(8, 18), (12, 22), (16, 26)] and known_at(old.until(3), [data]) == ()
    assert sb.backtest(release(5, 12), cuts=2, history=HISTORY[:2]).coverage == 1


def test_a_saved_analysis_keeps_its_history(informed, tmp_path):
    sb.save(informed, tmp_path / "fit.nc")
    again = sb.load(tmp_path / "fit.nc")
    assert repr(again) == repr(informed) and [r.n for r in again.estimate.history] == [r.n for r in HISTORY]
    ax = sb.plots.history(again)
    assert sum(line.get_label() == "earlier releases" for line in ax.lines) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sb.analyze(YOUNG, history=["old.csv"]), "holds a str"),
        (lambda: sb.analyze(sb.fit_mle(YOUNG, "GO"), history=HISTORY), "used as it was fitted"),
        (lambda: sb.fit_ensemble(YOUNG, "drift", history=HISTORY), "no prior for a history"),
        (lambda: sb.analyze(release(1, 9, unit="weeks"), history=[release(2, 9, unit="hours")]), "same time unit"),
        (lambda: sb.plots.history(sb.fit_mle(YOUNG, "GO")), "no earlier releases"),
    ],
)
def test_a_history_that_cannot_be_used_is_refused(call, message):
    with pytest.raises(sb.DataError, match=message):
        call()


EXPORT = """Issue Type,Created,Affects Version/s,Affects Version/s
Bug,2025-01-02,2.9,
Bug,2025-01-20,2.9.1,2.10
Bug,2025-02-01,2.10.0,
Story,2025-02-02,2.10,
Bug,2025-02-03,"v2.10-rc1, 2.11",
Bug,2025-02-05,,
Bug,2025-02-09,2.11,
Bug,2024-06-01,2.1,
"""


def test_an_export_is_split_into_releases(tmp_path):
    (path := tmp_path / "jira.csv").write_text(EXPORT)
    data, history = sb.read_with_history(path, "Affects Version/s", "2.10")
    assert (data.n, data.when(0), data.when(data.end)) == (2, "2025-02-01", "2025-02-09")
    assert [(r.source.name, r.n, r.when(r.end)) for r in history] == [
        ("2.1", 1, "2025-02-09"),
        ("2.9", 2, "2025-02-09"),
    ]
    assert data.n + sum(map(len, data.source.left_out.values())) == 8
    data, history = sb.read_with_history(path, "affects versions", "2.9", end="2025-01-10", bin="week")
    assert (data.n, [r.when(r.end) for r in history]) == (1, ["2025-01-10"])
    for column, wanted, message in [("Version", "2.9", "no column"), ("Affects Version/s", "3.0", "2.9, 2.10, 2.11")]:
        with pytest.raises(sb.DataError, match=message):
            sb.read_with_history(path, column, wanted)


def test_releases_with_names_are_ordered_by_date():
    frame = pd.DataFrame(
        {"Created": ["2025-03-01", "2025-01-01", "2025-02-01"], "Milestone": ["Ash", "Oak", "2025 Q1"]}
    )
    assert [r.source.name for r in sb.read_with_history(frame, "Milestone", "ash")[1]] == ["oak", "2025 q1"]


def test_the_command_takes_a_history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in (("old", HISTORY[0]), ("newer", HISTORY[1]), ("now", YOUNG)):
        data.to_frame().set_axis(["week", "failures"], axis=1).to_csv(f"{name}.csv", index=False)
    (tmp_path / "jira.csv").write_text(EXPORT)

    def run(*arguments):
        return CliRunner().invoke(app, arguments)

    estimate = json.loads(run("analyze", "now.csv", "--history", "old.csv", "--history", "newer.csv", "--json").stdout)[
        "estimate"
    ]
    assert [r["name"] for r in estimate["history"]] == ["old.csv", "newer.csv"] and estimate["weights"][
        "like_history"
    ] > 0.5
    split = ("jira.csv", "--release-column", "Affects Version/s", "--release", "2.10")
    assert "With the history" in run("release", *split, "--max-intensity", "1", "--details").stdout
    assert "Earlier releases" in run("inspect", *split).stdout
    for wrong, message in [
        (split[:3], "Which release?"),
        (("now.csv", "--history", "now.csv"), "given twice"),
        (("now.csv", "--history", "none.csv"), "In the earlier release none.csv"),
        (("now.csv", "--history", "old.csv", "--save", "old.csv", "--force"), "would overwrite"),
    ]:
        assert (result := run("analyze", *wrong)).exit_code == 2 and message in result.stderr


def test_a_real_history_that_is_far_busier_is_set_aside():
    ocs1, ocs2 = (sb.datasets.load(name) for name in ("ocs1", "ocs2"))
    histories = ([sb.FailureCounts(ocs1.ends, times * ocs1.counts, unit="weeks")] * 3 for times in (1, 20))
    codes = [[item.code for item in sb.fit_ensemble(ocs2, history=old, draws=400).findings] for old in histories]
    assert "history_used" in codes[0] and "unlike_history" in codes[1]
