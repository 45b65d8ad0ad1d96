import ast
import graphlib
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

ROOT = Path(__file__).parents[1]
LAYERS = """arrays arguments deferred errors cluster parallel limits text display latex wording data readers models
estimates classical bayes multilevel default forecasters planning systems evaluation fixing shipping decisions
demonstrations analysis storage project plots report app cli"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
@pytest.mark.slow
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert "Faults not yet found" in capsys.readouterr().out


def test_the_examples_of_further_families_run(capsys):
    exec("\n".join(blocks("docs/families.md", "python")), {})
    assert "Spend 15 on" in capsys.readouterr().out


def test_the_examples_of_open_bugs_run(capsys):
    exec("\n".join(blocks("docs/open-bugs.md", "python")), {})
    assert "Open bugs: " in capsys.readouterr().out


def test_the_examples_of_shipping_run(capsys):
    exec("\n".join(blocks("docs/shipping.md", "python")), {})
    assert "What waiting buys" in capsys.readouterr().out


def test_the_examples_for_engineers_run(capsys):
    exec("\n".join(blocks("docs/engineering.md", "python")), {})
    assert "Accept." in capsys.readouterr().out


@pytest.mark.slow
def test_the_examples_for_researchers_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("docs/research.md", "python")), {})
    assert "24 observations" in capsys.readouterr().out


@pytest.mark.slow
def test_command_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "datasets", "datasets")
    commands = re.findall(r"\.venv/bin/srgm ([^#\n]*)", "".join(blocks("README.md", "sh")))
    assert len(commands) >= 3
    for command in commands:
        assert CliRunner().invoke(app, shlex.split(command)).exit_code == 0
    Path("costs.toml").write_text(blocks("docs/command.md", "toml")[0])
    result = CliRunner().invoke(app, ["release", "datasets/tandem.csv", "--config", "costs.toml", "--json"])
    assert json.loads(result.stdout)["release"]["targets"][0]["value"] == 0.8


@pytest.mark.slow
def test_the_recipes_for_pipelines_publish_the_verdict_and_then_fail(tmp_path):
    github, gitlab = map(yaml.safe_load, blocks("docs/verdict.md", "yaml"))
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


def test_the_page_of_models_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "build.py"))["models_page"]()
    assert (ROOT / "docs" / "models.md").read_text(encoding="utf-8") == page


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(sb, name) and f"sb.{name}" in page for name in sb.__all__)
    assert all(
        f"`{name}`" in page for module in (sb.models, sb.costs, sb.datasets, sb.plots) for name in module.__all__
    )


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "datasets" / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): list(
        ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    )
    for path in (ROOT / "srgm_bayes").rglob("*.py")
}


def test_no_module_reaches_into_the_underscored_names_of_another():
    for module, nodes in MODULES.items():
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | {"_asdict", "_replace", "_fields"}
        used = [n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) != "self"]
        used += [n.arg for n in nodes if isinstance(n, ast.keyword) and n.arg]
        used += [alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names]
        assert [name for name in used if re.match("_[a-zA-Z]", name) and name not in own] == [], module


def imported_by(module):
    """Wherever the import stands: at the top, in a function, or for type checking alone."""
    for node in MODULES[module]:
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parent = getattr(node, "module", None)
            yield f"{parent}.{alias.name}" if f"{parent}.{alias.name}" in MODULES else parent or alias.name


def test_imports_make_no_circle():
    # The top-level package names everything, but loads each name only on its first use.
    graph = {module: set(imported_by(module)) - {"srgm_bayes"} for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(MODULES)


def test_imports_run_one_way():
    order = ["", *LAYERS.split(), "__main__"]
    for module in MODULES.keys() - {"srgm_bayes"}:
        for top, layer, *_ in (f"{name}.".split(".") for name in imported_by(module)):
            assert top != "srgm_bayes" or order.index(layer) <= order.index(module.split(".")[1]), (module, layer)
            assert top not in ("pymc", "pytensor", "nutpie") or "pymc_backend" in module, module
