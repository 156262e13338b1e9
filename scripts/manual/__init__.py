"""The manual as a site: Sphinx builds it from the Markdown pages and the docstrings."""
