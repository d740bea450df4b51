"""Subcommands that need only the specification, and what all subcommands share."""
