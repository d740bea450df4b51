"""The list options, through the commands that take them."""

import json

import pytest

from tests.support import ROOT

SAMPLES = ROOT / "tests/taglists/samples"


@pytest.mark.parametrize(
    ("field", "options", "missing", "said"),
    [
        ("pc-epc-crc-stream.txt", [], 0, "took the PC word and CRC off"),
        ("pc-before-epc.txt", [], 3, "warning: the values seem to begin with a PC word"),
        ("pc-before-epc.txt", ["--id-form", "pc-epc"], 0, "took the PC word off"),
        ("status-in-id-column.csv", ["--pattern", r",(\w{20,})"], 0, "2 lines did not match"),
    ],
)
def test_simulate(run, field, options, missing, said):
    files = "--known-file", SAMPLES / "llrp.xml", "--field-file", SAMPLES / field
    result = run("simulate", *files, *options, "--json")
    assert json.loads(result.stdout)["truly_missing"] == missing
    assert said in result.stderr


@pytest.mark.parametrize("command", [["check", "reader", "--list"], ["trace", "absent"]])
def test_the_other_commands(run, command):
    options = "--pattern", r"^(\w+)", "--id-form", "pc-epc"
    said = run(*command, "--known-file", SAMPLES / "pc-before-epc.txt", *options).stderr
    assert "0 lines did not match; took the PC word off" in said
    result = run(*command, *options)
    assert result.exit_code == 2 and "needs --known-file" in result.stderr
