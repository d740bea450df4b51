"""Fills the generated parts of the site's pages: `python -m tools.docs`."""
