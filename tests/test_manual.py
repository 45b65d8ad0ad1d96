import json
import os
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml
from markdown_it import MarkdownIt
from tools import constants, examples, interface, pages
from tools.pages import ROOT
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.default.detection import LATE_DELAY, LATE_POWER, DetectionTimes
from srgm_bayes.default.latent import FUTURE_KNOTS
from srgm_bayes.default.prior import FEWEST_LEARNED_ON, activity
from srgm_bayes.default.steps import MOST_STEPS, last_cells

PAGES = {page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8") for page in pages.all_pages()}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def test_what_is_generated_from_the_code_is_current():
    stale = [name for name, text in PAGES.items() if pages.refreshed(ROOT / name) != text]
    assert not stale, "Run python docs/build.py --refresh."


def test_a_constant_that_has_changed_is_rewritten():
    text = constants.refreshed("At most [7][srgm_bayes.limits.MOST_PHASES] phases.", ROOT / "README.md")
    assert constants.as_plain_numbers(text).strip() == f"At most {sb.limits.MOST_PHASES} phases."


@pytest.mark.slow
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if examples.EXAMPLE.search(text)])
def test_the_examples_of_a_page_run_and_print_what_it_shows(page):
    def words(text):
        """The last digits differ between processors and versions of NumPy."""
        return re.sub(r"[\d.]+", " ", text).split()

    assert words(examples.with_outputs(PAGES[page])) == words(PAGES[page])


def test_the_project_file_of_the_manual_runs(tmp_path):
    shutil.copy(sb.datasets.path("tandem"), tmp_path / "bugs.csv")
    (file := tmp_path / "srgm.toml").write_text(blocks("docs/how-to/project-file.md", "toml")[0])
    result = CliRunner().invoke(app, ["release", "--config", str(file), "--json"])
    assert json.loads(result.stdout)["release"]["targets"][0]["value"] == 0.8


@pytest.mark.slow
def test_the_recipes_for_pipelines_publish_the_verdict_and_then_fail(tmp_path):
    github, gitlab = map(yaml.safe_load, blocks("docs/how-to/pipeline.md", "yaml"))
    shutil.copy(ROOT / "datasets" / "made_up_tracker.csv", tmp_path / "log.csv")
    (tmp_path / "srgm.toml").write_text('data.file = "log.csv"\nforecaster.models = "GO"\ntarget.max_open = 0\n')
    names = ("GITHUB_STEP_SUMMARY", "NUMBER", "CI_MERGE_REQUEST_IID", "GITLAB_TOKEN")
    env = os.environ | dict.fromkeys(names, "summary") | {"PYTHON": sys.executable}
    # The forges' own tools are replaced by functions that show what they were given.
    tools = 'srgm() { "$PYTHON" -m srgm_bayes "$@"; }; gh() { cat "$5"; }; curl() { cat "${5#body@}"; };'

    def run(script):
        return subprocess.run(["bash", "-ec", tools + script], cwd=tmp_path, env=env, capture_output=True, text=True)

    steps = {step.get("name"): step.get("run") for step in github["jobs"]["gate"]["steps"]}
    assert run(steps["Verdict"]).returncode == 1 and (tmp_path / "report.html").exists()
    assert (summary := (tmp_path / "summary").read_text()).startswith("### Do not release yet")
    (command,), (_, comment) = (gitlab["release-gate"][key] for key in ("script", "after_script"))
    assert command in steps["Verdict"] and run(steps["Comment"]).stdout == run(comment).stdout == summary


def test_the_made_up_export_is_what_its_script_writes():
    export = runpy.run_path(str(ROOT / "docs" / "made_up_tracker.py"))["export"]()
    assert export.to_csv(index=False, lineterminator="\n") == (ROOT / "datasets" / "made_up_tracker.csv").read_text()


def test_every_public_name_is_in_the_reference():
    topics = {name.partition(".")[0] for name in interface.public()}
    assert [name for name in sb.__all__ if name not in topics] == []


def test_links_lead_to_a_file_and_a_heading_of_it():
    def headings(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for name, text in PAGES.items():
        inline = [child for token in MarkdownIt("gfm-like").parse(text) for child in token.children or ()]
        for link in filter(None, (child.attrs.get("href") or child.attrs.get("src") for child in inline)):
            if ":" not in link:
                file, _, anchor = link.partition("#")
                target = (ROOT / name).parent / file if file else ROOT / name
                assert target.exists() and (not anchor or anchor in headings(target)), (name, link)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == sb.__version__


def test_the_default_is_the_model_that_the_method_displays():
    t, (p, a, c, tau, q) = np.geomspace(0.01, 20, 9), (0.6, 1.4, 2.2, 3.0, 0.05)
    bulk = (1 - (1 + ((1 - 2 ** (-c / a)) ** (-c / tau) - 1) * (t / p) ** c) ** (-tau / c)) ** (a / c)
    odds = (t / (LATE_DELAY * p)) ** LATE_POWER
    shares = DetectionTimes(np.log([p, a, c, tau, q / (1 - q)])).share(t)
    assert shares == pytest.approx((1 - q) * bulk + q * odds / (1 + odds))
    for n in (3, 50, 4000):
        assert activity(n) == pytest.approx(np.tanh(2 / 3 * np.log((max(n, FEWEST_LEARNED_ON) + 1) / 40)))


def test_the_steps_of_the_default_follow_the_rule_that_the_method_displays():
    t = np.arange(101) / 100
    scale = 2 * t + 0.6 * np.log(t + 0.02) - 0.35 * np.log(1.02 - t)
    stretches = [(0, 128)]
    while sum(start < 100 for start, _ in stretches) < MOST_STEPS:
        splittable = [(start, stop) for start, stop in stretches if stop - start > 1 and start < 100]
        start, stop = max(splittable, key=lambda ends: scale[min(ends[1], 100)] - scale[ends[0]])
        stretches.remove((start, stop))
        stretches += [(start, (start + stop) // 2), ((start + stop) // 2, stop)]
    assert [*last_cells(t[1:]) + 1] == sorted(min(stop, 100) for start, stop in stretches if start < 100)
    assert np.log(FUTURE_KNOTS) == pytest.approx(0.35 * np.sinh(np.arange(29) / 8))
