"""The Markdown pages of the project, and bringing what is generated in them up to date."""

from pathlib import Path

from tools import constants, reference

DOCS = Path(__file__).parents[1]
ROOT = DOCS.parent
# The site takes these in from outside `docs`, under these names.
INCLUDED = {"CONTRIBUTING.md": "contributing.md", "datasets/README.md": "datasets.md"}
INCLUDED |= {
    f"notebooks/{path.name}": path.name for path in (ROOT / "notebooks").glob("*") if path.suffix in (".md", ".ipynb")
}


def all_pages():
    own = sorted(path for path in DOCS.rglob("*.md") if not path.relative_to(DOCS).parts[0].startswith("_"))
    return [ROOT / "README.md", *(ROOT / name for name in INCLUDED if name.endswith(".md")), *own]


def refreshed(page):
    """Its text, with the generated blocks and the constants as the code now has them."""
    return constants.refreshed(reference.refreshed(page.read_text(encoding="utf-8")), page)
