"""A lint of the public docstrings: numpydoc's own checks, and that nothing public goes undescribed."""

import inspect
import sys
from pathlib import Path

from numpydoc.docscrape import NumpyDocString, get_doc_object
from numpydoc.validate import validate

import srgm_bayes as sb

sys.path.append(str(Path(__file__).parents[1] / "docs"))
from tools import interface

# A docstring, with known sections in order and a summary; every parameter and return value, typed and described.
CHECKS = "GL03 GL06 GL07 GL08 SS01 SS03 SS06 PR01 PR02 PR03 PR04 PR05 PR06 PR07 PR09 PR10 RT01 RT03 RT05".split()  # noqa: SIM905


# These raise no error of ours.
UNCHECKED = """costs.Curve. models.effort. models.Model. models.Parameter models.names FailureData.span FailureData.when
Plan.when Study.latex"""


def of_callable(name, item):
    text = NumpyDocString(inspect.getdoc(item) or "")
    yield from (message for code, message in validate(get_doc_object(item))["errors"] if code in CHECKS)
    if ">>> import srgm_bayes as sb" not in text["Examples"]:
        yield "It needs an example that can be pasted, import and all."
    if text["Parameters"] and not text["Raises"] and not name.startswith(tuple(UNCHECKED.split())):
        yield "It takes arguments, so it must say what it raises."
    yield from (f"{entry.name} need an entry each." for entry in text["Parameters"] if "," in entry.name)


def of_class(name, kind):
    text = NumpyDocString(inspect.cleandoc(kind.__doc__ or ""))
    listed = interface.described_in(kind)
    for attribute in interface.attributes(kind):
        if attribute not in listed and not interface.is_described_property(kind, attribute):
            yield f"The attribute {attribute} needs a type and a description."
    if interface.is_made_by_users(name):
        yield from of_callable(name, kind)
    elif not text["Examples"]:
        yield "It needs an example."


def faults():
    for name in sb.__all__:
        if name not in interface.public() and not any(each.startswith(f"{name}.") for each in interface.public()):
            yield f"{name} is exported, but docs/tools/interface.py gives it no topic."
    for name, item in interface.public().items():
        yield from (f"{name}: {fault}" for fault in (of_class if inspect.isclass(item) else of_callable)(name, item))
        for method in interface.methods(item) if inspect.isclass(item) else ():
            yield from (f"{name}.{method}: {fault}" for fault in of_callable(f"{name}.{method}", getattr(item, method)))


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
