"""The version of the `etmti` distribution."""

__version__ = "1.0.0"
