import pytest
from typer.testing import CliRunner

from etmti_cli.program import assemble


@pytest.fixture(scope="session")
def run():
    """Runs a subcommand in this process. A crash fails the test, whatever the exit status."""

    def invoke(name, *arguments, stdin=b""):
        words = [name, *map(str, arguments)]
        return CliRunner().invoke(assemble(name), words, input=stdin, catch_exceptions=False)

    return invoke
