"""A result in a file: saved by the library, or exported by the service."""

import json
from dataclasses import asdict
from functools import cache
from io import BytesIO

import numpy as np
import pytest

from tests.support import sensors
from tests.support.planting import plant
from tests.support.shop import EVENTS, records
from trecs_core import InputError, load, recover, recover_records
from trecs_service.outputs.exports import EXPORTS

NOISY = plant((8, 9, 10), 2) + np.random.default_rng(0).normal(0, 0.01, (8, 9, 10))
USER, CELLS = {"user": 103}, [[0, 1, 2], [7, 8, 9]]
QUERIES = {
    "components": {
        "predict": lambda result: result.predict(CELLS),
        "project": lambda result: result.project(NOISY[:2]),
        "diagnostics": lambda result: result.diagnostics(),
    },
    "series": {
        "predict": lambda result: result.predict(records=[{"sensor": "temp"}]),
        "forecast": lambda result: result.forecast(),
    },
    "ratings": {
        "predict": lambda result: result.predict(records=[{"item": 3}]),
        "all": lambda result: result.recommend(USER, seen="include"),
        "unseen": lambda result: result.recommend(USER),
    },
    "ranking": {
        "similar": lambda result: result.similar({"item": 3}),
        "where": lambda result: result.similar({"item": 3}, where={"group": 7001}),
        "unseen": lambda result: result.recommend(USER, explain=True, basket=[4]),
        "scores": lambda result: result.predict(records=[USER | {"item": 3}]),
    },
}
OF_THE_DATA = {"unseen", "where", "scores"}
CASES = [(kind, name) for kind, queries in QUERIES.items() for name in queries]


@cache
def fitted(kind):
    if kind == "components":
        return recover(NOISY, rank=2, robust=True, suggest=2)
    if kind == "series":
        rows = [
            {"time": sensors.TIMES[hour], "sensor": sensors.NAMES[k], "value": sensors.GIVEN[hour, k]}
            for hour, k in np.argwhere(~sensors.GAPS)
        ]
        return recover_records(rows, value="value", forecast=3)
    if kind == "ratings":
        return recover_records(records("user", "item", "stars"), value="stars")
    return recover_records(records("user", "item", "time", "kind", "group"), events=EVENTS)


def saved(result):
    result.save(file := BytesIO())
    return BytesIO(file.getvalue())


def npz(**arrays):
    np.savez(file := BytesIO(), **arrays)
    return BytesIO(file.getvalue())


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_a_saved_result_answers_as_it_did(kind, name):
    result, query = fitted(kind), QUERIES[kind][name]
    loaded = load(saved(result))
    np.testing.assert_equal(asdict(query(loaded)), asdict(query(result)))
    assert (loaded.report, loaded.modes, loaded.outliers) == (result.report, result.modes, result.outliers)


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_an_export_answers_alike_or_says_what_it_lacks(kind, name):
    result, query = fitted(kind), QUERIES[kind][name]
    loaded = load(saved(load(BytesIO(EXPORTS["npz"].write(result)))))
    assert (loaded.training.pairs, loaded.training.habits, loaded.training.given) == (None, None, None)
    if name in OF_THE_DATA:
        with pytest.raises(InputError, match="from an export, which leaves out"):
            query(loaded)
    else:
        np.testing.assert_equal(asdict(query(loaded)), asdict(query(result)))


def test_an_export_of_the_first_release_gives_its_cells():
    result = fitted("components")
    factors = {f"factor_{k}": factor for k, factor in enumerate(result.factors)}
    loaded = load(npz(weights=result.weights, **factors, report=json.dumps(asdict(result.report))))
    found = loaded.predict(CELLS)
    np.testing.assert_allclose(found.values, result.model.values_at(CELLS))
    assert [each.code for each in found.warnings] == ["from_export"]
    with pytest.raises(InputError, match="from an export"):
        loaded.project(NOISY[:2])


def test_the_file_has_the_name_given_and_no_pickle(tmp_path):
    fitted("ranking").save(path := tmp_path / "model")
    with np.load(path, allow_pickle=False) as file:
        assert dict(file)["format"] == 1
    np.testing.assert_array_equal(load(str(path)).factors[1], fitted("ranking").factors[1])


def test_other_files_are_refused():
    whole = saved(fitted("components")).getvalue()
    np.save(array := BytesIO(), NOISY)
    for content in (b"", b"a,b\n1,2\n", array.getvalue(), npz(x=NOISY).getvalue(), whole[:-200]):
        with pytest.raises(InputError, match="/path: is damaged, or no result"):
            load(BytesIO(content))
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        load(npz(format=2))
