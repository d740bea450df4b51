"""The paper's parameters, made exact."""

from etmti_spec.analysis import deactivation_frames, estimate_unknown
from etmti_spec.wire.messages import Open, QueryD
from reference_impl.policies.base import PhaseOne, Query


class PaperPolicy:
    """Estimate from a quarter of a frame, deactivate, then split three ways."""

    name = "paper"

    def phase_one(self, known: int, alpha: float) -> PhaseOne:
        length = -(-known // 4)
        outcome = yield Query(Open, known, length)
        estimate = estimate_unknown(known, length, outcome.marked)
        for _ in range(deactivation_frames(estimate, allowed_ratio(alpha) * known)):
            yield Query(QueryD, known, known)
        return estimate

    def root_size(self, known: int) -> int:
        return -(-19 * known // 20)

    def branching(self, level: int, groups: int) -> int:
        return 3


def allowed_ratio(alpha: float) -> float:
    """r: the unknown tags that may enter Phase II, for each known one."""
    for limit, ratio in ((0.9, 0.1), (0.95, 0.05), (0.99, 0.01)):
        if alpha <= limit:
            return ratio
    return 1 - alpha
