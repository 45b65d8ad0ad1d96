"""What has changed since an earlier point, and the earlier releases at the same age."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

ASKED = {"max_intensity": 2.5, "models": "GO"}


def weekly(counts):
    return sb.FailureCounts(range(1, len(counts) + 1), counts, unit="weeks")


def test_a_time_a_duration_and_an_earlier_result_give_the_same_change(tandem, tmp_path):
    before = sb.analyze(tandem.until(16), **ASKED)
    results = [sb.analyze(tandem, **ASKED, since=since) for since in (16, "4 weeks", before, before.plan)]
    assert len({repr(result.change) for result in results}) == 1
    change, forecast = results[0].change, before.forecast(4)
    assert change.found == tandem.n - before.data.n and change.moved == results[0].plan.time - before.plan.time
    assert list(change.expected) == list(np.quantile(forecast, [0.05, 0.5, 0.95], method="inverted_cdf"))
    sb.save(results[0], tmp_path / "saved.nc")
    assert repr(sb.load(tmp_path / "saved.nc").change) == repr(change)


@pytest.mark.parametrize(("last", "side"), [(6, "inside"), (40, "above"), (0, "below")])
def test_the_period_is_set_against_its_forecast(last, side):
    change = sb.analyze(weekly([60, 48, 38, 31, 25, 20, 16, 13, 10, 8, last, last]), models="GO", since=10).change
    assert f"{side} the forecast" in change.statement and change.inside == (side == "inside")


def test_what_cannot_be_compared_is_refused_and_what_differs_is_said(tandem):
    other = sb.fit_mle(weekly([90, 70, 50, 30, 20]), "GO")
    later, in_days = (
        sb.fit_mle(weekly([5] * 30), "GO"),
        sb.fit_mle(sb.FailureCounts([1, 2, 3], [9, 5, 2], unit="days"), "GO"),
    )
    refused = {20: "within the log", "30 weeks": "within the log", "2026-01-05": "no dates", other: "another log"}
    for since, message in (refused | {later: "not of an earlier point", in_days: "counts days"}).items():
        with pytest.raises(sb.DataError, match=message):
            sb.analyze(tandem, **ASKED, since=since)
    before = sb.analyze(weekly([16, 8, 3, 6, 8, 8, 5, 4, 5]), models="GO", max_faults=3)
    codes = {item.code for item in sb.analyze(tandem, **ASKED, since=before).change.findings}
    assert {"asked_otherwise", "log_revised"} <= codes


def test_each_week_s_run_can_start_from_the_last_one_s_file(logs, tmp_path, monkeypatch):
    def release(*words):
        outcome = CliRunner().invoke(app, ["release", str(logs / "open_blockers.csv"), "--max-open", "0", *words])
        return json.loads(outcome.stdout)["change"]

    monkeypatch.chdir(tmp_path)
    assert release("--end", "2026-03-01", "--start", "2026-01-01", "--save", "last.nc", "--json") is None
    saved, dated = (release("--since", since, "--save", "last.nc", "--json") for since in ("last.nc", "2026-03-01"))
    frame = pd.read_csv(logs / "open_blockers.csv")
    later = (pd.to_datetime(frame["Created"], format="mixed") >= "2026-03-02").sum()
    assert saved["found"] == dated["found"] == later and saved["then"]["cut"] == dated["then"]["cut"]
    assert saved["then"]["open"] == dated["then"]["open"] and saved["now"]["open"] == 14


def export(starts, cut="2020-01-01"):
    days = np.arange(60) ** 2 // 20
    parts = [
        pd.DataFrame({"Created": pd.Timestamp(day) + pd.to_timedelta(days, "D"), "Version": name})
        for name, day in starts.items()
    ]
    return (
        pd.concat(parts)
        .query("Created >= @cut")
        .assign(Type="Bug", Resolution=lambda rows: np.where(rows.index % 10, "Fixed", "Won't Fix"))
    )


STARTS = {"3.2": "2025-01-06", "3.3": "2025-04-07", "thirdparty 1.3": "2025-06-02", "3.4": "2025-09-01"}


def test_another_product_is_no_earlier_release_and_each_is_counted_at_the_same_age():
    frame = export(STARTS)
    data, history = sb.read_with_history(frame, "Version", "3.4", end="2025-10-20")
    assert "thirdparty 1.3" in " ".join(data.source.notes)
    result, found = sb.analyze(data, history=history, models="GO"), int((np.arange(60) ** 2 // 20 < 50).sum())
    assert [row[:3] for row in result.at_same_age] == [("3.2", found, 60), ("3.3", found, 60)]
    assert f"{found}, against {found} in 3.3 and {found} in 3.2" in repr(result.verdict)
    assert {"3.2", "3.3"} <= {text.get_text() for text in sb.plots.history(result).texts}
    (unfixed,) = (item for item in data.source.findings if item.code == "not_planned")
    assert unfixed.figures["count"] == 4


def test_a_release_older_than_the_export_is_flagged():
    frame = export(STARTS, cut="2025-05-01")
    data, history = sb.read_with_history(frame, "Version", "3.4")
    result = sb.analyze(data, history=history, models="GO")
    assert [row.remark for row in result.at_same_age] == ["began before the export"] * 2
    assert "Export from further back" in " ".join(result.verdict.warnings) and "by this age" not in repr(result.verdict)
    assert "before the export" in sb.read_with_history(frame, "Version", "3.3")[0].source.warnings[0]
    assert sb.read_with_history(export(STARTS), "Version", "3.3")[0].source.warnings == ()
