"""All the cases of a role, in the order they run: simple before intricate, small before large."""

from collections.abc import Sequence

from conformance import adapter_cases
from conformance.engine.case import Case
from conformance.engine.session import Role
from conformance.engine.violation import CheckError
from conformance.readers import crafted, populations
from conformance.readers.compact.cases import COMPACT, COMPACT_AND_LARGE
from conformance.readers.generated import CHAINS, LARGE_CHAINS
from conformance.readers.own_list import own_list_cases
from conformance.readers.paper_cases import PAPER, PAPER_AND_LARGE
from conformance.readers.quick import QUICK
from conformance.readers.receptions import RECEPTIONS
from conformance.readers.reliability import RELIABILITY
from conformance.readers.sequences import SEQUENCES, SEVERAL_LINES
from conformance.tags.edges import EDGES
from conformance.tags.generated.cases import COMPACT_EDGES, GENERATED
from conformance.tags.invalid import MORE_INVALID
from conformance.tags.quick import quick_tag_cases
from conformance.vectors.cases import golden_reader_cases, golden_tag_cases


def all_cases(role: Role, own_list: Sequence[bytes] = ()) -> list[Case]:
    """`own_list` adds rounds on those IDs to a reader's cases."""
    if role == "tag":
        recipes = (*EDGES, *MORE_INVALID)
        cases = [
            *golden_tag_cases(),
            *COMPACT_EDGES,
            *(r.case() for r in recipes),
            *GENERATED,
        ]
    elif role == "reader":
        cases = [
            adapter_cases.CLAIMS_CASE,
            adapter_cases.FIRST_LIST_CASE,
            *populations.BASIC,
            SEVERAL_LINES,
            *populations.VARIED,
            *RECEPTIONS,
            *SEQUENCES,
            *golden_reader_cases(),
            *PAPER,
            *crafted.CRAFTED,
            *CHAINS,
            *COMPACT,
            *(own_list_cases(own_list) if own_list else ()),
            *populations.LARGE,
            *crafted.CRAFTED_AND_LARGE,
            *LARGE_CHAINS,
            PAPER_AND_LARGE,
            *RELIABILITY,
            *COMPACT_AND_LARGE,
            adapter_cases.END_IN_A_ROUND_CASE,
        ]
    else:
        raise CheckError(f"the role is 'tag' or 'reader', not {role!r}")
    return [adapter_cases.hello_case(role), *cases, adapter_cases.end_of_input_case(role)]


def quick_cases(role: Role) -> list[Case]:
    """The cases of `--quick`: few bytes, for a slow link."""
    if role != "tag":
        return [adapter_cases.hello_case(role), *QUICK, adapter_cases.end_of_input_case(role)]
    cases = quick_tag_cases(all_cases(role))
    return [adapter_cases.hello_case(role), *cases, adapter_cases.end_of_input_case(role)]
