import numpy as np
import pytest

from tests.support import planting
from trecs_core import normals
from trecs_core.base.threads import using_threads


@pytest.mark.parametrize(
    ("stream", "expected"),
    [
        (0, [1.136247274644977, -0.5377773613536537, -0.20164360050307628]),
        (18, [-0.6376042067918615, -0.3314243943623169, -0.33447326155957213]),
    ],
)
def test_the_published_numbers(stream, expected):
    np.testing.assert_allclose(normals(7, stream, 3), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_long_array_follows_the_rule_however_it_is_split(threads, shared_work):
    with using_threads(threads):
        numbers = normals(2**53 - 1, 0, (101, 30, 33))
    assert len(shared_work) == threads - 1
    np.testing.assert_allclose(numbers, planting.normals(2**53 - 1, 0, (101, 30, 33)), rtol=0, atol=1e-13)
