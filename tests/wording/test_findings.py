import json

from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.wording import engineering, findings, sentences, verdict


def test_a_finding_has_a_code_its_figures_and_its_words():
    fit = sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "GO")
    (found,) = fit.findings
    assert (found.code, found.level, fit.warnings, fit.notes) == ("fit_without_total", "warning", (found.text,), ())
    assert [(move["name"], move["code"]) for move in found.figures["moves"]] == [("theta", "grows"), ("b", "goes_to")]


def test_the_terminal_the_report_and_the_json_show_the_same_findings(samples, tmp_path):
    command = ["analyze", str(samples / "github_rest.json"), "--max-intensity", "0.1"]
    document = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    terminal = " ".join(
        CliRunner().invoke(app, [*command, "--details", "--report", str(tmp_path / "r.html")]).stdout.split()
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8").replace("&#39;", "'")
    assert {item["level"] for item in document["findings"]} == {"warning", "note"}
    assert [item["text"] for item in document["findings"] if item["level"] == "warning"] == document["warnings"]
    assert all(item["text"] in terminal and item["text"] in page for item in document["findings"])


def test_other_words_change_no_code(tandem, monkeypatch):
    def codes():
        return [item.code for item in sb.analyze(tandem, models=["log_logistic", "drift"], max_remaining=5).findings]

    before = codes()
    monkeypatch.setattr(findings, "_SENTENCES", dict.fromkeys(findings._SENTENCES, "Other words."))
    assert "limit_rests_on_prior" in before and codes() == before


def test_each_code_has_one_sentence():
    tables = (sentences.WARNINGS, sentences.NOTES, sentences.ANSWERS, sentences.PARTS, verdict.VERDICT)
    known = [code for table in (*tables, engineering.ENGINEERING) for code in table]
    assert len(known) == len(set(known)) > 50
