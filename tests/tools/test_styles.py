"""The implementations that are mutated must be right to begin with, and free of undefined acts."""

import pytest

from tests.examples.test_c import SANITIZED, make
from tests.support import ROOT, etmti, require


@pytest.mark.slow
@pytest.mark.parametrize(
    ("role", "name", "claim"),
    [
        ("tag", "buffered-tag", "long-ids"),
        ("tag", "compact-buffered-tag", "long-ids compact"),
        ("reader", "table-reader", "paper long-ids"),
    ],
)
def test_the_style_conforms(tmp_path, role, name, claim):
    program = tmp_path / name
    flags = f"CFLAGS=-Werror {SANITIZED}"
    make(ROOT / "tools" / "styles", tmp_path, f"CC={require('cc')}", flags, program)
    done = etmti("check", role, "--", program)
    assert done.returncode == 0, done.stdout + done.stderr
    assert claim in done.stdout
    assert "conforms" in done.stdout
