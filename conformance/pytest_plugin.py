"""Presents each case as a pytest test."""
