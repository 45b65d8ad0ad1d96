import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.bayes.compat import quiet_arviz
from srgm_bayes.cli.commands import app
from srgm_bayes.latex import inert_latex

ODD_NAME = "50% of R&D_#1 {\\input x} ~^ <b>é|中 $θ"


@pytest.fixture(scope="module")
def found(prasad):
    data = {ODD_NAME: sb.datasets.load("ocs1"), "prasad": prasad}
    models = ["GO", "delayed_s", "JM", sb.forecasters.Drift(draws=200)]
    return sb.model_table(data, models, ["mle", "lsq", "bayes"], holdout=3)


def test_it_rebuilds_the_comparison_of_kim_and_others():
    best = pd.read_csv(Path(__file__).parents[1] / "reference" / "least_squares.csv").set_index(["dataset", "model"])
    names, models = ["ocs1", "ocs2"], ["goel_okumoto", "delayed_s", "pham_zhang", "kim_dependent"]
    table = sb.model_table({name: sb.datasets.load(name) for name in names}, models, "lsq").table.droplevel("method")
    assert table["mse"].tolist() == pytest.approx(best["best_known_mse"][table.index].tolist(), rel=2e-3)
    # A boundary fit keeps the place that its criterion gives it.
    assert all(table.loc[name, "mse"].is_monotonic_increasing for name in names)
    assert table.loc["ocs1", "status"].tolist() == ["converged", "converged", "boundary", "converged"]


def test_hold_out_criteria_come_from_a_fit_to_the_rest(found):
    data = sb.datasets.load("ocs1")
    early, row = sb.fit_mle(data.until(9), "delayed_s"), found.table.loc[(ODD_NAME, "mle", "delayed_s")]
    fitted, seen = early.mean([10, 11, 12]).values, data.cumulative()[1][9:]
    errors, ahead = fitted - seen, fitted[-1] - float(early.mean(9))
    expected = [errors @ errors, errors @ errors / 3, np.sum((errors / fitted) ** 2), np.sum((errors / seen) ** 2)]
    assert row[["predsse", "holdout_mse", "holdout_prr", "holdout_pp"]].tolist() == pytest.approx(expected)
    outcome, counts = data.n - data.until(9).n, np.arange(200)
    assert row["log_score"] == pytest.approx(stats.poisson.logpmf(outcome, ahead))
    crps = (stats.poisson.cdf(counts, ahead) - (counts >= outcome)) ** 2 @ np.log1p(1 / (counts + 1))
    assert row["crps"] == pytest.approx(crps, abs=0.01)


@pytest.mark.filterwarnings("ignore")
def test_posteriors_have_arvizs_loo_and_their_intervals(found, prasad):
    post, row = sb.fit_bayes(prasad, "GO"), found.table.loc[("prasad", "bayes", "goel_okumoto")]
    loo = quiet_arviz().loo(post.idata)
    assert (row["loo"], row["loo_se"]) == pytest.approx((getattr(loo, "elpd_loo", None) or loo.elpd, loo.se), abs=0.02)
    assert row["log_marginal_likelihood"] == post.log_marginal_likelihood
    own = found.estimates.xs(("prasad", "bayes", "goel_okumoto"), level=[0, 1, 2])
    assert own[["estimate", "lower", "upper"]].to_numpy(float) == pytest.approx(post.intervals().to_numpy())


def test_every_output_keeps_failures_and_text(found, tmp_path):
    sb.write_csv(found, tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv").set_index(["data", "method", "model"])
    assert len(table) == 20 and "needs failure times" in table.loc[(ODD_NAME, "mle", "jelinski_moranda"), "note"]
    markdown = found.markdown(["estimates", "aic"])
    assert "<b>" not in markdown.replace("\\<", "") and "| jelinski_moranda† | \\- | \\- |" in markdown
    assert inert_latex(ODD_NAME) == (
        r"50\% of R\&D\_\#1 \{\textbackslash{}input x\} \textasciitilde{}\textasciicircum{} $<$b$>$\'{e}$|$(U+4E2D) \$"
        r"$\theta$"
    )
    assert found.latex().isascii() and "nan" not in found.latex() + markdown + str(found)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdfLaTeX.")
def test_the_latex_compiles(found, tmp_path):
    own = "\\documentclass{article}\\begin{document}\n" + found.latex() + "\\end{document}"
    for text in (found.latex(document=True), own):
        (tmp_path / "t.tex").write_text(text)
        done = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and "Overfull \\hbox" not in done.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "loo"}, "not defined for mle"),
        ({"by": "predsse"}, "needs holdout"),
        ({"holdout": 19}, "nothing to fit"),
        ({"holdout": 1.5}, "between 0 and 1"),
        ({"method": "mcmc"}, "Unknown method"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused(tandem, options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.model_table(tandem, "GO", **options)


def test_the_command():
    words = ["table", *(str(sb.datasets.path(name)) for name in ("ocs1", "ocs2")), "--models", "GO", "--holdout", "2"]
    fits = json.loads(CliRunner().invoke(app, [*words, "--method", "mle,lsq", "--json"]).stdout)["fits"]
    assert [(row["data"], row["method"]) for row in fits][1:3] == [("ocs1", "lsq"), ("ocs2", "mle")] and fits[0][
        "predsse"
    ]
    assert CliRunner().invoke(app, [*words, "--latex"]).stdout.startswith("\\documentclass")


def test_a_forecaster_joins_the_table_of_its_method_under_its_label(tandem):
    own = sb.forecasters.Bayes("weibull", priors={"theta": (80, 150)})
    found = sb.model_table(tandem, {"Proposed": own, "GO": "goel_okumoto"}, "bayes")
    assert {key[1:] for key in found.table.index} == {("bayes", "Proposed"), ("bayes", "GO")}
    rough = found.table["loo_pareto_k"].max() > 0.7
    assert "†" not in found.markdown() and ("‡" in found.markdown()) == rough and "‡" not in found.markdown(["mse"])
