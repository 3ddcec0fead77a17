"""Long lists of numbers that are parsed straight into arrays, against pydantic reading the whole body."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trecs_core import InputError
from trecs_jobs.schemas.submission import Submission
from trecs_service.http.bodies import parse_body
from trecs_service.intake.arrays import long_lists
from trecs_service.intake.digests import digest_of

SLICE = (
    '{"shape": [9, 9, 9], "measurements": [{"kind": "slice", "at": [null, null, 0], '
    '"rows": [0, ROW, 2], "cols": [3, 4, 5], "values": [0.1, VALUE, 3]}]}'
)
DENSE = '{"shape": [2, 2], "measurements": [{"kind": "dense", "values": [null, 1e-7, VALUE, 2.5]}]}'
ODD = [
    *["1", "-1", "3.0", "1e0", "2.5", "2147483648", "9223372036854775808", "1e999", "-1e999", "1e-999"],
    *["null", "true", "NaN", "Infinity", '"1"', '"nan"', '"1,2"', '"null"', '"é"', "[1]", "[1,2]", "[]"],
    *["{}", '{"a":1}', "01", "+1", ".5", "1.", "1,,2", "1_0", "é", "", "1 2", "9" * 400],
    *["[" * 40 + "]" * 40, "[" * 9000 + "]" * 9000],
]


@pytest.fixture(autouse=True, scope="module")
def all_lists_are_long():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_lists, "_LONG_BYTES", 0)
        yield


def outcome(read, body):
    """The digest, which holds every number, or else the error."""
    try:
        return digest_of(read(body))
    except InputError as error:
        return type(error), error.faults


def assert_same(body):
    body = body if isinstance(body, bytes) else body.encode()
    direct = outcome(lambda each: long_lists.read_submission(each, 32), body)
    assert direct == outcome(lambda each: parse_body(each, Submission), body)


@pytest.mark.parametrize("indent", [None, "\t"])
def test_lists_become_arrays(indent):
    text = json.dumps(json.loads(SLICE.replace("ROW", "1").replace("VALUE", "-2e3")), indent=indent)
    [found] = long_lists.read_submission(text.encode(), 32).measurements
    assert (found.rows.tolist(), found.values.tolist()) == ([0, 1, 2], [0.1, -2000, 3])
    [dense] = long_lists.read_submission(DENSE.replace("VALUE", "null").encode(), 32).measurements
    assert np.isnan(dense.values).tolist() == [True, False, True, False]


@pytest.mark.parametrize("odd", ODD, ids=lambda odd: odd[:20])
def test_any_entry_is_taken_or_refused_as_the_schema_has_it(odd):
    good = SLICE.replace("ROW", "1").replace("VALUE", "1")
    assert_same(SLICE.replace("ROW", odd).replace("VALUE", "1"))
    assert_same(SLICE.replace("ROW", "1").replace("VALUE", odd))
    assert_same(DENSE.replace("VALUE", odd))
    for whole in ("[3, 4, 5]", "[9, 9, 9]", '"slice"'):
        assert_same(good.replace(whole, odd))
        assert_same(good.replace(whole, f"[{odd}]"))


def test_so_is_any_body():
    good = SLICE.replace("ROW", "1").replace("VALUE", "1")
    for old, new in [("cols", "indices"), ("cols", "colls"), ("shape", "shap"), ("measurements", "name")]:
        assert_same(good.replace(old, new))
    for body in (good[:-1], good + "x", f"[{good}]", "{}", good.encode("utf-16"), good.encode("utf-8-sig")):
        assert_same(body)
    assert_same(good.encode()[:-1] + b', "name": "\xff"}')


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(), min_size=1))
def test_every_number_keeps_its_last_digit(values):
    body = json.dumps({"shape": [2, 2], "measurements": [{"kind": "dense", "values": values}]})
    [found] = long_lists.read_submission(body.encode(), 32).measurements
    assert found.values.tolist() == list(map(float, values))
    assert_same(body)
