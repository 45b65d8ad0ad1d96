"""What the page's server turns away, and how much work it does."""

import asyncio
import http.client
import importlib.util
import json
import shlex
import socket
import threading
from contextlib import contextmanager, suppress

import pytest
from typer.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import srgm_bayes as sb
from srgm_bayes.app import launch, reading, server
from srgm_bayes.app.examples import EXAMPLES
from srgm_bayes.app.forms import command, project_of, with_files
from srgm_bayes.app.session import BrowserSession, Wanted
from srgm_bayes.app.typed import number_of
from srgm_bayes.app.words import with_labels
from srgm_bayes.cli.commands import app
from srgm_bayes.project import runner
from srgm_bayes.project.request import request_of
from srgm_bayes.project.source import Upload, open_log
from srgm_bayes.readers.contents import contents_of
from srgm_bayes.storage.netcdf import as_netcdf
from tests.browser import tracker_export

TANDEM = sb.datasets.path("tandem")


@pytest.fixture(scope="module")
def port():
    running = launch.Server(sb.Project(data={"file": TANDEM}))
    thread = threading.Thread(target=running.run)
    thread.start()
    assert running.listener.getsockname()[0] == "127.0.0.1"
    yield running.listener.getsockname()[1]
    running.uvicorn.should_exit = True
    thread.join()


def status(port, path="/", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("POST" if body else "GET", path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    return connection.getresponse().status


@contextmanager
def tab(port, **inputs):
    with connect(f"ws://127.0.0.1:{port}/websocket/", proxy=None, max_size=None, max_queue=None) as link:
        link.send(json.dumps({"method": "init", "data": inputs}))
        yield link, json.loads(link.recv(30))["config"]["sessionId"]


def shown(link):
    """All that the server sends until it has answered."""
    text = ""
    while '"step"' not in text:
        text += link.recv(60)
    return text


def test_foreign_hosts_and_origins_are_turned_away(port):
    assert status(port) == status(port, Host=f"localhost:{port}", Origin=f"http://localhost:{port}") == 200
    for headers in (
        {"Host": f"example.test:{port}"},
        {"Host": f"127.0.0.1.example.test:{port}"},
        {"Origin": "http://example.test"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Mode": "no-cors"},
    ):
        assert status(port, **headers) == status(port, "/static/page.js", **headers) == 403
    for host, origin in (("127.0.0.1", "http://example.test"), ("example.test", None)):
        with pytest.raises(InvalidStatus, match="403"), socket.create_connection(("127.0.0.1", port)) as ours:
            connect(f"ws://{host}:{port}/websocket/", sock=ours, origin=origin).close()


def test_a_visitor_names_no_path(port, tmp_path):
    (private := tmp_path / "private.csv").write_text("week,failures\n1,777\n2,1\n")
    forged = {"wanted": {"source": str(private)}, "file": [{"name": "x.csv", "datapath": str(private)}]}
    with tab(port, **forged) as (link, session):
        assert "778" not in shown(link) and status(port, f"/download/{session}/data") == 204
        assert status(port, f"/receive/{session}?name={private}", b"week,failures\n1,5\n2,1\n") == 200
        link.send(json.dumps({"method": "update", "data": {"wanted": {"source": "upload"}}}))
        assert "6 failures" in shown(link)
        assert status(port, f"/session/{session}/upload/1", b"x") == status(port, "/static/../server.py") == 404
    with tab(port, wanted={"source": "given"}) as (link, _):
        assert "100 failures" in shown(link)
    assert status(port, f"/download/{session}/data") == 404


def test_an_upload_is_capped(port, monkeypatch):
    monkeypatch.setattr(server, "MOST_BYTES", 1000)
    with tab(port) as (_, session):
        assert [status(port, f"/receive/{session}", b"1" * size) for size in (1000, 1001)] == [200, 413]
        assert [status(port, f"/receive/{session}?{flag}", b"1" * 600) for flag in ("more", "follows")] == [204, 413]


def test_the_command_explains_a_taken_port_a_missing_file_and_a_missing_extra(port, monkeypatch):
    def refusal(*words):
        outcome = CliRunner().invoke(app, ["app", "--no-browser", *map(str, words)])
        return outcome.stderr if outcome.exit_code == 2 else ""

    assert "another --port" in refusal("--port", port) and "Cannot open" in refusal("missing.csv")
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    assert "srgm-bayes[app]" in refusal()


def test_only_a_change_of_data_or_belief_fits_again():
    said, upload = [], Upload(str(TANDEM), TANDEM.read_bytes())

    async def fits():
        visit, found = BrowserSession(said.append), []
        for asked in ({"max_intensity": "9"}, {"max_intensity": "1"}, {"total_low": "110", "total_high": "150"}):
            visit.wanted = Wanted(upload, (), tuple(asked.items()))
            await visit.download("comparison")
            found.append("Fitting" in said)
            said.clear()
        return found

    assert asyncio.run(fits()) == [True, False, True]


@pytest.mark.parametrize(
    ("choices", "asked"),
    [
        (
            {"by": "Component", "value:Version": "2.0", "bin": "week"},
            {"cost": "life_cycle", "fix": "1", "field_fix": "9", "effort_cost": "2", "life": "99"},
        ),
        (
            {"value:Version": "1.0", "drop:Version": "yes", "keep_all": "yes", "end": "2026-06-01"},
            {
                "cost": "risk",
                "testing": "1",
                "fix": "1",
                "penalty": "900",
                "mission": "7",
                "total_low": "130",
                "total_high": "190",
            },
        ),
    ],
)
def test_the_command_shown_gives_the_same_answer(choices, asked, tmp_path):
    tracker_export().to_csv(path := tmp_path / "it's.csv", index=False)
    upload, choices, asked = (
        Upload(str(path), path.read_bytes()),
        tuple(choices.items()),
        tuple(asked.items()),
    )
    opened = open_log(project := project_of(upload, choices, asked), upload)
    result = runner.analysed(project, opened, None)
    answer = json.loads(
        CliRunner().invoke(app, [*shlex.split(command(with_files(project, upload, ())))[1:], "--json"]).stdout
    )
    assert (answer["release"]["time"], answer["remaining"]) == (result.plan.time, result.figures["remaining"]._asdict())

    saved = open_log(sb.Project(), Upload("saved.nc", as_netcdf(result.plan)))
    assert runner.analysed(sb.Project(), saved, None).plan.time == result.plan.time


@pytest.mark.parametrize(
    ("name", "control", "choice"),
    [
        ("two_sheets.xlsx", "sheet", None),
        ("azure_ambiguous_dates.csv", "date_order", "dmy"),
        ("bare_ambiguous.txt", "kind", "gaps"),
        ("tracker_unknown_language.csv", "column:created", None),
        ("no_header_three_columns.csv", "column:failures", "2"),
    ],
)
def test_each_doubt_is_settled_by_a_choice_from_the_file(name, control, choice, samples):
    upload = Upload(name, (samples / name).read_bytes())
    with pytest.raises(sb.DataError) as doubt:
        open_log(sb.Project(), upload)
    content = reading.content(upload, (), contents_of([upload.raw], {}), None, str(doubt.value))
    offered = dict(next(item for item in content["first"] if item.name == control).option.choices.items())
    assert "--" not in content["error"] and (choice is None or choice in offered)

    def works(value):
        with suppress(sb.DataError):
            return open_log(project_of(upload, ((control, value),)), upload).data.n

    assert any(map(works, [choice] if choice else offered))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"min_reliability": "0.9"}, "“Least reliability” needs “Mission”"),
        ({"confidence": "90"}, "“Confidence” is a probability"),
        ({"max_faults": "?"}, "“Most faults left” must be a number"),
        ({"total_low": "100"}, "“Total faults, to” above that"),
        ({"cost": "risk", "testing": "1", "fix": "1", "penalty": "1"}, "also needs “Mission”"),
    ],
)
def test_messages_call_the_controls_by_their_labels(asked, message):
    with pytest.raises(sb.DataError) as error:
        request_of(project_of(Upload("log.csv", b""), (), tuple(asked.items())), None)
    assert message in with_labels(error.value)


@pytest.mark.parametrize(
    ("text", "value"), [("2,5", 2.5), ("0,125", 0.125), (" 1,250,000", 1_250_000), ("1,250.5", 1250.5)]
)
def test_a_comma_is_read_where_it_can_mean_only_one_thing(text, value):
    assert number_of("fix", text) == value


def test_every_data_set_is_an_example():
    assert list(EXAMPLES)[0] == "made_up_tracker" and set(list(EXAMPLES)[1:]) == set(sb.datasets.names())


def test_the_end_that_is_offered_reopens_no_bug():
    rows = "Created,Status,Resolved\n2026-01-05,Closed,2026-02-20\n2026-01-20,Open,\n2026-02-02,Closed,2026-02-03\n"
    assert reading.ends_of(sb.Project(), Upload("log.csv", rows.encode())) == ("2026-02-02", "2026-02-20")
