"""Sphinx's settings. The source is the project's root, so links are the same as on GitHub."""

import sys
from pathlib import Path

import nobinxi

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))

project = html_title = "nobinxi"
release = nobinxi.__version__
copyright = "The nobinxi developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages", "equations"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "config/README.md", "docs/*.md", "docs/site/*.rst"]
# Sphinx would otherwise walk through the environment and all the results.
exclude_patterns = [
    path.name
    for path in HERE.parents[1].iterdir()
    if path.is_dir() and path.name not in ("config", "docs")
]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
smartquotes = False  # which would turn the -- of a flag into a dash
highlight_language = "none"

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
# A Returns section is a sentence, and several attributes may share one description.
napoleon_custom_sections = ["Returns", ("Attributes", "params_style")]
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
