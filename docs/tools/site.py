"""A Sphinx extension that makes a site of pages which are written as plain Markdown."""

import inspect
import os
import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from tools import constants, formulas, interface
from tools.pages import DOCS, INCLUDED, ROOT

LINK = re.compile(r"\]\(([^)#:\s]+)(#[^)]*)?\)")
CONTENTS = "<!-- contents -->"
TARGETS = {interface.title(name): f"srgm_bayes.{name}" for name in interface.public()}


def _write(path, text):
    """An unchanged file is left alone, so that Sphinx need not build it again."""
    path.parent.mkdir(exist_ok=True)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


def _relinked(text, written_in, shown_in):
    def link(found):
        target = Path(os.path.normpath(written_in / found[1]))
        if name := INCLUDED.get(target.relative_to(ROOT).as_posix()):
            target = DOCS / "_included" / name
        return f"]({Path(os.path.relpath(target, shown_in)).as_posix()}{found[2] or ''})"

    return LINK.sub(link, text)


def _api_page(name, item):
    title, full = interface.title(name).removeprefix("sb."), f"srgm_bayes.{name}"
    lines = [title, "=" * len(title), ""]
    if not inspect.isclass(item):
        return "\n".join([*lines, f".. autofunction:: {full}", ""])
    if base := interface.public_base(item):
        lines += [f"It also has everything that ``{base.__name__}`` has.", ""]
    lines += [f".. autoclass:: {full}{'' if interface.is_made_by_users(name) else '()'}", ""]
    listed = interface.described_in(item)
    for attribute in (each for each in interface.attributes(item) if each not in listed):
        lines += [f"   .. autoproperty:: {attribute}", ""]
    return "\n".join(lines + [f"   .. automethod:: {method}\n" for method in interface.methods(item)])


def write_sources(app):
    for source, name in INCLUDED.items():
        text = (ROOT / source).read_text(encoding="utf-8")
        _write(DOCS / "_included" / name, _relinked(text, (ROOT / source).parent, DOCS / "_included"))
    for name, item in interface.public().items():
        _write(DOCS / "_api" / f"{_file_name(name, item)}.rst", _api_page(name, item))


def _file_name(name, item):
    """Some file systems would not tell `plan` from `Plan`."""
    return interface.title(name).removeprefix("sb.") + "-class" * inspect.isclass(item)


def _toctree(entries):
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(entries) + "\n```\n"


def prepare_page(app, name, source):
    """A link that starts a line, a cell or an item after the comment `contents` becomes a subpage."""
    if (path := Path(app.env.doc2path(name))).suffix != ".md":
        return
    text = _relinked(constants.as_plain_numbers(source[0]), path.parent, path.parent)
    if CONTENTS in text:
        entries = re.findall(r"^(?:\| |- |\d+\. )?\[([^]]+)\]\(([^)#]+)\)", text.partition(CONTENTS)[2], re.MULTILINE)
        text += _toctree(f"{title} <{target}>" if name == "index" else target for title, target in entries)
    if name == "api":
        text += _toctree(f"_api/{_file_name(*each)}" for each in interface.public().items())
    source[0] = text


class LinkNames(SphinxTransform):
    """Code that is a public name becomes a link. In a docstring, it needs no `sb.` in front."""

    default_priority = 700

    def apply(self):
        in_api = self.env.docname.startswith("_api/")
        arguments = {node[0].astext() for node in self.document.findall(addnodes.desc_parameter) if len(node)}
        for node in list(self.document.findall(nodes.literal)):
            name = node.astext().partition("(")[0]
            target = TARGETS.get(name) or (in_api and name not in arguments and TARGETS.get(f"sb.{name}"))
            if target and isinstance(node.parent, nodes.paragraph):
                link = addnodes.pending_xref("", node.deepcopy(), refdomain="py", reftype="obj", reftarget=target)
                node.replace_self(link)


def setup(app):
    app.connect("builder-inited", write_sources)
    app.connect("source-read", prepare_page)
    app.add_transform(LinkNames)
    app.add_html_math_renderer("mathml", formulas.visitor("inline"), formulas.visitor("block"))
    return {"parallel_read_safe": True, "parallel_write_safe": True}
