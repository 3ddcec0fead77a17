"""The warning on values that look like the mark of a gap."""

import numpy as np
import pytest
from scipy.io import loadmat

from trecs_core import Dense, recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.request.suspects import EXPLAINED, suspect_value


def found(array, sides=None, **options):
    advice = suspect_value(checked_request(array.shape, [Dense(values=array)], None, sides, **options))
    return advice and advice.detail


def readings(rows=200):
    """Temperature, humidity and pressure."""
    return np.random.default_rng(0).normal([20, 80, 1010], [4, 8, 6], (rows, 3)).round(1)


@pytest.mark.parametrize("count", [5, 150])
@pytest.mark.parametrize("mark", [-999, -9999, 9999, 99.9, -200, -1, 1e20, 9.969209968386869e36, -555, 400])
def test_a_mark_is_named_with_its_count(mark, count):
    table = readings()
    table[:count, 0], table[-3:, 1] = mark, np.nan
    assert found(table).startswith(f"{mark} ({(table == mark).sum()} cells) looks like")


def test_lone_marks_are_found_among_many_values_and_beside_a_spike():
    array = np.random.default_rng(0).normal(size=(100, 100, 30))
    array[1, 1, 1], array[7, 3, 5:7], array[9, 9, 9] = -999, -888, 2500.5
    assert found(array).startswith("-999 (1 cell) and -888 (2 cells) look like")


def test_a_dead_sensor_is_found_and_a_constant_is_not():
    table = readings()
    table[:, 1] = 15_000
    assert found(table) is None
    table[:, 1] = -9999
    assert "(200 cells)" in found(table)


def test_a_limit_is_no_mark():
    table = readings()
    table[:9, 0] = 999
    assert found(table, (table == 999).astype(int)) is None


ORDINARY = {
    "zeros at night": lambda random, n: random.uniform(400, 500, n) * (random.random(n) < 0.5),
    "counts": lambda random, n: random.negative_binomial(0.3, 0.02, n),
    "ratings": lambda random, n: random.integers(1, 6, n),
    "likes": lambda random, n: random.choice([-1, 1], n),
    "saturated stars": lambda random, n: np.where(random.random(n) < 0.05, 255, random.poisson(12, n)),
    "visibility": lambda random, n: np.minimum(random.gamma(3, 8, n).round(), 10),
    "spikes": lambda random, n: random.standard_cauchy(n).round(1),
    "whole degrees": lambda random, n: random.normal(10, 4, n).round(),
    "huge values": lambda random, n: 1e25 * random.lognormal(0, 3, n),
}


@pytest.mark.parametrize("kind", ORDINARY)
@pytest.mark.parametrize("shape", [(300, 5), (20, 20, 3)])
def test_ordinary_values_raise_no_alarm(kind, shape):
    assert not any(found(1.0 * ORDINARY[kind](np.random.default_rng(seed), shape)) for seed in range(10))


def test_public_data_raises_no_alarm(public_data):
    files = [np.load(path) for path in (public_data / "gaps").glob("*.npz")]
    files += [loadmat(path) for path in (public_data / "traffic").glob("*.mat")]
    assert len(files) > 10
    for each in files:
        variables = int(each["variables"]) if "variables" in each else "auto"
        assert found(each["tensor"].astype(float), variables=variables) is None


def test_the_warning_comes_first_and_the_rank_is_not_blamed():
    random = np.random.default_rng(0)
    tensor = np.einsum("i,j,k", *(1 + random.random((3, 10))))
    is_gap = random.random(tensor.shape) < 0.1
    first, *others = recover(np.where(is_gap, -999, tensor), rank=1).report.warnings
    assert (first.code, "`missing`" in first.detail) == ("suspect_value", True)
    assert not EXPLAINED & {each.code for each in others}
    assert recover(np.where(is_gap, np.nan, tensor), rank=1).report.warnings == []


@pytest.mark.parametrize(("value", "is_suspect"), [("rating", True), ("quantity", False)])
def test_minus_one_is_no_rating_but_may_be_a_return(value, is_suspect):
    random = np.random.default_rng(0)
    users, items = random.integers(0, 15, (2, 150))
    records = {"user": users, "item": items, value: random.choice([-1, 1, 2, 3, 4, 5], 150)}
    warnings = recover_records(records, value=value, goal="components", rank=1).report.warnings
    assert any(each.code == "suspect_value" for each in warnings) == is_suspect


def test_a_mark_that_robust_left_out_is_not_held_against_the_result():
    random = np.random.default_rng(0)
    table = np.outer(random.uniform(1, 2, 60), random.uniform(1, 2, 6)) + random.normal(0, 0.01, (60, 6))
    table[3, 2], table[5, 1] = -999, np.nan
    plain, robust = (recover(table, robust=each).report.warnings for each in (False, True))
    assert plain[0].code == "suspect_value"
    assert "suspect_value" not in [each.code for each in robust]
