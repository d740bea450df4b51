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
) -> None:
    """Run the reference tag or reader on standard input and output."""
    from reference_impl import server
    from reference_impl.policies import find_policy

    try:
        find_policy(policy)
    except ValueError as error:
        refuse(error)
    server.serve(server.reference_tag() if role == "tag" else server.reference_reader(policy))
