import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from rich.console import Console
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli import console
from srgm_bayes.cli.commands import app

TANDEM, PRASAD = (str(sb.datasets.path(name)) for name in ("tandem", "prasad"))
COSTS = ["--testing", "20", "--fix", "1", "--field-fix", "30", "--period", "26"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def document(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_one_screen_with_hints_and_no_invented_costs():
    result = run("analyze", TANDEM)
    assert result.exit_code == 0 and len(result.stdout.splitlines()) <= 40
    assert all(text in result.stdout for text in ("Failures are slowing down", "not yet found", "weeks", "--testing"))
    assert "Expected cost" not in result.stdout and result.stderr == ""


def test_progress_is_one_line_that_clears_itself(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(
        console, "Console", lambda **_: Console(file=screen, force_terminal=True, width=30, _environ={})
    )
    with console.working() as progress:
        for message in ("Reading the data", "A message that is far longer than this terminal is wide"):
            progress(message)
    shown = screen.getvalue()
    assert "A message" in shown and shown.count("\n") == 1 and shown.endswith("\x1b[1A\x1b[2K")


@pytest.mark.parametrize("name", sb.datasets.names())
def test_json_is_strict(name):
    data, found = sb.datasets.load(name), document("analyze", sb.datasets.path(name), *COSTS)
    assert (found["schema_version"], found["data"]) == (1, {"kind": data.kind, "n": data.n, "end": data.end})
    # The two ocs logs are twelve bursty weeks each, which a steady rate explains.
    untold = name in ("hayakawa_telfar", "ocs1", "ocs2")
    assert (found["remaining"] is None) == (found["release"]["time"] is None) == untold


def test_the_command_the_config_and_the_library_agree(analysis, tmp_path):
    (config := tmp_path / "costs.toml").write_text("[cost]\ntesting = 99\nfix = 1\nfield_fix = 30\nperiod = 26\n")
    for command in ("analyze", "release"):
        assert document(command, TANDEM, "--config", config, "--testing", 20)["release"]["time"] == pytest.approx(
            analysis.plan.time
        )


def test_the_gate():
    assert run("release", TANDEM, "--min-reliability", 0.9, "--mission", 0.01).exit_code == 0
    assert run("release", TANDEM, "--min-reliability", 0.9, "--mission", 1).exit_code == 1
    assert run("release", TANDEM, "--max-intensity", 1, "--earliest", 500).exit_code == 1
    assert run("release", TANDEM, "--min-reliability", 9, "--mission", 1).exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyze", "nowhere.csv"], "Cannot open"),
        (["analyze", PRASAD, "--end", "5"], "before the last failure"),
        (["analyze", PRASAD, "--models", "wiebull"], "weibull"),
        (["analyze", PRASAD, "--testing", "5"], "fix (--fix), field_fix (--field-fix) and period (--period)"),
        (["analyze", PRASAD, *COSTS, "--penalty", "5"], "do not make up one cost"),
        (["analyze", PRASAD, *COSTS, "--setup", "-5"], "setup cannot be negative"),
        (["analyze", PRASAD, "--report", PRASAD, "--force"], "overwrite the input"),
        (["analyze", PRASAD, "--config", TANDEM], "not valid TOML"),
        (["release", PRASAD], "needs costs or a target"),
        (["compare", PRASAD, "--by", "vibes"], "criterion"),
        (["backtest", PRASAD, "--horizon", "700"], "at most"),
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, cause):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr and result.stderr.count("Error:") == 1 and "Traceback" not in result.stderr


def test_unknown_config_key_is_refused(tmp_path):
    (config := tmp_path / "costs.toml").write_text("[target]\nmin_reliabilty = 0.9\n")
    assert "Did you mean 'min_reliability'" in run("release", TANDEM, "--config", config).stderr


def test_save_and_start_from_it(tmp_path):
    first = document("analyze", TANDEM, *COSTS, "--save", saved := tmp_path / "fit.nc")
    assert document("analyze", saved) == first
    assert document("release", saved)["release"] == first["release"]
    assert document("analyze", saved, *COSTS, "--testing", 2)["release"]["time"] > first["release"]["time"]


def test_dated_data_get_a_date():
    found = document("release", TANDEM, "--testing", 5, *COSTS[2:], "--start", "2026-01-05")["release"]
    expected = (pd.Timestamp("2026-01-05") + pd.Timedelta(weeks=found["time"])).date().isoformat()
    assert found["date"] == expected and expected in found["statement"]


def test_models_compare_and_backtest(tmp_path):
    assert len(document("models")["models"]) == 39 and "kim_dependent" in run("models").stdout
    ranked = document("compare", TANDEM, "--csv", table := tmp_path / "models.csv")["comparison"]
    assert ranked["best"] == pd.read_csv(table).model[0] and len(ranked["models"]) == 39
    assert len(document("backtest", PRASAD, "--cuts", 2, "--model", "GO")["backtest"]["forecasts"]) == 2


def test_text_from_a_file_cannot_drive_the_terminal(tmp_path):
    (path := tmp_path / "[bold]log.csv").write_text("failure_time (\x1b[2J[/red])\n1\n2\n")
    shown = run("inspect", path).stdout
    assert "\x1b" not in shown and "[bold]log.csv" in shown and "[/red]" in shown


def test_import_and_analysis_load_neither_pymc_nor_matplotlib(pytestconfig):
    program = (
        "import sys, srgm_bayes as sb; assert 'numpy' not in sys.modules; sb.analyze(sb.datasets.load('tandem')); "
        "print(sorted({'pymc', 'pytensor', 'matplotlib', 'arviz'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (result.stdout, result.stderr) == ("[]\n", "")


@pytest.mark.parametrize(
    ("words", "spared"),
    [("--help", "numpy"), (f"inspect {PRASAD}", "scipy"), (f"compare {PRASAD} --model GO", "scipy.stats")],
    ids=["help", "inspect", "compare"],
)
def test_a_light_command_loads_only_what_it_needs(words, spared):
    command = [sys.executable, "-X", "importtime", "-m", "srgm_bayes", *words.split()]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "| srgm_bayes.cli" in result.stderr and f" {spared}\n" not in result.stderr


def test_a_saved_result_whose_start_is_damaged_is_not_taken_for_a_table(tmp_path):
    (file := tmp_path / "fit.nc").write_bytes(bytes(300))
    result = CliRunner().invoke(app, ["release", str(file), "--max-intensity", "1"])
    assert result.exit_code == 2 and "fit.nc is not a saved result, or it is damaged. Restore a copy." in result.stderr
