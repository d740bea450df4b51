"""A reader's cases, in the order they run."""

from collections.abc import Sequence

from conformance import adapter_cases
from conformance.engine.case import Case
from conformance.readers import crafted, populations
from conformance.readers.compact.cases import COMPACT, COMPACT_AND_LARGE
from conformance.readers.compact.populations import own_list_case
from conformance.readers.full_fields import FULL_FIELDS
from conformance.readers.generated import CHAINS, LARGE_CHAINS
from conformance.readers.own_list import own_list_cases
from conformance.readers.paper_cases import PAPER, PAPER_AND_LARGE
from conformance.readers.receptions import RECEPTIONS
from conformance.readers.reliability import RELIABILITY
from conformance.readers.sequences import CLAMPED_SIZES, SEQUENCES, SEVERAL_LINES
from conformance.vectors.cases import golden_reader_cases


def reader_cases(own_list: Sequence[bytes]) -> list[Case]:
    return [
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
        *([*own_list_cases(own_list), own_list_case(own_list)] if own_list else ()),
        *populations.LARGE,
        *crafted.CRAFTED_AND_LARGE,
        CLAMPED_SIZES,
        FULL_FIELDS,
        *LARGE_CHAINS,
        PAPER_AND_LARGE,
        *RELIABILITY,
        *COMPACT_AND_LARGE,
        adapter_cases.END_IN_A_ROUND_CASE,
    ]
