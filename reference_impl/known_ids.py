"""A reader's list of IDs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from etmti_spec.ids import check_known
from etmti_spec.limits import MAX_KNOWN
from reference_impl.id_batch import IdBatch


@dataclass(frozen=True)
class KnownIds:
    """A list that is valid and ready to hash, so that many readers can share that work."""

    ids: tuple[bytes, ...]
    batch: IdBatch

    @classmethod
    def of(cls, known: Iterable[bytes], most: int = MAX_KNOWN) -> KnownIds:
        """Raises ValueError unless `known` can be the known IDs of a round."""
        if isinstance(known, KnownIds) and len(known.ids) <= most:
            return known
        ids = tuple(known)
        check_known(ids, most)
        return cls(ids, IdBatch.of(ids))

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.ids)
