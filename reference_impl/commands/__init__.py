"""Subcommands that run the reference implementation."""
