"""`etmti audit`."""

from fnmatch import fnmatchcase
from typing import Annotated

import typer

from conformance.engine.defaults import DEFAULT_SEED
from etmti_cli.output import AT_FAULT, progress, refuse
from etmti_spec.text import quote


def audit(
    pattern: Annotated[
        str,
        typer.Option(
            "-k",
            metavar="PATTERN",
            show_default=False,
            help="Only the implementations whose name matches.",
        ),
    ] = "",
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of each check.")] = DEFAULT_SEED,
) -> None:
    """Test the kit itself on faulty and on unusual implementations.

    Each faulty one must fail, and its first failure must name the requirement that it breaks.
    Each unusual but legal one must conform. Takes a few minutes.
    """
    from conformance.audit import run

    names = [name for name in run.SPECIMENS if fnmatchcase(name, f"*{pattern}*")]
    if not names:
        refuse(f"no implementation matches {quote(pattern)}")
    examinations = []
    with progress(len(names)) as advance:
        for examination in run.audit(names, seed):
            examinations.append(examination)
            advance(len(examinations), examination.specimen)

    width = max(map(len, names))
    faulty: list[bool] = []
    legal: list[bool] = []
    for name, right, case, blamed in examinations:
        breaks = run.SPECIMENS[name].breaks
        (faulty if breaks else legal).append(right)
        outcome = f"{case} names {' '.join(blamed)}" if case else "no case failed"
        if right:
            print(
                f"ok     {name:{width}}  "
                + (f"{breaks}, caught by {case}" if breaks else "legal, passed")
            )
        else:
            print(
                f"WRONG  {name:{width}}  {f'breaks {breaks}' if breaks else 'legal'}, but {outcome}"
            )
    print(
        f"\nSeed {seed}: {sum(faulty)} of {len(faulty)} faulty implementations caught on their "
        f"requirement; {sum(legal)} of {len(legal)} legal ones passed."
    )
    if not all(faulty + legal):
        raise typer.Exit(AT_FAULT)
