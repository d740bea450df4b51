"""Subcommands of the conformance kit."""
