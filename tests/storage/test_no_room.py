"""Every writer, against a real limit on the size of files, and against a signal to end."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from unittest import mock

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

resource = pytest.importorskip("resource")
TANDEM = str(sb.datasets.path("tandem"))
QUICK = f"{TANDEM} --model goel_okumoto"


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # Python 3.11 would cache half of a module that it imports meanwhile.
        with mock.patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("command", "size"),
    [
        (f"analyze {QUICK} --save out.nc", 100),
        (f"analyze {QUICK} --save out.nc", 51_200),
        (f"analyze {QUICK} --csv out.csv", 100),
        (f"portfolio {QUICK} --jobs 1 --report out.html", 100),
        (f"portfolio {QUICK} --jobs 1 --resume out.jsonl", 10),
        (f"table {QUICK} --csv out.csv", 100),
        ("demonstrate --max-intensity 0.01 --chart out.svg", 100),
        (f"init {TANDEM}", 100),
    ],
)
def test_with_no_room_a_command_gives_one_message_and_leaves_nothing(command, size, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with room_for(size):
        result = CliRunner().invoke(app, command.split())
    [message] = [line for line in result.stderr.splitlines() if not line.startswith("Analysed")]
    assert result.exit_code == 2 and "no room" in message and not list(tmp_path.iterdir())


def test_the_earlier_output_outlives_a_failed_write(tandem, tmp_path):
    sb.save(fit := sb.fit_mle(tandem, "GO"), path := tmp_path / "fit.nc")
    before = path.read_bytes()
    with pytest.raises(sb.DataError, match="no room"), room_for(1000):
        sb.save(fit, path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_checkpoint_that_runs_out_of_room_keeps_its_whole_rows(tandem, tmp_path):
    asked = {"forecaster": sb.forecasters.MLE("GO"), "n_jobs": 1, "resume": (path := tmp_path / "rows.jsonl")}
    sb.portfolio([tandem], **asked)
    before = path.read_bytes()
    with pytest.raises(sb.DataError, match="no room"), room_for(len(before) + 50):
        sb.portfolio([tandem, tandem.until(15)], **asked)
    assert path.read_bytes() == before


@pytest.mark.parametrize(("moment", "left"), [("content", []), ("os.fsync", [b"whole"])])
def test_a_signal_to_end_leaves_the_whole_file_or_none(moment, left, tmp_path):
    program = f"""
import os, signal
from srgm_bayes.storage.files import write_file
content = lambda: b"whole"
{moment} = lambda *_: signal.raise_signal(signal.SIGTERM)
write_file({str(tmp_path / "out")!r}, content, False, bool)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGTERM
    assert [path.read_bytes() for path in tmp_path.iterdir()] == left
