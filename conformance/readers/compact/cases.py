"""The cases for readers that claim `compact`, in two runs: the small and the large."""

from conformance.readers.compact import populations, receptions
from conformance.readers.compact.long_lists import LONG_LISTS

COMPACT = [*populations.BASIC, *receptions.HEARD, *populations.VARIED, *receptions.DOUBTS]
COMPACT_AND_LARGE = [*receptions.LARGE, *populations.LARGE, *LONG_LISTS]
