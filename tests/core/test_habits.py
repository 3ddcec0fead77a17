"""Order, baskets and repeats, on logs with a planted answer."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.choices import clicks, ids, kinds
from tests.support.habits import DAY, START, chains, numbers, shop
from trecs_core import InputError, recover_records
from trecs_core.kernels.neighbours import count_neighbours
from trecs_core.kernels.next_item import step_pasts, sum_pasts
from trecs_core.kernels.places import soft_gains
from trecs_core.results.queries.search import RowSearch, Wish
from trecs_jobs.stored import results


@pytest.fixture(scope="module")
def chained():
    return recover_records(chains())


@pytest.fixture(scope="module")
def shopped():
    return recover_records(shop())


def test_the_strongest_neighbours_are_those_of_a_dense_count():
    random, length, window = np.random.default_rng(0), 12, np.float32([0.2, 0.5, 0, 1, 0.7])
    items, groups = random.integers(length, size=300, dtype=np.int32), np.arange(300, dtype=np.int32) // 7
    weights, scales = random.random(300, np.float32), random.random(length, np.float32)
    expected = np.zeros((length, length))
    for here, there in np.argwhere((groups[:, None] == groups) & (items[:, None] != items)):
        if abs(there - here) <= 2:
            expected[items[here], items[there]] += (
                weights[there] * window[there - here + 2] * scales[items[there]]
            )
    by_item = np.cumsum([0, *np.bincount(items)]), np.argsort(items).astype(np.int32)
    found, strengths = np.zeros((length, 4), np.int32), np.zeros((length, 4), np.float32)
    count_neighbours(items, groups, weights, window, *by_item, scales, found, strengths, 0, length)
    np.testing.assert_array_equal(np.sort(found), np.sort(np.argsort(expected)[:, -4:]))
    np.testing.assert_allclose(strengths, np.take_along_axis(expected, found, 1), rtol=1e-5)


def test_a_past_is_summed_by_lag_and_stepped_by_adagrad():
    random = np.random.default_rng(0)
    table, lags, gradient = (random.standard_normal((n, 5), np.float32) for n in (4, 3, 1))
    past, before, sums = (np.int32([3, 1, 0]), np.array([2]), np.array([2])), table.copy(), 0 * gradient
    sum_pasts(*past, table, lags, sums)
    np.testing.assert_allclose(sums[0], lags[0] * table[1] + lags[1] * table[3], rtol=1e-5)
    step_pasts(*past, table, lags, gradient, of_lags := 0 * lags, np.ones(4, np.float32), 0.1)
    own = lags[:2] * gradient
    np.testing.assert_allclose(of_lags[:2], before[[1, 3]] * gradient, rtol=1e-5)
    steps = 0.1 * own / np.sqrt(1 + np.mean(own**2, axis=1, keepdims=True))
    np.testing.assert_allclose(table[[1, 3]], before[[1, 3]] - steps, rtol=1e-4)


def test_smooth_gains_and_their_slopes():
    def gain(scores):
        leads = np.delete(scores - scores[2], 2)
        return 2 * 3 / (3 + np.sum(1 + leads / np.sqrt(1 + leads**2)) / 2)

    scores, gains = np.random.default_rng(0).standard_normal((1, 9), np.float32), np.zeros(1, np.float32)
    soft_gains(scores, np.array([0]), np.array([2]), np.float32([2]), 3, gains, slopes := 0 * scores)
    assert gains[0] == pytest.approx(gain(scores[0]), rel=1e-5)
    changes = [(gain(scores[0] + step) - gain(scores[0] - step)) / 2e-5 for step in 1e-5 * np.eye(9)]
    np.testing.assert_allclose(slopes[0], changes, atol=1e-5)


@given(st.integers(0, 99), st.sampled_from([1, 10, 400]), st.sampled_from([0.01, 1, 100]), st.booleans())
def test_the_search_with_a_bonus_finds_what_scoring_every_row_does(seed, count, unit, is_filtered):
    random = np.random.default_rng(seed)
    factor = random.standard_normal((3000, 6)) * random.lognormal(0, 1, (3000, 1))
    bonus, barred = random.standard_normal(3000, np.float32) ** 3, random.integers(3000, size=50)
    wish = Wish(
        random.standard_normal(6), count + 5, barred, random.random(3000) < 0.1 if is_filtered else None
    )
    scores = factor @ wish.loading + unit * bonus.astype(float)
    is_open = ~np.isin(np.arange(3000), barred) & (True if wish.allowed is None else wish.allowed)
    expected = np.flatnonzero(is_open)[np.argsort(-scores[is_open])][:count]
    search = RowSearch(factor, random.random(6))
    [best] = search.best([wish])
    assert search.with_bonus(wish, *best, bonus, unit, count)[0].tolist() == expected.tolist()


def test_the_next_item_follows_the_last_one(chained):
    log = chains()
    own = {user: log["item"][log["user"] == user] for user in range(300)}
    after = {user: (items[-1] + 1) % 60 for user, items in own.items() if (items[-1] + 1) % 60 not in items}
    assert np.mean([numbers(chained.recommend({"user": k}, n=1)) == [after[k]] for k in after]) > 0.9
    rivals = {each.name: each for each in chained.report.rivals}
    assert list(rivals) == ["popular", "lately_popular", "transitions", "own_most_frequent"]
    assert rivals["transitions"].ours > rivals["transitions"].theirs > 3 * rivals["popular"].theirs
    assert chained.report.warnings == []


def test_a_history_is_in_the_order_of_its_times_or_else_of_its_rows(chained):
    rows = [{"item": 10}, {"item": 30}]
    backwards = [row | {"time": time} for row, time in zip(rows, ["2024-06-02", START + DAY], strict=True)]
    best = [numbers(chained.recommend(history=each, n=1)) for each in (rows, rows[::-1], backwards)]
    assert best == [[31], [11], [11]]
    with pytest.raises(InputError, match="/history/1/time"):
        chained.recommend(history=[rows[0], rows[1] | {"time": "soon"}])


def test_the_latest_rows_of_a_history_count_most_without_order_in_the_log():
    result, rows = recover_records(clicks()), [{"item": f"i{item}"} for item in (1, 5, 2, 6)]
    cells = [{"item": f"i{item}"} for item in range(8, 80)]
    ones, twos = (
        result.predict(records=cells, history=each).values.reshape(-1, 4).mean(0)
        for each in (rows[::-1], rows)
    )
    assert (ones[1] > 1.1 * twos[1], twos[2] > 1.1 * ones[2]) == (True, True)


def test_a_cart_leads_the_list_and_is_not_in_it(shopped):
    assert set(numbers(shopped.recommend({"user": 7}, basket=[20, 22], n=3))) == {21, 23, 67}
    assert set(numbers(shopped.recommend(basket=[20], n=3))) == {21, 22, 23}
    assert 67 not in numbers(shopped.recommend({"user": 7}, basket=[20], seen="exclude", n=90))
    found = shopped.recommend(basket=[20, "typo"], n=90)
    assert (len(found.items), found.unknown, found.warnings[0].code) == (89, ["item"], "unknown_labels")
    [together] = [each for each in shopped.report.rivals if each.name == "bought_together"]
    assert (together.measure, together.ours > together.theirs) == ("basket_ndcg", True)


def test_a_column_of_orders_serves_without_times():
    log = shop()
    log["receipt"] = log.pop("time") // DAY * 1000 + log["user"]
    for options in ({"basket": "receipt"}, {}):
        result = recover_records(log, **options)
        assert (result.report.columns.basket, len(result.factors)) == ("receipt", 2)
        assert set(numbers(result.recommend(basket=[40, 41], n=2))) == {42, 43}


def test_what_is_bought_again_comes_first_among_all_items(shopped):
    log = shop()
    own = set(log["item"][log["user"] == 7].tolist())
    lists = {
        seen: numbers(shopped.recommend({"user": 7}, seen=seen, n=90))
        for seen in ("include", "only", "exclude")
    }
    assert lists["include"][0] == lists["only"][0] == 67
    assert (set(lists["only"]), set(lists["exclude"])) == (own, set(range(90)) - own)
    assert numbers(shopped.recommend({"user": 7}, exclude_seen=False, n=90)) == lists["include"]


def test_one_more_purchase_moves_the_list_of_a_busy_customer():
    log = clicks(items=800, each=30) + [{"user": "u0", "item": f"i{item}"} for item in range(0, 600, 4)]
    result = recover_records(log)
    before = ids(result.recommend({"user": "u0"}))
    for item in ("i700", "i4"):  # a new one, and one that they have
        after = ids(result.recommend({"user": "u0"}, history=[{"item": item}]))
        assert len(set(after) - set(before)) >= 2


def test_candidates_pages_and_predictions_agree_with_the_list(chained):
    query = {"given": {"user": 3}, "history": [{"item": 5}]}
    whole = chained.recommend(**query, n=60).items
    assert chained.recommend(**query, n=4, offset=3).items == [
        replace(each, score=pytest.approx(each.score)) for each in whole[3:7]
    ]
    assert ids(chained.recommend(**query, candidates=[whole[9].id, whole[2].id])) == [
        whole[2].id,
        whole[9].id,
    ]
    cells = [{"user": 3, "item": each.id} for each in whole]
    found = chained.predict(records=cells, history=query["history"])
    np.testing.assert_allclose(found.values, [each.score for each in whole], rtol=1e-9)


def test_a_stored_ranking_answers_alike(shopped):
    stored = results.unpack(results.pack(shopped), shopped.report)
    for query in ({}, {"seen": "include"}, {"basket": [8]}, {"history": [{"item": 9}]}):
        assert stored.recommend({"user": 1}, **query) == shopped.recommend({"user": 1}, **query)


def test_a_cart_leads_without_baskets_to_learn_from_and_in_an_older_ranking():
    result = recover_records(clicks())
    for each in (result, replace(result, training=replace(result.training, habits=None))):
        assert kinds(each.recommend({"user": "u1"}, basket=["i2", "i6"], n=5)) == {2}


def test_the_result_depends_on_neither_the_threads_nor_the_order_of_rows(shopped):
    other = recover_records({name: column[::-1] for name, column in shop().items()}, threads=1)
    assert other.recommend({"user": 1}, basket=[8]) == shopped.recommend({"user": 1}, basket=[8])


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ({"seen": "all"}, "/seen"),
        ({"seen": "only", "exclude_seen": True}, "/seen"),
        ({"basket": "20"}, "/basket"),
        ({"basket": [20], "target": "user"}, "/basket"),
    ],
)
def test_a_bad_query_is_named(shopped, query, pointer):
    with pytest.raises(InputError) as caught:
        shopped.recommend(**query)
    assert [each.pointer for each in caught.value.faults] == [pointer]
