"""One way to run ETMTI: a tag, a reader, the channel between them, and a simulation.

The names in `__all__` are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING

from etmti_spec.lazy import lazy_exports

if TYPE_CHECKING:
    from reference_impl.adapter import ReaderAdapter, TagAdapter
    from reference_impl.channel import superpose
    from reference_impl.compact.reader import CompactReader
    from reference_impl.confirming import ConfirmingReader
    from reference_impl.policies.base import Outcome, Policy, Query
    from reference_impl.reader import Reader
    from reference_impl.round_record import Round
    from reference_impl.server import Adapter, serve
    from reference_impl.simulation.planning import Plan, plan
    from reference_impl.simulation.rounds import Figures
    from reference_impl.simulation.run import Simulation, simulate
    from reference_impl.tag import Tag
    from reference_impl.taglists import TagList, TagListError, read_tag_list
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "adapter": "ReaderAdapter TagAdapter",
            "channel": "superpose",
            "compact.reader": "CompactReader",
            "confirming": "ConfirmingReader",
            "policies.base": "Outcome Policy Query",
            "reader": "Reader",
            "round_record": "Round",
            "server": "Adapter serve",
            "simulation.planning": "Plan plan",
            "simulation.rounds": "Figures",
            "simulation.run": "Simulation simulate",
            "tag": "Tag",
            "taglists": "TagList TagListError read_tag_list",
        },
    )

__all__ = [
    "Adapter",
    "CompactReader",
    "ConfirmingReader",
    "Figures",
    "Outcome",
    "Plan",
    "Policy",
    "Query",
    "Reader",
    "ReaderAdapter",
    "Round",
    "Simulation",
    "Tag",
    "TagAdapter",
    "TagList",
    "TagListError",
    "plan",
    "read_tag_list",
    "serve",
    "simulate",
    "superpose",
]
