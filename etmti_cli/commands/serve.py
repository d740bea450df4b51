"""`etmti serve`."""

from typing import Annotated, Literal

import typer

from etmti_cli.output import refuse
from reference_impl.policies import DEFAULT_POLICY, POLICIES


def serve(
    role: Annotated[
        Literal["tag", "reader"], typer.Argument(metavar="tag|reader", help="The side to play.")
    ],
    policy: Annotated[
        str, typer.Option(metavar="|".join(POLICIES), help="The reader's parameter choices.")
    ] = DEFAULT_POLICY,
    compact: Annotated[
        bool, typer.Option("--compact", help="Also speak the compact extension, and claim it.")
    ] = False,
) -> None:
    """Run the reference tag or reader on standard input and output."""
    from reference_impl import server
    from reference_impl.policies import find_policy

    try:
        find_policy(policy)
    except ValueError as error:
        refuse(error)
    if role == "tag":
        server.serve(server.reference_tag(compact=compact))
    else:
        server.serve(server.reference_reader(policy, compact=compact))
