import json
import logging
import os
import signal
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

pytestmark = pytest.mark.xdist_group("portfolio")


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("logs"), np.random.default_rng(0)
    for number in range(7):
        counts = rng.poisson(20 * np.exp(-0.3 * np.arange(12)))
        sb.FailureCounts(np.arange(1, 13), counts).to_frame().to_csv(folder / f"{number}.csv", index=False)
    (folder / "2.csv").write_text("week,failures\n1,-3")
    return [*sorted(folder.iterdir()), folder / "missing.csv"]


@pytest.fixture(scope="module")
def here(logs):
    return sb.portfolio(logs, max_remaining=8, n_jobs=1)


def test_each_row_is_the_analysis_of_its_log_or_its_reason(logs, here):
    alone, table = sb.analyze(sb.read(logs[4]), max_remaining=8), here.table
    assert table.index.tolist() == [path.name for path in logs]
    assert table.loc["4.csv", ["remaining_upper", "time", "statement"]].tolist() == [
        alone.figures["remaining"].upper,
        alone.plan.time,
        alone.statement,
    ]
    reasons = table["reason"][table["status"] == "error"]
    assert "negative" in reasons["2.csv"] and "Cannot open" in reasons["missing.csv"] and len(reasons) == 2


def test_two_cores_give_the_same_table(logs, here):
    steps = []
    pd.testing.assert_frame_equal(
        sb.portfolio(logs, max_remaining=8, progress=steps.append, n_jobs=2).table, here.table, check_exact=True
    )
    assert steps[-1] == "Analysed 8 of 8 logs" and len(steps) == 8


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_loses_no_row(logs, here, monkeypatch):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        # The workers started elsewhere, so these names mean nothing to them.
        monkeypatch.chdir(logs[0].parent)
        processes, ended = client.run(os.getpid), []

        def end_a_busy_worker(_):
            if not ended and (busy := [address for address, tasks in client.processing().items() if tasks]):
                ended.append(processes[busy[0]])
                os.kill(ended[0], signal.SIGKILL)

        names = [path.name for path in logs]
        table = sb.portfolio(names, max_remaining=8, client=cluster.scheduler_address, progress=end_a_busy_worker).table
        assert ended and ended[0] not in client.run(os.getpid, on_error="ignore").values()
    pd.testing.assert_frame_equal(table.iloc[:-1], here.table.iloc[:-1], check_exact=True)
    assert "Cannot open" in table["reason"].iloc[-1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_when_the_scheduler_ends_the_finished_rows_are_shown_and_a_rerun_goes_on(logs, here, tmp_path, monkeypatch):
    from srgm_bayes.storage.checkpoint import Checkpoint

    asked = ["portfolio", *map(str, logs), "--max-remaining", "8", "--json", "--resume", str(tmp_path / "rows.jsonl")]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host=127.0.0.1", "--port=0", "--no-dashboard"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as scheduler, monkeypatch.context() as patch:
        address = next(line.split()[-1] for line in scheduler.stderr if "Scheduler at" in line)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads=1", "--no-nanny"]
        with subprocess.Popen([*command, "--host=127.0.0.1", "--no-dashboard"], stderr=subprocess.DEVNULL) as worker:
            add = Checkpoint.add
            patch.setattr(Checkpoint, "add", lambda *row: (add(*row), scheduler.kill()))
            cut = CliRunner().invoke(app, [*asked, "--scheduler", address])
            scheduler.kill()
            worker.kill()
    logging.disable(logging.NOTSET)
    done = [row for row in json.loads(cut.stdout)["logs"] if row["status"] != "error"]
    assert cut.exit_code == 2 and "scheduler stopped answering" in cut.stderr and 1 <= len(done) < 6
    again = json.loads(CliRunner().invoke(app, [*asked, "--jobs", "1"]).stdout)
    assert [item["figures"] for item in again["findings"] if item["code"] == "resumed"] == [{"count": len(done)}]
    assert [row["statement"] for row in again["logs"]] == [row.get("statement") for row in here.rows]
    assert again["total"]["statement"] == here.total.statement


def test_a_row_is_resumed_only_for_the_same_content_and_settings(tandem, tmp_path):
    tandem.to_frame().to_csv(file := tmp_path / "log.csv", index=False)
    logs, path = [file, tandem.until(15), tandem.until(16).to_frame()], tmp_path / "rows.jsonl"

    def run(**asked):
        result = sb.portfolio(logs, **{"forecaster": sb.forecasters.MLE("GO"), "n_jobs": 1, "resume": path} | asked)
        return result, sum(item.figures["count"] for item in result.findings if item.code == "resumed")

    (first, none), (second, every) = run(max_remaining=8), run(max_remaining=8)
    assert (none, every) == (0, 3) and first.total == second.total
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)
    path.write_bytes(path.read_bytes().replace(b'n\\": 100', b'n\\": 101')[:-9])
    assert run(max_remaining=8)[1] == 1
    tandem.until(19).to_frame().to_csv(file, index=False)
    assert run(max_remaining=8)[1] == 2
    for other in ({"max_remaining": 9}, {"seed": 2}, {"forecaster": sb.forecasters.MLE("weibull")}, {"unit": "days"}):
        assert run(**{"max_remaining": 8} | other)[1] == 0
    for wrong, cause in [({"cost": lambda t, curve: t}, "of your own"), ({"resume": file}, "something else")]:
        with pytest.raises(sb.DataError, match=cause):
            run(**wrong)


def test_names_and_refusals(tandem, tmp_path):
    paths = [tmp_path / "a" / "log.csv", tmp_path / "b" / "log.csv", tmp_path / "b" / "log.csv"]
    assert sb.portfolio([*paths, 7], n_jobs=1).table.index.tolist() == [
        *map(str, paths[:2]),
        f"{paths[2]} (3)",
        "log 4",
    ]
    for arguments, cause in [({"logs": []}, "no logs"), ({"client": 5}, "Dask Client")]:
        with pytest.raises(sb.DataError, match=cause):
            sb.portfolio(**{"logs": [tandem]} | arguments)


def test_a_wrong_address_is_refused_at_once(tandem):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{held.getsockname()[1]}", "nonsense://x"):
            with pytest.raises(sb.DataError, match="No Dask scheduler"):
                sb.portfolio([tandem], client=address)


def test_the_table_says_which_logs_are_on_hold(tandem):
    stopped = sb.FailureCounts(range(1, 13), [12, 9, 14, 10, 11, 13, 9, 12, 0, 0, 0, 0], unit="weeks")
    lines = str(sb.portfolio({"stopped": stopped, "tandem": tandem}, max_intensity=2, n_jobs=1)).splitlines()
    assert [line.split()[0] for line in lines if "on hold" in line] == ["stopped"]
