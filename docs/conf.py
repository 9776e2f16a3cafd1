"""Sphinx's settings for `./reproduce docs`. The source folder is the project's root, so that links to it work."""

import vmflearn

project, release = "vmflearn", vmflearn.__version__
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/*.rst",
    "results/reference/README.md",
]
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinxcontrib.mermaid"]
html_theme = "furo"

myst_heading_anchors = 3
myst_fence_as_directive = ["mermaid"]

default_role = "code"
autodoc_typehints = "none"  # The docstrings give types with their shapes.
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "set_fit_request, set_partial_fit_request, set_score_request"}
numpydoc_show_class_members = False
