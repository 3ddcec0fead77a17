from io import BytesIO

import numpy as np
import pytest

from tests.support.planting import quick_request
from trecs_core import InputError, Linear
from trecs_core.admission.checking import checked_request
from trecs_core.results.saving import archive
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.stored.orders import Order


def test_a_document_comes_back_whole():
    arrays = [np.array([1e-310, np.pi]), np.array([2**62, -1]), np.zeros((4, 0)), np.eye(3)[:, :2].T]
    document = archive.unpack(archive.pack({"arrays": arrays, "text": "ü$array", "at": [None, 2**53 - 1]}))
    assert (document["text"], document["at"]) == ("ü$array", [None, 2**53 - 1])
    for found, expected in zip(document["arrays"], arrays, strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize(("length", "count"), [(2**15, 3), (2**15 + 1, 3), (3, 2**15 + 1), (2**31 - 1, 3)])
def test_an_orders_largest_indices_come_back(length, count):
    cells, rows = np.tile([length - 1, 1], (count, 1)), np.arange(count)
    sums = Linear(indices=cells, rows=rows, values=np.ones(count))
    [found] = Order.unpack(Order(checked_request((length, 2), [sums], rank=1)).pack()).request.measurements
    np.testing.assert_array_equal(found.indices, cells, strict=True)
    np.testing.assert_array_equal(found.rows, rows, strict=True)


def saved(**arrays):
    np.savez(file := BytesIO(), **arrays)
    return file.getvalue()


def test_a_later_format_is_refused():
    with pytest.raises(NewerFormatError, match="format 2"):
        archive.unpack(saved(format=2))


def test_nothing_is_unpickled():
    with pytest.raises(ValueError, match="allow_pickle"):
        archive.unpack(saved(format=1, document=np.array([{}], dtype=object)))


def test_a_request_with_an_option_of_a_later_release_is_refused_by_name():
    with pytest.raises(InputError, match="/later: is an option of a later release"):
        Order.unpack(archive.pack(quick_request(later=True)))
