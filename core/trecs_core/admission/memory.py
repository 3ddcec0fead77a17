"""A rough upper bound on the memory that a job takes, worked out before any operator is built."""

from trecs_core.goals.components.ranks import highest_rank
from trecs_core.goals.registry import GOALS
from trecs_core.request.request import Request
from trecs_core.suggesting import SUGGESTING_NUMBERS


def needed_bytes(request: Request) -> int:
    """The memory of whichever method is likely to run, beyond the interpreter's own."""
    slopes = 15 * request.options.suggest * len(request.shape) * (highest_rank(request) + 1)
    suggesting = 8 * (SUGGESTING_NUMBERS + slopes) if request.options.suggest else 0
    return GOALS[request.goal].needed_bytes(request) + suggesting
