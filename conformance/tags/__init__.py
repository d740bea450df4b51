"""The cases for tags."""
