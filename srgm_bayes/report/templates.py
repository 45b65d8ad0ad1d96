"""Filling a template and writing the page. Everything in it is escaped."""

import re
from collections.abc import Callable, Mapping

import jinja2
from markupsafe import Markup, escape

from srgm_bayes import __version__
from srgm_bayes.storage.files import PathLike, replacing, start_of
from srgm_bayes.text import plain

GENERATOR = b'<meta name="generator" content="srgm-bayes'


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


def write_page(template: str, path: PathLike, overwrite: bool, content: Callable[[], Mapping[str, object]]) -> None:
    """`content` is called only once the path is known to be free."""
    with replacing(path, overwrite, lambda old: GENERATOR in start_of(old)) as temporary:
        temporary.write_text(environment().get_template(template).render(content(), version=__version__), "utf-8")


def _whole_dates(text: object) -> Markup:
    """The text, escaped, with its dates marked so that a narrow screen does not break them at a hyphen."""
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(escape(plain(text)))))
