"""Formats whose values are told apart by a key: JSON, XML, logs and printed records."""
