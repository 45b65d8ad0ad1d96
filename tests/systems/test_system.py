import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

SHARES = {"core": 1.0, "ui": 0.25}


@pytest.fixture(scope="module")
def parts(tandem):
    ui = sb.simulate("GO", {"theta": 150, "b": 0.15}, ends=range(1, 15), unit="weeks")
    return {"core": sb.fit_bayes(tandem, "GO"), "ui": sb.fit_bayes(ui, "GO", noise="negative_binomial")}


@pytest.fixture(scope="module")
def whole(parts):
    return sb.system(parts, SHARES)


def test_given_curves_add_exactly():
    first, second = (sb.from_params("GO", {"theta": theta, "b": b}) for theta, b in ((100, 0.1), (40, 0.5)))
    both = sb.system([first, second], [0.5, 0.2])
    rate = 0.5 * 10 * np.exp(-0.3) + 0.2 * 20 * np.exp(-1.5)
    assert (both.intensity(3), both.availability(0.1, 3)) == pytest.approx((rate, 1 / (1 + 0.1 * rate)))
    assert both.remaining(3) == pytest.approx(100 * np.exp(-0.3) + 40 * np.exp(-1.5))
    assert both.reliability(2, 3) == pytest.approx(first.reliability(1, 3) * second.reliability(0.4, 3))
    assert both.intensity(sb.release(both, max_intensity=0.5).time) == pytest.approx(0.5)
    time = sb.release(both, max_faults=3).time
    assert stats.poisson.cdf(3, float(both.remaining(time))) == pytest.approx(0.9, abs=1e-4)
    # Steady components are down for the sum of their rates, and the wait for a failure is exponential.
    steady = sb.system([sb.from_params("constant", {"rate": rate}) for rate in (1, 6)], [1, 0.5])
    assert stats.kstest(steady.time_to_failure().values.ravel(), stats.expon(scale=1 / 4).cdf).pvalue > 0.001
    field = sb.release(both, sb.costs.Warranty(0, 1, 0, 1, 10), earliest=30).terms["field_fix"]
    assert field == pytest.approx(100 * np.exp(-3) * -np.expm1(-0.5) + 40 * np.exp(-15) * -np.expm1(-1))


def test_draws_are_paired_independently(parts, whole):
    same_seed = [sb.fit_bayes(parts["core"].data, "GO") for _ in range(2)]
    alone = float(same_seed[0].remaining().var())
    assert float(sb.system(same_seed).remaining().var()) == pytest.approx(2 * alone, rel=0.06)
    assert float(sb.system(same_seed[:1] * 2).remaining().var()) == pytest.approx(4 * alone)
    expected = sum(SHARES[name] * float(own.intensity(own.now + 5).mean()) for name, own in parts.items())
    assert float(whole.intensity(25).mean()) == pytest.approx(expected)
    for question in (lambda e: e.forecast(5), lambda e: e.remaining_count()):
        each = [question(own).values.mean() for own in parts.values()]
        assert question(whole).values.mean() == pytest.approx(sum(each), rel=0.03)


def test_units_are_converted(parts, whole):
    log = parts["ui"].data
    in_days = sb.fit_bayes(sb.FailureCounts(7 * log.ends, log.counts, unit="days"), "GO", noise="negative_binomial")
    mixed = sb.system(parts | {"ui": in_days}, SHARES)
    assert mixed.band([20, 30], "intensity").to_numpy() == pytest.approx(whole.band([20, 30], "intensity"), rel=0.03)
    assert list(mixed.data.counts) == list(whole.data.counts) and whole.data.n == 100 + log.n
    with pytest.raises(sb.DataError, match="is in hours, and the system in weeks"):
        sb.system([parts["core"], sb.fit_bayes(sb.FailureTimes([1, 2], 9, unit="hours"), "GO")])


def test_it_takes_a_target_and_reaches_every_output(whole, tmp_path):
    result = sb.analyze(whole, max_intensity=1.5)
    assert float((whole.intensity(result.plan.time) <= 1.5).mean()) == pytest.approx(0.9, abs=0.002)
    assert "Most at risk" in str(result.verdict) and "What each component adds" in str(result)
    sb.save(result, saved := tmp_path / "system.nc")
    again = sb.load(saved)
    assert str(again) == str(result) and again.estimate.forecaster == whole.forecaster
    found = json.loads(CliRunner().invoke(app, ["release", str(saved), "--max-intensity", "9", "--json"]).stdout)
    assert found["release"]["met_now"] and [row["share"] for row in found["components"]] == [1, 0.25]
    looks = sb.replay(result, cuts=4).looks
    assert [look.failures for look in looks] == [whole.data.until(week).n for week in (5, 10, 15, 20)]


@pytest.mark.parametrize(
    ("log", "code"),
    [
        ("last_day_spike.csv", "late_spike"),
        ("steady_then_holiday.csv", "sudden_quiet"),
        ("closed_only.csv", "export_incomplete"),
    ],
)
def test_a_component_cannot_hide_in_the_sum(parts, logs, log, code):
    doubtful = sb.fit_bayes(sb.read(logs / log, end="2026-04-26" if "holiday" in log else None), "GO")
    whole = sb.system({"core": parts["core"], "odd": doubtful})
    plan = sb.release(whole, max_intensity=float(whole.intensity(whole.now).quantile(0.95)))
    assert plan.target_chances[0] > 0.9
    assert not plan.met_now and code in [hold.code for hold in plan.holds] and plan.reason.startswith("In 'odd'")


def test_no_date_counts_on_a_component_that_shows_no_growth(parts):
    steady = sb.fit_bayes(sb.FailureCounts(range(1, 21), [2] * 20, unit="weeks"), "GO")
    whole = sb.system({"core": parts["core"], "steady": steady})
    assert sb.release(whole, max_intensity=1).time is None and sb.release(whole, max_intensity=3).time > 20
    assert any("'steady'" in warning for warning in whole.warnings)


def test_open_bugs_and_untested_components_hold_the_system(parts, logs):
    tracked = sb.fit_ensemble(sb.read(logs / "open_blockers.csv"), draws=400)
    plan = sb.release(sb.system({"core": parts["core"], "ui": tracked}), groups={"ui": {"max_open": 0}})
    assert plan.backlog.issues.n_open == tracked.data.issues.n_open > 0 and not plan.met_now
    new = sb.fit_bayes(sb.FailureTimes([], 0.1, unit="weeks"), "constant")
    plan = sb.release(sb.system({"core": parts["core"], "new": new}), max_intensity=20)
    assert not plan.met_now and "too little testing" in plan.reason


@pytest.mark.parametrize(
    ("shares", "message"),
    [({"uii": 1}, "Did you mean 'ui'"), ({"ui": 30}, "from 0 to 1"), ([1], "list of 2"), ([0, 0], "never run")],
)
def test_bad_shares_are_refused(parts, shares, message):
    with pytest.raises(sb.DataError, match=message):
        sb.system(parts, shares)


def test_a_portfolio_has_the_total_of_its_system(parts):
    spec, flat = sb.forecasters.Bayes("GO"), sb.FailureCounts(range(7, 141, 7), [2] * 20, unit="days")
    logs = {name: own.data for name, own in parts.items()}
    result = sb.portfolio(logs | {"flat": flat, "lost": "missing.csv"}, forecaster=spec, n_jobs=1)
    growing, every = (sb.system([spec.fit(log) for log in each]) for each in (logs.values(), [*logs.values(), flat]))
    assert (result.total.logs, result.total.told, result.total.found) == (3, 2, every.data.n)
    assert result.total.remaining == pytest.approx(growing.remaining_count().quantile([0.05, 0.5, 0.95]), abs=2)
    assert result.total.intensity == pytest.approx(every.band(20, "intensity").iloc[0].tolist(), rel=0.03)
    assert "the rest come on top" in " ".join(str(result).split())


def test_logs_that_start_apart_are_not_taken_for_bursts():
    logs = [sb.simulate("GO", {"theta": 160, "b": 0.03}, end=end, seed=end) for end in (260, 130)]
    whole = sb.system([sb.fit_bayes(log, "GO") for log in logs])
    result = sb.analyze(whole, max_intensity=1, restore_time=0.05)
    assert result.verdict.decision == "go" and not result.warnings
    shown = next(fact.text for fact in result.verdict.facts if fact.key == "availability").split("%")[0]
    assert float(shown) == pytest.approx(100 * float(whole.availability(0.05).median()), abs=0.01)
