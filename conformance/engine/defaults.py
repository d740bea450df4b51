"""The defaults that the command line, `check` and the pytest plugin share."""

DEFAULT_SEED = 1
DEFAULT_TIMEOUT = 10.0
DEFAULT_BAUD = 115_200
DEFAULT_PAUSE_MS = 10.0
