"""The interactive page, in a browser."""

import json
import os
import re
import shlex
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from tests.browser import browsers, served, settled, tracker_export

pytestmark = pytest.mark.xdist_group("page")
COSTS = {"Testing cost": "3", "Test fix cost": "1", "Field fix cost": "30", "Support period": "180"}
HOSTILE = '<img src=x onerror="console.log(1)">'
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def launch(downloads):
    with browsers(downloads) as opened:
        yield opened


@pytest.fixture(scope="module")
def visit(launch, scratch):
    """Opens a tab, which must log nothing and ask for nothing from elsewhere."""
    with served(env=os.environ | {"TMPDIR": str(scratch)}) as address:

        @contextmanager
        def tab(width=1280, browser="chromium"):
            page, events = launch(browser).new_page(viewport={"width": width, "height": 800}), []
            page.set_default_timeout(60_000)
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", lambda error: events.append(error))
            page.on("request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or events.append(sent.url))
            page.goto(address)
            yield page
            assert page.evaluate("document.documentElement.scrollWidth") <= width and events == []
            page.close()

        yield tab


def field(page, label):
    """With the sections around it open."""
    found = page.get_by_label(label, exact=True)
    opening = """item => {
        for (let around = item; (around = around.parentElement?.closest("details")); ) around.open = true;
        return item.isConnected;
    }"""
    # An answer may redraw the choices between finding the field and opening them.
    while not found.evaluate(opening):
        pass
    return found


def enter(page, values):
    for label, value in values.items():
        field(page, label).fill(value)
    settled(page)
    return page.locator(".statement").inner_text()


def choose(page, label, value):
    field(page, label).select_option(value)
    settled(page)


def load(page, files, expected):
    page.set_input_files("#file", files)
    expect(page.locator("#reading")).to_contain_text(expected)
    settled(page)


def as_file(frame, name="export.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}


def release(name):
    return tracker_export().query("Version == @name")


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path()


def command(page):
    return page.text_content("#command-line")


def repeated(page, *more):
    """The output of the command that the page shows."""
    return CliRunner().invoke(app, [*shlex.split(command(page))[1:], *more]).stdout


@pytest.mark.parametrize("browser", ["chromium", pytest.param("firefox", marks=pytest.mark.slow)])
def test_from_an_export_through_a_question_to_a_report(visit, browser, tmp_path, monkeypatch, scratch, downloads):
    monkeypatch.chdir(tmp_path)
    tracker_export("Wann").to_csv("my export.csv", index=False)
    with visit(browser=browser) as page:
        page.get_by_label("Drop a file").set_input_files(tmp_path / "my export.csv")
        expect(page.locator("#notice")).to_contain_text("Which column is the creation date?")
        settled(page)
        choose(page, "Column: creation date", "Wann")
        choose(page, "Column of releases", "Version")
        choose(page, "Release", "2.0")
        expect(page.locator("#reading")).to_contain_text("120 failures")
        first = enter(page, COSTS)
        assert (second := enter(page, {"Testing cost": "1,5", "Changes since": "2 weeks"})) != first
        for part in (".statement", ".facts", ".next", "#main_picture img", "[role=tablist]"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)

        answer = json.loads(repeated(page, "--json"))
        assert answer["verdict"]["headline"] == second and answer["release"]["cost"]["testing"] == 1.5
        assert page.locator(".facts td").all_inner_texts() == [fact["text"] for fact in answer["verdict"]["facts"]]
        assert answer["change"]["statement"] in page.inner_text("#change")

        # Firefox tells its driver nothing of these downloads, and saves them by name.
        page.on("download", lambda file: file.save_as(downloads / file.suggested_filename))
        for old in downloads.iterdir():
            old.unlink()
        # The report takes longest, and comes by the same route as the rest.
        links = {"nc": "Saved result", "json": "JSON", "md": "Markdown", "toml": "srgm.toml"}
        links |= {"html": "Report (HTML)"} if browser == "chromium" else {}
        for name in links.values():
            page.get_by_role("link", name=name).click()
        for _ in range(300):
            files = {path.suffix[1:]: path for path in downloads.iterdir() if path.stat().st_size}
            page.wait_for_timeout(300)
            if files.keys() == links.keys():
                break
        if "html" in links:
            report = files["html"].read_text(encoding="utf-8")
            assert answer["release"]["date"] in report and "--testing 1.5" in report
        assert sb.load(files["nc"]).plan.time == answer["release"]["time"]
        assert json.loads(files["json"].read_text()) == answer
        assert files["md"].read_text(encoding="utf-8") == repeated(page, "--markdown")
        (tmp_path / "srgm.toml").write_bytes(files["toml"].read_bytes())
        assert sb.Project.load().run().verdict.headline == second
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
        page.keyboard.press("ArrowUp")
        expect(page.locator("#brief")).to_contain_text("week")
        expect(page.locator("#brief")).to_be_in_viewport()
        tab_to(page, "[role=tab]")
        for parts in (["as_read"], ["models", "beside"], ["backtest"], []):
            page.keyboard.press("ArrowRight")
            for part in parts:
                expect(page.locator(f"#{part} table").first).to_be_visible()
        assert downloaded(page, "Models (CSV)").read_text().startswith("model,status")
        tab_to(page, "[data-download=log]")
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        assert sb.read(download.value.path(), kind="cumulative").n == 58


@pytest.mark.slow
def test_a_bad_file_loses_nothing_and_tabs_share_nothing(visit):
    good = as_file(release("2.0").replace("Core", HOSTILE), f"{HOSTILE}.csv")
    with visit() as page, visit() as other:
        load(page, good, "120 failures")
        field(page, HOSTILE).check()
        settled(page)
        answer = enter(page, {"Most faults left": "3", "Unit of time": HOSTILE})
        assert "Component is not" in page.text_content("#as_read") and not other.locator("#answer").is_visible()

        load(page, {"name": "broken.xlsx", "mimeType": "text/csv", "buffer": b"PK\x03\x04broken"}, "broken.xlsx")
        expect(page.locator("#answer")).to_be_hidden()
        other.get_by_label("Or try an example").select_option("tandem")
        expect(other.locator("#reading")).to_contain_text("100 failures in 20 weeks")
        page.set_input_files("#file", good)
        expect(page.locator(".statement")).to_have_text(answer)
        expect(field(page, HOSTILE)).to_be_checked()
        assert page.locator("img[src=x]").count() == 0 and other.get_by_label("Most faults left").input_value() == ""

        field(page, "Testing cost").fill("-1")
        expect(page.locator("#notice")).to_contain_text("also needs “Test fix cost”")


@pytest.mark.slow
def test_the_page_starts_from_the_project_file(launch, tmp_path):
    tracker_export().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "sizes.csv").write_text("Component,lines\nCore,9\nUI,5\n<b>API</b>,3\n")
    (tmp_path / "srgm.toml").write_text(
        'data = {file = "log.csv", by = "Component", metrics = "sizes.csv"}\nforecaster.models = "GO"\n'
        'reading = {bin = "week", exclude = {Version = "1.0"}}\n'
        "cost = {testing = 3, fix = 1, penalty = 500}\ntarget.mission = 2\ngroups.UI.max_faults = 30\n"
    )
    with served(cwd=tmp_path) as address:
        (page := launch("chromium").new_page()).goto(address)
        for penalty in (500, 5000):
            expected = sb.Project.load(tmp_path / "srgm.toml").override(cost={"penalty": penalty}).run()
            expect(page.locator(".statement")).to_have_text(expected.verdict.headline)
            expect(page.get_by_role("textbox", name="Penalty")).to_have_value(str(penalty))
            page.get_by_role("textbox", name="Penalty").fill("5000")
        expect(page.locator("#asked")).to_contain_text("also sets: metrics")
        assert page.input_value("[name=models]") == "GO" and page.input_value("[name='group:0:name']") == "UI"
        page.close()


@pytest.mark.slow
def test_a_quiet_end_is_explained_and_what_was_said_of_one_log_is_not_said_of_the_next(visit, logs):
    with visit() as page:
        load(page, logs / "future_zeros.csv", "169 failures")
        enter(page, {"Top failure rate": "5"})
        expect(page.locator("#verdict")).to_contain_text("Did testing go on as usual")
        assert "--" not in page.text_content("#verdict") + page.text_content("#decision")
        field(page, "testing went on as usual").check()
        expect(page.locator(".statement")).to_have_text("Release now.")
        assert "as you confirmed" in page.inner_text("#verdict") and "--confirm testing_went_on" in command(page)
        assert "cannot support a release date" in enter(page, {"No testing": "2026-04-13..2026-05-24"})
        enter(page, {"Total faults, from": "10", "Total faults, to": "30"})
        expect(page.locator("[data-problem=total_high]")).to_contain_text("169 faults already found")

        field(page, "End of testing").fill("2026-06-30")
        load(page, logs / "open_blockers.csv", "to 2026-05-15")
        assert command(page) == "srgm analyze open_blockers.csv --max-intensity 5"
        assert page.input_value("[name=end]") == page.input_value("[name=total_low]") == ""

        page.fill("#paste", "3\n5\n9\n4\n20\n11\n30\n45")
        choose(page, "What the rows are", "gaps")
        page.fill(
            "#paste", "Week\tFailures\n" + "".join(f"{i}\t{n}\n" for i, n in enumerate([20, 15, 12, 9, 7, 4, 2, 1], 1))
        )
        expect(page.locator("#reading")).to_contain_text("70 failures")


@pytest.mark.slow
def test_a_slip_is_named_at_its_field_and_the_answer_stays(visit):
    slips = {"Confidence": "abc", "Most faults left": "1,000", "Installations": "9 to 2", "No testing": "9..3"}
    with visit() as page:
        choose(page, "Or try an example", "tandem")
        answer = enter(page, {"Top failure rate": "2,5"})
        assert command(page) == "srgm analyze tandem.csv --max-intensity 2.5"
        for label, slip in (slips | {"Changes since": "/etc/last.nc", "Models": "wiebull"}).items():
            assert enter(page, {label: slip}) == answer and "from before" in page.inner_text("#notice")
            expect(field(page, label)).to_have_attribute("aria-invalid", "true")
            expect(page.locator("aside .problem:visible")).to_be_in_viewport()
            assert not re.search(r"--\w|srgm ", page.inner_text("aside") + page.inner_text("#notice"))
            enter(page, {label: ""})
            expect(page.locator("[aria-invalid]")).to_have_count(0)


@pytest.mark.slow
def test_filters_offer_true_values_and_stay_where_they_are(visit):
    frame = release("2.0").reset_index(drop=True)
    more = {f"Field {i}": ["yes", "no"] * 100 for i in range(19)} | {"Reporter": [f"user {i}" for i in range(200)]}
    frame = frame.assign(
        **{name: values[: len(frame)] for name, values in more.items()},
        Resolution=["Won't Fix" if i % 20 == 0 else "Fixed" for i in frame.index],
        Area=["Search, indexing" if i < 90 and i % 2 else "" if i % 3 else "Checkout" for i in frame.index],
    )
    bugs = frame[frame["Issue Type"] == "Bug"]
    with visit() as page:
        load(page, as_file(frame), f"{len(bugs)} failures")
        page.get_by_role("button", name="Leave them out").click()
        bugs = bugs[bugs["Resolution"] == "Fixed"]
        expect(page.locator("#reading")).to_contain_text(f"{len(bugs)} failures")
        settled(page)
        for value, shown in (("Search, indexing", "Search, indexing"), ("", "∅ empty")):
            (box := field(page, shown)).scroll_into_view_if_needed()
            before = box.bounding_box()["y"]
            box.check()
            expect(page.locator("#reading")).to_contain_text(
                f": {bugs['Area'].isin(['Search, indexing', value]).sum()} failures"
            )
            settled(page)
            assert box.bounding_box()["y"] == pytest.approx(before, abs=2)
        assert "only Area Search, indexing or empty; not Resolution Won't Fix" in page.inner_text(".facts")
        box.uncheck()
        settled(page)
        page.get_by_role("button", name=f"End the log on {frame['Created'].max()}").click()
        expect(page.locator(".read")).to_contain_text(f"to {frame['Created'].max()}")
        settled(page)
        choose(page, "Filter by any column", "Reporter")
        expect(page.get_by_label("user 77", exact=True)).to_be_visible()
        load(page, as_file(tracker_export()), "All the releases under 'Version' count as one")
        page.get_by_role("button", name="Choose one", exact=True).click()
        expect(page.get_by_label("Release", exact=True)).to_be_visible()


@pytest.mark.slow
def test_several_files_earlier_releases_groups_and_a_saved_result(visit):
    frame = release("2.0")
    with visit() as page:
        load(page, [as_file(frame[:50], "page 1.csv"), as_file(frame[50:], "page 2.csv")], "120 failures")
        page.set_input_files("#history", [as_file(release("1.0"), "1.10.csv"), as_file(release("1.0")[::2], "1.9.csv")])
        expect(page.locator("#earlier")).to_contain_text("found by this age")
        assert command(page) == "srgm analyze 'page 1.csv' 'page 2.csv' --history 1.9.csv --history 1.10.csv"
        choose(page, "Divide by", "Component")
        expect(page.locator("#risk table").first).to_be_in_viewport(ratio=0.99)
        field(page, "Group").fill("UI")
        page.get_by_label("Its target or cost").first.select_option("max_faults")
        page.get_by_label("Its limit").first.fill("1")
        answer = enter(page, COSTS | {"Changes since": "2 weeks"})
        saved = {"name": "saved.nc", "mimeType": "text/csv", "buffer": downloaded(page, "Saved result").read_bytes()}

        enter(
            page,
            {"Testing cost": "99", "Top failure rate": "7", "Total faults, from": "130", "Total faults, to": "150"},
        )
        load(page, saved, "saved result")
        assert page.locator(".statement").inner_text() == answer and "UI:max_faults=1" in command(page)
        assert "--since 2026-" in command(page)
        assert [field(page, label).input_value() for label in ("Testing cost", "Top failure rate")] == ["3", ""]

        page.goto("about:blank")
        page.go_back()
        expect(page.locator(".welcome")).to_be_visible()
        assert page.input_value("#file") == page.input_value("[name=testing]") == ""


@pytest.mark.slow
def test_open_bugs_and_a_ship_date_have_their_tabs(visit, monkeypatch):
    monkeypatch.chdir(sb.datasets.path("tandem").parent)
    with visit() as page:
        page.get_by_label("Or try an example").select_option(index=1)
        expect(page.locator("#credit")).to_contain_text("made up")
        page.get_by_role("tab", name="Open bugs").click()
        expect(page.locator("#open_bugs img")).to_have_count(1)
        enter(page, {"Most open bugs": "2"})
        expect(page.locator("#verdict")).to_contain_text("Fixing holds the release up")
        answer = enter(page, {"Ship date": "2 weeks", "Installations": "2 to 5"})
        expect(page.locator("#ship")).to_contain_text("twice the testers")
        assert answer.startswith("Forecast") and answer == repeated(page).splitlines()[0]
        page.get_by_label("Ship date", exact=True).first.fill("soon")
        expect(page.locator("[data-problem=ship]")).to_contain_text("“Ship date” must be a number, a date")
