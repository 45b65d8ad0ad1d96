import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app


def test_each_point_is_the_answer_from_the_data_known_by_then(tandem):
    replay = sb.replay(tandem, max_intensity=5, cuts=4)
    assert replay.table.index.tolist() == [5, 10, 15, 20]
    for look in replay.looks:
        plan = sb.analyze(tandem.until(look.cut), max_intensity=5).plan
        assert (look.time, look.met_now, look.statement) == (plan.time, plan.met_now, plan.statement)


def test_a_gate_that_shut_again_says_so(logs):
    replay = sb.replay(sb.read(logs / "last_day_spike.csv"), max_intensity=1, models="GO", cuts=6)
    assert replay.table["met_now"].tolist()[-2:] == [True, False] and replay.table["hold"].iloc[-1] == "late_spike"
    assert replay.open_since is None and replay.first_pass < 120 and "shut again once" in replay.statement
    assert "The date is new" in replay.statement
    ax = sb.plots.replay(replay, Figure().subplots())
    drawn = {line.get_label(): line.get_xdata() for line in ax.lines}
    assert list(drawn["gate open"]) == replay.table.query("met_now").index.tolist()


def test_a_result_is_replayed_with_its_own_method_and_question(prasad, warranty):
    result = sb.analyze(prasad, warranty, models="GO")
    table = sb.replay(prasad, warranty, models="GO", cuts=3).table
    assert sb.replay(result, cuts=3).table.equals(table) and table["time"].iloc[-1] == result.plan.time
    assert table["met_now"].isna().all() and sb.replay(result, max_remaining=9, cuts=1).looks[0].met_now is not None


@pytest.mark.parametrize(
    "data",
    [sb.FailureTimes([7, 8, 9], 10), sb.FailureCounts([1], [3]), sb.FailureCounts([1, 2, 3], [1, 0, 2], [0, 0, 5])],
)
def test_awkward_logs_are_replayed(data):
    replay = sb.replay(data, max_intensity=0.01, cuts=3)
    assert replay.first_pass is None and "nan" not in repr(replay) and replay.looks[-1].cut == data.end
    assert sb.plots.replay(replay, Figure().subplots()).has_data()


def test_the_command_replays_and_keeps_the_gates_exit_code(tmp_path):
    command = ["release", str(sb.datasets.path("tandem")), "--model", "GO", "--max-intensity", "0.5", "--replay"]
    result = CliRunner().invoke(app, [*command, "--json", "--csv", str(tmp_path / "replay.csv")])
    found = json.loads(result.stdout)
    points = found["replay"]["points"]
    assert result.exit_code == 1 and len(points) == 20 and points[-1]["time"] == found["release"]["time"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "replay.csv")["chance"], [point["chance"] for point in points])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data: sb.replay(data), "needs a cost"),
        (lambda data: sb.replay([1, 2], max_intensity=1), "Expected FailureTimes"),
        (lambda data: sb.replay(sb.fit_mle(data, "GO"), max_intensity=1, models="DS"), "takes no models"),
    ],
)
def test_bad_replays_name_the_cause(call, cause, tandem):
    with pytest.raises(sb.DataError, match=cause):
        call(tandem)
