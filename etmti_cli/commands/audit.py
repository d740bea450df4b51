"""`etmti audit`."""

from fnmatch import fnmatchcase
from typing import Annotated

import typer

from conformance.engine.defaults import DEFAULT_SEED
from etmti_cli.output import AT_FAULT, progress, refuse
from etmti_spec.text import quote

QUICK_SHARE = 0.92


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
    quick: Annotated[
        bool, typer.Option("--quick", help="Measure what `etmti check --quick` catches.")
    ] = False,
) -> None:
    """Test the kit itself on faulty and on unusual implementations.

    Each faulty one must fail, and the first rule named must be one that it breaks. Each unusual
    but legal one must pass. All of them take long: a legal one needs a minute or two.
    """
    from conformance.audit import run
    from conformance.engine.run import Options

    names = [name for name in run.SPECIMENS if fnmatchcase(name, f"*{pattern}*")]
    if not names:
        refuse(f"no implementation matches {quote(pattern)}")
    examinations = []
    with progress(len(names)) as advance:
        for examination in run.audit(names, Options(seed, quick=quick, experiments=not quick)):
            examinations.append(examination)
            advance(len(examinations), examination.specimen)

    width = max(map(len, names))
    faulty: list[bool] = []
    legal: list[bool] = []
    for examination in examinations:
        name, right, case, named = examination
        breaks = run.SPECIMENS[name].breaks
        right = examination.well_named if breaks and not quick else right
        (faulty if breaks else legal).append(right)
        if right:
            outcome = (
                f"{breaks if quick else named}, caught by {case}" if breaks else "legal, passed"
            )
            print(f"ok     {name:{width}}  {outcome}")
        else:
            outcome = f"{case} names {named}" if case else "no case failed"
            print(
                f"WRONG  {name:{width}}  {f'breaks {breaks}' if breaks else 'legal'}, but {outcome}"
            )
    how = "by the quick cases" if quick else "on their requirement"
    print(
        f"\nSeed {seed}: {sum(faulty)} of {len(faulty)} faulty implementations caught {how}; "
        f"{sum(legal)} of {len(legal)} legal ones passed."
    )
    if not all(legal) or sum(faulty) < (QUICK_SHARE if quick else 1) * len(faulty):
        raise typer.Exit(AT_FAULT)
