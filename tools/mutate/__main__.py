"""Mutates correct C implementations, and prints each survivor that is not labelled equivalent.

The exit status is 1 if there is one, or if a mutant with that label was caught.
"""

import argparse
import resource
import sys
import tempfile
from collections import Counter
from pathlib import Path

from conformance.engine.defaults import DEFAULT_SEED
from tools.mutate.labels import equivalents
from tools.mutate.recording import Symptom
from tools.mutate.subjects import SUBJECTS
from tools.mutate.trial import SURVIVED, Trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.mutate", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="TEXT", help="only mutants with it in the name")
    parser.add_argument("--again", type=Path, metavar="FILE", help="only those that FILE names")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, help="the kit's seed")
    parser.add_argument("-k", action="append", default=[], metavar="PATTERN", help="its cases")
    options = parser.parse_args()
    try:
        again = options.again.read_text(encoding="utf-8").splitlines() if options.again else None
    except (OSError, UnicodeError) as error:
        parser.error(f"cannot read {options.again}: {error}")
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    labelled, tried, surprises = equivalents(), 0, 0
    for subject in SUBJECTS:
        chosen = {
            name: (file, mutant.source)
            for file, mutant in subject.mutants()
            for name in [f"{subject.name} {mutant.name}"]
            if any(part in name for part in options.parts or [""])
            if again is None or name in again
        }
        if not chosen:
            continue
        fates: Counter[str] = Counter()
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial(subject, options.seed, Path(folder), options.k)
            for name, change in chosen.items():
                fate = trial.fate(*change)
                if fate == SURVIVED and name in labelled:
                    fate = "equivalent"
                elif fate == SURVIVED:
                    surprises += 1
                    print(name, flush=True)
                elif isinstance(fate, Symptom) and name in labelled:
                    surprises += 1
                    print(f"# labelled equivalent, but caught by a {fate}:\n{name}", flush=True)
                fates[fate] += 1
        tried += len(chosen)
        counts = ", ".join(f"{count} {fate}" for fate, count in fates.most_common())
        print(f"# {subject.name}, {len(chosen)} mutants: {counts}", flush=True)
    if not tried:
        parser.error("no mutant has such a name")
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main())
