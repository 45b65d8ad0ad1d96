"""The blocks of the manual that are generated from the code. A page names each in a comment."""

import inspect
import re
import string

import tomlkit
import typer
from tools import interface, shapes

import srgm_bayes as sb
from srgm_bayes.analysis.advice import REMEDIES
from srgm_bayes.cli.commands import app
from srgm_bayes.default.parameters import NAMES, names_of
from srgm_bayes.default.prior import shipped
from srgm_bayes.fixing.closing import USUAL_PRIOR
from srgm_bayes.fixing.hazard import kinds_of_team
from srgm_bayes.models.covariates.links import BASELINES
from srgm_bayes.models.musa import MUSA_MODELS
from srgm_bayes.project.schema import SECTIONS, SETTINGS
from srgm_bayes.shipping.hierarchy import learned_prior
from srgm_bayes.text import listed
from srgm_bayes.wording.findings import say
from srgm_bayes.wording.sentences import NOTES, WARNINGS
from srgm_bayes.wording.statements import STATEMENTS

BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
SYMBOLS = dict(zip(NAMES, ("ln p", "ln a", "ln c", "ln τ", "logit q", "ln σ", "ln ℓ", "ln φ", "ln N"), strict=True))


def table(header, rows):
    def line(cells):
        return "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else c.replace("|", r"\|") for c in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _with_code(text):
    """A bare flag would lose a dash to typography, and a star would start emphasis."""
    return re.sub(r"(?<![\w`-])(--[a-z][\w-]*|\S*\*\S*)", r"`\1`", text)


def api():
    for topic in interface.TOPICS:
        names = interface.names_in(topic)
        summaries = (inspect.getdoc(interface.find(name)).split("\n")[0] for name in names)
        yield f"## {topic}"
        yield table(["Name", "Summary"], zip((f"`{interface.title(name)}`" for name in names), summaries, strict=True))


def _spelled(item):
    if item.param_type_name == "argument":
        return item.metavar or item.name.upper()
    return " ".join([*item.opts, *item.secondary_opts, *[item.metavar or "VALUE"] * (not item.is_flag)])


def commands():
    shared = {flag for setting in SETTINGS.values() for flags in setting.flags for flag in flags.split("/")}
    for name, command in typer.main.get_command(app).commands.items():
        rows, settings = [], {}
        for item in command.params:
            if item.opts[0] in shared and item.rich_help_panel:
                settings.setdefault(item.rich_help_panel, []).append(f"`{item.opts[0]}`")
            else:
                rows.append([f"`{_spelled(item)}`", _with_code(item.help or "")])
        yield f"## srgm {name}"
        yield _with_code(inspect.cleandoc(command.help))
        yield table(["Argument", "Meaning"], rows)
        if settings:
            yield "It also takes these [settings](project-file.md):"
            yield "\n".join(f"- {title}: {', '.join(flags)}" for title, flags in settings.items())


def settings():
    def example(value):
        if isinstance(value, dict):
            return (
                "{"
                + ", ".join(f"{tomlkit.key(key).as_string()} = {example(inner)}" for key, inner in value.items())
                + "}"
            )
        return tomlkit.item(value).as_string()

    titles = {name: section.title for name, section in SECTIONS.items()} | {"groups": "One table for each group"}
    for name, title in titles.items():
        rows = [
            [
                f"`{item.path[-1]}`<br>" + ", ".join(f"`{flag}`" for flag in item.flags),
                _with_code(item.described())
                + ("" if item.option.example is None else f" Example: `{example(item.option.example)}`"),
            ]
            for item in SETTINGS.values()
            if item.path[0] == name
        ]
        yield from (f"## [{name}]", f"{title}.", table(["Key and option", "Meaning"], rows))


def findings():
    def words(template):
        pieces = string.Formatter().parse(template)
        return _with_code("".join(text + (f"⟨{name}⟩" if name else "") for text, name, _, _ in pieces))

    yield "## Statements"
    yield "Give one with `--confirm`, or with the argument `confirm`."
    yield table(["Statement", "You state that"], ([f"`{code}`", text] for code, text in STATEMENTS.items()))
    yield "## Warnings"
    yield "A warning makes a result doubtful. Where its own words name no remedy, the verdict adds the one in italics."
    remedies = {code: f" *{_with_code(say(remedy))}*" for code, remedy in REMEDIES.items()}
    yield table(
        ["Code", "Words"], ([f"`{c}`", words(text) + remedies.get(c, "")] for c, text in sorted(WARNINGS.items()))
    )
    yield "## Notes"
    yield "A note tells of a choice or an assumption."
    yield table(["Code", "Words"], ([f"`{code}`", words(text)] for code, text in sorted(NOTES.items())))


def models():
    curves = [*map(sb.models.get, sb.models.names())]
    of_times = [sb.models.get(name) for name in sb.models.names(gaps=True) if name not in sb.models.names()]
    kinds = {"Curves": curves, "In Musa's own parameters": MUSA_MODELS, "Inter-failure times": of_times}
    for title, each in kinds.items():
        yield f"## {title}"
        for model in each:
            faults = {True: "finite", False: "without limit", None: "finite or not, by the parameters"}[model.bounded]
            facts = {
                "Domain": ", ".join(f"`{item.domain}`" for item in model.parameters),
                "Shape": model in curves and listed(shapes.shapes_of(model), "or"),
                "Faults": faults,
                "Aliases": ", ".join(f"`{alias}`" for alias in model.aliases),
                "Held": ", ".join(f"{name} = {value:g}" for name, (value, _) in model.redundant.items()),
            }
            yield from (f"### {model.name}", f"`{model.formula}`", " ".join(model.__doc__.split("\n\n", 1)[1].split()))
            yield " ".join(f"{label}: {text}." for label, text in facts.items() if text)


def baselines():
    rows = (
        [f"`{name}`", f"`{form.formula}`", ", ".join(f"`{item.domain}`" for item in form.parameters)]
        for name, form in BASELINES.items()
    )
    yield table(["Baseline", "h_i", "Domain"], rows)


def default_prior():
    def cell(part, name):
        if name not in (own := names_of(len(part["mean"]) + 1)):
            return ""
        mean, slope, sd = (part[key][own.index(name)] for key in ("mean", "slope", "deviation"))
        return f"{mean:.2f}, {slope:.2f}, {sd:.2f}"

    parts = shipped().components
    rows = [[SYMBOLS[name], *(cell(part, name) for part in parts.values())] for name in NAMES[:-1]]
    rows.append(["α, δ", *(f"{part['log_weight']:.2f}, {part['log_weight_slope']:.2f}" for part in parts.values())])
    yield "These are the learned values. Each cell has ū, β and s, and the last row has the two terms of the weight."
    yield table(["", *(f"`{name}`" for name in parts)], rows)


def second_wave():
    header = ["Share of those draws", "Median of L", "Standard deviation of ln L", "Standard deviation of ε"]
    yield table(header, [shipped().wave("stopping")])


def history_prior():
    prior = shipped().history
    rows = zip(SYMBOLS.values(), prior["centre"], prior["between"], prior["within"], strict=True)
    yield table(["Coordinate", "Centre μ₀", "Between projects, b", "Diagonal of L"], rows)
    yield (
        "The centre of ln N also has ln(n + 1) added, for the n failures of the present log. Within a project, the "
        f"slope of ln N on ln p is {prior['size_per_pace']:.2f}. The wander ω is {prior['wander']:.2f}."
    )


def hazard_prior():
    kinds = kinds_of_team(USUAL_PRIOR)
    teams = [[(chance, kind) for chance, kind in kinds if (kind.fall == USUAL_PRIOR.fall) == usual] for usual in (1, 0)]
    symbols = {"α": "fall", "β": "ageing", "s": "slope", "r": "roughness", "γ": "spectrum", "c": "common"}
    symbols |= {"ρ": "reach", "ν": "own", "η": "old"}
    rows = [["Prior probability", *(sum(chance for chance, _ in team) for team in teams)]]
    rows += [["δ, each as likely", *(", ".join(f"{kind.drift:.2f}" for _, kind in team) for team in teams)]]
    rows += [[symbol, *(getattr(team[0][1], name) for team in teams)] for symbol, name in symbols.items()]
    yield table(["", "A usual team", "An orderly team"], rows)


def shipping_prior():
    prior = learned_prior()
    header = [
        "Coordinate",
        "Mean of the centres",
        "Standard deviation of the centres",
        "Standard deviation of the error",
    ]
    yield table(
        header, zip(("c₁ and ε₁", "c₂ and ε₂", "c₃ and ε₃"), prior.centre, prior.between, prior.within, strict=True)
    )
    yield (
        f"The slope is {prior.slope_between:.2f} between projects, and {prior.slope_within:.2f} within one. The wander "
        f"ω is {prior.wander:.2f}."
    )


def refreshed(text):
    return BLOCK.sub(lambda found: "\n\n".join([found[1].rstrip(), *globals()[found[2]](), found[3]]), text)
