"""The kernel that tells how well the rows of a series predict each other at each lag."""

from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.kernels.jit.compiler import kernel


@kernel("f8[:, ::1], f8[:, ::1], i8[::1], i8[::1], i8, f8[:, ::1]")
def add_lag_errors(
    rows: Floats, totals: Floats, steps: Indices, before: Indices, cycles: int, errors: Floats
) -> None:
    """For each lag from 2, add up the rows' distances from two means, and count the rows that have both.

    One mean is of the rows up to `cycles` whole lags away, the other of those less than a lag away.
    Row i lies at steps[i], before[s] rows lie before step s, and totals[n] is the sum of the first n rows.
    """
    alike, end = np.empty(rows.shape[1]), len(before) - 1
    for lag in range(2, len(errors)):
        for i in range(len(rows)):
            count = 0
            alike.fill(0.0)
            for step in range(steps[i] - cycles * lag, min(steps[i] + cycles * lag + 1, end), lag):
                if step >= 0 and step != steps[i]:
                    first, last = before[step], before[step + 1]
                    count += last - first
                    for a in range(len(alike)):
                        alike[a] += totals[last, a] - totals[first, a]
            first, last = before[max(steps[i] + 1 - lag, 0)], before[min(steps[i] + lag, end)]
            if count and last - first > 1:
                far = near = 0.0
                for a in range(len(alike)):
                    own = rows[i, a]
                    far += (alike[a] / count - own) ** 2
                    near += ((totals[last, a] - totals[first, a] - own) / (last - first - 1) - own) ** 2
                errors[lag, 0] += sqrt(far)
                errors[lag, 1] += sqrt(near)
                errors[lag, 2] += 1
