"""Whole processes, by the clock on the wall."""

import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import Row, time_pair

_ETMTI = str(Path(sys.executable).with_name("etmti"))
_C_TAG = str(Path(__file__).parent.parent / "examples/c/build/tag")


def _run(*command: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def _check(work: str, bar: int, *arguments: str) -> Row:
    seconds = min(_run(_ETMTI, "check", *arguments) for _ in range(2))
    return Row(work, f"{seconds:.1f} s", "", "", f"at most {bar} s", seconds <= bar)


def measure() -> list[Row]:
    ours, imports = time_pair(
        partial(_run, _ETMTI, "decode", "54:1000600086b0ec"),
        partial(_run, sys.executable, "-c", "import construct, bitstring, typer"),
        clock=time.perf_counter,
    )
    serve = ("reader", "--", _ETMTI, "serve", "reader")
    return [
        _check("`etmti check tag` on the C tag", 10, "tag", "--", _C_TAG),
        _check("`etmti check reader` on the reference", 25, *serve),
        _check("the same with `--policy paper`", 25, *serve, "--policy", "paper"),
        Row(
            "`etmti decode` of one frame",
            f"{ours * 1e3:.0f} ms",
            f"{imports * 1e3:.0f} ms to import construct, bitstring and typer",
            f"{ours / imports:.2f} times",
            "at most 1.5 times",
            ours / imports <= 1.5,
        ),
    ]
