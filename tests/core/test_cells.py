"""`entries` and `dense`: which method takes them, and what it finds."""

import numpy as np
import pytest

from tests.support.planting import as_entries, assert_recovers, dense, error_of, full, measure, plant, scatter
from trecs_core import Dense, Entries, InputError, recover


def ran(result):
    return result.report.method, result.report.solver


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("shape", [(6, 7, 8), (3, 9, 4, 8), (4, 3, 5, 3, 4)])
def test_leurgans_takes_a_whole_tensor_of_any_order(shape, refine):
    tensor = plant(shape, 3)
    result = assert_recovers(tensor, dense(tensor), refine=refine)
    assert (ran(result), result.report.rank) == (("leurgans", None), 3)


def test_leurgans_by_name_needs_only_two_long_modes():
    tensor = plant((2, 12, 12), 5)
    assert_recovers(tensor, dense(tensor), rank=5, method="leurgans", refine=False)


def test_all_ones_has_one_component():
    tensor = np.ones((2, 3, 4))
    assert assert_recovers(tensor, dense(tensor), rank=2).weights == pytest.approx([24**0.5])


@pytest.mark.parametrize("mode", range(3))
def test_components_that_share_a_column(mode):
    factors = list(np.random.default_rng(0).normal(size=(3, 8, 3)))
    factors[mode][:, 1] = factors[mode][:, 0]
    tensor = full(np.ones(3), factors)
    assert assert_recovers(tensor, dense(tensor)).report.rank == 3


@pytest.mark.parametrize(
    "given", [dense, lambda tensor: scatter(tensor, 1200), lambda t: measure(t, "slice", 1)]
)
def test_a_rank_above_a_modes_length(given):
    tensor = plant((30, 30, 3), 4)
    result = recover(tensor.shape, measurements := given(tensor), rank=4)
    assert ran(result) == ("fibres" if given is dense else "least_squares", None)
    assert result.report.residual < 1e-10
    assert (result.report.verdict == "exact") == (error_of(*result, tensor) < 1e-8)
    with pytest.raises(InputError, match="rank of at most 3"):
        recover(tensor.shape, measurements, rank=4, solver="coupled")


def test_the_automatic_rank_goes_above_a_modes_length():
    tensor = plant((12, 12, 3), 4)
    assert assert_recovers(tensor, dense(tensor)).report.rank == 4


@pytest.mark.parametrize("solver", ["auto", "admm"])
def test_slices_are_found_among_entries(solver):
    tensor = plant((20, 21, 22), 2)
    given = as_entries(measure(tensor, "slice", 0.7)) + scatter(tensor, 100)
    assert ran(assert_recovers(tensor, given, solver=solver)) == ("trecs", solver.replace("auto", "coupled"))


@pytest.mark.parametrize("gap", [None, np.nan, np.ma.masked])
def test_gaps_are_missing_not_zero(gap):
    tensor = plant((10, 11, 12), 3)
    hidden = np.random.default_rng(0).random(tensor.shape) < 0.4
    values = np.ma.array(tensor, mask=hidden) if gap is np.ma.masked else np.where(hidden, gap, tensor)
    result = assert_recovers(tensor, [Dense(values=values)], rank=3)
    assert (result.report.measurements, result.report.method) == (np.count_nonzero(~hidden), "trecs")


def test_the_residual_counts_the_known_cells_alone():
    random = np.random.default_rng(0)
    noisy = random.normal(plant((8, 9, 10), 2), 0.1)
    known = random.random(noisy.shape) < 0.6
    result = recover(noisy.shape, dense(np.where(known, noisy, np.nan)), rank=2, method="least_squares")
    expected = np.linalg.norm((full(*result) - noisy)[known]) / np.linalg.norm(noisy[known])
    assert result.report.residual == pytest.approx(expected)


@pytest.mark.parametrize(
    ("shape", "count"), [((30, 30, 30), 1000), ((9, 10, 11, 12), 900), ((200, 200, 200), 30_000)]
)
def test_scattered_entries_go_to_least_squares(shape, count):
    tensor = plant(shape, 3)
    assert ran(assert_recovers(tensor, scatter(tensor, count), rank=3)) == ("least_squares", None)


def test_entries_help_contractions_that_do_not_connect():
    tensor = plant((12, 13, 14), 2)
    assert_recovers(tensor, measure(tensor, "rank_one", 0.4, [(0, 1)]) + scatter(tensor, 150), rank=2)


def test_a_matrix_comes_back_as_its_singular_value_decomposition():
    matrix = plant((20, 25), 3)
    result = assert_recovers(matrix, scatter(matrix, 300))
    np.testing.assert_allclose(result.weights, np.linalg.svd(matrix).S[:3])
    assert result.report.degrees_of_freedom == 3 * (45 - 3)


def test_a_huge_tensor_with_a_thousand_entries():
    random, shape = np.random.default_rng(0), (15_000, 15_000, 10_000)
    given = Entries(indices=random.integers(shape, size=(1000, 3)), values=random.normal(size=1000))
    report = recover(shape, [given]).report
    assert report.verdict == "underdetermined"
    assert "too_few_measurements" in [each.code for each in report.warnings]


def test_a_cell_given_twice_counts_twice():
    given = [*dense(np.full((3, 3, 3), 3.5)), Entries(indices=[[2, 2, 0]] * 2, values=[2, 5])]
    result = recover((3, 3, 3), given, rank=1)
    assert result.model.values_at([[2, 2, 0]]) == pytest.approx([3.5])
    [warning] = (each for each in result.report.warnings if each.code == "repeated_cells")
    assert (result.report.measurements, warning.detail[:9]) == (29, "1 cell is")


ONES = dense(np.ones((3, 3, 3)))
CELL = [Entries(indices=[[0, 0, 0]], values=[1])]


@pytest.mark.parametrize(
    ("given", "options", "pointer", "words"),
    [
        (
            [Entries(indices=[[1, 1, 1], [2, 3, 1]], values=[1, 2])],
            {},
            "/measurements/0/indices/1/1",
            "from 1",
        ),
        (
            [Entries(indices=[[0, 0, 0], [0, 0]], values=[1, 2])],
            {},
            "/measurements/0/indices/1",
            "one per mode",
        ),
        ([Dense(values=[1] * 26)], {}, "/measurements/0/values", "27 cells"),
        ([Dense(values=[None] * 27)], {}, "/measurements/0/values", "nothing but gaps"),
        ([Dense(values=[None, "1"])], {}, "/measurements/0/values", "real numbers"),
        ([Dense(values=[np.inf] * 27)], {}, "/measurements/0/values/0", "finite"),
        (CELL, {"method": "leurgans"}, "/method", "1 of 27"),
        (CELL, {"solver": "admm"}, "/measurements", "no well-sampled slice"),
        (CELL, {"refine": False}, "/measurements", "no well-sampled slice"),
        (ONES, {"method": "leurgans", "solver": "admm"}, "/solver", "uses none"),
        (ONES, {"method": "least_squares", "refine": False}, "/refine", "must be true"),
        (ONES, {"robust": True, "refine": False}, "/robust", "needs refine"),
        (ONES, {"nonnegative": 1}, "/nonnegative", "true or false"),
    ],
)
def test_refusals(given, options, pointer, words):
    with pytest.raises(InputError, match=words) as caught:
        recover((3, 3, 3), given, **options)
    assert caught.value.faults[0].pointer == pointer


@pytest.mark.parametrize("options", [{}, {"robust": True}, {"symmetric": True}, {"rank": 2}])
@pytest.mark.parametrize("order", [2, 3])
def test_one_value(order, options):
    report = recover((3,) * order, [Entries(indices=[[0] * order], values=[2])], **options).report
    assert (report.verdict, report.holdout_error) == ("underdetermined", 1.0)


@pytest.mark.parametrize("seed", range(5))
def test_a_faint_component_is_found_among_scattered_entries(seed):
    random = np.random.default_rng(seed)
    tensor = full(0.35 ** np.arange(4), [random.standard_normal((20, 4)) for _ in range(3)])
    assert_recovers(tensor, scatter(tensor, 1200, seed), rank=4, method="least_squares")
