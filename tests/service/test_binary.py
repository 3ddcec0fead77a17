"""A submission whose arrays come as `.npy` files in a zip."""

import json
from io import BytesIO
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
import pytest

from tests.support.api import problem_of
from tests.support.planting import dense, plant, quick_request, request_for, scatter, sums
from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_service.intake.arrays.binary import read_binary

TENSOR = plant((7, 8, 9), 2)
REQUEST = {"shape": [9] * 3, "measurements": [{"kind": "slice", "at": [None, None, 0]}]}
ARRAYS = {"rows": np.arange(3), "cols": np.arange(3), "values": np.ones(3)}


def npy(array):
    np.save(file := BytesIO(), array)
    return file.getvalue()


def zipped(files, compression=ZIP_STORED):
    with ZipFile(file := BytesIO(), "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def files_of(request=REQUEST, **arrays):
    named = {f"measurements/0/{field}.npy": npy(array) for field, array in (ARRAYS | arrays).items()}
    return {"request.json": json.dumps(request)} | named


def in_binary(request):
    files, measurements = {}, [dict(each) for each in request["measurements"]]
    for position, each in enumerate(measurements):
        for field in sorted(each.keys() & {"rows", "cols", "indices", "values", "weights"}):
            array = np.array(each.pop(field), float if field in ("values", "weights") else ">u2", order="F")
            files[f"measurements/{position}/{field}.npy"] = npy(array)
    return zipped(files | {"request.json": json.dumps(request | {"measurements": measurements})})


def with_a_gap():
    [whole] = dense(TENSOR)
    return [whole | {"values": [None, *whole["values"][1:]]}]


@pytest.mark.parametrize(
    "measurements",
    [request_for(TENSOR)["measurements"], scatter(TENSOR, 300), sums(TENSOR, 200), with_a_gap()],
    ids=["slice", "entries", "linear", "dense"],
)
def test_it_gives_the_result_of_its_json(api, measurements):
    request = {"shape": TENSOR.shape, "measurements": measurements, "rank": 2}
    job = api.post("/v1/jobs", content=in_binary(request)).raise_for_status().json()
    assert api.result(job["id"])["factors"] == api.solve(request)["factors"]


@pytest.mark.parametrize(
    "arrays",
    [
        {"rows": np.array([0, -1, 2])},
        {"rows": np.array([0, 9, 2])},
        {"rows": np.array([0, 2**63, 2], np.uint64)},
        {"rows": np.array([0, 1.5, 2])},
        {"rows": np.arange(2)},
        {"rows": np.arange(3).reshape(3, 1)},
        {"cols": np.ones(3, bool)},
        {"values": np.array([1, np.nan, 2], np.float32)},
        {"values": np.array([1, 2, np.inf])},
        {"values": np.ones(0)},
        {"weights": np.ones(3)},
        {"colls": np.ones(3)},
    ],
    ids=str,
)
def test_it_gets_the_error_of_its_json(api, arrays):
    lists = {field: array.tolist() for field, array in (ARRAYS | arrays).items()}
    text = json.dumps(REQUEST | {"measurements": [REQUEST["measurements"][0] | lists]})
    expected = problem_of(api.post("/v1/jobs", content=text), 422)
    assert problem_of(api.post("/v1/jobs", content=zipped(files_of(**arrays))), 422) == expected


def promising(shape):
    np.lib.format.write_array_header_1_0(
        file := BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return zipped(files_of() | {"measurements/0/values.npy": file.getvalue()})


@pytest.mark.parametrize(
    ("body", "status", "pointer", "words"),
    [
        (zipped(files_of(), ZIP_DEFLATED), 400, "", "compressed"),
        (zipped(files_of())[:-30], 400, "", "damaged or cut short"),
        (zipped({"table.csv": "a,b"}), 400, "", "/v1/jobs/file"),
        (zipped(files_of() | {"rows.npy": npy(np.ones(3))}), 400, "", "Name each array"),
        (zipped(files_of() | {"request.json": "{"}), 400, "", "not valid JSON"),
        (zipped(files_of() | {"request.json": "[" * 40 + "]" * 40}), 400, "", "TRECS_MAX_NESTING"),
        (zipped(files_of([])), 422, "/measurements/0", "must be an object"),
        (zipped(files_of(at=np.ones(3))), 422, "/measurements/0/at", "twice"),
        (zipped(files_of(values=np.array([{}]))), 422, "/measurements/0/values", "never unpickled"),
        (zipped(files_of(values=np.ones((1,) * 4))), 422, "/measurements/0/values", "4 modes"),
        (promising((10**12,)), 422, "/measurements/0/values", "cut short"),
        (promising((10**12, 0)), 422, "/measurements/0/values", "at least 1"),
    ],
    ids=lambda given: "" if isinstance(given, bytes) else None,
)
def test_a_bad_zip_is_refused(api, body, status, pointer, words):
    [fault] = problem_of(api.post("/v1/jobs", content=body), status)["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_it_holds_no_more_numbers_than_json_could():
    body = zipped(files_of(values=np.ones(9000, np.uint8)))
    with pytest.raises(InputError, match="TRECS_MAX_BODY_BYTES"):
        read_binary(body, Settings.model_construct(max_body_bytes=len(body)))


def test_a_key_stands_for_its_numbers(api):
    def post(request):
        return api.post("/v1/jobs", content=in_binary(request), headers=headers)

    request, headers = quick_request(), {"Idempotency-Key": str(uuid4())}
    assert post(request).json()["id"] == post(dict(reversed(request.items()))).json()["id"]
    request["measurements"][-1]["values"][-1] += 1e-9
    assert "another request" in problem_of(post(request), 422)["detail"]
