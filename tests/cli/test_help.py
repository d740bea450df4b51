from etmti_cli.program import SUBCOMMANDS
from tests.support import etmti


def test_the_list_of_commands_cuts_no_summary_short(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = etmti("--help").stdout.partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in listed] == list(SUBCOMMANDS)
    assert not [line for line in listed if line.endswith("...")]
