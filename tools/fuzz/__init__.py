"""Fuzzes the parsers with Atheris: `python -m tools.fuzz TARGET SECONDS`."""
