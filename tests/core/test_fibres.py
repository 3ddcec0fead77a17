"""Plans of fibres: as few cells as the degrees of freedom, and what the spare ones catch."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.planting import assert_recovers, error_of, fibres, full, plant, scatter, with_noise
from trecs_core import InputError, Model, fill_plan, plan, recover, recover_records

TENSOR = plant((14, 15, 16), 4)


def codes(result):
    return [each.code for each in result.report.warnings]


@settings(max_examples=40)
@given(
    shape=st.lists(st.integers(1, 14), min_size=2, max_size=5),
    rank=st.integers(1, 8),
    seed=st.integers(0, 999),
)
def test_the_fewest_cells_fix_a_tensor_of_any_order(shape, rank, seed):
    rank = min(rank, sorted(shape)[-2])
    found, tensor = plan(shape, rank, "fibres", seed), plant(shape, rank, seed)
    assert found.measurements <= max(1.05 * found.degrees_of_freedom, found.degrees_of_freedom + 20)
    assert_recovers(tensor, fibres(tensor, rank, seed), rank=rank)


@pytest.mark.parametrize(
    "options", [{}, {"rank": 4}, {"goal": "components"}, {"refine": False}, {"method": "fibres"}]
)
def test_the_route_sees_the_pattern(options):
    report = assert_recovers(TENSOR, fibres(TENSOR, 4), **options).report
    assert ([step.method for step in report.steps], report.rank) == (["fibres"], 4)


def test_long_modes_need_no_more():
    model = Model.from_factors(np.random.default_rng(0).normal(size=(3, 3000, 6)))
    result = recover(**fill_plan(plan(model.shape, 6, "fibres"), model))
    assert result.report.verdict == "exact"
    assert result.model.distance(model) < 1e-8 * model.norm()


def test_a_table_with_other_labels_and_columns():
    [cells] = fibres(TENSOR, 4)
    rows = [
        {"c": f"c{k}", "a": f"a{i}", "b": f"b{j}", "y": value}
        for (i, j, k), value in zip(cells["indices"], cells["values"], strict=True)
    ]
    result = recover_records(rows, value="y")
    assert (result.report.verdict, result.report.method) == ("exact", "fibres")
    assert result.predict(records=[{"a": "a3", "b": "b14", "c": "c9"}]).values == pytest.approx(
        TENSOR[3, 14, 9]
    )


@pytest.mark.parametrize("more", [fibres(TENSOR, 4), scatter(TENSOR, 40), scatter(TENSOR, 400)])
def test_repeats_and_further_cells_do_no_harm(more):
    assert assert_recovers(TENSOR, fibres(TENSOR, 4) + more).report.method == "fibres"


@pytest.mark.parametrize("cells", [fibres(TENSOR, 7), fibres(TENSOR, 4, count=400)])
def test_a_plan_with_room_to_spare_gives_the_true_rank(cells):
    assert assert_recovers(TENSOR, cells).report.rank == 4


def test_a_higher_rank_keeps_the_fibres_of_a_lower_one():
    lower, higher = (plan((14, 15, 16), rank, "fibres", 3) for rank in (3, 4))
    cells = [list(map(tuple, each.job["measurements"][0]["indices"])) for each in (lower, higher)]
    assert set(cells[0][: lower.degrees_of_freedom]) < set(cells[1])


@pytest.mark.parametrize("option", ["symmetric", "nonnegative"])
def test_constraints_are_honoured(option):
    tensor = full([1, 2, 3], [np.random.default_rng(0).random((12, 3))] * 3)
    factors = assert_recovers(tensor, fibres(tensor, 3), rank=3, **{option: True}).factors
    assert np.min(factors) >= 0
    np.testing.assert_allclose(factors[0], factors[2], atol=1e-8)


@pytest.mark.parametrize(("shape", "rank"), [((14, 15, 16), 3), ((150, 150, 150), 4)])
def test_a_rank_too_low_is_caught(shape, rank):
    result = recover(shape, fibres(plant(shape, rank + 1), rank))
    assert result.report.verdict == "underdetermined"
    assert "inexact_fibres" in codes(result)


@pytest.mark.parametrize("shape", [(14, 15, 16), (150, 150, 150)])
@pytest.mark.parametrize("level", [1e-9, 1e-6])
def test_noise_is_caught_and_its_effect_is_told(shape, level):
    tensor = plant(shape, 4)
    result = recover(shape, with_noise(fibres(tensor, 4), level))
    assert result.report.verdict == "approximate"
    assert 0.2 < result.report.expected_error / error_of(*result, tensor) < 8


@pytest.mark.parametrize("flaw", ["equal rows", "absent component", "tied ratios", "equal slices"])
@pytest.mark.parametrize("seed", range(2))
def test_a_singular_block_is_never_wrongly_exact(flaw, seed):
    a, b, c = (np.random.default_rng([seed, n]).normal(size=(n, 3)) for n in (12, 11, 10))
    found = plan((12, 11, 10), 3, "fibres", seed)
    cells = np.array(found.job["measurements"][0]["indices"])
    rows, (first, second) = (
        np.argsort(-np.bincount(cells[: found.degrees_of_freedom, k]))[:2] for k in (0, 2)
    )
    if flaw == "equal rows":
        a[rows[0]] = a[rows[1]]
    elif flaw == "absent component":
        c[first, 0] = 0
    else:
        tied = 2 if flaw == "tied ratios" else 3
        c[second, :tied] = 2 * c[first, :tied]
    result = recover(**fill_plan(found, tensor := full(np.ones(3), [a, b, c])))
    assert result.report.verdict != "exact" or error_of(*result, tensor) < 1e-8


@pytest.mark.parametrize(
    ("shape", "gaps"),
    [
        ((30, 20), np.s_[3, 4:6]),
        ((40, 40), np.s_[8:, 8:]),
        ((20, 20, 2), np.s_[3, 4, 0]),
        ((16, 16, 16), np.s_[2:, :, 2:]),
    ],
)
def test_noisy_arrays_with_whole_fibres_are_not_taken_for_a_plan(shape, gaps):
    tensor = plant(shape, 2)
    noisy = np.random.default_rng(1).normal(tensor, 0.01)
    noisy[gaps] = np.nan
    result = recover(noisy)
    assert (result.report.verdict, result.report.method == "fibres") == ("approximate", False)
    assert error_of(*result, tensor) < 0.1


@pytest.mark.parametrize("rank", [2, "auto"])
def test_least_squares_stands_in_where_a_slice_is_empty_and_cells_are_many(rank):
    factors = np.random.default_rng(0).normal(size=(3, 15, 2))
    [cells] = fibres(full([1, 1], factors), 7)
    factors[2, np.bincount(np.array(cells["indices"])[:, 2]).argmax()] = 0
    tensor = full([1, 1], factors)
    assert_recovers(tensor, fibres(tensor, 7) + scatter(tensor, 130), rank=rank)


def test_without_spare_cells_nothing_checks_the_answer():
    result = recover(TENSOR.shape, fibres(TENSOR, 4, count=4 * 43), rank=4)
    assert (result.report.verdict, codes(result)) == ("underdetermined", ["too_few_measurements"])
    assert error_of(*result, TENSOR) < 1e-8


@pytest.mark.parametrize(
    ("cells", "rank", "words"),
    [(scatter(TENSOR, 300), 4, "/method: fibres needs"), (fibres(TENSOR, 4), 5, "at most 4")],
)
def test_the_method_by_name_needs_its_cells(cells, rank, words):
    with pytest.raises(InputError, match=words):
        recover(TENSOR.shape, cells, rank=rank, method="fibres")
