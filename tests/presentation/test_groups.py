import csv
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

HOSTILE = ["<img src=x onerror=alert(1)>", "=cmd|calc", r"$\broken{$", "\x1b[2J[bold]x", "a:b"]


def export(path, names, reports):
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2026-03-02") + pd.to_timedelta(rng.exponential(25, reports).astype(int) % 100, "D")
    pd.DataFrame({"Type": "Bug", "Created": days, "Part": np.resize(names, reports)}).to_csv(path, index=False)
    return str(path)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return export(tmp_path_factory.mktemp("groups") / "log.csv", HOSTILE, 120)


def test_names_stay_text_in_the_terminal_the_page_the_figures_and_csv(log, tmp_path):
    page, table, saved = tmp_path / "page.html", tmp_path / "table.csv", tmp_path / "fit.nc"
    shown = run("analyze", log, "--by", "Part", "--bin", "week", "--report", page, "--csv", table, "--save", saved)
    assert shown.exit_code == 0 and "\x1b" not in shown.stdout and r"\x1b[2J[bold]x" in shown.stdout
    assert "<img src=x" not in page.read_text() and "&lt;img src=x" in page.read_text()
    assert "'=cmd|calc" in [row[0] for row in csv.reader(table.open())]
    again, pooled = json.loads(run("analyze", saved, "--json").stdout), sb.load(saved).estimate
    assert [group["name"] for group in again["groups"]] == pooled.table.index.tolist()
    assert again["groups"][0]["remaining"]["upper"] == pooled.table["remaining_upper"].iloc[0]
    assert "<img" not in pooled._repr_html_() + pooled[HOSTILE[0]]._repr_html_()
    drawn = sb.plots.ranking(pooled).lines[0].get_xdata()
    assert drawn.tolist() == pooled.table["remaining_median"].tolist()
    for ax in (sb.plots.ranking(pooled), sb.plots.groups(pooled)[0], sb.plots.mean(pooled[HOSTILE[2]])):
        ax.get_figure().canvas.draw()
    pyplot.close("all")


def test_a_gate_by_group_from_options_or_the_cost_file(log, tmp_path):
    (config := tmp_path / "costs.toml").write_text('[groups."a:b"]\nmax_faults = 0')
    strict = run("release", log, "--by", "Part", "--config", config, "--json")
    assert strict.exit_code == 1 and json.loads(strict.stdout)["release"]["targets"][0]["group"] == "a:b"
    assert run("release", log, "--by", "Part", "--config", config, "--group", "a:b:max-faults=50").exit_code == 0


def test_metrics_history_and_inspect(log, tmp_path):
    pd.DataFrame({"LOC": [1, 2, 3, 4, 5, 60]}, [*HOSTILE, "new"]).to_csv(metrics := tmp_path / "metrics.csv")
    earlier = export(tmp_path / "old.csv", HOSTILE[:3], 60)
    found = json.loads(run("analyze", log, "--by", "Part", "--metrics", metrics, "--history", earlier, "--json").stdout)
    notes = {item["code"]: item["figures"] for item in found["findings"]}
    assert notes["metrics_used"]["metrics"] == ["the logarithm of 'LOC'", "'failures in earlier releases'"]
    assert len(found["groups"]) == 6 and found["estimate"]["history"][0]["n"] == 60
    assert json.loads(run("inspect", log, "--by", "Part", "--json").stdout)["groups"][0]["n"] == 24


def test_many_groups_stay_readable(tmp_path):
    shown = run("analyze", export(tmp_path / "many.csv", [f"m{i}" for i in range(200)], 900), "--by", "Part").stdout
    assert "200 groups" in shown and "188 others" in shown and len(shown.splitlines()) < 70


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--by", "Part", "--model", "JM"], "each failure changes the rate"),
        (["--group", "a:max-faults=1"], "not divided"),
        (["--by", "Part", "--group", "max-faults=1"], "NAME:KEY=NUMBER"),
        (["--metrics", "sizes.csv"], "needs by (--by)"),
    ],
)
def test_refusals(log, flags, cause):
    refused = run("analyze", log, *flags)
    assert refused.exit_code == 2 and cause in refused.stderr


def test_the_portfolio_command(log, tmp_path):
    (bad := tmp_path / "=<b>bad.csv").write_text("")
    page, table = tmp_path / "page.html", tmp_path / "table.csv"
    done = run("portfolio", log, bad, "--jobs", 1, "--report", page, "--csv", table, "--json")
    assert done.exit_code == 0 and [row["status"] for row in json.loads(done.stdout)["logs"]] == ["converged", "error"]
    assert "=&lt;b&gt;bad.csv" in page.read_text() and "<b>" not in page.read_text() and "\n'=<b>" in table.read_text()
    assert run("portfolio", log, "--max-intensity", 50).exit_code == 0
    assert run("portfolio", log, bad, "--jobs", 1, "--max-intensity", 50).exit_code == 1
    assert run("portfolio", bad).exit_code == run("portfolio", log, "--csv", log, "--force").exit_code == 2
