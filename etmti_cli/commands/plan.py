"""`etmti plan`."""

from typing import Annotated

import typer

from etmti_cli.options import (
    KNOWN_HELP,
    TIME_LABELS,
    Alpha,
    AsJson,
    percent,
    print_json,
    print_rows,
    times_ms,
)
from etmti_cli.output import refuse
from reference_impl.policies import POLICIES
from reference_impl.simulation.limits import COMPACT, DEFAULT_ALPHA, MAX_UNKNOWN, POLICY_NAMES

FORMAT_VERSION = 1


def plan(
    known: Annotated[int, typer.Option(metavar="K", help=KNOWN_HELP)],
    unknown: Annotated[
        int, typer.Option(metavar="U", help=f"Tags in range but not listed, up to {MAX_UNKNOWN:,}.")
    ] = 0,
    alpha: Alpha = DEFAULT_ALPHA,
    missing: Annotated[
        int | None, typer.Option(metavar="M", help="Also say how many of M would be overlooked.")
    ] = None,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(POLICY_NAMES), help="Show this policy, in place of assured and paper."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Predict a round's air time and the missing tags it overlooks."""
    from reference_impl.simulation import planning

    try:
        names = sorted(POLICIES) if policy is None else [policy]
        plans = [
            planning.plan(known, unknown=unknown, alpha=alpha, policy=name, missing=missing or 0)
            for name in names
        ]
    except ValueError as error:
        refuse(error)

    columns = {
        each.policy: {
            **times_ms(each.estimation_ms, each.deactivation_ms, each.identification_ms),
            "frames": round(each.frames, 3),
            "false_negative_rate": each.false_negative_rate,
            # The rules of a compact round keep the bound.
            "within_bound": each.policy == COMPACT or each.false_negative_rate < 1 - alpha,
            **({} if missing is None else {"overlooked": missing * each.false_negative_rate}),
        }
        for each in plans
    }
    if as_json:
        asked = {"known": known, "unknown": unknown, "alpha": alpha}
        print_json(
            {"format": "etmti-plan", "version": FORMAT_VERSION, **asked, "policies": columns}
        )
    else:
        print(f"{known:,} known, {unknown:,} unknown, alpha {alpha}\n")
        _print_table(columns, alpha, missing)


def _print_table(columns: dict[str, dict[str, float]], alpha: float, missing: int | None) -> None:
    figures = columns.values()
    rows = [["Policy", *columns]]
    for name, label in {**TIME_LABELS, "frames": "Frames"}.items():
        rows.append([label, *(f"{each[name]:,.1f}" for each in figures)])
    rows.append(
        ["Missing tags overlooked", *(percent(each["false_negative_rate"]) for each in figures)]
    )
    if missing is not None:
        rows.append([f"  of {missing:,}", *(f"{each['overlooked']:,.2f}" for each in figures)])
    verdicts = ("yes" if each["within_bound"] else "NO" for each in figures)
    print_rows([*rows, [f"Below the bound of {percent(1 - alpha)}", *verdicts]])
