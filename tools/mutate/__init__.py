"""Puts mistakes in correct C implementations, one at a time, with the kit as the only test."""
