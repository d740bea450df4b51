"""Which tags are on the list, and which are in range."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from etmti_spec.ids import check_id
from etmti_spec.limits import ID_BYTES, MAX_LONG_LIST
from reference_impl.id_batch import IdBatch
from reference_impl.known_ids import KnownIds
from reference_impl.simulation.limits import MAX_UNKNOWN, check_range


class Scene(NamedTuple):
    """The tags of one round."""

    known: KnownIds
    absent: NDArray[np.bool_]  # for each known tag
    in_range: IdBatch


@dataclass(frozen=True)
class Counts:
    """So many tags of each kind, with fresh random IDs for every round."""

    known: int
    missing: int
    unknown: int

    def __post_init__(self) -> None:
        check_range("known", self.known, 1, MAX_LONG_LIST)
        check_range("missing", self.missing, 0, self.known)
        check_range("unknown", self.unknown, 0, MAX_UNKNOWN)

    def draw(self, rng: np.random.Generator) -> Scene:
        # Two of a million 96-bit IDs are the same once in 10^17 draws.
        data = rng.bytes((self.known + self.unknown) * ID_BYTES)
        known = np.frombuffer(data, f"V{ID_BYTES}", self.known).tolist()
        ids = IdBatch.of_rows(np.frombuffer(data, np.uint8).reshape(-1, ID_BYTES))
        absent = np.arange(self.known) < self.missing
        listed = KnownIds(tuple(known), ids.part(0, self.known))
        return Scene(listed, absent, ids.part(self.missing, len(ids)))


class Lists:
    """The same IDs for every round. Those in the field that are not known are the unknown tags."""

    def __init__(self, known: Iterable[bytes], field: Iterable[bytes], most: int) -> None:
        listed, in_range = KnownIds.of(known, most), dict.fromkeys(field)
        for tag_id in in_range:
            check_id(tag_id)
        absent = np.array([tag_id not in in_range for tag_id in listed])
        self.known, self.missing = len(listed.ids), int(absent.sum())
        self.unknown = len(in_range) - (self.known - self.missing)
        check_range("the number of unknown tags in the field", self.unknown, 0, MAX_UNKNOWN)
        self._scene = Scene(listed, absent, IdBatch.of(list(in_range)))

    def draw(self, rng: np.random.Generator) -> Scene:
        return self._scene
