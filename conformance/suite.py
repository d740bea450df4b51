"""All the cases of a role, in the order they run: simple before intricate, small before large."""

from collections.abc import Sequence

from conformance import adapter_cases
from conformance.engine.case import Case
from conformance.engine.session import Role
from conformance.engine.violation import CheckError
from conformance.tags.edges import EDGES
from conformance.tags.generated.cases import COMPACT_EDGES, GENERATED
from conformance.tags.invalid import MORE_INVALID
from conformance.tags.quick import quick_tag_cases
from conformance.vectors.cases import golden_tag_cases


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
        # Imported here, since a check of a tag has no use for NumPy.
        from conformance.readers.suite import reader_cases

        cases = reader_cases(own_list)
    else:
        raise CheckError(f"the role is 'tag' or 'reader', not {role!r}")
    return [adapter_cases.hello_case(role), *cases, adapter_cases.end_of_input_case(role)]


def quick_cases(role: Role) -> list[Case]:
    """The cases of `--quick`: few bytes, for a slow link."""
    if role == "reader":
        from conformance.readers.quick import QUICK

        return [adapter_cases.hello_case(role), *QUICK, adapter_cases.end_of_input_case(role)]
    cases = quick_tag_cases(all_cases(role))
    return [adapter_cases.hello_case(role), *cases, adapter_cases.end_of_input_case(role)]
