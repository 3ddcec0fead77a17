from io import BytesIO

import numpy as np
import pytest

from trecs_jobs.errors import NewerFormatError
from trecs_jobs.stored import archive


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
