"""The numbers of a submission that go round the schema as arrays.

Pydantic makes an object of each number, which for millions takes longer than all else in a submission.
So it is shown a stand-in for each array that it would accept. Any other it gets as a list, and so the errors
are always its own.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.checks import MAX_LENGTH
from trecs_jobs.schemas.submission import Submission

# By the position of the measurement, and the name of its field.
Arrays = dict[tuple[int, str], NDArray[Any]]

INDEX_FIELDS = ("rows", "cols", "indices")
REAL_FIELDS = ("values", "std", "weights", "left", "right", "matrices")


def accepted(array: NDArray[Any], field: str, has_gaps: bool) -> NDArray[Any] | None:
    """The array in its working type, if the schema takes each of its numbers. NaN may stand for a gap."""
    if array.size and field in INDEX_FIELDS and array.dtype.kind in "iu":
        is_in_range = array.min() >= 0 and array.max() <= MAX_LENGTH
        return array.astype(np.int64, copy=False) if is_in_range else None
    if array.size and field in REAL_FIELDS and array.dtype.kind in "iuf":
        reals = array.astype(np.float64, copy=False)
        return reals if (~np.isinf(reals) if has_gaps else np.isfinite(reals)).all() else None
    return None


def stand_in(array: NDArray[Any]) -> Any:
    """One zero, nested as deeply as the array's numbers are."""
    return np.zeros((1,) * array.ndim, int).tolist()


def with_arrays(submission: Submission, arrays: Arrays) -> Submission:
    """The submission, with each array in the place of its stand-in."""
    for (position, field), array in arrays.items():
        setattr(submission.measurements[position], field, array)
    return submission
