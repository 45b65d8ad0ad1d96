import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = """arrays arguments deferred errors cluster parallel limits text display latex wording data readers models
estimates classical bayes multilevel default forecasters planning systems evaluation fixing shipping decisions
demonstrations analysis storage project plots report app cli"""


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
