"""New samples in files of each kind, scored and completed by a model whose factors are planted."""

import csv
from dataclasses import replace
from io import BytesIO, StringIO
from zipfile import ZipFile

import numpy as np
import pytest

from tests.files.support import mat5, workbook, written
from trecs_client.answers import built
from trecs_core import Columns, InputError, Mode, Model, Report, Result
from trecs_core.results.scatter import Scatter
from trecs_core.results.training import Objective, Training
from trecs_service.filling.files import filled_file
from trecs_service.filling.projecting import projected_file
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading

RANDOM = np.random.default_rng(0)
FACTORS = [RANDOM.uniform(0.5, 2, (length, 2)) for length in (3, 7, 5)]
SCORES = np.array([[1.5, 0.25], [0.5, 3.0]])
OLD, NEW = (np.einsum("ir,jr,kr->ijk", rows, *FACTORS[1:]) for rows in (FACTORS[0], SCORES))
GAPS = np.arange(NEW.size).reshape(NEW.shape) % 6 == 1
GAPPED = np.where(GAPS, np.nan, NEW)
EM, EX = [str(300 + 40 * k) for k in range(7)], [str(260 + 20 * k) for k in range(5)]

REPORT = built(Report, {"verdict": "approximate", "residual": 0.01, "goal": "components"})
INDEXED = Result(Model(np.ones(2), FACTORS), REPORT, training=Training(objective=Objective()))
OF_A_TABLE = replace(
    INDEXED,
    report=replace(REPORT, columns=Columns("level", "sample", "em", ["ex"])),
    modes=[Mode("sample", ["a", "b", "007"]), Mode("em", EM), Mode("ex", EX)],
    training=Training(value="level", objective=Objective()),
)
OF_FILES = replace(OF_A_TABLE, report=replace(OF_A_TABLE.report, source={"layout": "matrix", "parts": 3}))


def trained(model, **fields):
    return replace(model, training=replace(model.training, **fields))


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def project(data, model, mode=None, name="upload", **fields):
    return projected_file(as_bytes(data), Reading(name, Fields(**fields), 2**24), model, mode)


def fill(data, model, intervals=False, name="upload", **fields):
    return filled_file(as_bytes(data), Reading(name, Fields(**fields), 2**24), model, 2**24, intervals)


def text(rows):
    return "".join(",".join("" if cell != cell else str(cell) for cell in row) + "\n" for row in rows)


def long_rows(array, samples="xy"):
    return [[samples[i], EM[j], EX[k], value] for (i, j, k), value in np.ndenumerate(array)]


def long(array, samples="xy"):
    return text([["sample", "em", "ex", "level"], *long_rows(array, samples)])


def matrix_rows(sample):
    return [["em/ex", *EX], *([label, *row] for label, row in zip(EM, sample.tolist(), strict=True))]


def zipped(**files):
    with ZipFile(file := BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(f"{name}.csv", data)
    return file.getvalue()


def indexed(array, first=3, base=0):
    return [[i + first + base, j + base, k + base, value] for (i, j, k), value in np.ndenumerate(array)]


def tns(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows if row[-1] == row[-1])


def last_column(filled):
    return np.array([float(row[-1]) for row in list(csv.reader(StringIO(filled.data.decode())))[1:]])


MATRICES = {name: text(matrix_rows(each)) for name, each in zip("xy", GAPPED, strict=True)}
WIDE = [["sample", "em", *EX], *([s, *row] for k, s in enumerate("xy") for row in matrix_rows(GAPPED[k])[1:])]
OF_A_WIDE = replace(OF_A_TABLE, report=replace(OF_A_TABLE.report, source={"layout": "wide"}))
FILES = {
    "long": (long(GAPPED), OF_A_TABLE, ["x", "y"]),
    "long, respelled": (long(GAPPED).replace(",300,", ",300.00,") + "a remark,,,\n", OF_A_TABLE, ["x", "y"]),
    "long, for a model of files": (long(GAPPED), OF_FILES, ["x", "y"]),
    "wide": (text(WIDE), OF_A_WIDE, ["x", "y"]),
    "zip": (zipped(**MATRICES), OF_FILES, ["x", "y"]),
    "sheets": (workbook({"x": matrix_rows(NEW[0]), "y": matrix_rows(NEW[1])}), OF_FILES, ["x", "y"]),
    "npy": (written(np.save, GAPPED), INDEXED, ["0", "1"]),
    "mat": (mat5(X=GAPPED), INDEXED, ["0", "1"]),
    "bare matrices": (zipped(x=text(NEW[0]), y=text(NEW[1])), INDEXED, ["x", "y"]),
    "indices": (text([["i", "j", "k", "value"], *indexed(GAPPED)]), INDEXED, ["3", "4"]),
    "frostt": (tns(indexed(GAPPED, base=1)), INDEXED, ["3", "4"]),
    "frostt of its own shape": (f"3 58\n2 7 5\n{tns(indexed(GAPPED, 0, 1))}", INDEXED, ["0", "1"]),
}


@pytest.mark.parametrize(("data", "model", "labels"), FILES.values(), ids=FILES)
def test_each_kind_of_file_gives_the_planted_scores(data, model, labels):
    found = project(data, model)
    assert found.labels == labels
    np.testing.assert_allclose(found.scores, SCORES)
    assert found.residual.max() < 1e-9


@pytest.mark.parametrize(
    ("data", "model", "label"),
    [
        (MATRICES["y"], OF_FILES, "s9"),
        (text(NEW[1]), INDEXED, "s9"),
        (written(np.save, GAPPED[1]), INDEXED, "0"),
    ],
)
def test_a_matrix_is_one_sample(data, model, label):
    found = project(data, model, name="s9.csv")
    assert found.labels == [label]
    np.testing.assert_allclose(found.scores, SCORES[1:])


def test_a_matrix_for_a_model_of_a_table_goes_by_the_names_of_its_edges():
    model = replace(OF_A_TABLE, report=replace(OF_A_TABLE.report, source={"layout": "records"}))
    turned = text(
        [["EX/EM", *EM], *([label, *row] for label, row in zip(EX, NEW[1].T.tolist(), strict=True))]
    )
    for data in (MATRICES["y"], turned):
        np.testing.assert_allclose(project(data, model, layout="matrix").scores, SCORES[1:])


def test_the_shape_that_the_fit_was_given_leaves_room_for_new_samples():
    model = replace(INDEXED, report=replace(REPORT, source={"fields": {"shape": [3, 7, 5]}}))
    for data in (FILES["npy"][0], as_bytes(FILES["indices"][0])):
        reading = Reading("upload", Fields(), 2**24)
        np.testing.assert_allclose(projected_file(data, reading, model, None).scores, SCORES)
        assert reading.warnings == []


def test_another_mode():
    array = np.einsum("ir,jr,kr->ijk", *FACTORS[:2], SCORES)
    found = project(written(np.save, array), INDEXED, "2")
    assert found.mode == "2"
    np.testing.assert_allclose(found.scores, SCORES)
    found = project(long(array[..., :1], ["a", "b", "007"]).replace(",260,", ",999,"), OF_A_TABLE)
    assert (found.mode, found.labels) == ("ex", ["999"])
    np.testing.assert_allclose(found.scores, SCORES[:1])


def test_the_column_of_errors_is_used_where_the_file_has_it():
    rows = [[*row, 0.01] for row in long_rows(NEW)]
    rows[0][3:] = 1000, 1e9
    with_errors, model = text([["sample", "em", "ex", "level", "SD"], *rows]), trained(OF_A_TABLE, std="sd")
    for found in (
        project(with_errors, model),
        project(with_errors, OF_A_TABLE, std="sd"),
        project(long(NEW), model),
    ):
        np.testing.assert_allclose(found.scores, SCORES)
    assert abs(project(with_errors, OF_A_TABLE).scores - SCORES).max() > 1
    with pytest.raises(InputError, match="/file: in line 3, the standard deviation must be"):
        project(with_errors.replace("0.01\n", "0\n", 1), model)


COUNTS = trained(INDEXED, objective=Objective("poisson", "zero"))
REFUSALS = {
    "two modes": (
        long(NEW).replace("y,340,", "y,341,"),
        OF_A_TABLE,
        None,
        "/file: in line 42, 'em' has the label",
    ),
    "two modes, in a file": (
        zipped(x=MATRICES["x"], y=MATRICES["y"].replace("\n340,", "\n341,")),
        OF_FILES,
        None,
        "/file: in line 3 of 'y', 'em' has the label '341'",
    ),
    "too few values": (long(NEW) + "z,300,260,1\n", OF_A_TABLE, None, "/file: 'z' has 1 of the 2 values"),
    "no such mode": (long(NEW), OF_A_TABLE, "smaple", "/mode: unknown mode 'smaple'"),
    "no such number": (written(np.save, NEW), INDEXED, "3", "/mode: unknown mode '3'"),
    "shape": (written(np.save, NEW[:, 1:]), INDEXED, None, "may differ from that only in mode 0"),
    "index": (tns([[4, 9, 1, 1.5]]), INDEXED, None, "line 1 has the index 9 in mode 1"),
    "no labels": (written(np.save, NEW[:, 1:]), OF_A_TABLE, None, "new indices of mode 0 need"),
    "fraction": (written(np.save, NEW), COUNTS, None, r"/file: in the cell at \[0, 0, 0\], counted from 0,"),
    "negative": (tns([[4, 1, 1, 2], [4, 7, 5, -1]]), COUNTS, None, "/file: in line 2, the value must be"),
}


@pytest.mark.parametrize(("data", "model", "mode", "message"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_names_the_place(data, model, mode, message):
    with pytest.raises(InputError, match=message):
        project(data, model, mode)


def test_new_rows_are_filled_from_their_own_values_and_known_ones_from_the_model():
    known = np.where(GAPS[:1], np.nan, OLD[:1] + 1)
    filled = fill(long(np.concatenate([GAPPED[1:], known, GAPPED[:1]]), "yax"), OF_A_TABLE)
    expected = np.concatenate([NEW[1:], np.where(GAPS[:1], OLD[:1], known), NEW[:1]])
    np.testing.assert_allclose(last_column(filled), expected.ravel())
    assert (filled.gaps, filled.averaged) == (GAPS.sum() + GAPS[0].sum(), 0)
    rows = [["i", "j", "k", "value"], *indexed(known, 0), *indexed(GAPPED[1:], 8), *indexed(GAPPED[:1], 3)]
    np.testing.assert_allclose(last_column(fill(text(rows), INDEXED)), expected[[1, 0, 2]].ravel())


@pytest.mark.parametrize("part", [slice(None), 1], ids=["several", "one"])
def test_an_array_of_new_samples_is_filled_with_intervals(part):
    with np.load(BytesIO(fill(written(np.save, GAPPED[part]), INDEXED, intervals=True).data)) as found:
        np.testing.assert_allclose(found["values"], NEW[part])
        assert np.array_equal((found["low"] < NEW[part]) & (NEW[part] < found["high"]), GAPS[part])


def test_a_sparse_file_gains_its_new_samples():
    filled = fill(tns(indexed(GAPPED, base=1)), INDEXED)
    np.testing.assert_allclose(np.load(BytesIO(filled.data)), np.concatenate([OLD, NEW]))


@pytest.mark.parametrize(("name", "truth"), [("a.csv", OLD[0]), ("new.csv", NEW[0])])
def test_a_matrix_comes_back_without_its_scatter(name, truth):
    em, ex = np.array(EM, float)[:, None], np.array(EX, float)
    raman = 1 / (1 / ex - 3400e-7)
    bands = np.any([abs(em - line) <= 5 for line in (ex, raman, 2 * ex, 2 * raman)], axis=0)
    model = trained(OF_FILES, scatter=Scatter(5, emission=1, excitation=2))
    filled = fill(text(matrix_rows(truth + 500 * bands)), model, name=name)
    np.testing.assert_allclose(np.loadtxt(BytesIO(filled.data), delimiter=",", skiprows=1)[:, 1:], truth)
    assert filled.gaps == bands.sum() > 2


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        (long(NEW) + "z,300,260,\n", OF_A_TABLE, "line 72 has the unknown label 'z'"),
        (long(GAPPED, "x7"), OF_A_TABLE, "unknown label '7'"),  # it has lost the zeros of 007
        (long(GAPPED).replace("y,340,", "y,341,"), OF_A_TABLE, "line 42, 'em' has the label '341'"),
        (
            tns([[1, 7, 5, 2]]),
            COUNTS,
            "it has no gaps, since the model takes a cell that is left out for zero",
        ),
        ("sample,em,ex\nx,300,260\n", trained(OF_A_TABLE, value=None), "a table of events has no gaps"),
    ],
)
def test_what_cannot_be_filled(data, model, message):
    with pytest.raises(InputError, match=message):
        fill(data, model)
