"""The reader's policies, by name."""

from etmti_spec.text import quote
from reference_impl.policies.assured import AssuredPolicy
from reference_impl.policies.base import Policy
from reference_impl.policies.paper import PaperPolicy

POLICIES: dict[str, Policy] = {policy.name: policy for policy in (PaperPolicy(), AssuredPolicy())}
DEFAULT_POLICY = "assured"


def find_policy(policy: str | Policy) -> Policy:
    """The policy of that name, or the object itself."""
    if not isinstance(policy, str):
        return policy
    if policy not in POLICIES:
        raise ValueError(f"there is no policy {quote(policy)}; choose {' or '.join(POLICIES)}")
    return POLICIES[policy]
