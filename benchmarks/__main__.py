"""`make bench`: each speed figure beside its baseline, as the table of docs/figures.md."""

import sys

from benchmarks import codec, commands, compact, simulation, tag_lists


def main() -> None:
    print("| work | measured | baseline | ratio | bar |\n| --- | --- | --- | --- | --- |")
    all_met = True
    for module in (codec, simulation, compact, commands, tag_lists):
        for *cells, met in module.measure():
            print(f"| {' | '.join(map(str, cells))}{'' if met else ' (missed)'} |", flush=True)
            all_met &= bool(met)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
