"""`python -m conformance` is the `etmti` program."""

from conformance.program import main

if __name__ == "__main__":
    main()
