"""Experiments on a reader."""
