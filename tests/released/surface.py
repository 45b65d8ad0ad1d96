"""Every public name, argument, attribute, flag and JSON key, one to a line.

At a release, record them with `python tests/released/surface.py > tests/released/COMMIT.txt`.
"""

import inspect
import json
from pathlib import Path

import typer
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

TANDEM, JIRA = str(sb.datasets.path("tandem")), str(Path(__file__).parents[1] / "samples" / "jira.csv")
DECIDING = ["--testing", "20", "--fix", "1", "--field-fix", "30", "--period", "26", "--max-intensity", "5"]
RUNS = [
    ["analyze", TANDEM, *DECIDING],
    ["release", TANDEM, *DECIDING],
    ["inspect", JIRA],
    ["compare", TANDEM, "--models", "GO"],
    ["backtest", TANDEM, "--models", "GO", "--cuts", "2"],
    ["models"],
]
# These hold one key per model, parameter or reason, which depend on the data.
OPEN_ENDED = ("weights", "params", "left_out", "columns")


def arguments(name, function):
    """A positional argument is listed by its position and by its name, so that either call is held."""
    for position, item in enumerate(inspect.signature(function).parameters.values()):
        default = "" if item.default is item.empty else f"={item.default!r}".split(" object at ")[0]
        yield f"{name}({item.name}{default})"
        # An argument that was required may gain a default, which breaks no call.
        yield f"{name}({item.name})"
        if item.kind == item.POSITIONAL_OR_KEYWORD:
            yield f"{name}({position}: {item.name})"


def names():
    for prefix, module in [
        ("sb", sb),
        *((f"sb.{m}", getattr(sb, m)) for m in ("costs", "datasets", "models", "plots")),
    ]:
        for name in module.__all__:
            yield f"{prefix}.{name}"
            item = getattr(module, name)
            if callable(item) and name not in ("DataError", "FitWarning", "Curve"):
                yield from arguments(f"{prefix}.{name}", item)
    for model in map(sb.models.get, sb.models.names()):
        yield f"model {model.name}: {' '.join(model.parameter_names)}"
        yield from (f"model {model.name} as {alias}" for alias in model.aliases)
    yield from (f"data set {name}" for name in sb.datasets.names())


def attributes():
    data, cost, seen = sb.datasets.load("tandem"), sb.costs.Warranty(0, 20, 1, 30, 26), []
    analysis, fit, tracker = sb.analyze(data, cost, max_intensity=5), sb.fit_mle(data, "GO"), sb.read(JIRA)
    sb.release(fit, lambda t, curve: seen.append(curve) or t)
    results = {
        "analysis": analysis,
        "backtest": sb.backtest(data, "GO", cuts=2),
        "bootstrap": sb.bootstrap(fit, 2),
        "calendar": tracker.calendar,
        "check": analysis.checks["runs"],
        "comparison": analysis.comparison,
        "cost": cost,
        "counts": data,
        "criteria": fit.criteria(),
        "curve": seen[0],
        "drift": sb.fit_drift(data, draws=100),
        "effort curve": sb.fit_effort(data, "logistic"),
        "ensemble": sb.fit_ensemble(data, draws=100),
        "fit": fit,
        "interval": analysis.figures["forecast"],
        "model": fit.model,
        "observed effort": sb.models.observed_effort(data),
        "parameter": fit.model.parameters[0],
        "plan": analysis.plan,
        "point": sb.from_params("GO", fit.params),
        "posterior": sb.fit_bayes(data, "GO", draws=100),
        "recommended": analysis.estimate,
        "source": tracker.source,
        "target": analysis.plan.targets[0],
        "times": sb.datasets.load("prasad"),
        "trend": analysis.trend,
    }
    for label, result in results.items():
        for name in (name for name in dir(result) if not name.startswith("_")):
            yield f"{label}.{name}"
            if inspect.isfunction(inspect.getattr_static(result, name)):
                yield from arguments(f"{label}.{name}", getattr(result, name))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"srgm {name} {flag}" for item in command.params for flag in item.opts)


def keys(prefix, value):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"{prefix}.{key}"
            if key not in OPEN_ENDED:
                yield from keys(f"{prefix}.{key}", inner)


def surface():
    documents = {run[0]: json.loads(CliRunner().invoke(app, [*run, "--json"]).stdout) for run in RUNS}
    found = {*names(), *attributes(), *flags()}
    return found | {key for name, document in documents.items() for key in keys(f"json {name}", document)}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))  # noqa: T201
