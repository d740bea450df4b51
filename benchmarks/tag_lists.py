"""A list of a million different IDs, in several shapes."""

import tempfile
from pathlib import Path
from random import Random

from benchmarks.timing import Row, time_pair
from conformance.crafting import random_ids
from reference_impl.taglists import read_tag_list

_ROWS = 1_000_000
_BAR_SECONDS = 10
_SHAPES = {
    "CSV": ("time,antenna,rssi,epc\n", "09:14:00,1,-60,{}\n"),
    "`epc=` log": ("", "09:14:00 INFO epc={} rssi=-60\n"),
    "JSON lines file": ("", '{{"time":"09:14:00","epc":"{}","rssi":-60}}\n'),
    "XML file": ("", "<tag><epc>{}</epc><rssi>-60</rssi></tag>\n"),
    "table parted by spaces": ("time rssi epc\n", "09:14:00 -60 {}\n"),
}


def _row(shape: str, path: Path) -> Row:
    assert len(read_tag_list(path).ids) == _ROWS
    ours, split = time_pair(
        lambda: read_tag_list(path), lambda: path.read_text().split(), repeats=1
    )
    work = f"load a million-row {shape}"
    baseline = f"{split:.2f} s to read and split it"
    return Row(
        work, f"{ours:.1f} s", baseline, f"{ours / split:.0f} times", "seconds", ours < _BAR_SECONDS
    )


def measure() -> list[Row]:
    ids = [tag_id.hex() for tag_id in random_ids(_ROWS, Random(1))]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "reads.txt")
        for shape, (header, line) in _SHAPES.items():
            path.write_text(header + "".join(map(line.format, ids)))
            rows.append(_row(shape, path))
    return rows
