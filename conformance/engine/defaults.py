"""The defaults that the command line, `check` and the pytest plugin share."""

DEFAULT_SEED = 1
DEFAULT_TIMEOUT = 10.0
DEFAULT_BAUD = 115_200
DEFAULT_PAUSE_MS = 10.0
# Where `make docs` serves the specification.
DEFAULT_SPEC_URL = "http://127.0.0.1:8000/"
