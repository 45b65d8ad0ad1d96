"""Numbers in the manual that come from the code.

`[26][steps.MOST_STEPS]` is a Markdown link to the module that has the constant. Its text keeps its form, such as a
percentage, and takes its value from the code. An index or an attribute may follow the name, as in `SPREADS.0`.
"""

import functools
import importlib
import os
import re
from pathlib import Path

import srgm_bayes

PACKAGE = Path(srgm_bayes.__file__).parent
LINK = re.compile(r"\[([^][\n]*)\]\[(([a-z_.]+)\.([A-Z][\w.]*))\]")
DEFINITION = re.compile(r"^\[[a-z_.]+\.[A-Z][\w.]*\]: .*\n", re.MULTILINE)
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@functools.cache
def _module(suffix):
    names = (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in PACKAGE.rglob("*.py"))
    if len(found := [name for name in names if f".{name}".endswith(f".{suffix}")]) != 1:
        raise LookupError(f"{suffix} must name one module, and names {found}.")
    return importlib.import_module(found[0])


def _shown(value, like):
    if like.endswith("%"):
        return f"{100 * value:.2g}%"
    if like.endswith("MB"):
        return f"{value >> 20} MB"
    if value >= 1e15:
        return "10" + f"{value:e}".split("+")[1].translate(RAISED)
    return f"{value:,.0f}" if value == round(value) else f"{value:.4g}"


def refreshed(text, page):
    definitions = {}

    def link(found):
        like, label, module, path = found.groups()
        value = _module(module)
        definitions[label] = Path(os.path.relpath(value.__file__, page.parent)).as_posix()
        for step in path.split("."):
            value = value[int(step)] if step.isdigit() else getattr(value, step)
        return f"[{_shown(value, like)}][{label}]"

    text = LINK.sub(link, DEFINITION.sub("", text)).rstrip("\n") + "\n"
    return text + "\n" * bool(definitions) + "".join(f"[{label}]: {path}\n" for label, path in definitions.items())


def as_plain_numbers(text):
    """For the site, which does not have the source."""
    return LINK.sub(r"\1", DEFINITION.sub("", text))
