"""`goal`: what it becomes, and what each one gives."""

import numpy as np
import pytest
from tensorly.decomposition import parafac

from benchmarks import amino
from benchmarks.components import least_congruence
from tests.files.support import labelled
from tests.support.planting import (
    as_entries,
    assert_recovers,
    dense,
    error_of,
    full,
    measure,
    plant,
    sample,
    scatter,
    with_noise,
)
from trecs_core import Dense, Entries, InputError, recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.admission.records import records_request

TENSOR = plant((12, 13, 14), 3)
CELLS = scatter(TENSOR, 700)


def codes_of(result):
    return [each.code for each in result.report.warnings]


@pytest.mark.parametrize(
    ("given", "options", "goal"),
    [
        (CELLS, {}, "values"),
        (CELLS, {"nonnegative": True}, "values"),
        (CELLS, {"rank": 3}, "components"),
        (CELLS, {"rank": 3, "method": "bayesian"}, "values"),
        (CELLS, {"rank": 3, "goal": "values"}, "values"),
        (CELLS, {"goal": "components"}, "components"),
        (dense(np.where(TENSOR > 1, np.nan, TENSOR)), {}, "values"),
        (dense(TENSOR), {}, "components"),
        (scatter(TENSOR, TENSOR.size), {}, "components"),
        (scatter(np.sign(TENSOR), 700), {"rank": 3}, "components"),
        (measure(TENSOR, "slice", 0.5), {}, "components"),
        (measure(TENSOR, "slice", 0.5) + CELLS, {}, "components"),
    ],
)
def test_auto_follows_from_the_form_of_the_request(given, options, goal):
    assert checked_request(TENSOR.shape, given, **options).goal == goal


def test_labelled_rows_want_values_unless_they_say_otherwise():
    records = labelled(TENSOR, range(12), range(13), range(14))
    goals = [{}, {"rank": 3}, {"goal": "components"}]
    found = [records_request(records, value="rating", **each).goal for each in goals]
    assert found == ["values", "values", "components"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goal": "value"}, "did you mean 'values'"),
        ({"goal": "components", "method": "bayesian"}, "bayesian"),
    ],
)
def test_a_goal_that_cannot_be_honoured_is_refused(options, words):
    with pytest.raises(InputError, match=f"/goal: .*{words}"):
        recover(TENSOR.shape, CELLS, **options)


@pytest.mark.parametrize("rank", ["auto", 3, 7])
@pytest.mark.parametrize("goal", ["components", "values"])
@pytest.mark.parametrize("count", [400, 1500, TENSOR.size])
def test_exact_data_is_exact_under_either_goal(count, goal, rank):
    report = assert_recovers(TENSOR, scatter(TENSOR, count), goal=goal, rank=rank).report
    assert (report.goal, report.rank, report.warnings) == (goal, 3, [])


def test_many_exact_values_are_found_out_by_the_sampler():
    tensor = full(np.ones(3), np.random.default_rng(0).random((3, 25, 3))) + 100
    steps = assert_recovers(tensor, scatter(tensor, 8000)).report.steps
    assert (steps[0].method, steps[-1].rank) == ("bayesian", 4)
    assert "noise vanished" in steps[-1].reason


@pytest.mark.parametrize("options", [{"goal": "components"}, {"goal": "values"}, {"robust": True}])
def test_every_approximate_fit_of_cells_says_how_sure_it_is(options):
    random, noise = np.random.default_rng(1), 0.2
    noisy, is_hidden = random.normal(TENSOR, noise), random.random(TENSOR.shape) < 0.75
    result = recover(TENSOR.shape, [Dense(values=np.ma.array(noisy, mask=is_hidden))], rank=3, **options)
    found = result.predict(np.argwhere(is_hidden))
    errors = found.values - noisy[is_hidden]
    assert result.report.holdout_rmse.model == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.35)
    assert 0.85 < np.mean(np.abs(errors) < 1.645 * found.std) < 0.95


def test_only_values_can_have_more_components_than_the_rank():
    random = np.random.default_rng(0)
    records = labelled(random.normal(TENSOR + 3, 0.3), range(12), range(13), range(14))[::3]
    values, components = (
        recover_records(records, value="rating", rank=2, goal=goal) for goal in ("auto", "components")
    )
    [warning] = (each for each in values.report.warnings if each.code == "more_components")
    assert (values.report.rank > 2, "`goal`" in warning.detail) == (True, True)
    assert (components.report.rank, "more_components" in codes_of(components)) == (2, False)
    assert components.predict(records=records[:1]).std[0] > 0


def test_options_that_rule_out_the_sampler_still_do():
    report = recover(TENSOR.shape, with_noise(CELLS, 0.02), method="least_squares").report
    assert (report.goal, report.rank) == ("values", 3)
    assert "bayesian" not in [step.method for step in report.steps]


@pytest.mark.parametrize("hidden", [0.5, 0.9])
def test_amino_with_gaps_gives_the_spectra_of_the_whole(hidden, public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    is_hidden = np.random.default_rng(0).random(tensor.shape) < hidden
    result = recover(tensor.shape, [Dense(values=np.ma.array(tensor, mask=is_hidden))], rank=3)
    assert (result.report.goal, result.report.rank) == ("components", 3)
    assert least_congruence(result.factors, parafac(tensor, 3, n_iter_max=500, tol=1e-10).factors) > 0.99


def test_a_small_array_with_gaps_gives_the_components_of_the_whole(public_data):
    whole, gaps = (np.load(public_data / f"awkward/{name}.npy") for name in ("nonneg_dose", "rank3_gaps"))
    found, expected = (recover(each.shape, dense(each), rank=3).factors for each in (gaps, whole))
    assert least_congruence(found, expected) > 0.98


@pytest.mark.parametrize("options", [{}, {"rank": 3}])
@pytest.mark.parametrize("seed", [0, 1, 10])
def test_whole_numbers_in_slices_are_not_taken_for_ratings(seed, options):
    random = np.random.default_rng(seed)
    tensor = full(np.ones(3), random.integers(-1, 2, (3, 30, 3)))
    places = [(0, None, None), (1, None, None), (None, None, 0), (None, None, 1)]
    given = as_entries([sample(tensor, at, 0.7, random) for at in places])
    found, expected = (recover(tensor.shape, given, method=name, **options) for name in ("auto", "trecs"))
    assert np.array_equal(found.weights, expected.weights)
    assert (found.report.verdict == "exact") == (error_of(*found, tensor) < 1e-8)


@pytest.mark.parametrize("options", [{}, {"rank": 5}, {"nonnegative": True}])
def test_too_few_values_are_told_by_counting_with_no_iteration(options):
    random, shape, seen = np.random.default_rng(0), (100_000, 100_000, 2), []
    given = Entries(indices=random.integers(shape, size=(400, 3)), values=random.integers(1, 6, 400))
    result = recover(shape, [given], progress=seen.append, **options)
    assert (result.report.verdict, codes_of(result)[0]) == ("underdetermined", "too_few_measurements")
    assert [each.residual for each in seen] == [None] * len(seen)


def test_the_sampler_too_can_be_told_that_an_array_has_too_few_values():
    result = recover(TENSOR.shape, scatter(TENSOR, 30), method="bayesian")
    assert (result.report.verdict, codes_of(result)[0]) == ("underdetermined", "too_few_measurements")
