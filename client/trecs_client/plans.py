"""Taking the measurements that a plan asks for."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trecs_client.answers import Plan, Result
from trecs_client.errors import InvalidInputError

if TYPE_CHECKING:
    from trecs_core import Model


def fill_plan(
    plan: Plan | Mapping[str, Any],
    source: "ArrayLike | Model | Result | Callable[[NDArray[np.int64]], ArrayLike]",
) -> dict[str, Any]:
    """The plan's request with its values filled in, by the seed rule. It is ready to submit.

    `source` is the whole tensor as an array; a model or a result; or a function that takes indices of shape
    (count, order) and gives those cells. A plan of cells or slices asks only for the cells that it lists.
    """
    import trecs_core

    job = plan.job if isinstance(plan, Plan) else plan.get("job", plan)
    with library_errors():
        return trecs_core.fill_plan(job, source.model if isinstance(source, Result) else source)


@contextmanager
def library_errors() -> Iterator[None]:
    """The library's refusals, as the client's."""
    from trecs_core import InputError

    try:
        yield
    except InputError as error:
        refusal = InvalidInputError(str(error), None, [vars(fault) for fault in error.faults])
        refusal.measured = getattr(error, "measured", None)
        raise refusal from None
