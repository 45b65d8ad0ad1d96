"""Every public name, argument, attribute, flag, JSON key and finding code, one to a line.

At a release, record them with `python -m tests.released.surface > tests/released/COMMIT.txt`.
"""

import inspect
import json
from pathlib import Path

import typer
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from srgm_bayes.wording.sentences import NOTES, WARNINGS
from tests.released.examples import COVARIATES, EXPORT, GROUPS

TANDEM, JIRA = str(sb.datasets.path("tandem")), str(Path(__file__).parents[1] / "samples" / "jira.csv")
OCS1 = str(sb.datasets.path("ocs1"))
DECIDING = ["--testing", "20", "--fix", "1", "--field-fix", "30", "--period", "26", "--max-intensity", "5"]
RUNS = [
    ["analyze", TANDEM, *DECIDING],
    ["analyze", str(EXPORT), "--by", "Component"],
    ["release", TANDEM, *DECIDING, "--total", "105,180", "--history", OCS1, "--replay", "--cuts", "1"],
    ["release", str(EXPORT), "--by", "Component", "--group", "Core:max-faults=9"],
    ["inspect", JIRA],
    ["inspect", str(EXPORT), "--by", "Component", "--release-column", "Version", "--release", "2.0"],
    ["compare", TANDEM, "--models", "GO"],
    ["backtest", TANDEM, "--models", "GO", "--cuts", "2"],
    ["portfolio", OCS1, "--jobs", "1", *DECIDING],
    ["allocate", str(COVARIATES), "--cost", "tests=2", "--budget", "9"],
    ["models"],
]
# These hold one key per model, parameter, reason or activity, which depend on the data.
OPEN_ENDED = ("weights", "params", "left_out", "columns", "figures", "costs", "efforts", "chances_best")
# The internal interface of docs/architecture.md, which is not promised.
INTERNAL = """run named_models with_model
cards curves predictive_curves chains now observed parameter_draws arviz_groups labelled findings_until
recipe complexity heading foresees_growth contradicts_prior knows_total rests_on_total part counts_ahead
drawn_from_prior stretches_of latent_variables covariate_columns covariation shown_params search_point given_priors
defaults variables request best_times spread can_recompute""".split()  # noqa: SIM905
MODEL_HOOKS = """compiles copy findings in_hindsight jumps_in log_failure_rates mean_at_end moves on poisson preset
resolved smooth tabulated takes_clock tied_to total_parameter with_plan without_limits working""".split()  # noqa: SIM905
RESULT_TYPES = """Allocation Analysis Backtest Comparison Ensemble Estimate FailureData Fit Plan Pooled Portfolio
Posterior Replay""".split()  # noqa: SIM905
FAMILIES = ("phase_type", "phase_type_3", "GO+change", "GO+change=5", "logit(tests)", "GM(tests)")


def arguments(name, function):
    """A positional argument is listed by its position and by its name, so that either call is held."""
    for position, item in enumerate(inspect.signature(function).parameters.values()):
        if item.kind == item.VAR_KEYWORD:
            continue
        default = "" if item.default is item.empty else f"={item.default!r}".split(" object at ")[0]
        yield f"{name}({item.name}{default})"
        # An argument that was required may gain a default, which breaks no call.
        yield f"{name}({item.name})"
        if item.kind == item.POSITIONAL_OR_KEYWORD:
            yield f"{name}({position}: {item.name})"


def names():
    modules = {"sb": sb} | {f"sb.{name}": item for name in sb.__all__ if inspect.ismodule(item := getattr(sb, name))}
    for prefix, module in modules.items():
        for name in module.__all__:
            yield f"{prefix}.{name}"
            item = getattr(module, name)
            # Results are made by the package, so their constructors are not promised.
            if callable(item) and name not in ("DataError", "FitWarning", "Curve", *RESULT_TYPES):
                yield from arguments(f"{prefix}.{name}", item)
    for model in map(sb.models.get, [*sb.models.names(gaps=True), *FAMILIES]):
        yield f"model {model.name}: {' '.join(model.parameter_names)}"
        yield from (f"model {model.name} as {alias}" for alias in model.aliases)
    yield from (f"data set {name}" for name in sb.datasets.names())
    yield from (f"finding {code}" for code in WARNINGS | NOTES)


def results():
    data, cost, seen = sb.datasets.load("tandem"), sb.costs.Warranty(0, 20, 1, 30, 26), []
    analysis, fit, tracker = sb.analyze(data, cost, max_intensity=5), sb.fit_mle(data, "GO"), sb.read(JIRA)
    sb.release(fit, lambda t, curve: seen.append(curve) or t)
    pooled, replay = sb.fit_pooled(GROUPS), sb.replay(analysis, cuts=1)
    with_covariates = sb.fit_mle(sb.read(COVARIATES), "logit(tests)")
    return {
        "allocation": sb.allocate(with_covariates, {"tests": 2}, 9),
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
        "ensemble": sb.fit_ensemble(data, ["GO", "DS"], draws=100),
        "finding": analysis.findings[0],
        "fit": fit,
        "group": pooled["core"],
        "interval": analysis.figures["forecast"],
        "life cycle cost": sb.costs.LifeCycle(1, 30, 1, 99),
        "look": replay.looks[0],
        "member": analysis.estimate.members["textbook"],
        "model": fit.model,
        "observed effort": sb.models.observed_effort(data),
        "parameter": fit.model.parameters[0],
        "plan": analysis.plan,
        "point": sb.from_params("GO", fit.params),
        "pooled": pooled,
        "portfolio": sb.portfolio([GROUPS["ui"]], n_jobs=1),
        "posterior": sb.fit_bayes(data, "GO", draws=100),
        "recommended": analysis.estimate,
        "replay": replay,
        "risk cost": sb.costs.Risk(0, 20, 1, 900, 1),
        "source": tracker.source,
        "target": analysis.plan.targets[0],
        "times": sb.datasets.load("prasad"),
        "trend": analysis.trend,
    }


def attributes():
    for label, result in results().items():
        internal = [*INTERNAL, *MODEL_HOOKS * (label == "model"), *["trend"] * hasattr(result, "curves")]
        for name in (name for name in object.__dir__(result) if not name.startswith("_") and name not in internal):
            yield f"{label}.{name}"
            if inspect.isfunction(inspect.getattr_static(result, name)):
                yield from arguments(f"{label}.{name}", getattr(result, name))
        if hasattr(type(result), "table"):
            yield from (f"{label}.table[{column}]" for column in result.table.reset_index())


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"srgm {name} {flag}" for item in command.params for flag in item.opts + item.secondary_opts)


def keys(prefix, value):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"{prefix}.{key}"
            if key not in OPEN_ENDED:
                yield from keys(f"{prefix}.{key}", inner)


def surface():
    documents = [(run[0], json.loads(CliRunner().invoke(app, [*run, "--json"]).stdout)) for run in RUNS]
    found = {*names(), *attributes(), *flags()}
    return found | {key for name, document in documents for key in keys(f"json {name}", document)}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))  # noqa: T201
