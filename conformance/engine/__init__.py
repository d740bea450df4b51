"""Runs cases against an implementation and keeps the results, whatever its role."""
