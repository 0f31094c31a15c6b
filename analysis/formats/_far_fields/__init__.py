"""Far-field patterns from solvers and chambers, brought to one grid and one phase origin."""

from ._assembly import read_patterns
from ._companion import is_companion
from ._kinds import pattern_kind

__all__ = ["is_companion", "pattern_kind", "read_patterns"]
