"""Write the generated parts of the manual: the page of models and the README's figure."""

import sys
from pathlib import Path

import srgm_bayes as sb
from srgm_bayes.models.covariates.links import BASELINES
from srgm_bayes.models.musa import MUSA_MODELS

DOCS = Path(__file__).parent
INTRODUCTION = """# Models

<!-- Generated from the registry by docs/build.py. -->

m(t) is the expected number of failures by time t. Names and aliases work in any letter case, and `fixed={...}` holds a
parameter at a value. Every curve has maximum likelihood, least squares and a posterior, on failure times and counts.
After the curves come [the models of inter-failure times](#jelinski_moranda), [two in Musa's own parameters](#musa_basic), and [those that a function makes](#made-by-a-function).

- **Held parameters.** Where no data can tell two parameters apart, fits hold one at the value shown. Fixing a partner
  of it, or giving it a prior, sets it free. The partners' estimates and intervals are for that held value.
- **Failures at time zero.** Where m(0) > 0, that mass belongs to the first interval, and the failure-time likelihood
  keeps the whole of m(end).
- **Units.** Every model gives the same fit in any time unit, except `lee_dependent`. The parameter a of `vtub` is a
  power of the unit and can leave the floating-point range in an extreme one; the fit itself is not affected.
"""
FAMILIES = """## Made by a function

[Further families](families.md) has their use, methods and limits. The name serves wherever a model's name does.

| Name | Function of `sb.models` | m(t) | Parameters |
|---|---|---|---|
| `phase_type_3` | `phase_type(3)` | theta (1 − a exp(Q t) 1), where a fault starts in phase j with chance a_j and passes the phases from j on at rates r_j | `theta`; `a1`, `a2`, which leave the rest to the last phase; `r1` ≤ `r2` ≤ `r3` |
| `GO+change`, `GO+change=12` | `with_change_point("GO", at)` | m0(min(t, tau) + ratio max(t − tau, 0)) | those of m0; `tau`, inside the log; `ratio` > 0 |
| `GO+gamma_lag` [and its kin](open-bugs.md#detection-and-correction-models) | `with_lag("GO", lag)` | m0(t), fitted together with the fixes | those of m0 and of the lag |
| `logit(x+y)`, `probit(x+y)`, `cloglog(x+y)` | `with_covariates(["x", "y"], link)` | theta (1 − Π(1 − p_i)), where link(p_i) = c + beta · z_i | `theta`, `c`, `beta_x`, `beta_y` |
| `GM(x+y)` and the like | `with_covariates(["x", "y"], baseline=)` | the same, where p_i = 1 − (1 − h_i)^exp(beta · z_i) | `theta`, those of h, `beta_x`, `beta_y` |

| Baseline | h_i | Domain |
|---|---|---|
"""


def models_page():
    sections = [INTRODUCTION]
    for model in [*map(sb.models.get, sb.models.names(gaps=True)), *MUSA_MODELS]:
        faults = {True: "finite", False: "without limit", None: "finite or not, by the parameters"}[model.bounded]
        meaning = " ".join(model.__doc__.split("\n\n", 1)[1].split())
        facts = [f"Domain: {', '.join(f'`{item.domain}`' for item in model.parameters)}.", f"Faults: {faults}."]
        if model.name not in sb.models.names() and model not in MUSA_MODELS:
            facts.append("It needs failure times.")
        if model.aliases:
            facts.append(f"Aliases: {', '.join(model.aliases)}.")
        if model.redundant:
            facts.append(f"Held: {', '.join(f'{name} = {value:g}' for name, (value, _) in model.redundant.items())}.")
        sections.append(f"## {model.name}\n\n`{model.formula}`\n\n{meaning}\n\n{' '.join(facts)}\n")
    baselines = (
        f"| `{name}` | `{form.formula}` | {', '.join(f'`{item.domain}`' for item in form.parameters)} |\n"
        for name, form in BASELINES.items()
    )
    return "\n".join([*sections, FAMILIES + "".join(baselines)])


def readme_figure():
    """It needs the extra `dev`, and Chromium."""
    sys.path.append(str(DOCS.parent))
    from tests.browser import chromium, served, settled

    with served() as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 730})
        page.goto(address)
        page.select_option("#example", "tandem")
        for name, value in {"testing": 10, "fix": 1, "field_fix": 30, "period": 26}.items():
            page.fill(f"#ask-{name}", str(value))
        settled(page)
        page.locator("#outlook_pictures img").first.wait_for()
        page.locator("#decision_pictures img").wait_for()
        page.evaluate("scrollTo(0, document.getElementById('answer').offsetTop - 8)")
        page.screenshot(path=DOCS / "page.png")


if __name__ == "__main__":
    (DOCS / "models.md").write_text(models_page(), encoding="utf-8")
    readme_figure()
