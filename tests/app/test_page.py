"""The interactive page, in a browser."""

import json
import os
import shlex
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from tests.browser import chromium, served, settled, tracker_export

pytestmark = pytest.mark.xdist_group("page")
COSTS = {"Testing cost": "3", "Test fix cost": "1", "Field fix cost": "30", "Support period": "180"}
HOSTILE = '<img src=x onerror="console.log(1)">'
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def visit(browser, scratch):
    """Opens a tab, which must log nothing and ask for nothing from elsewhere."""
    with served(env=os.environ | {"TMPDIR": str(scratch)}) as address:

        @contextmanager
        def tab(width=1200):
            page, events = browser.new_page(viewport={"width": width, "height": 800}), []
            page.set_default_timeout(60_000)
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", events.append)
            page.on("request", lambda sent: sent.url.startswith((address, "data:")) or events.append(sent.url))
            page.goto(address)
            yield page
            assert page.evaluate("document.documentElement.scrollWidth") <= width and events == []
            page.close()

        yield tab


def enter(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(value)
        page.get_by_label(label, exact=True).blur()
    settled(page)
    return page.locator(".statement").inner_text()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path()


def repeated(page, *more):
    """The output of the command that the page shows."""
    return CliRunner().invoke(app, [*shlex.split(page.inner_text("#command-line"))[1:], *more]).stdout


def test_from_an_export_through_a_question_to_a_report(visit, tmp_path, monkeypatch, scratch):
    monkeypatch.chdir(tmp_path)
    tracker_export("Wann").to_csv("my export.csv", index=False)
    with visit() as page:
        page.get_by_label("Drop a file").set_input_files("my export.csv")
        expect(page.get_by_role("alert").first).to_contain_text("Which column is the creation date?")
        page.get_by_label("Column: creation date").select_option("Wann")
        page.get_by_text("Change how it is read").click()
        page.get_by_label("Column of releases").select_option("Version")
        page.get_by_label("Release", exact=True).select_option("2.0")
        expect(page.locator("#reading")).to_contain_text("120 failures")
        first = enter(page, COSTS)
        assert (second := enter(page, {"Testing cost": "1.5"})) != first

        answer, text = json.loads(repeated(page, "--json")), " ".join(repeated(page).split())
        assert answer["statement"] == second and answer["release"]["cost"]["testing"] == 1.5
        rows = page.locator("#numbers tr").all_inner_texts()
        assert len(rows) > 9 and all(
            " ".join(row.split()) in text.replace(": ", " ") or row.replace("\t", ": ") in text for row in rows
        )
        report = downloaded(page, "Report (HTML)").read_text(encoding="utf-8")
        assert answer["release"]["date"] in report and "--testing 1.5" in report
        assert sb.load(downloaded(page, "Saved result")).plan.time == answer["release"]["time"]
        assert downloaded(page, "Models (CSV)").read_text().startswith("model,status")
        expect(page.locator("#decision_pictures img")).to_have_count(1)
    assert [path for path in scratch.rglob("*") if path.is_file()] == []


def test_by_keyboard_on_a_narrow_screen(visit):
    def tab_to(page, selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"{selector} cannot be reached")

    with visit(400) as page:
        tab_to(page, "#paste")
        page.keyboard.insert_text(
            "Week\tBugs\n" + "".join(f"{i}\t{n}\n" for i, n in enumerate([20, 35, 45, 51, 55, 57, 58], 1))
        )
        expect(page.locator("#reading")).to_contain_text("could be a count per period or a running total")
        tab_to(page, "[name=kind]")
        page.keyboard.type("cu")
        expect(page.locator("#reading")).to_contain_text("58 failures")
        expect(page.get_by_label("What the rows are")).to_be_focused()
        settled(page)
        tab_to(page, "[name=max_intensity]")
        expect(page.locator("#hint-max_intensity")).to_contain_text("per week")
        page.keyboard.type("0.5")
        expect(page.locator(".statement")).to_contain_text("week")
        expect(page.locator(".statement")).to_be_in_viewport()
        for panel in ("models", "beside", "backtest"):
            tab_to(page, f"#panel-{panel} summary")
            page.keyboard.press("Enter")
            expect(page.locator(f"#{panel} table").first).to_be_visible()
        tab_to(page, "[data-download=pasted]")
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        assert sb.read(download.value.path(), kind="cumulative").n == 58


def test_a_bad_file_loses_nothing_and_tabs_share_nothing(visit):
    export = tracker_export().query("Version == '2.0'").replace("Core", HOSTILE).to_csv(index=False).encode()
    good = {"name": f"{HOSTILE}.csv", "mimeType": "text/csv", "buffer": export}
    with visit() as page, visit() as other:
        page.set_input_files("#file", good)
        page.get_by_text("Change how it is read").click()
        page.get_by_role("checkbox", name=HOSTILE).check()
        settled(page)
        answer = enter(page, {"Most faults left": "3", "Unit of time": HOSTILE})
        assert "Component is not" in page.inner_text("#reading") and not other.locator("#answer").is_visible()

        page.set_input_files("#file", {"name": "broken.xlsx", "mimeType": "text/csv", "buffer": b"PK\x03\x04broken"})
        expect(page.locator("#reading .problem")).to_contain_text("broken.xlsx")
        expect(page.locator("#answer")).to_be_hidden()
        other.get_by_label("Or try an example").select_option("tandem")
        expect(other.locator("#reading")).to_contain_text("100 failures in 20 weeks")
        page.set_input_files("#file", good)
        expect(page.locator(".statement")).to_have_text(answer)
        expect(page.get_by_role("checkbox", name=HOSTILE)).to_be_checked()
        assert page.locator("img[src=x]").count() == 0 and other.get_by_label("Most faults left").input_value() == ""

        page.get_by_label("Testing cost").fill("-1")
        expect(page.locator("#headline")).to_contain_text("also needs “Test fix cost”")


def test_the_page_starts_from_the_project_file(browser, tmp_path):
    tracker_export().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "srgm.toml").write_text(
        'data.file = "log.csv"\nreading = {bin = "week", exclude = {Version = "1.0"}}\nforecaster.models = "GO"\n'
        "cost = {testing = 3, fix = 1, penalty = 500}\ntarget.mission = 2\n"
    )
    with served(cwd=tmp_path) as address:
        (page := browser.new_page()).goto(address)
        for penalty in (500, 5000):
            project = sb.Project.load(tmp_path / "srgm.toml").given()
            expected = sb.Project(**project | {"cost": project["cost"] | {"penalty": penalty}}).run()
            expect(page.locator(".statement")).to_have_text(expected.statement)
            expect(page.get_by_label("Penalty")).to_have_value(str(penalty))
            page.get_by_label("Penalty").fill("5000")
        expect(page.locator("#asked")).to_contain_text("also sets: models")
        page.close()


def test_a_quiet_end_is_explained_and_a_low_total_refused_at_its_field(visit, logs):
    with visit() as page:
        page.get_by_label("Drop a file").set_input_files(logs / "future_zeros.csv")
        expect(page.locator("#reading")).to_contain_text("169 failures")
        page.locator("[name=max_intensity]").fill("5")
        expect(page.locator("#headline")).to_contain_text("Did testing go on as usual")
        assert "--confirm" not in page.inner_text("#headline")
        page.get_by_label("testing went on as usual").check()
        expect(page.locator(".statement")).to_have_text("Release now.")
        expect(page.locator("#numbers")).to_contain_text("As you confirmed, testing went on")
        assert "--confirm testing_went_on" in page.inner_text("#command-line")
        page.get_by_label("testing went on as usual").uncheck()
        page.get_by_text("Change how it is read").click()
        page.get_by_label("No testing").fill("2026-04-13..2026-05-24")
        page.keyboard.press("Tab")
        expect(page.locator(".statement")).to_contain_text("cannot support a release date")
        page.locator("[name=total_low]").fill("10")
        page.locator("[name=total_high]").fill("30")
        expect(page.locator("[data-problem=total_high]")).to_contain_text("169 faults already found")


def test_open_bugs_on_the_page_and_in_its_report(visit, logs):
    with visit() as page:
        page.get_by_label("Drop a file").set_input_files(logs / "open_blockers.csv")
        expect(page.locator("#open_bugs")).to_contain_text("Open bugs: 14 of 120 reports")
        expect(page.locator("#open_bugs img")).to_have_count(1)
        page.get_by_label("Most open bugs").fill("12")
        expect(page.locator("#headline")).to_contain_text("Fixing holds the release up")
        assert "--max-open 12" in page.inner_text("#command-line")
        report = downloaded(page, "Report (HTML)").read_text(encoding="utf-8")
        assert "Open bugs: 14 of 120" in report and "They look stalled" in report


def test_a_ship_date_shows_its_risk_and_what_waiting_buys(visit):
    with visit(390) as page:
        page.get_by_label("Or try an example").select_option("tandem")
        settled(page)
        enter(page, {"Ship date": "2 weeks", "Installations": "2 to 5", "Most users' reports": "60"})
        expect(page.locator("#ship")).to_contain_text("twice the testers")
        assert page.inner_text("#ship strong") == repeated(page).splitlines()[0]
        page.get_by_label("Ship date", exact=True).fill("soon")
        expect(page.locator("[data-problem=ship]")).to_contain_text("“Ship date” must be a number, a date")
