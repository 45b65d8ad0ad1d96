import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

from srgm_bayes import __version__

project, release, copyright = "srgm-bayes", __version__, "the srgm-bayes contributors"
extensions = ["sphinx.ext.autodoc", "numpydoc", "myst_nb", "tools.site"]
exclude_patterns = ["_build", "jupyter_execute"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# The notebooks are stored with their outputs, and CI runs them apart.
nb_execution_mode = "off"

default_role = "literal"
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path, html_css_files = ["_static"], ["site.css"]
html_copy_source = False
html_sidebars = {"index": []}
html_theme_options = {"header_links_before_dropdown": 6, "secondary_sidebar_items": ["page-toc"]}
