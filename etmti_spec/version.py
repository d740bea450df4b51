"""The version of the `etmti` distribution."""

__version__ = "1.1.0"
