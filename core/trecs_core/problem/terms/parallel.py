"""Work on each term of a problem, shared among the threads."""

from collections.abc import Callable, Sequence
from typing import cast

from trecs_core.base.threads import Answer, allowed_threads, parallel_map
from trecs_core.problem.terms.base import Term
from trecs_core.problem.terms.contraction import Contraction


def map_terms(terms: Sequence[Term], function: Callable[[int], Answer], rank: int) -> list[Answer]:
    """`function` of each term's position, for work that is a few passes over its values."""
    positions = range(len(terms))
    # The kernels inside can use more threads than this could, if the terms are few or one is most of all.
    if len(terms) < allowed_threads() or not isinstance(terms[-1], Contraction):
        return [function(position) for position in positions]
    return parallel_map(function, positions, rank * sum(cast(Contraction, each).work for each in terms))
