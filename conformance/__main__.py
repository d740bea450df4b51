"""`python -m conformance` is the `etmti` program."""

from etmti_cli.program import main

if __name__ == "__main__":
    main()
