"""Write the generated parts of the manual: the page of models and the README's figure."""

from pathlib import Path

import srgm_bayes as sb

DOCS = Path(__file__).parent
INTRODUCTION = """# Models

<!-- Generated from the registry by docs/build.py. -->

m(t) is the expected number of failures by time t. Names and aliases work in any letter case, and `fixed={...}` holds a
parameter at a value. Every model has maximum likelihood, least squares and a posterior, on failure times and counts.

- **Held parameters.** Where no data can tell two parameters apart, fits hold one at the value shown. Fixing a partner
  of it, or giving it a prior, sets it free. The partners' estimates and intervals are for that held value.
- **Failures at time zero.** Where m(0) > 0, that mass belongs to the first interval, and the failure-time likelihood
  keeps the whole of m(end).
- **Units.** Every model gives the same fit in any time unit, except `lee_dependent`. The parameter a of `vtub` is a
  power of the unit and can leave the floating-point range in an extreme one; the fit itself is not affected.
"""


def models_page():
    sections = [INTRODUCTION]
    for model in map(sb.models.get, sb.models.names()):
        faults = {True: "finite", False: "without limit", None: "finite or not, by the parameters"}[model.bounded]
        meaning = " ".join(model.__doc__.split("\n\n", 1)[1].split())
        facts = [f"Domain: {', '.join(f'`{item.domain}`' for item in model.parameters)}.", f"Faults: {faults}."]
        if model.aliases:
            facts.append(f"Aliases: {', '.join(model.aliases)}.")
        if model.redundant:
            facts.append(f"Held: {', '.join(f'{name} = {value:g}' for name, (value, _) in model.redundant.items())}.")
        sections.append(f"## {model.name}\n\n`{model.formula}`\n\n{meaning}\n\n{' '.join(facts)}\n")
    return "\n".join(sections)


def readme_figure():
    from matplotlib.figure import Figure

    result = sb.analyze(sb.datasets.load("tandem"), sb.costs.Warranty(0, 20, 1, 30, 26))
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    left, right = figure.subplots(1, 2)
    sb.plots.mean(result.estimate, left)
    sb.plots.release_times(result.plan, right)
    figure.savefig(DOCS / "tandem.png", dpi=90)


if __name__ == "__main__":
    (DOCS / "models.md").write_text(models_page(), encoding="utf-8")
    readme_figure()
