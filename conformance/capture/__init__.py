"""Checks a reader from a capture of its rounds, with no adapter."""
