"""Sphinx's settings."""

from typing import Any

from docutils import nodes

import jaxmoo
from scripts.manual import reference

project = "jaxmoo"
release = jaxmoo.__version__
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
highlight_language = "none"
suppress_warnings = ["misc.highlighting_failure"]  # such a block, as of CSV, is plain text
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
napoleon_numpy_docstring = False
napoleon_use_param = False  # so that arguments with one description share an entry
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["wider.css"]
html_title = f"jaxmoo {release}"
html_copy_source = html_show_copyright = html_show_sphinx = False
html_use_index = html_domain_indices = False


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", reference.add_inherited_options, priority=100)
    app.connect("autodoc-process-docstring", reference.keep_as_text, priority=101)
    app.connect("doctree-read", _describe_remote_images, priority=100)


def _describe_remote_images(app: Any, page: nodes.document) -> None:
    """A badge becomes its text, so that the site loads nothing from another host."""
    for image in list(page.findall(nodes.image)):
        if "//" in image["uri"]:
            image.parent.replace(image, nodes.Text(image.get("alt", "")))
