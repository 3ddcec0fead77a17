"""Smooth modes: which are learned, what they gain, and what they leave alone."""

from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks import amino
from tests.support.planting import full, measure, plant
from tests.support.spectra import at_random, error_on, hiding, peaks, spectra
from trecs_core import Dense, InputError, recover, recover_records
from trecs_core.problem.priors import Order
from trecs_core.tables.ordering import in_order, positions_of

GOALS = [pytest.param({"goal": "values"}, id="values"), pytest.param({"rank": 3}, id="components")]


@pytest.mark.parametrize(
    "options", [*GOALS, pytest.param({"rank": 3, "nonnegative": True}, id="nonnegative")]
)
def test_fewer_values_than_degrees_of_freedom_do_where_modes_are_smooth(options):
    tensor = spectra((4, 120, 80))
    hidden = at_random(tensor.shape, 0.986)
    result = recover(hiding(tensor, hidden), **options)
    assert result.report.measurements < 3 * (sum(tensor.shape) - 2)
    assert (result.report.verdict, result.report.smooth) == ("approximate", [1, 2])
    assert error_on(result, tensor, hidden) < 0.04
    if "rank" in options:
        assert result.report.rank == 3
    if "nonnegative" in options:
        assert np.vstack(result.factors).min() >= 0


@pytest.mark.parametrize("noise", [0.0, 0.02])
@pytest.mark.parametrize("options", GOALS)
def test_an_index_without_values_is_filled_in_and_less_sure(options, noise):
    tensor, hidden = spectra(noise=noise), np.zeros((1, 40, 1), bool)
    hidden[:, 17:23] = True
    result = recover(hiding(tensor, hidden), **options)
    assert result.report.verdict == "approximate"  # smoothness alone never earns "exact"
    assert error_on(result, tensor, hidden) < 0.06
    within, beside = (result.predict([[i, j, k] for i in range(6) for k in range(30)]).std for j in (20, 16))
    assert within.mean() > 1.05 * beside.mean()


@pytest.mark.parametrize("options", [*GOALS, {"goal": "components"}, {"rank": 3, "smooth": [1, 2]}])
def test_exact_data_stay_exact(options):
    tensor = spectra(noise=0)
    result = recover(hiding(tensor, hidden := at_random(tensor.shape, 0.7)), **options)
    assert (result.report.verdict, result.report.smooth, result.report.expected_error) == ("exact", [], None)
    assert error_on(result, tensor, hidden) < 1e-9


@pytest.mark.parametrize("options", GOALS)
def test_shuffled_modes_lose_nothing(options):
    random, tensor = np.random.default_rng(0), spectra()
    given = hiding(tensor[:, random.permutation(40)], at_random(tensor.shape, 0.8))
    assert recover(given, **options).report.smooth == [2]
    given = given[:, :, random.permutation(30)]
    learned, without = (recover(given, smooth=each, **options) for each in ("auto", []))
    assert learned.report.smooth == []
    assert np.array_equal(learned.weights, without.weights)


def test_the_modes_that_are_named_are_the_smooth_ones():
    given = hiding(tensor := spectra(), at_random(tensor.shape, 0.8))
    assert [recover(given, rank=3, smooth=each).report.smooth for each in ([2], [2, 0])] == [[2], [0, 2]]


def test_slices_that_miss_indices_are_filled_in():
    tensor = spectra()
    slices = measure(tensor, "slice", 0.7)
    for each in slices:
        if each["at"][1] is None:
            is_kept = np.array(each["rows" if each["at"][0] is not None else "cols"]) != 20
            each.update({key: np.array(each[key])[is_kept] for key in ("rows", "cols", "values")})
    report = recover(tensor.shape, slices, rank=3).report
    assert report.smooth == [1, 2]
    assert "undersampled_indices" not in [each.code for each in report.warnings]


def test_days_that_every_sensor_missed_follow_the_week():
    random, days = np.random.default_rng(0), np.arange(42)
    week = random.uniform(0.2, 1, (7, 2))[days % 7]
    tensor = full(np.ones(2), [random.uniform(0.2, 1, (8, 2)), week, peaks(range(12), 2, random)])
    tensor, hidden = random.normal(tensor, 0.01), np.isin(days, [9, 10, 26])[None, :, None]
    assert error_on(recover(hiding(tensor, hidden)), tensor, hidden) < 0.06


DAYS = np.array([0, 1, 2, 3, 9, 10, 11, 14, 20, 21, 22, 23, 24, 30, 31, 37, 38, 39, 45, 46])


@pytest.mark.parametrize(
    "label",
    [lambda day: day * 2.5 - 20, lambda day: date(2023, 12, 20) + timedelta(int(day)), "9:{:02}".format],
    ids=["numbers", "dates", "times"],
)
def test_labels_give_the_order_and_the_spacing(label):
    random = np.random.default_rng(0)
    tensor = full(np.ones(2), [random.random((8, 2)), peaks(DAYS, 2, random), random.random((5, 2))])
    rows = [
        {"site": f"s{i}", "when": label(DAYS[j]), "probe": "abcde"[k], "level": random.normal(value, 0.002)}
        for (i, j, k), value in np.ndenumerate(tensor)
        if j != 7 or not i + k
    ]
    result = recover_records(list(random.permutation(rows)), value="level", goal="components", rank=2)
    assert result.report.smooth == ["when"]
    # Halfway between its neighbours by count, it lies a third of the way by its label.
    assert np.abs(result.model.to_tensor() - tensor)[:, 7].max() < 0.03


def test_months_are_even_steps_and_a_far_label_does_no_harm():
    months = positions_of([f"{year}-{month:02}" for year in range(2000, 2020) for month in range(1, 13)])
    assert np.array_equal(Order.of(months).places, np.arange(240))
    assert np.array_equal(np.diff(Order.of(np.array([-3e38, *range(20)])).places[1:]), np.ones(19))
    assert np.array_equal(Order.of(np.logspace(-9, -3, 7)).places, np.arange(7))


def test_many_exact_cells_stay_exact():
    tensor = spectra((50, 50, 50), 4, noise=0)
    assert recover(hiding(tensor, at_random(tensor.shape, 0.955))).report.verdict == "exact"


def test_ids_of_users_and_items_are_in_no_order():
    rows = [{"user": i, "item": j, "hour": k, "y": value} for (i, j, k), value in np.ndenumerate(spectra())]
    assert recover_records(rows[::7], value="y", goal="components", rank=3).report.smooth == ["hour"]


@pytest.mark.parametrize(
    ("labels", "steps"),
    [
        (["-3", "0.5", "2", "1e1"], [3.5, 1.5, 8]),
        (["9,5", "10,25"], [0.75]),
        (["8:30", "10:00", "10:00:30"], [5400, 30]),
        (["2023-12", "2024-01"], [31 * 86400]),
        (["31/12/2023", "02/01/2024"], [2 * 86400]),
        (["2024-01-01T12:00:00+02:00", "2024-01-01T11:00:00Z"], [3600]),
    ],
)
def test_labels_have_positions(labels, steps):
    assert in_order([None, *reversed(labels)]) == [*labels, None]
    assert np.diff(positions_of(labels)).tolist() == steps


@pytest.mark.parametrize(
    "labels",
    [
        ["1", "a"],
        ["1", "1.0"],
        ["1", None],
        ["750", "1,000"],
        ["2024-01-01", "9999-12-31"],
        ["1e999", "2"],
        ["25:00", "1:00"],
        ["v2024", "v2025"],
    ],
)
def test_other_labels_have_none(labels):
    assert positions_of(labels) is None


@pytest.mark.parametrize(
    ("options", "pointer", "words"),
    [
        ({"smooth": [3]}, "/smooth/0", "no mode 3"),
        ({"smooth": [1, "time"]}, "/smooth/1", "no mode time"),
        ({"smooth": [0]}, "/smooth/0", "3 indices or more"),
        ({"smooth": [-1]}, "/smooth/0", "at least 0"),
        ({"smooth": "all"}, "/smooth", "list of modes"),
        ({"smooth": [1], "refine": False}, "/smooth", "refine"),
    ],
)
def test_what_cannot_be_smooth_is_refused(options, pointer, words):
    with pytest.raises(InputError) as raised:
        recover(plant((2, 4, 5), 1), **options)
    [fault] = raised.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_bare_array_is_a_dense_measurement():
    given = np.ma.array(tensor := plant((6, 7, 8), 2), mask=at_random(tensor.shape, 0.3))
    results = [recover(given), recover(given.tolist()), recover(given.shape, [Dense(values=given)])]
    assert all(np.allclose(each.model.to_tensor(), tensor) for each in results)
    with pytest.raises(InputError, match="/measurements"):
        recover((6, 7, 8))


def test_amino_from_one_cell_in_a_hundred(public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    hidden = at_random(tensor.shape, 0.99)
    assert error_on(recover(hiding(tensor, hidden)), tensor, hidden) < 0.04
