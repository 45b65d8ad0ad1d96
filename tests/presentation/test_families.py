"""The further families of models, from the command."""

import json

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

PRASAD = sb.datasets.path("prasad")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def answer(*words):
    return json.loads(run(*words, "--json").stdout)


@pytest.fixture(scope="module")
def log(activities, tmp_path_factory):
    sb.write_csv(activities.to_frame(), path := tmp_path_factory.mktemp("covariates") / "log.csv")
    return path


def test_a_plan_moves_the_date_of_a_saved_fit_as_in_the_library(log, activities, tmp_path):
    saved, target = tmp_path / "fit.nc", ("--max-intensity", 1)
    first = answer("analyze", log, "--covariates", "tests,reviews", "--plan", "tests=8,4", *target, "--save", saved)
    result = sb.analyze(activities, models=sb.models.with_covariates(["tests", "reviews"], plan={"tests": [8, 4]}))
    assert first["release"]["time"] == pytest.approx(sb.release(result, max_intensity=1).time)
    later = answer("release", saved, "--plan", "tests=1", *target)["release"]["time"]
    assert later == pytest.approx(sb.release(result.estimate.with_plan({"tests": 1}), max_intensity=1).time)
    assert "'tests', 'reviews'" in run("inspect", log).stdout and "tests" in answer("inspect", log)["covariates"]


def test_subsets_are_ranked_and_a_budget_is_divided(log, activities):
    ranked = answer("compare", log, "--covariates", "tests,reviews", "--models", "GM,GO")["comparison"]
    assert (ranked["best"], len(ranked["models"])) == ("GM(tests+reviews)", 5)
    divided = answer("allocate", log, "--cost", "tests=2", "--cost", "reviews=1", "--cap", "reviews=4", "--budget", 10)
    assert divided["allocation"]["efforts"] == pytest.approx({"tests": 3, "reviews": 4})


def test_other_families_go_by_name():
    listed = [family["name"] for family in answer("models")["families"]]
    ranked = answer("compare", PRASAD, "--models", ",".join([*listed[:4], "phase_type_2", "DS+change=200"]))
    assert [fit["status"] for fit in ranked["comparison"]["models"]].count("failed") == 0
    assert "it was at" in run("analyze", PRASAD, "--models", "GO+change").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["analyze", "--models", "JM"], "needs failure times"),
        (["analyze", "--models", "logit"], "--covariates"),
        (["analyze", "--models", "GO", "--covariates", "tests"], "takes no covariates"),
        (["analyze", "--plan", "tests=1"], "needs covariates (--covariates)"),
        (["analyze", "--covariates", "tests", "--plan", "tests=many"], "needs numbers"),
        (["backtest", "--covariates", "tests", "--plan", "tests=1"], "does not apply"),
        (["allocate", "--budget", "3"], "Name each activity"),
        (["allocate", "--budget", "3", "--cost", "tests=1,5"], "point for decimals"),
    ],
)
def test_bad_options_name_their_remedy(log, words, cause):
    outcome = run(words[0], log, *words[1:])
    assert outcome.exit_code == 2 and cause in outcome.stderr
