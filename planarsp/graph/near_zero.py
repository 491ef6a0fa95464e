"""Another name for `results.warn_if_round_off`, which new code imports from there."""

from planarsp.graph.results import warn_if_round_off

__all__ = ["warn_if_round_off"]
