"""SciPy's sparse files, Matrix Market and plain HDF5, each written by its own library."""

from contextlib import suppress
from io import BytesIO

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from tests.files.support import TENSOR, cells_in, opened, refusal_of, warnings_of, written
from trecs_core import InputError, recover
from trecs_service.filling.files import filled_file
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, TooLargeError

WHOLE = np.outer([1.0, 2, 3, 4], [1, 2, 3, 5, 7, 9])
MATRIX = np.where(np.eye(4, 6, 1), 0, WHOLE)
SQUARES = {"general": MATRIX, "symmetric": MATRIX @ MATRIX.T, "skew-symmetric": WHOLE[:, :4] - WHOLE[:, :4].T}
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def stored(array):
    return array.shape, {cell: value for cell, value in np.ndenumerate(array) if value}


def hdf5(fill, **options):
    with h5py.File(file := BytesIO(), "w", **options) as root:
        fill(root)
    return file.getvalue()


def dataset(array, attributes=(), **options):
    return hdf5(lambda root: root.create_dataset("run/x", data=array, **options).attrs.update(attributes))


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipy_sparse(form, kind):
    matrix = getattr(sparse, f"{form}_{kind}")(MATRIX, **{"blocksize": (2, 3)} if form == "bsr" else {})
    assert cells_in(written(sparse.save_npz, matrix)) == stored(MATRIX)


def test_scipy_sparse_of_other_orders_and_types():
    assert cells_in(written(sparse.save_npz, sparse.coo_array(TENSOR))) == stored(TENSOR)
    assert "2 to 32 modes" in refusal_of(written(sparse.save_npz, sparse.coo_array(MATRIX[0])))
    assert "complex" in refusal_of(written(sparse.save_npz, sparse.csr_array(MATRIX * 1j)))
    parts = {"data": [1.0], "indices": [0], "indptr": [0, 10**12], "shape": [1, 2]}
    assert "do not agree" in refusal_of(written(np.savez, format="csr", **parts))
    assert "save_npz" in refusal_of(written(np.savez, **parts))


@pytest.mark.parametrize("field", ["real", "integer"])
@pytest.mark.parametrize("symmetry", SQUARES)
def test_matrix_market(symmetry, field):
    matrix = SQUARES[symmetry].astype(int if field == "integer" else float)
    assert cells_in(written(mmwrite, sparse.coo_array(matrix), symmetry=symmetry)) == stored(matrix)
    np.testing.assert_array_equal(opened(written(mmwrite, matrix, symmetry=symmetry))[0].values, matrix)


@pytest.mark.parametrize("field", ["real", "integer"])
@pytest.mark.parametrize("value", ["4,5", "0.45D+01", "+4.5", "4.5 "])
def test_a_matrix_market_value_is_read_to_its_end(value, field):
    assert cells_in(f"{BANNER.replace('real', field)}2 3 1\n2 1 {value}") == ((2, 3), {(1, 0): 4.5})


def test_a_banner_pasted_from_a_web_page():
    assert cells_in(BANNER.upper().replace(" ", "\xa0") + "2 3 1\n2 1 5\n```") == ((2, 3), {(1, 0): 5})


def test_a_pattern_in_utf16_below_a_title():
    data = f"Links\r\n{BANNER.replace('real', 'pattern')}% by hand\r\n2 3 1\r\n\r\n2\t1\r\n".encode("utf-16")
    assert cells_in(data) == ((2, 3), {(1, 0): 1})
    assert "ranking" in warnings_of(data)["constant_values"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BANNER + "2 2 999999999999\n1 1 5", "but 1 lines follow"),
        (BANNER + "2 2 1\n3 1 5", "line 3 has the index 3"),
        (BANNER + "2 2 1\n1 1", "line 3 has 2 fields"),
        (BANNER + "2 2 0", "no values"),
        (BANNER.replace("coordinate", "array") + "999999999 999999999\n1", "but 1 follow"),
        (BANNER.replace("general", "symmetric") + "2 3 1\n1 1 5", "cannot be symmetric"),
        (BANNER.replace("general", "upper") + "2 2 1\n1 1 5", "banner has 'matrix coordinate real upper'"),
        (BANNER.replace("real", "complex") + "2 2 1\n1 1 5 6", "complex numbers"),
        (BANNER.replace("real", "pattern") + "2 2 1\n1 1 5", "line 3 has 3 fields, where 2 are needed"),
        (BANNER.replace("coordinate real general", "array real symmetric") + "2 2\n1\n2", "needs 3 values"),
        (BANNER.replace("coordinate", "array") + "0 0", "but 0 follow"),
        (BANNER + "% no sizes", "it ends where the numbers of rows"),
    ],
)
def test_matrix_market_refusals(text, cause):
    assert cause in refusal_of(text)


def test_hdf5_keeps_its_modes_in_order_and_variable_is_a_path():
    data = hdf5(
        lambda root: root.update({"a/b/c/d/e/x": TENSOR, "y": -TENSOR, "a/up": root}), userblock_size=512
    )
    assert "'a/b/c/d/e/x' (2 × 3 × 4)" in refusal_of(data)
    for path in ("a/b/c/d/e/x", "/a/b/c/d/e/x"):
        np.testing.assert_array_equal(opened(data, variable=path)[0].values, TENSOR)


@pytest.mark.parametrize(
    ("array", "attributes", "options", "expected"),
    [
        ([-9, 0], {}, {"fillvalue": -9}, [np.nan, 0]),
        ([-9, 0], {}, {"fillvalue": 0}, [-9, 0]),
        (np.float32([-99.9, 1]), {"missing_value": -99.9}, {}, [np.nan, 1]),
        ([-1, 4], {"_FillValue": [-1], "scale_factor": [0.5], "add_offset": 10}, {}, [np.nan, 12]),
        (np.int8([-1, -2]), {"_Unsigned": "true", "valid_range": np.int8([0, -2])}, {}, [np.nan, 254]),
    ],
)
def test_hdf5_fill_values_and_netcdf_packing(array, attributes, options, expected):
    found, _ = opened(dataset(np.array([array] * 2), attributes, **options))
    np.testing.assert_array_equal(found.values, [expected] * 2)


def test_hdf5_that_is_not_read(tmp_path):
    (other := tmp_path / "other.h5").write_bytes(dataset(TENSOR))
    assert "outside the file" in refusal_of(hdf5(lambda root: root.update(x=h5py.ExternalLink(other, "run"))))
    raw = hdf5(lambda root: root.create_dataset("x", (2, 2), "u1", external=[(other, 0, 4)]))
    assert "outside the file" in refusal_of(raw)

    def frame(root):
        root["df/block0_values"] = MATRIX
        root["df"].attrs["pandas_type"] = "frame"

    assert "to_parquet" in refusal_of(hdf5(frame))
    with pytest.raises(TooLargeError):
        opened(hdf5(lambda root: root.create_dataset("x", (10**4,) * 3, "f8", chunks=True)))


FILES = {
    "npz": written(sparse.save_npz, sparse.csc_array(MATRIX), compressed=False),
    "mtx": written(mmwrite, sparse.coo_array(MATRIX)),
    "hdf5": dataset(MATRIX, {"_FillValue": 0}),
}


@pytest.mark.parametrize("name", FILES)
def test_gaps_are_filled(name):
    result = recover(WHOLE.shape, [{"kind": "dense", "values": WHOLE}], rank=1)
    filled = filled_file(FILES[name], Reading("upload", Fields(), 2**20), result, 2**20)
    assert filled.gaps == 4
    np.testing.assert_allclose(np.load(BytesIO(filled.data)), WHOLE)


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_raises_only_a_refusal(name):
    for end in range(1, len(FILES[name]), len(FILES[name]) // 20):
        with suppress(InputError):
            opened(FILES[name][:end])
