"""One schema behind the project file, the command's options and the page's form."""

import inspect
import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.app import forms
from srgm_bayes.cli.commands import app
from srgm_bayes.project import runner
from srgm_bayes.project.schema import SETTINGS, nested
from srgm_bayes.project.source import Upload, open_log
from tests.released.examples import COVARIATES, EXPORT

EXAMPLES = {name: nested({name: setting.option.example}) for name, setting in SETTINGS.items()}
QUICK = 'data.file = "tandem.csv"\nforecaster.models = "GO"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sb.datasets.path("tandem"), "tandem.csv")


def run(words):
    return CliRunner().invoke(app, shlex.split(words))


def released(words):
    result = run(f"release --json {words}")
    return result.exit_code, json.loads(result.stdout)["release"]


def test_python_the_file_and_the_flags_give_one_answer(tandem, monkeypatch):
    Path("srgm.toml").write_text(
        f"{QUICK}target.max_remaining = 5\ncost = {{testing=20, fix=1, field_fix=30, period=26}}"
    )
    expected = sb.analyze(tandem, sb.costs.Warranty(0, 20, 1, 30, 26), models="GO", max_remaining=5).plan
    flags = "tandem.csv --model GO --max-remaining 5 --testing 20 --fix 1 --field-fix 30 --period 26"
    assert released("") == released(flags) and released("")[1]["time"] == expected.time
    assert "srgm.toml is not used" in run(f"release {flags}").stderr
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    result = sb.Project.load("../srgm.toml").run()
    assert isinstance(result, sb.Analysis) and result.plan.time == expected.time
    assert released("")[1]["time"] == expected.time
    Path(".git").mkdir()
    assert "srgm init" in run("release").stderr


def test_no_target_is_dropped_in_silence(analysis):
    Path("srgm.toml").write_text(f"{QUICK}target.max_faults = 0")
    Path("other.toml").write_text(f"{QUICK}target.max_intensity = 9")
    Path("strict.toml").write_text("target.confidence = 0.95")
    assert released("--config strict.toml")[0] == 1
    for words in ("--config other.toml", "tandem.csv --config other.toml"):
        assert "srgm.toml is not used" in run(f"release {words}").stderr
    assert "not used" not in run("release tandem.csv --config srgm.toml").stderr
    assert "two values" in run("release --group a:max-faults=0,max-faults=9").stderr
    again = sb.release(sb.release(analysis, max_faults=0), max_intensity=9)
    assert "leaves out the earlier result's target of no fault left" in again.warnings[0]


def test_a_flag_overrides_only_its_own_setting():
    Path("srgm.toml").write_text(f"{QUICK}target = {{max_remaining = 5, max_intensity = 9, confidence = 0.8}}")
    plan = released("--max-remaining 7")[1]
    assert sorted(target["value"] for target in plan["targets"]) == [7, 9] and plan["confidence"] == 0.8


@pytest.mark.parametrize("log", [sb.datasets.path("tandem"), sb.datasets.path("prasad"), EXPORT, COVARIATES])
def test_init_writes_a_file_whose_every_suggestion_is_valid(log):
    shutil.copy(log, 'my "log".csv')
    assert run("""init 'my "log".csv' --max-faults 3""").exit_code == 0
    text = Path("srgm.toml").read_text()
    given = {name: table for name, table in sb.Project.load().given().items() if table}
    assert given == {"data": {"file": 'my "log".csv'}, "target": {"max_faults": 3}}
    taken_up = sb.Project(**tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text)))
    assert taken_up.cost.testing == 20 and taken_up.priors.total[0] > sb.read(log).n
    assert "exists already" in run("init tandem.csv").stderr and Path("srgm.toml").read_text() == text


@pytest.mark.parametrize("name", SETTINGS)
def test_every_setting_survives_each_view(name, monkeypatch):
    project, seen = sb.Project(**EXAMPLES[name]), []
    monkeypatch.setattr("srgm_bayes.project.source.open_log", lambda project: seen.append(project) or 1 / 0)
    upload = Upload("tandem.csv", b"", project)
    run(forms.command(forms.with_files(project, upload, ())).removeprefix("srgm "))
    assert SETTINGS[name].value_in(seen[0].given()) == SETTINGS[name].value_in(project.given()) is not None
    # A release needs its column, and a set-up cost needs a cost.
    if name not in ("release", "setup"):
        on_page = forms.project_of(upload, *forms.start_of(project)[:2])
        assert SETTINGS[name].value_in(on_page.given()) == SETTINGS[name].value_in(project.given())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[target]\nmax_fault = 1", "'max_fault'. Did you mean 'max_faults'"),
        ("[targets]\nmax_faults = 1", "'targets'. Did you mean 'target'"),
        ("max_faults = 1", r"belongs under \[target\]"),
        ("[data]\nsheet = 'a'", r"'sheet'.*belongs under \[reading\]"),
        ("[groups.Core]\nconfidence = 0.5", "'Core', 'confidence'"),
        ("[groups.Core]", "'Core' has no target"),
        ("[target]\nmax_faults = 1.5", "max_faults in .target. needs a whole number"),
        ("[target]\nmax_intensity = true", "needs a number"),
        ("[cost]\nmodel = 'cheap'", "warranty, risk or life_cycle"),
        ("[priors]\ntotal = 5", "two numbers"),
        ("target = 3", "must be a table"),
        ("[target", "not valid TOML"),
    ],
)
def test_a_fault_in_the_file_is_refused_by_name(text, cause):
    Path("srgm.toml").write_text(text)
    with pytest.raises(sb.DataError, match=cause):
        sb.Project.load()
    assert (result := run("release")).exit_code == 2 and re.search(cause, result.stderr)


def test_a_portfolio_heeds_the_priors_that_the_gate_does():
    Path("costs.toml").write_text("target.max_remaining = 95\npriors.total = [200, 300]")
    assert run("portfolio tandem.csv --max-remaining 95 --jobs 1").exit_code == 0
    code, plan = released("tandem.csv --config costs.toml")
    table = run("portfolio tandem.csv --config costs.toml --json --jobs 1")
    assert (table.exit_code, json.loads(table.stdout)["logs"][0]["time"]) == (code, plan["time"]) and code == 1


def test_what_is_given_beside_a_saved_result_overrides_only_itself():
    costs = "--testing 20 --fix 1 --field-fix 30 --period 26"
    assert released(f"tandem.csv --model GO --max-faults 1 {costs} --save plan.nc")[0] == 1
    for restated in (costs, "--testing 25", "--confidence 0.95"):
        code, plan = released(f"plan.nc {restated}")
        assert code == 1 and plan["targets"][0]["value"] == 1 and plan["cost"]["field_fix"] == 30
    assert plan["cost"]["testing"] == 20 and plan["confidence"] == 0.95

    upload = Upload("plan.nc", Path("plan.nc").read_bytes())
    project = forms.project_of(upload, (), (("cost", "warranty"), ("confidence", "0.95")))
    assert runner.analysed(project, open_log(project, upload), None).plan.expected_cost == plan["expected_cost"]


def test_a_saved_target_of_a_group_outlasts_new_costs_and_other_targets():
    code, saved = released(f"{EXPORT} --by Component --model GO --group Core:max-faults=0 --save plan.nc")
    assert code == 1
    for more in ("--testing 20 --fix 1 --field-fix 30 --period 26", "--group UI:max-faults=99", "--max-faults 99"):
        code, plan = released(f"plan.nc {more}")
        assert code == 1 and saved["targets"][0] in plan["targets"]


def test_every_target_is_in_every_view():
    targets = set(sb.Project().target.__class__.model_fields)
    for function in (sb.analyze, sb.release, sb.replay, sb.portfolio):
        assert targets <= set(inspect.signature(function).parameters), function.__name__
    assert {"max_remaining", "max_faults", "max_intensity", "min_reliability"} <= set(forms.ASKED)
