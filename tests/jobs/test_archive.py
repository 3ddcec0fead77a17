from io import BytesIO

import numpy as np
import pytest

from tests.support.planting import quick_request
from trecs_core import InputError
from trecs_jobs.errors import NewerFormatError
from trecs_jobs.stored import archive
from trecs_jobs.stored.orders import Order


def test_a_document_comes_back_whole():
    arrays = [np.array([1e-310, np.pi]), np.array([2**62, -1]), np.zeros((4, 0)), np.eye(3)[:, :2].T]
    document = archive.unpack(archive.pack({"arrays": arrays, "text": "ü$array", "at": [None, 2**53 - 1]}))
    assert (document["text"], document["at"]) == ("ü$array", [None, 2**53 - 1])
    for found, expected in zip(document["arrays"], arrays, strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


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
