"""What each goal offers before it is solved. Its `solve` needs the compiler, and is the pipeline's."""

from collections.abc import Callable
from dataclasses import dataclass

from trecs_core.goals.components import admission as components
from trecs_core.goals.ranking import admission as ranking
from trecs_core.goals.ranking import start
from trecs_core.goals.values import admission as values
from trecs_core.request.request import Labelling, Request
from trecs_core.results.result import Result


@dataclass(frozen=True)
class Goal:
    """What admitting a request asks of its goal.

    Attributes:
        check: Raises an InputError for what the goal cannot honour.
        needed_bytes: A rough upper bound on the memory that solving takes.
        labelling: That of a table's request, with the goal's warnings. The flag says if the modes were named.
        with_start: Sets a request to go on from an earlier result, if the goal can.
    """

    check: Callable[[Request], None]
    needed_bytes: Callable[[Request], int]
    labelling: Callable[[Request, Labelling, bool], Labelling]
    with_start: Callable[[Request, Result], Request] | None = None


GOALS = {
    "components": Goal(components.check, components.needed_bytes, components.labelling),
    "values": Goal(values.check, values.needed_bytes, components.labelling),
    "ranking": Goal(ranking.check, ranking.needed_bytes, ranking.labelling, start.started_from),
}
