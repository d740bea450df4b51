"""Experiments on a tag."""
