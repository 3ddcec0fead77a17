"""Tensors as NumPy, MATLAB, Tensor Toolbox and FROSTT keep them."""

import gzip
import pickle

import h5py
import numpy as np
import pytest
import pyttb
from scipy.io import loadmat, savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import csc_array

from tests.files.support import TENSOR, cells_in, mat5, mat73, opened, put, refusal_of, warnings_of, written

CELLS = (2, 3, 4), {(0, 0, 0): 1.5, (1, 2, 3): -2.0, (0, 1, 3): 0.0}
SUBS, VALS = np.array(list(CELLS[1])), np.array([list(CELLS[1].values())]).T
FROSTT = "1 1 1 1.5\n2 3 4 -2\n1 2 4 0\n"
FROM_ZERO = "0 0 0 1.5\n1 2 3 -2\n0 1 3 0\n"


def old_style_object(kind, **fields):
    return MatlabObject(np.array([[tuple(fields.values())]], [(name, object) for name in fields]), kind)


def object_73(kind, **fields):
    def fill(root):
        group = root.create_group("X")
        group.attrs.update(MATLAB_class=np.bytes_(kind), MATLAB_object_decode=2)
        for name, array in fields.items():
            put(group, name, np.asarray(array, float))
        put(root, "title", np.array([104, 105], "u2"), "char")

    return mat73(fill)


DENSE = {
    **{kind: written(np.save, TENSOR.astype(kind)) for kind in ("<f8", ">f4", "f2", "g", ">i2", "u1", "u8")},
    "column-major": written(np.save, np.asfortranarray(TENSOR)),
    "gzip": gzip.compress(written(np.save, TENSOR)),
    "npz": written(
        np.savez_compressed, X=TENSOR, times=np.arange(4), grid=np.ones((2, 3)), notes=np.array([{}])
    ),
    "mat 5": written(savemat, {"X": TENSOR, "rank": 2, "title": "a tensor"}),
    "mat 7": mat5(data={"raw": TENSOR.astype("i2"), "names": np.array(["a", 1], object)}),
    "mat 7 tensor": mat5(X=old_style_object("tensor", data=TENSOR, size=np.array([2.0, 3, 4]))),
    "mat 7.3": mat73(lambda root: put(root, "X", TENSOR, compression="gzip")),
    "mat 7.3 tensor": object_73("tensor", data=TENSOR, size=[2, 3, 4]),
    "text": "tensor\r\n3\r\n2 3 4\r\n" + "\r\n".join(map(str, TENSOR.ravel("F"))),
}
SPARSE = {
    "from 1": FROSTT,
    "from 0": FROM_ZERO,
    "as people save it": ("# a comment\n\n" + FROSTT.replace(" ", " \t").replace("\n", " \r")).encode(
        "utf-16"
    ),
    "decimal comma": FROSTT.replace(".", ","),
    "savetxt": written(np.savetxt, np.hstack([SUBS + 1, VALS])),
    "extended": "3 3\n2 3 4\n" + FROSTT,
    "sptensor from 1": "sptensor\n3\n2 3 4\n3\n" + FROSTT,
    "sptensor from 0": "sptensor\n3\n2 3 4\n3\n" + FROM_ZERO,
    "mat 7": mat5(X=old_style_object("sptensor", subs=SUBS + 1.0, vals=VALS, size=np.array([2.0, 3, 4]))),
    "mat 7.3": object_73("sptensor", subs=SUBS + 1, vals=VALS, size=[2, 3, 4]),
    "npz": written(np.savez, indices=SUBS, values=VALS, shape=[2, 3, 4]),
    "npz of pydata's sparse": written(np.savez, coords=SUBS.T, data=VALS, shape=[2, 3, 4], fill_value=0),
}


@pytest.mark.parametrize("name", DENSE)
def test_a_dense_tensor_keeps_its_cells_in_place(name):
    np.testing.assert_array_equal(opened(DENSE[name])[0].values, TENSOR, strict=True)


@pytest.mark.parametrize("name", SPARSE)
def test_a_sparse_tensor_keeps_its_cells_in_place(name):
    assert cells_in(SPARSE[name]) == CELLS


def test_what_pyttb_exports(tmp_path):
    pyttb.export_data(pyttb.tensor(TENSOR), tmp_path / "dense")
    np.testing.assert_array_equal(opened((tmp_path / "dense").read_bytes())[0].values, TENSOR)
    pyttb.export_data(pyttb.sptensor(SUBS[:2], VALS[:2], (2, 3, 4)), tmp_path / "sparse")
    assert cells_in((tmp_path / "sparse").read_bytes()) == ((2, 3, 4), {(0, 0, 0): 1.5, (1, 2, 3): -2})


def test_a_sparse_matrix_of_matlab():
    matrix = csc_array([[0, 0, 5.0], [7, 0, 0]])

    def fill(root):
        group = root.create_group("S")
        group.attrs["MATLAB_sparse"] = 2
        group.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))

    assert cells_in(mat5(S=matrix)) == cells_in(mat73(fill)) == ((2, 3), {(0, 2): 5, (1, 0): 7})


def test_gaps_are_nan_and_whatever_missing_names():
    array = np.array([[1, np.nan], [-999.9, 0]], "f4")
    contents, reading = opened(written(np.save, array), missing="-999.9")
    np.testing.assert_array_equal(contents.values, [[1, np.nan], [np.nan, 0]])
    assert (reading.facts["values"], reading.facts["gaps"]) == (2, 2)
    assert "give `missing` as 0" in opened(written(np.save, array))[1].notes[0]


def test_the_index_base_is_one_for_all_modes_and_doubts_are_told():
    assert opened(FROSTT)[1].facts["index_base"] == 1
    assert cells_in("1 1 0 5\n2 2 1 6")[0] == (3, 3, 2)
    assert "mode 0, 1" in warnings_of("1 1 0 5\n2 2 1 6")["mixed_index_base"]
    assert warnings_of(FROSTT, shape=[9, 9, 9]).keys() == {"index_base_guessed"}
    assert cells_in(FROSTT, index_base=0)[0] == (3, 4, 5)
    assert cells_in("sptensor indices-start-at-zero\n2\n3 3\n1\n1 2 5") == ((3, 3), {(1, 2): 5})


def test_a_variable_is_chosen_by_name():
    data = mat5(clean=TENSOR, run={"noisy": -TENSOR})
    assert "/variable: is needed" in refusal_of(data)
    assert "'run.noisy' (2 × 3 × 4)" in refusal_of(data, variable="dirty")
    np.testing.assert_array_equal(opened(data, variable="run.noisy")[0].values, -TENSOR)


@pytest.mark.parametrize(
    ("data", "fields", "expected"),
    [
        (FROSTT + "1 2 5\n", {}, "line 4 has 3 fields, where 4 are needed"),
        (FROSTT + "\n1 2.5 1 5\n", {}, "line 5 has the index 2.5"),
        (FROSTT + "1 -2 1 5\n", {}, "line 4 has the index -2"),
        (FROSTT + "1 x 1 5\n", {}, "line 4 has 'x' where an index should be"),
        (FROSTT + "1 1e30 1 5\n", {}, "line 4 has the index 1e+30"),
        (FROSTT, {"shape": [2, 3]}, "/shape: the shape 2 × 3 has 2 modes"),
        (FROSTT, {"shape": [2, 3, 3]}, "/shape: line 2 has the index 4 in mode 2"),
        (FROSTT, {"shape": [2, 3, 4], "index_base": 0}, "seem to count from 1"),
        (FROM_ZERO, {"index_base": 1}, "/index_base: line 1 has the index 0"),
        ("sptensor\n3\n2 3 4\n5\n" + FROSTT, {}, "promises 5 entries, but 3 lines follow"),
        ("tensor\n2\n2 3\n1 2 3 4 5", {}, "needs 6 values, but 5 follow"),
        ("tensor\n2\n2 2\n1\n2\nx\n4", {}, "line 6 has 'x'"),
        ("tensor\n2\n", {}, "it ends where 2 lengths"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 1 5 0", {}, "complex numbers"),
        (written(np.save, TENSOR * 1j), {}, "complex numbers"),
        (written(np.save, np.array([{}])), {}, "never unpickled"),
        (pickle.dumps(TENSOR), {}, "a Python pickle"),
        (written(np.save, np.arange(5)), {}, "needs 2 to 32 modes"),
        (written(np.save, TENSOR * np.nan), {}, "it has no values"),
        (written(np.save, np.where(TENSOR == 7, np.inf, 1)), {}, "the cell at [0, 1, 2]"),
        (DENSE["<f8"][:-8], {}, "cut short"),
        (DENSE["<f8"] * 2, {}, "several arrays"),
        (DENSE["<f8"], {"shape": [4, 3, 2]}, "/shape: is 4 × 3 × 2, but"),
        (DENSE["<f8"], {"value": "rating"}, "/value: means nothing"),
        (mat5(K=old_style_object("ktensor", u=1, **{"lambda": 1})), {}, "factors of a finished model"),
        (DENSE["<f8"], {"missing": "none"}, "/missing: must be a number"),
        ("tensor\n99\n" + "1 " * 99 + "\n5", {}, "its header says 99 modes"),
        (mat5(X=TENSOR * 1j), {}, "complex numbers"),
    ],
    ids=lambda each: each[-30:] if isinstance(each, str) else "",
)
def test_a_refusal_names_the_cause_and_the_place(data, fields, expected):
    assert expected in refusal_of(data, **fields)


def test_a_mat_file_cannot_point_at_other_files(tmp_path):
    (tmp_path / "raw").write_bytes(TENSOR.tobytes())
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["X"] = TENSOR

    def fill(root):
        root["linked"] = h5py.ExternalLink(tmp_path / "other.h5", "X")
        root.create_dataset("stored", TENSOR.shape, "f8", external=str(tmp_path / "raw"))
        layout = h5py.VirtualLayout(TENSOR.shape, "f8")
        layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "X", TENSOR.shape)
        root.create_virtual_dataset("virtual", layout)

    assert refusal_of(mat73(fill)).count("outside the file") == 3


def test_the_public_tensors_hold_what_their_own_tools_read(public_data):
    def data(name):
        return (public_data / name).read_bytes()

    amino = loadmat(public_data / "amino/aminoacids.mat")["X"]["data"][0, 0]
    np.testing.assert_array_equal(opened(data("amino/aminoacids.mat"))[0].values, amino)
    np.testing.assert_allclose(opened(data("formats/genten/aminoacid_data_dense.txt"))[0].values, amino)
    written_by_matlab = opened(data("formats/mat73/testfile14.mat"))[0].values
    np.testing.assert_array_equal(written_by_matlab, np.arange(1, 25).reshape(3, 1, 4, 2, order="F"))
    assert cells_in(data("formats/pyttb/sptensor.tns")) == cells_in(
        data("formats/pyttb/sptensor_0_based.tns")
    )
    assert "mixed_index_base" in warnings_of(data("formats/splatt/small4_zeroidx.tns"))
