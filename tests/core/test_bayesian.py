"""The Bayesian method as a whole."""

import numpy as np
import pytest

from benchmarks import masks, ratings, shop, traffic
from benchmarks.scoring import scored
from tests.support.planting import as_entries, dense, error_of, measure, plant, scatter, with_noise
from tests.support.ratings import labelled, planted_ratings
from trecs_core import InputError, recover, recover_records
from trecs_core.goals.values.bayesian.schedule import Schedule


def warnings_of(result):
    return {each.code: each.detail for each in result.report.warnings}


@pytest.fixture(scope="module")
def planted():
    return planted_ratings(users=60, items=40, count=1500, seed=1)


@pytest.fixture(scope="module")
def result(planted):
    return recover_records(planted.records, value="rating", rank=8, method="bayesian", threads=1)


def test_intervals_cover_nine_in_ten_new_values(planted, result):
    is_new = np.ones(planted.truth.shape, bool)
    is_new[tuple(planted.cells.T)] = False
    values = np.random.default_rng(0).normal(planted.truth[is_new], planted.noise)
    found = result.predict(records=[labelled(cell) for cell in np.argwhere(is_new)])
    assert np.sqrt(np.mean((found.values - values) ** 2)) < 1.3 * planted.noise
    assert 0.85 < np.mean(np.abs(found.values - values) < 1.645 * found.std) < 0.95


def test_neither_threads_nor_the_order_of_rows_change_the_result(planted, result, shared_work):
    again = recover_records(planted.records[::-1], value="rating", rank=8, method="bayesian", threads=3)
    assert any(getattr(task, "__name__", "") == "take_turns" for task in shared_work)
    assert np.array_equal(
        np.vstack([again.weights, *again.factors]), np.vstack([result.weights, *result.factors])
    )


def test_history_finds_the_taste_of_a_new_user(planted, result):
    errors = {"with": [], "without": []}
    for user, random in enumerate(np.random.default_rng(0).spawn(20)):
        values = random.normal(planted.truth[user, :12, 0], planted.noise)
        history = [{"item": f"i{item}", "time": "day", "rating": value} for item, value in enumerate(values)]
        for name, past in {"with": history, "without": []}.items():
            items = result.recommend({"user": "new", "time": "day"}, n=40, history=past).items
            assert len(items) == 40 - len(past)
            errors[name] += [each.score - planted.truth[user, int(each.id[1:]), 0] for each in items]
    assert np.std(errors["with"]) < planted.noise < 0.5 * np.std(errors["without"])


def test_noisy_entries_give_the_planted_components_at_any_scale():
    tensor, stages, scale = plant((14, 15, 16), 3), [], 1e200
    [entries] = with_noise(scatter(tensor, 900), 0.05)
    entries["values"] = scale * np.array(entries["values"])
    found = recover([15, 15, 16], [entries], progress=stages.append)
    assert (found.report.method, found.report.verdict, found.report.rank) == ("bayesian", "approximate", 3)
    assert error_of(found.weights / scale, [found.factors[0][:14], *found.factors[1:]], tensor) < 0.03
    assert found.report.holdout_error == pytest.approx(0.055, rel=0.3)
    assert "1 of the 15 indices of mode 0 has fewer than 3 values: 14." in warnings_of(found)["thin_rows"]
    known, untouched = (found.predict([[index, 0, 0]]) for index in (0, 14))
    assert (known.unknown, untouched.unknown) == ([[]], [["0"]])
    assert untouched.std[0] > 3 * known.std[0] > 0
    assert [each.fraction for each in stages] == sorted(each.fraction for each in stages)


def test_many_exact_entries_end_in_an_exact_method():
    tensor = plant((150, 120), 2)
    found = recover(tensor.shape, scatter(tensor, 5500))
    assert (found.report.verdict, found.report.rank) == ("exact", 2)
    assert error_of(*found, tensor) < 1e-9


def test_noisy_slices_and_whole_tensors_keep_their_own_methods():
    tensor = plant((12, 13, 14), 2)
    slices = as_entries(with_noise(measure(tensor, "slice", 0.8), 0.01))
    assert recover(tensor.shape, slices, rank=2).report.method == "trecs"
    assert recover(tensor.shape, with_noise(dense(tensor), 0.01), rank=2).report.method != "bayesian"


def test_a_cell_given_twice_counts_twice():
    records = [{"user": "a", "item": "x", "rating": rating} for rating in (2, 5)]
    found = recover_records(records, value="rating")
    assert found.report.measurements == 2
    assert warnings_of(found)["repeated_cells"].startswith("1 cell is")
    assert found.predict(records=records[:1]).values == pytest.approx([3.5], abs=0.4)


@pytest.mark.parametrize("value", [0, 1, -3.5])
def test_values_that_are_all_alike(value):
    records = [{"user": user, "item": user % 7, "liked": value} for user in range(9)]
    found = recover_records(records, value="liked")
    assert "constant_values" in warnings_of(found)
    assert found.predict(records=[{"user": 0, "item": 3}, {}]).values == pytest.approx([value] * 2)
    assert len(found.recommend({"user": 0}, history=[{"item": 1, "liked": 1}]).items) == 5


def test_thirty_contexts_of_which_one_matters(monkeypatch):
    monkeypatch.setattr(Schedule, "of", lambda *_: Schedule(1, burn_in=30, holdout=4, settle=4, kept=32))
    random = np.random.default_rng(0)
    table = {name: random.integers(12, size=400) for name in ("user", "item")}
    table |= {f"c{k}": random.integers(2, size=400) for k in range(30)}
    found = recover_records(
        table | {"y": random.normal(table["c7"] * (table["user"] % 2), 0.1)}, value="y", rank=2
    )
    queries = [{"user": user, "c7": level} for user in (0, 1) for level in (0, 1)]
    assert found.predict(records=queries).values == pytest.approx([0, 0, 0, 1], abs=0.15)


def test_pure_noise_is_mostly_called_what_it_is():
    """Sixty held-out values can favour the model by chance."""
    highs, called = {"user": 30, "item": 30, "y": 6}, []
    for random in map(np.random.default_rng, range(5)):
        table = {name: random.integers(1, high, size=600) for name, high in highs.items()}
        called.append("no_gain" in warnings_of(recover_records(table, value="y", rank=4)))
    assert sum(called) >= 4


def test_measurements_that_are_not_cells_are_refused():
    with pytest.raises(InputError, match="/measurements/0: is a projection"):
        recover([5, 5, 5], measure(plant((5, 5, 5), 1), "projection", 0.5), method="bayesian")


def test_depaulmovie_by_far_beats_biases(public_data):
    table = ratings.load(public_data / "ratings/depaulmovie.txt")
    test = ratings.folds_of(table, by_pair=False, seed=0) == 0
    predicted, std = ratings.ours(table, test, seed=0)
    errors = predicted - table["rating"].to_numpy()[test]
    assert np.sqrt(np.mean(errors**2)) < 0.9  # biases alone have 1.21
    assert 0.85 < np.mean(np.abs(errors) < 1.645 * std) < 0.95


def test_birmingham_beats_the_published_figure(public_data):
    tensor = traffic.load(public_data / "traffic/birmingham.mat")
    assert scored(tensor, masks.hidden(tensor.shape, "cells", 0.4)).rmse < 18.19


def test_sparse_ratings_keep_their_interactions():
    log, _ = shop.synthetic_log(20_000, users=500, items=2000, seed=0)
    report = recover_records(log, value="rating", rank=8).report
    assert report.holdout_rmse.model < 0.97 * report.holdout_rmse.biases
    assert report.rank == 2 * 8 + 4 + 4 * 2 + 1  # the form with biases, which is safe on new pairs
