"""Fuzzes one target. An input that breaks it is saved as `crash-*` in the current folder."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

import atheris

with atheris.instrument_imports(
    include=["etmti_spec", "reference_impl", "conformance", "etmti_cli"]
):
    from tools.fuzz.targets import targets

    # The subcommands would import these later, where Atheris does not see it.
    for module in ("etmti_cli.trace_report", "etmti_cli.notation.display"):
        import_module(module)
    for module in ("building", "json_stream", "notations"):
        import_module(f"etmti_cli.notation.{module}")
    every = targets()

if len(sys.argv) != 3 or sys.argv[1] not in every or not sys.argv[2].isdecimal():
    sys.exit(f"usage: python -m tools.fuzz {'|'.join(every)} SECONDS")
target = every[sys.argv[1]]
corpus = Path(tempfile.mkdtemp(prefix="etmti-corpus-"))
for number, seed in enumerate(target.seeds):
    (corpus / str(number)).write_bytes(seed)
options = [f"-max_total_time={sys.argv[2]}", "-seed=1", "-timeout=20"]
atheris.Setup([sys.argv[0], str(corpus), *options], target.run)
atheris.Fuzz()
