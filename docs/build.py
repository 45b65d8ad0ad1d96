"""Build the site in docs/_build, with warnings as errors. With --refresh, first rewrite all that is generated."""

import sys

from sphinx.cmd.build import main
from tools import examples, figures, pages


def refresh():
    for page in pages.all_pages():
        text = pages.refreshed(page)
        page.write_text(examples.with_outputs(text) if "<!-- output" in text else text, encoding="utf-8")
    for draw in (figures.headline, figures.models, figures.page):
        draw()


if __name__ == "__main__":
    if "--refresh" in sys.argv:
        refresh()
    built = pages.DOCS / "_build"
    sys.exit(main(["-q", "-W", "-b", "html", "-d", str(built / "doctrees"), str(pages.DOCS), str(built / "html")]))
