"""The templates of the pages. Everything in them is escaped."""

import re

import jinja2
from markupsafe import Markup, escape

from srgm_bayes.text import plain


def environment(*packages: str) -> jinja2.Environment:
    """For the report's templates, and those of any other `packages`."""
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, ".") for name in (*packages, "srgm_bayes.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str and not value.isprintable() else value,
    )
    found.filters["whole_dates"] = _whole_dates
    return found


def _whole_dates(text: object) -> Markup:
    """The text, escaped, with its dates marked so that a narrow screen does not break them at a hyphen."""
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(escape(plain(text)))))
