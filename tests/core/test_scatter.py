"""`scatter`: the ridges of fluorescence as gaps."""

import numpy as np
import pytest

from benchmarks.laboratory import eems
from tests.support.spectra import spectra
from trecs_core import InputError, Mode, recover, recover_records

EMISSION, EXCITATION = np.arange(300, 620, 8), np.arange(240, 420, 9)
CLEAN = spectra((6, len(EMISSION), len(EXCITATION)), noise=0.01)


def ridges(width=3):
    raman = 1e7 / (1e7 / EXCITATION - 3400)
    return sum(
        height * np.exp(-(((EMISSION[:, None] - line) / width) ** 2))
        for height, line in ((9, EXCITATION), (1, raman), (3, 2 * EXCITATION), (0.5, 2 * raman))
    )


def rows_of(tensor, names=("sample", "emission", "excitation"), label="{}"):
    labels = [list("abcdef"), *([label.format(each) for each in edge] for edge in (EMISSION, EXCITATION))]
    return eems.as_records(tensor, list(map(Mode, names, labels)))


def fitted(rows, **options):
    return recover_records(rows, value="value", **{"goal": "components"} | options)


def codes(result):
    return [each.code for each in result.report.warnings if each.code != "modes_by_position"]


RAW = CLEAN + ridges()


@pytest.mark.parametrize("goal", ["components", "values"])
def test_the_spectra_beneath_are_recovered(goal):
    result = fitted(rows_of(RAW), scatter=10, goal=goal)
    assert np.linalg.norm(result.model.to_tensor() - CLEAN) < 0.02 * np.linalg.norm(CLEAN)
    assert codes(result) == []


@pytest.mark.parametrize(
    ("names", "label"),
    [(("file", "row", "column"), "{}"), (("s", "Em (nm)", "Ex (nm)"), "{}.0"), (("s", "a", "EX"), "{} nm")],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 1, 0)])
def test_the_modes_are_found_by_name_or_by_wavelength(names, label, order):
    result = fitted(rows_of(RAW, names, label), scatter=10, rank=3, modes=[names[k] for k in order])
    assert result.report.residual < 0.012


@pytest.mark.parametrize(("name", "first"), [("sample", 201), ("year", 2001), ("vial", "S20")])
def test_samples_that_are_numbered_like_wavelengths_are_not_taken_for_them(name, first):
    rows = rows_of(RAW, (name, "a", "b"))
    rows[name] = [first + type(first)("abcdef".index(each)) for each in rows[name]]
    report = recover_records(rows, value="value", modes=["a", "b", name], scatter=10).report
    assert (report.goal, report.rank) == ("components", 3)
    assert "'a' as emission and 'b' as excitation" in report.notes[0].detail


def test_a_fit_that_meets_ridges_names_the_option():
    [advice] = [each for each in fitted(rows_of(RAW), rank=3).report.warnings if each.code == "scatter"]
    assert "Set `scatter`" in advice.detail
    [advice] = [
        each
        for each in fitted(rows_of(CLEAN + ridges(8)), scatter=4, rank=3).report.warnings
        if each.code == "scatter"
    ]
    assert "Raise `scatter`" in advice.detail
    assert codes(fitted(rows_of(CLEAN))) == []


def test_a_new_sample_is_scored_without_its_scatter():
    result = fitted(rows_of(RAW), scatter=10, rank=3)
    assert result.project(RAW[2]).scores[0] == pytest.approx(result.factors[0][2], abs=2e-3)


def test_an_outlier_keeps_its_place_among_the_rows():
    rows = rows_of(RAW)
    rows["value"][position := np.flatnonzero(np.tile(ridges().ravel(), 6) < 1e-30)[2000]] += 5
    assert [each.position for each in fitted(rows, scatter=10, rank=3, robust=True).outliers] == [position]


@pytest.mark.parametrize(
    "call",
    [
        lambda: recover(RAW, scatter=10),
        lambda: fitted(rows_of(RAW, label="channel {} of 900"), scatter=10),
        lambda: fitted(rows_of(RAW), scatter=500),
        lambda: fitted(rows_of(RAW), scatter=0),
    ],
)
def test_it_is_refused_where_it_cannot_be_honoured(call):
    with pytest.raises(InputError) as caught:
        call()
    assert [each.pointer for each in caught.value.faults] == ["/scatter"]


def test_a_real_folder_gets_a_few_components(public_data):
    tensor, modes = eems.load(public_data)
    raw = fitted(eems.as_records(tensor[:5], modes), nonnegative=True)
    assert (2 <= raw.report.rank <= 5, "scatter" in codes(raw)) == (True, True)
    cut = fitted(eems.as_records(tensor[:7], modes), nonnegative=True, scatter=15)
    rank, table = cut.report.rank, cut.report.ranks
    assert (rank in (3, 4), codes(cut)) == (True, [])
    assert table[rank - 1].stability >= 0.9 > table[rank].stability
