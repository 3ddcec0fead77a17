"""Sums, averages and differences of cells."""

import numpy as np
import pytest

from tests.support.planting import (
    SEPARABLE_KINDS,
    assert_recovers,
    error_of,
    full,
    measure,
    plant,
    scatter,
    sums,
    with_noise,
)
from trecs_core import InputError, Linear, fill_plan, recover
from trecs_core.admission.checking import checked_request
from trecs_core.problem.pooling import pooled
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.point import Point

TENSOR, FREEDOM = plant((8, 9, 12), 2), 54
CELLS = np.argwhere(np.ones(TENSOR.shape))


def totals(tensor, *steps):
    """The sums over boxes of these sizes."""
    rows = np.unique(CELLS // steps, axis=0, return_inverse=True)[1]
    return Linear(indices=CELLS, rows=rows, values=np.bincount(rows, tensor.ravel()))


def codes(result):
    return [each.code for each in result.report.warnings]


@pytest.mark.parametrize("options", [{}, {"rank": 2}, {"goal": "values"}])
def test_random_sums_fix_the_tensor(options):
    assert assert_recovers(TENSOR, sums(TENSOR, 4 * FREEDOM), **options).report.rank == 2


def test_a_problem_too_large_for_a_direct_solve():
    tensor = plant((120, 120, 120), 2)
    assert_recovers(tensor, sums(tensor, 9000, cells=4), rank=2)


def test_the_jacobian_is_that_of_finite_differences():
    problem, random = pooled(checked_request(TENSOR.shape, sums(TENSOR, 30) * 2)), np.random.default_rng(0)
    form, (table, step) = FactorForm(problem, np.ones(2)), random.normal(size=(2, 29, 2))
    point, moved = Point(form, table), Point(form, table + 1e-7 * step)
    [design] = point.designs(0)
    jacobian = design.values.reshape(60, -1)
    np.testing.assert_allclose(
        jacobian @ step.ravel(), (moved.misfits[0] - point.misfits[0]) / 1e-7, atol=1e-5
    )
    np.testing.assert_allclose(point.normal_times(step).ravel(), jacobian.T @ jacobian @ step.ravel())
    np.testing.assert_allclose(point.row_grams(), np.einsum("via,vib->iab", design.values, design.values))


def test_two_tables_fix_what_neither_does():
    tables = [totals(TENSOR, 4, 1, 1), totals(TENSOR, 1, 1, 4)]
    assert_recovers(TENSOR, tables, rank=2)
    for table in tables:
        result = recover(TENSOR.shape, [table], rank=2)
        assert (result.report.verdict, codes(result)) == ("underdetermined", ["not_unique"])
        assert result.report.expected_error > 0.3


@pytest.mark.parametrize("kind", [*SEPARABLE_KINDS, "entries"])
def test_sums_mix_with_every_kind(kind):
    other = scatter(TENSOR, 100) if kind == "entries" else measure(TENSOR, kind, 0.4, pairs=[(0, 1)])
    assert_recovers(TENSOR, sums(TENSOR, 2 * FREEDOM) + other, rank=2)


@pytest.mark.parametrize("option", ["symmetric", "nonnegative", "robust"])
def test_options_are_honoured(option):
    tensor = full([1, 2], [np.random.default_rng(0).random((9, 2))] * 3)
    [given] = sums(tensor, 300)
    given["values"][7] += 100 * (option == "robust")
    result = assert_recovers(tensor, [given], rank=2, **{option: True})
    assert [each.position for each in result.outliers or ()] == [7] * (option == "robust")


def test_the_error_of_noisy_sums_is_told():
    result = recover(TENSOR.shape, with_noise(sums(TENSOR, 6 * FREEDOM), 0.02), rank=2)
    assert result.report.verdict == "approximate"
    assert 0.005 < error_of(*result, TENSOR) < result.report.expected_error < 0.04


def test_a_grand_total_checks_nothing():
    [parts] = sums(tensor := plant((3, 3, 3), 1), 7)
    total = parts | {"rows": [0] * len(parts["rows"]), "values": [sum(parts["values"])]}
    assert codes(recover(tensor.shape, [parts, total], rank=1))[0] == "too_few_measurements"


def test_differences_leave_the_level_open():
    pairs = np.random.default_rng(0).permutation(CELLS)[:600]
    values = -np.diff((TENSOR + 5)[tuple(pairs.T)])[::2]
    differences = Linear(indices=pairs, rows=np.arange(600) // 2, weights=[1, -1] * 300, values=values)
    assert codes(recover(TENSOR.shape, [differences], rank=3)) == ["unseen_level"]
    assert_recovers(TENSOR, [differences], rank=2)


def test_a_job_of_sums_can_be_filled():
    [given] = sums(TENSOR, 20)
    job = {"shape": TENSOR.shape, "measurements": [given | {"values": None, "count": 20}]}
    np.testing.assert_allclose(fill_plan(job, TENSOR)["measurements"][0]["values"], given["values"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rows": [0, 1, 2]}, "0/rows/2: row 2 has no value"),
        ({"rows": [1, 1, 2]}, "count from 1"),
        ({"rows": [0, -1, 1]}, "0/rows/1: "),
        ({"rows": [0, 0.5, 1]}, "0/rows/1: must be a whole"),
        ({"rows": [0, 0, 0]}, "0/values/1: is a sum of no cells"),
        ({"rows": [0, 1]}, "0/rows: has 2 entries, but needs 3"),
        ({"weights": [1, 2]}, "0/weights: has 2 entries"),
        ({"weights": [1, 1, np.inf]}, "0/weights/2: must be a finite"),
        ({"weights": [1, -1, 1]}, "0/values/0: measures nothing"),
        ({"indices": [[0, 0, 0], [0, 9, 0], [1, 1, 1]]}, "0/indices/1/1: index 9 is outside"),
    ],
)
def test_refusals(change, words):
    given = {
        "kind": "linear",
        "indices": [[0, 0, 0], [0, 0, 0], [1, 1, 1]],
        "rows": [0, 0, 1],
        "values": [1, 2],
    }
    with pytest.raises(InputError, match=words):
        recover(TENSOR.shape, [given | change])


@pytest.mark.parametrize(
    "options",
    [{"method": "bayesian"}, {"method": "trecs"}, {"refine": False}, {"smooth": [0]}, {"goal": "ranking"}],
)
def test_options_that_sums_rule_out(options):
    with pytest.raises(InputError, match=r"linear|two different contractions"):
        recover(TENSOR.shape, sums(TENSOR, 200), **options)
