import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

FIXED, CHART = sb.demonstration(0.01, failures=1), sb.demonstration(1, sequential=True)


def run(*words):
    return CliRunner().invoke(app, ["demonstrate", *map(str, words)])


def test_the_reference_values():
    assert sb.demonstration(max_intensity=0.01, confidence=0.9, failures=0).duration == pytest.approx(
        230.2585, abs=1e-4
    )
    assert sb.demonstration(0.001, 0.95, 1).duration == pytest.approx(4743.8645, abs=1e-4)
    assert sb.demonstration(2, 0.8, 7).duration == pytest.approx(stats.chi2.ppf(0.8, 16) / 4)
    lines = CHART.boundaries()
    assert lines["accept_from"][[0, 1, 4]].tolist() == pytest.approx([2.197, 2.890, 4.970], abs=1e-3)
    assert lines["reject_until"][[4, 8]].tolist() == pytest.approx([0.575, 3.348], abs=1e-3)
    assert lines["reject_until"][:4].isna().all()
    demands = [sb.demonstration(None, 0.99, n, max_failure_probability=0.001).duration for n in range(3)]
    assert demands == [4602, 6635, 8402]


def test_each_test_says_which_promise_it_makes():
    assert "below 0.01" in FIXED.promise and "at most 10%" in FIXED.promise
    assert "guards against a rate of 2" in CHART.promise and "does not show a rate below 1" in CHART.promise


def test_a_limit_may_be_given_in_other_terms():
    for asked in ({"min_mtbf": "100 hours"}, {"min_reliability": np.exp(-0.1), "mission": "10 h"}):
        assert sb.demonstration(**asked).statement == "Run the software for 230.3 hours, with no failure."
    assert sb.demonstration(0.5, min_availability=1 / 1.02, restore_time=2).limit == pytest.approx(0.01)
    assert sb.demonstration(min_mtbf="2 weeks").judge(sb.FailureTimes([], 30, unit="days")).time == pytest.approx(
        32.236, 1e-4
    )


@pytest.mark.parametrize(
    "test",
    [
        FIXED,
        CHART,
        sb.demonstration(3, discrimination=1.5, producer_risk=0.05, consumer_risk=0.2),
        sb.demonstration(1, discrimination=10),
    ],
    ids=["fixed", "chart", "uneven", "coarse"],
)
def test_the_operating_characteristic_is_what_happens_to_simulated_logs(test):
    rng = np.random.default_rng(0)
    for rate, chance, length in test.operating_characteristic([0.5, 1, 2]).itertuples(index=False):
        stops = [test.design.stop(sb.FailureTimes(rng.exponential(1 / rate, 400).cumsum())) for _ in range(2000)]
        times = [stop.time if test.kind != "fixed" else min(stop.time, test.duration) for stop in stops]
        assert (
            abs(np.mean([stop.decision == "accept" for stop in stops]) - chance)
            < 4 * stats.bernoulli.std(chance) / 2000**0.5
        )
        assert abs(np.mean(times) - length) < 4 * stats.sem(times)
    assert test.operating_characteristic([0]).iloc[0].tolist() == pytest.approx([0, 1, test.duration])


def test_the_operating_characteristic_per_demand():
    test, p = sb.demonstration(None, 0.99, 1, max_failure_probability=0.001), 0.0002
    exact = (1 - p) ** 4602 + stats.binom.pmf(1, 4602, p) * (1 - p) ** (6635 - 4602)
    assert test.operating_characteristic([0.2])["chance_of_passing"].item() == pytest.approx(exact)
    # With no failure allowed, it runs until the first one.
    strict = sb.demonstration(None, 0.99, max_failure_probability=0.001).operating_characteristic([0, 1])
    assert strict["expected_duration"].tolist() == pytest.approx([4602, (1 - 0.999**4602) / 0.001])


@pytest.mark.parametrize(
    ("test", "log", "expected"),
    [
        (FIXED, sb.FailureTimes([], 150), ("continue", 388.972, 0)),
        (FIXED, sb.FailureTimes([50], 389), ("accept", 388.972, 1)),
        (FIXED, sb.FailureTimes([50, 300], 900), ("reject", 300, 2)),
        (FIXED, sb.FailureTimes([50, 400], 900), ("accept", 388.972, 1)),
        # The second failure may have come before the end of the test.
        (FIXED, sb.FailureCounts([200, 400], [1, 1]), ("reject", 400, 2)),
        (FIXED, sb.FailureCounts([200, 400], [1, 0]), ("accept", 388.972, 1)),
        (CHART, sb.FailureTimes([0.1, 0.2, 0.3, 0.5], 9), ("reject", 0.5, 4)),
        (CHART, sb.FailureTimes([0.1, 0.2, 0.3, 0.6], 4), ("continue", 4.970, 4)),
        (CHART, sb.FailureTimes([2], 2.9), ("accept", 2.890, 1)),
        (CHART, sb.FailureCounts([3], [1]), ("accept", 2.890, 1)),
        (CHART, sb.FailureCounts([2.5], [1]), ("continue", 2.890, 1)),
        (
            sb.demonstration(None, 0.99, max_failure_probability=0.001),
            sb.FailureTimes([4602], 4602),
            ("continue", 6635, 1),
        ),
        (
            sb.demonstration(None, 0.99, max_failure_probability=0.001),
            sb.FailureCounts([6635], [1]),
            ("accept", 6635, 1),
        ),
    ],
)
def test_a_log_is_accepted_rejected_or_continued(test, log, expected):
    judged = test.judge(log)
    assert (judged.decision, judged.time, judged.failures) == (
        expected[0],
        pytest.approx(expected[1], abs=1e-3),
        expected[2],
    )
    assert str(judged).lower().startswith(expected[0]) and sb.plots.demonstration(judged).lines


def test_nothing_but_real_quiet_testing_is_accepted(logs):
    quiet = sb.FailureCounts(range(1, 41), [0] * 40, unit="days")
    test = sb.demonstration(0.07)
    assert test.judge(quiet).decision == "accept"
    assert test.judge(quiet.with_schedule(sb.Schedule(idle="11..20"))).still_needed == pytest.approx(test.duration - 30)
    idle = sb.FailureCounts(range(1, 41), [0] * 40, np.minimum(np.arange(1, 41), 20))
    assert test.judge(idle).decision == "continue"
    assert "30 more failures" in test.judge(sb.FailureCounts([35, 40], [0, 30])).statement
    partial = sb.read(logs / "first_page_only.json")
    assert sb.demonstration(1e3, failures=1000).judge(partial).statement.startswith("Do not accept yet")
    assert sb.demonstration(1e3, failures=1000).judge(partial, "export_is_whole").decision == "accept"


def test_a_growth_log_is_told_that_it_is_not_frozen(tandem):
    assert "since the software was frozen" in sb.demonstration(2).judge(tandem).warnings[0]


def test_the_chance_of_passing_averages_over_the_posterior():
    # A gamma rate makes the count negative binomial.
    rate = sb.from_prior("constant", {"rate": stats.gamma(3, scale=0.002)})
    assert FIXED.chance_of_passing(rate) == pytest.approx(
        stats.nbinom.cdf(1, 3, 1 / (1 + 0.002 * FIXED.duration)), 1e-3
    )
    bursty = sb.from_prior("constant", {"rate": (0.4, 1.5), "dispersion": 1.0})
    passed = [CHART.design.stop(log).decision == "accept" for log in sb.simulate(bursty, end=150, size=1500)]
    assert abs(CHART.chance_of_passing(bursty) - np.mean(passed)) < 4 * stats.sem(passed)


def test_waiting_raises_the_chance_only_where_there_is_growth(analysis):
    test = sb.demonstration(2, failures=2)
    assert test.chance_of_passing(analysis) < test.chance_of_passing(analysis, "8 weeks") < 1
    with pytest.raises(sb.DataError, match="not slowing down"):
        test.chance_of_passing(sb.fit_bayes(sb.datasets.load("hayakawa_telfar"), "GO"), at=900)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a limit"),
        ({"max_intensity": 0}, "positive"),
        ({"max_intensity": 1, "confidence": 90}, "probability"),
        ({"max_intensity": 1, "failures": -1}, "whole number"),
        ({"max_intensity": 1, "discrimination": 1}, "above 1"),
        ({"max_intensity": 1, "discrimination": 1.0001}, "above 1"),
        ({"max_intensity": 1, "producer_risk": 0.6, "consumer_risk": 0.5}, "less than 1"),
        ({"max_intensity": 1, "max_failure_probability": 0.1}, "per demand"),
        ({"min_reliability": 0.9}, "needs mission"),
    ],
)
def test_a_test_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(sb.DataError, match=message):
        sb.demonstration(**arguments)


def test_the_command_plans_and_judges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        "230.3 hours" in run("--min-mtbf", "100 hours").stdout
        and "219.8" in run("--min-mtbf", 100, "--sequential").stdout
    )
    codes = [
        run("--max-intensity", 0.01, "--ran", hours, "--found", n).exit_code
        for hours, n in ((150, 0), (231, 0), (231, 1))
    ]
    assert codes == [1, 0, 1]
    (tmp_path / "log.csv").write_text("failure_time\n30\n110\n200\n")
    (tmp_path / "srgm.toml").write_text('data.file = "other.csv"\ntarget.max_intensity = 0.01\n')
    for _ in range(2):
        result = run("log.csv", "--end", 480, "--sequential", "--chart", "chart.png", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["judgement"]["decision"]) == (0, "accept") and (tmp_path / "chart.png").exists()
    assert found["demonstration"]["boundaries"][3] == {
        "failures": 3,
        "reject_until": None,
        "accept_from": found["judgement"]["time"],
    }
    (tmp_path / "mine.png").write_text("mine")
    assert run("--chart", "mine.png").exit_code == 2 and (tmp_path / "mine.png").read_text() == "mine"
    (tmp_path / "log.csv").write_text("failure_time\n")
    assert "--ran" in run("log.csv", "--end", 300).stderr and "--found needs" in run("--found", 1).stderr


def test_the_command_gives_the_chance_of_passing(analysis, tmp_path):
    sb.save(analysis, tmp_path / "fit.nc")
    found = json.loads(
        run("--max-intensity", 2, "--growth", tmp_path / "fit.nc", "--freeze", "4 weeks", "--json").stdout
    )
    assert found["assurance"]["chance"] == pytest.approx(sb.demonstration(2).chance_of_passing(analysis, 24))


def test_days_are_not_taken_for_hours_nor_time_for_demands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, header, amount in (("hours", "test hours", 2), ("demands", "demands", 2000), ("plain", "effort", 2)):
        (tmp_path / name).write_text(f"day,{header},failures\n" + "".join(f"{day},{amount},0\n" for day in range(1, 7)))
    (tmp_path / "dated").write_text("Key,Created\nA-1,2026-03-07 03:00\n")
    hours, demands = ("--min-mtbf", "50 hours"), ("--max-failure-probability", 0.001)
    assert "another 103.2 hours" in run("hours", *hours).stdout
    assert run("demands", *demands, "--column", "effort=demands").exit_code == 0
    assert "4.606 days" in run("--min-mtbf", "2 days", "--ran", 100).stdout
    for words in (
        ("plain", *hours),
        ("plain", "--min-reliability", 0.5, "--mission", "10 hours"),
        ("hours", *demands),
        ("dated", *hours, "--start", "2026-03-02"),
        (*hours, "--ran", "5 days"),
        (*demands, "--growth", sb.datasets.path("ocs1")),
    ):
        assert "any number of those" in run(*words).stderr
    assert "whole days" in run("dated", "--min-mtbf", "2 days", "--start", "2026-03-02 17:00").stderr
    with pytest.raises(sb.DataError, match="40 hours a week"):
        sb.release(sb.fit_mle(sb.datasets.load("ocs1"), "GO"), min_mtbf="50 hours")


def test_a_pass_says_if_the_log_was_worse_afterwards():
    assert not FIXED.judge(sb.FailureTimes([500], 900)).warnings
    assert "would give 1.11" in FIXED.judge(sb.FailureTimes([400, 450, 480], 500)).warnings[0]
