"""The verdict, and that nothing in it or beside it says otherwise."""

import datetime as dt
import json
import re
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.analysis import advice, wording
from srgm_bayes.analysis.verdict import for_terminal
from srgm_bayes.analysis.workflow import decided
from srgm_bayes.cli.commands import app
from srgm_bayes.decisions.request import Request
from srgm_bayes.report import sections
from srgm_bayes.text import inert_markdown
from srgm_bayes.wording.sentences import WARNINGS
from srgm_bayes.wording.verdict import VERDICT
from tests.browser import tracker_export

TANDEM = str(sb.datasets.path("tandem"))
COSTS = ("--testing", "30", "--fix", "1", "--field-fix", "30", "--period", "180")
LOGS = {
    "open_blockers.csv": {"end": "2026-06-03"}, "steady_then_holiday.csv": {"end": "2026-04-26"},
    "weekdays_only.csv": {"bin": "week"}, "mistyped_year.csv": {}, "future_zeros.csv": {}, "last_day_spike.csv": {},
    "worsening.csv": {}, "idle_weeks.csv": {}, "rising_effort.csv": {}, "abrupt_stop.csv": {}, "calendar_weeks.csv": {},
    "one_quiet_week.csv": {}, "import_on_day_one.csv": {},
}  # fmt: skip
SHAPES = {
    "fading": lambda t: np.exp(-3 * t),
    "level": lambda t: 0 * t + 0.5,
    "late peak": lambda t: t * np.exp(-t * t * 3),
}


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), env={"COLUMNS": "80"})


@pytest.fixture(scope="module", params=[*LOGS, *SHAPES, "tandem", "three failures", "rising, with a history"])
def fitted(request, logs):
    # The words do not depend on the number of draws.
    analyze = partial(sb.analyze, forecaster=sb.forecasters.Default(draws=1200))
    name, rng = request.param, np.random.default_rng(27)
    if name in LOGS:
        return analyze(sb.read(logs / name, **LOGS[name]))
    if name in SHAPES:
        return analyze(sb.FailureCounts(range(1, 21), rng.poisson(25 * SHAPES[name](np.arange(20) / 20)), unit="weeks"))
    if name == "rising, with a history":
        means = 30 * SHAPES["late peak"](np.arange(1, 61) / 40)
        *history, whole = (sb.FailureCounts(range(1, 61), rng.poisson(means), unit="weeks") for _ in range(4))
        return analyze(whole.until(10), history=history)
    return analyze(sb.datasets.load(name) if name == "tandem" else sb.FailureTimes([2, 9, 30], 80, unit="hours"))


@st.composite
def requests(draw, data):
    """On the scale of the data, from far too strict to lenient."""
    rate, scale = max(data.n, 1) / data.end, st.sampled_from([0.02, 0.1, 0.3, 0.6, 1.5, 6])
    targets = {
        "max_intensity": scale.map(lambda x: float(f"{x * rate:.2g}")),
        "max_faults": scale.map(lambda x: round(x * data.n)),
        "min_reliability": st.just(0.8),
    }
    costs = st.one_of(
        scale.map(lambda x: sb.costs.Warranty(0, 20 * x * rate, 1, 30, data.end)),
        st.sampled_from([1, 1.5, 5]).map(lambda x: sb.costs.LifeCycle(1, 30, 0.1, x * data.end)),
    )
    more = {"cost": costs, "confidence": st.sampled_from([0.7, 0.99]), "ship": st.just(1.2 * data.end)}
    asked = draw(st.fixed_dictionaries({}, optional=targets | more))
    return Request(**asked, mission=draw(scale) / rate if "min_reliability" in asked else None)


def everything_said(result):
    content = sections.answer(result)
    return " ".join(f"{result!r} {content['sureness']} {result.statement}".split())


def number_in(text):
    return float(text.replace(",", ""))


@settings(max_examples=6)
@given(st.data())
def test_the_verdict_never_contradicts_itself(fitted, drawn):
    result = decided(fitted, drawn.draw(requests(fitted.data)))
    verdict, plan, data, said = result.verdict, result.plan, result.data, everything_said(result)
    screen = for_terminal(verdict, ["One line.", "Another."]).text(80)
    assert len(screen.splitlines()) <= 20 and max(map(len, screen.splitlines())) <= 80 and "..." not in screen
    assert not re.search(r"Laplace|posterior|Poisson|disagree|\w=['\d{]\S* \(--", screen)
    assert not re.search(
        r"\bnan\b|\binf\b|\b0\.\d+ (week|month)s|(?<![\d.,])\b1 (failure|fault|report|week|day)s", said
    )

    assert ("Do not release" in said) == (verdict.decision == "not_yet")
    assert "Release now" not in said or (verdict.decision == "go" and not re.search("never pays|Best time if", said))
    if plan and plan.targets:
        assert (verdict.decision == "go") == plan.met_now
    if plan and plan.holds:
        assert verdict.decision == "not_yet" and not re.search("lowest expected cost|releasing now is", said)
    if "getting worse" in said or "more frequent" in said:
        assert not re.search("will thin out|ailures are slowing down|Reliability is growing", said)
    if result.direction in ("level", "maybe_lull"):
        assert re.search("not slowing down|may be a lull", " ".join(screen.split())) and verdict.undiscovered is None

    if found := re.search(r"until [a-z]+ ([\d,.]+)(?: at the least)?, another ([\d,.]+) (\w+)", verdict.headline):
        now = data.end + (data.source.numbered_from if data.source else 0)
        wait = number_in(found[2]) / (7 if found[3].startswith("day") and data.unit == "weeks" else 1)
        assert number_in(found[1]) - now == pytest.approx(wait, abs=0.08)
    if found := re.search(r"until (\d{4}-\d\d-\d\d)", verdict.headline):
        assert found[1] == verdict.date and dt.date.fromisoformat(found[1]) >= data.calendar.date(data.end)

    if (limit := result.request.max_intensity) is not None:
        rate, chance = (
            wording.judged_rate(result)[0],
            plan.target_chances[int("min_reliability" in [t.kind for t in plan.targets])],
        )
        assert (
            str(rate) in said
            and (rate.upper <= limit) == (chance >= 0.95)
            and (rate.median <= limit) == (chance >= 0.5)
        )


def test_the_rate_is_shown_at_the_effort_at_which_it_is_judged(tandem):
    result = sb.analyze(tandem, max_intensity=2.5)
    (own, judged), pace = (row for row in wording.outlook_rows(result) if "effort" in row[0]), result.plan.pace
    assert f"{pace:.0f}" in judged[0] and f"{pace:.0f}" in result.verdict.reason and own[1] != judged[1]
    expected = result.figures["intensity"].median * pace / result.estimate.evidence.effort.rate
    assert wording.judged_rate(result)[0].median == pytest.approx(expected, rel=0.02)
    assert "The date will come forward" in result.verdict.reason


def test_a_hold_that_overrides_a_cheaper_date_says_so(logs, tmp_path):
    result = sb.analyze(sb.read(logs / "last_day_spike.csv"), sb.costs.Warranty(0, 30, 1, 30, 180))
    now, then = result.plan.cost_curve([result.data.end, result.plan.time])["expected"]
    assert (
        f"overrides a cheaper date: by the fit alone, releasing now would cost {then - now:.0f} less"
        in result.verdict.reason
    )
    assert "ruled out by the hold" in sb.plots.cost(result.plan).get_legend_handles_labels()[1]
    assert "overrules" in sb.plots.release_times(result.plan).get_title("left")


def test_a_spike_is_said_with_no_target_and_a_level_rate_with_a_lenient_one(logs):
    spike = sb.analyze(sb.read(logs / "last_day_spike.csv")).verdict
    assert "jumped" in spike.headline and "6 failures came in the last day" in spike.reason
    level = sb.analyze(sb.FailureCounts(range(1, 21), [5, 4, 6, 5] * 5), max_intensity=50).verdict
    assert level.decision == "go" and "not slowing down" in level.reason


def test_a_product_whose_life_is_over_is_not_released(tandem):
    verdict = sb.analyze(tandem, sb.costs.LifeCycle(1, 30, 0.001, 20)).verdict
    assert (verdict.decision, verdict.time) == ("cannot_tell", None) and "life" in verdict.headline


def test_a_warning_appears_only_where_it_could_change_the_decision(analysis):
    assert len(analysis.warnings) > 1 and analysis.verdict.warnings == ()
    (warning,) = decided(analysis, Request(max_faults=20)).verdict.warnings
    assert "upper limit" in warning and "--total" in warning


def test_every_warning_that_can_appear_says_what_to_do():
    verbs = "give|say|try|use|check|export|correct|fill|remove|leave|keep|name|fit|sample|decide|ignore|delete|add|take"
    instructs = re.compile(rf"(^|[.,?:] |so |then )({verbs})\b|\?|would settle", re.IGNORECASE)
    silent = [code for code, text in WARNINGS.items() if not (instructs.search(text) or f"do_{code}" in VERDICT)]
    assert sorted(set(silent) - advice.STATISTICS - advice.REMEDIES.keys()) == []
    assert {*advice.STATISTICS, *advice.REMEDIES, *advice.MATTERS_IF} <= WARNINGS.keys()
    assert {*advice.REMEDIES.values(), *advice.PLAINER.values()} <= VERDICT.keys()


def test_the_command_prints_the_verdict_and_keeps_the_statistics_for_details():
    short, long, opening = (
        run(*words, TANDEM, "--max-intensity", 2.5) for words in (["release"], ["release", "--details"], ["analyze"])
    )
    assert (short.exit_code, short.stderr) == (1, "") and len(short.stdout.splitlines()) <= 20
    assert opening.stdout.startswith(short.stdout) and "AIC" not in opening.stdout
    warnings = sb.analyze(sb.read(TANDEM), max_intensity=2.5).warnings
    assert warnings and all(words in " ".join(long.stdout.split()) for words in ("AIC", "Laplace", *warnings))
    document = json.loads(run("release", TANDEM, "--max-intensity", 2.5, "--json").stdout)["verdict"]
    assert document["decision"] == "not_yet" and short.stdout.startswith(document["headline"])


def test_costs_alone_fail_only_when_asked_to(logs):
    lenient, strict = (run("release", logs / "last_day_spike.csv", *COSTS, *more) for more in ([], ["--strict"]))
    assert (lenient.exit_code, strict.exit_code) == (0, 1) and lenient.stdout.startswith("Do not release yet")
    assert "the exit code is 0" in lenient.stdout and "exit code" not in strict.stdout
    assert run("release", TANDEM, "--testing", 900, *COSTS[2:], "--strict").exit_code == 0


@given(
    st.text(st.sampled_from("ab1 _*`[]()<>|#@:/\\!~&$.-+=\n{}w")) | st.sampled_from(["www.a.com", "a@b.com", "1. a"])
)
def test_text_stays_text_in_markdown(text):
    parser = MarkdownIt("gfm-like")
    for source, depth in ((inert_markdown(text), 1), (f"| a |\n|---|\n| {inert_markdown(text)} |", -5)):
        shown = parser.parse(source)[depth].children if text.strip(" ") else []
        assert {token.type for token in shown} <= {"text"}
        assert "".join(token.content for token in shown).replace("\u200b", "") == text.replace("\n", "\\n").strip()
    assert not re.search(r"[@#]\w|://", inert_markdown(text))


def test_markdown_is_the_same_verdict(logs, tmp_path):
    name = "@all <b>|[x](y)"
    (path := tmp_path / "log.csv").write_text((logs / "open_blockers.csv").read_text().replace("Blocker", name))
    outcome = run("release", path, "--group", f"{name}:max-open=0", "--since", "2 weeks", "--markdown")
    page = MarkdownIt("gfm-like").render(outcome.stdout).replace("\u200b", "")
    assert outcome.exit_code == 1 and "<h3>Do not release yet." in page and "<h3>Since 2026-05-01" in page
    assert "@all &lt;b&gt;|[x](y)" in page and "<a " not in page and "@all" not in outcome.stdout
    assert run("release", path, "--max-open", 0, "--markdown", "--json").exit_code == 2


def test_a_go_on_three_failures_warns_and_a_chance_that_is_assumed_says_so():
    data = sb.FailureCounts(range(1, 7), [2, 0, 1, 0, 0, 0], unit="weeks")
    lenient = sb.analyze(data, max_intensity=3)
    assert lenient.verdict.decision == "go" and "only 3 failures" in lenient.verdict.warnings[-1]
    on_faults = decided(lenient, Request(max_faults=5)).verdict
    assert on_faults.undiscovered is None and "rests on our assumptions" in on_faults.reason


def test_the_verdict_names_the_release_the_other_targets_and_the_units_of_a_cost():
    export, asked = tracker_export(), {"models": "GO", "max_intensity": 0.001, "max_faults": 500}
    assert "'Version' holds several releases" in sb.analyze(sb.read(export), **asked).verdict.next_step
    data, _ = sb.read_with_history(export, "Version", "2.0")
    shown = " ".join(repr(sb.analyze(data, sb.costs.Warranty(0, 20, 1, 30, 26), **asked).verdict).split())
    expected = ("Release 2.0 120 failures", "at most 500 faults left: met", "20 per day", "lasts 26 days", "--end")
    assert [words for words in expected if words not in shown] == []


def test_nobody_is_told_to_fix_bugs_first_whose_target_is_met_today():
    data = sb.read(sb.datasets.path("tandem").with_name("made_up_tracker.csv"), end="2026-05-08")
    met = sb.analyze(data, max_intensity=0.4, groups={"Blocker": {"max_open": 0}})
    assert met.plan.held_by == "both" and "Few enough are open today" in met.verdict.next_step
    assert "test only until " + sb.release(met, max_intensity=0.4).date in met.verdict.next_step
    missed = sb.analyze(met.estimate, max_intensity=0.4, groups={"Critical": {"max_open": 0}})
    assert missed.verdict.next_step.startswith("Fix the open bugs")
