"""Fitting a ranking, on logs with a planted answer."""

from collections import Counter
from dataclasses import astuple
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.ranking import logs
from tests.support.choices import DAY, KINDS, catalogue, chosen, clicks, ids, kind_of, kinds
from tests.support.ratings import planted_ratings
from trecs_core import Entries, InputError, recover, recover_records
from trecs_core.admission.records import records_request
from trecs_core.evaluation.lists.splits import event_splits
from trecs_core.goals.ranking.als import GroupedCells, Table
from trecs_core.goals.ranking.reading import log_of
from trecs_core.kernels.places import find_places

START = 1_700_000_000


def codes(advice):
    return [each.code for each in advice]


def labelled(**columns):
    marks = {"user": "u", "item": "i"}
    return {
        name: [f"{marks[name]}{k}" for k in cells] if name in marks else cells
        for name, cells in columns.items()
    }


@pytest.mark.parametrize("count", [30, 3000])  # a row with more cells than the kernel keeps at once
def test_the_kernel_solves_the_weighted_problem_over_all_cells(count):
    random, shape, rank = np.random.default_rng(0), (2, 9, 3), 5
    indices = np.column_stack([random.integers(n, size=count) for n in shape]).astype(np.int32)
    strengths = random.uniform(0, 2, (count, 2)).astype(np.float32)
    start = [random.standard_normal((n, rank), np.float32) for n in shape]
    shares = [np.ones(2, np.float32), np.ones(9, np.float32), np.float32([0.5, 0.3, 0.2])]
    table = Table(GroupedCells(shape, indices), rank, 0.7, start, shares, random)
    for _ in range(40):
        table.improve(0, strengths)
    everywhere = np.einsum("ir,cr,c->icr", start[1], start[2], np.sqrt(shares[2])).reshape(-1, rank)
    for user in range(2):
        own = indices[:, 0] == user
        design = start[1][indices[own, 1]] * start[2][indices[own, 2]]
        matrix = everywhere.T @ everywhere + (design.T * strengths[own, 0]) @ design + 0.7 * np.eye(rank)
        expected = np.linalg.solve(matrix, strengths[own, 1] @ design)
        np.testing.assert_allclose(table.factors[0][user], expected, atol=1e-3)


def test_places_are_those_of_a_stable_sort_without_the_seen_items():
    scores = np.random.default_rng(0).integers(40, size=(1, 1500)).astype(np.float32)
    seen, wanted = np.int32([3, 700]), np.setdiff1d(np.arange(1500), [3, 700]).astype(np.int32)
    expected = np.minimum(np.argsort(np.argsort(-scores[0, wanted], kind="stable")), 100)
    places = np.empty(len(wanted), np.int64)
    find_places(scores, np.array([[0, 2]]), seen, np.array([0, len(wanted)]), wanted, 100, places)
    assert places.tolist() == expected.tolist()


def test_bare_events_are_ranked_by_taste_and_reported_beside_popularity():
    result = recover_records(clicks())
    report = result.report
    assert (report.goal, report.method, report.verdict, report.warnings) == (
        "ranking",
        "ranking",
        "approximate",
        [],
    )
    assert report.columns.value is None
    assert report.ranking.ndcg > 3 * report.ranking.popular_ndcg
    assert report.ranking.coverage >= 0.8
    assert all(kinds(result.recommend({"user": f"u{user}"}, n=5)) == {user % KINDS} for user in range(120))
    np.testing.assert_allclose([np.linalg.norm(each, axis=0) for each in result.factors], 1, rtol=1e-9)


def test_low_ratings_and_zeros_are_seen_and_not_chosen():
    """Each user watches two kinds as often, and likes one."""
    random, users = np.random.default_rng(0), np.repeat(np.arange(120), 16)
    is_liked = random.random(len(users)) < 0.5
    items = chosen((users + ~is_liked) % KINDS, 80, random)
    for low, high in ((1, 5), (0, 1), (-3, 40)):
        log = labelled(user=users, item=items, value=np.where(is_liked, high, low))
        result = recover_records(log, value="value", goal="ranking")
        lists = [ids(result.recommend({"user": f"u{user}"}, n=5)) for user in range(120)]
        assert (
            np.mean([kind_of(item) == user % KINDS for user, own in enumerate(lists) for item in own]) > 0.9
        )
        assert not {f"i{item}" for item in items[users == 0]} & set(
            ids(result.recommend({"user": "u0"}, n=80))
        )


@pytest.mark.parametrize(
    ("draw", "code"),
    [
        (lambda random, n: random.integers(1, 6, n), "ratings"),
        (lambda random, n: random.uniform(0, 1e300, n), "ratings"),
        (lambda random, n: random.geometric(0.8, n), "amounts"),
        (lambda random, n: random.lognormal(0, 3, n) * 1e-200, "amounts"),
    ],
)
def test_the_report_says_how_the_values_were_taken(draw, code):
    log = pl.DataFrame(clicks()).with_columns(n=draw(np.random.default_rng(0), 960))
    result = recover_records(log, value="n", goal="ranking")
    assert codes(result.report.notes) == [code]
    assert kinds(result.recommend({"user": "u1"}, n=3)) == {1}


def test_the_context_that_matters_is_found_among_five():
    random, users = np.random.default_rng(0), np.repeat(np.arange(200), 24)
    contexts = {f"c{k}": random.integers(2 + k, size=len(users)) for k in range(5)}
    log = labelled(user=users, item=chosen((users + contexts["c0"]) % KINDS, 120, random), **contexts)
    result = recover_records(log)
    right = [
        kinds(result.recommend({"user": f"u{user}", "c0": c, "c3": 1}, n=3)) == {(user + c) % KINDS}
        for user in range(200)
        for c in (0, 1)
    ]
    assert np.mean(right) > 0.9


def test_a_visitor_gets_what_is_popular_in_the_context():
    random = np.random.default_rng(0)
    season = random.integers(KINDS, size=3000)
    result = recover_records(labelled(user=range(3000), item=chosen(season, 40, random), season=season))
    assert [kinds(result.recommend({"season": each}, n=5)) for each in range(KINDS)] == [{0}, {1}, {2}, {3}]


def fashions(seed=0):
    """Item i peaks on day i, of 200, and earlier items sold more."""
    random = np.random.default_rng(seed)
    days = 200 * random.random(8000) ** 1.5
    items = np.round(random.normal(days, 15)).clip(0, 220).astype(int)
    return labelled(user=random.integers(300, size=len(days)), item=items), START + DAY * days


@pytest.mark.parametrize(
    "written",
    [
        lambda seconds: seconds,
        lambda seconds: (1000 * seconds).astype(np.int64),
        lambda seconds: [datetime.fromtimestamp(each, UTC).isoformat() for each in seconds],
        lambda seconds: seconds.astype("datetime64[s]"),
    ],
    ids=["seconds", "milliseconds", "ISO 8601", "datetime64"],
)
def test_an_evident_time_brings_what_is_rising_to_the_top(written):
    log, seconds = fashions()
    result = recover_records(log | {"created_at": written(seconds)})
    assert (result.report.columns.timestamp, len(result.factors)) == ("created_at", 2)
    assert np.median([int(item[1:]) for item in ids(result.recommend({"user": "u1"}))]) > 160


def test_a_context_that_is_called_time_stays_one():
    for cells in (["day", "night"] * 480, np.arange(960) % 24):
        assert records_request(pl.DataFrame(clicks()).with_columns(time=pl.Series(cells))).shape[2:]


def test_the_latest_pairs_are_held_out_and_nothing_later_is_fitted():
    log, seconds = fashions()
    whole = log_of(records_request(log | {"timestamp": seconds}))
    [split] = event_splits(whole, 0.1, 5, np.random.default_rng(0))
    fitted, began = split.fitted(), whole.spread(np.logical_or.reduceat(split.is_fitted, whole.firsts))
    held = whole.subset(~began)
    assert len(held.pairs) == pytest.approx(0.1 * len(whole.pairs), rel=0.02)
    assert not set(map(tuple, fitted.pairs.tolist())) & set(map(tuple, held.pairs.tolist()))
    assert fitted.ages.min() > 0
    assert fitted.ages.max() + held.ages.max() == pytest.approx(whole.ages.max())


@pytest.mark.parametrize(("users", "each"), [(30, 3), (1500, 1), (400, 4)])
def test_without_tastes_the_lists_are_as_good_as_the_most_popular(users, each):
    random, chances = np.random.default_rng(users), 1 / np.arange(1, 61)
    chances /= chances.sum()
    who, what = np.repeat(np.arange(users), each), random.choice(60, users * each, p=chances)
    result = recover_records(labelled(user=who, item=what), seed=1)
    popular = [
        item for item, _ in Counter(item for _, item in set(zip(who, what, strict=True))).most_common()
    ]
    ours, theirs = 0, 0
    for user in range(min(users, 100)):
        ours += sum(chances[int(item[1:])] for item in ids(result.recommend({"user": f"u{user}"})))
        theirs += sum([chances[item] for item in popular if item not in what[who == user]][:10])
    assert ours > 0.97 * theirs
    assert codes(result.report.warnings)[-1] == "no_gain"


@given(
    st.lists(
        st.tuples(*[st.integers(0, 4)] * 3, st.integers(-1, 5), st.integers(0, 3)), min_size=1, max_size=40
    ),
    st.sampled_from(["auto", 1, 2, 5]),
    st.booleans(),
)
def test_any_small_log_gives_finite_lists(rows, rank, is_timed):
    log = dict(
        zip(
            ["user", "item", "place", "n", "timestamp"], zip(*rows, (0, 0, 0, 1, 0), strict=True), strict=True
        )
    )
    if not is_timed:
        del log["timestamp"]
    features = {"item": [{"item": k, "half": k % 2} for k in range(6)]}
    result = recover_records(log, value="n", goal="ranking", rank=rank, features=features)
    assert 1 <= result.model.rank <= (np.inf if rank == "auto" else rank)
    lists = [result.recommend({"user": 0}, history=[{"item": 1}]), result.similar({"item": 0})]
    figures = astuple(result.report.ranking) if result.report.ranking else ()
    assert np.isfinite([result.report.residual, *figures, *(e.score for f in lists for e in f.items)]).all()
    assert "5" in ids(lists[0])
    assert recover_records(log, value="n", goal="ranking", start_from=result).model.rank


def test_the_result_depends_on_neither_the_threads_nor_the_order_of_rows(shared_work):
    log = [row | {"place": k % 3} for k, row in enumerate(clicks())]
    alone = recover_records(log, threads=1)
    assert not shared_work
    shared = recover_records(log[::-1], threads=3)
    assert shared_work
    assert all(map(np.array_equal, alone.factors, shared.factors))


def test_features_place_items_and_users_that_have_no_event():
    people = [{"user": f"u{user}", "club": f"c{user % KINDS}"} for user in range(124)]
    result = recover_records(clicks(), features={"item": catalogue(), "user": people})
    assert result.model.shape == (124, 84)
    for user in (0, 1, 122, 123):
        found = result.recommend({"user": f"u{user}"}, n=1, candidates=["i80", "i81", "i82", "i83"])
        assert (kinds(found), found.unknown, found.warnings) == ({user % KINDS}, [], [])
    assert kinds(result.similar({"item": "i81"}, n=5)) == {1}


def test_features_help_the_values_of_an_item_that_has_none():
    random, users = np.random.default_rng(0), np.repeat(np.arange(60), 30)
    items, merits = random.integers(80, size=len(users)), np.array([1.5, 2.5, 3.5, 4.5])
    log = labelled(user=users, item=items, rating=random.normal(merits[items % KINDS], 0.3))
    result = recover_records(log, value="rating", features={"item": catalogue()})
    found = result.predict(records=[{"user": "u1", "item": f"i{item}"} for item in range(80, 84)])
    np.testing.assert_allclose(found.values, merits, atol=0.3)
    assert found.unknown == [[]] * 4


def test_a_refit_keeps_the_settings_while_labels_come_and_go():
    first = recover_records(clicks())
    renamed = [row | {"item": "i401"} if row["item"] == "i1" else row for row in clicks(130, seed=1)[80:]]
    second = recover_records(renamed, start_from=first)
    assert "tune" in first.report.seconds
    assert ("tune" in second.report.seconds, second.report.notes) == (False, [])
    assert (
        kinds(second.recommend({"user": "u129"}, n=5)) == kinds(second.similar({"item": "i401"}, n=5)) == {1}
    )
    assert codes(recover_records(clicks(300), start_from=second).report.notes) == ["tuned_again"]


def test_entries_can_be_ranked():
    cells = np.array([[int(label[1:]) for label in row.values()] for row in clicks()])
    result = recover((125, 80), [Entries(indices=cells, values=np.ones(len(cells)))], goal="ranking")
    assert {int(item) % KINDS for item in ids(result.recommend({"0": 2}, n=5))} == {2}


def test_values_are_also_tested_on_pairs_that_the_fit_never_saw():
    """Each pair has an effect of its own, which only its other ratings can tell."""
    random = np.random.default_rng(0)
    users, items = (np.repeat(each, 6) for each in np.nonzero(random.random((30, 20)) < 0.3))
    rating = random.normal(random.normal(3, 1, (30, 20))[users, items], 0.1)
    report = recover_records(labelled(user=users, item=items, rating=rating), value="rating").report
    assert report.holdout_rmse.model < 0.3 < 0.7 < report.unseen_pairs_rmse.model < 1.5
    assert codes(report.notes) == ["use_ranking"]
    sparse = recover_records(planted_ratings(count=500).records, value="rating").report
    assert sparse.unseen_pairs_rmse.model == pytest.approx(sparse.holdout_rmse.model, rel=0.3)


ROWS = [
    {"user": 1, "item": "a", "n": 2, "at": "2024-05-01"},
    {"user": 2, "item": "b", "n": 1, "at": "2024-05-02"},
]


@pytest.mark.parametrize(
    ("change", "options", "pointer", "words"),
    [
        ({"n": float("inf")}, {"value": "n", "goal": "ranking"}, "/records/1/n", "finite"),
        ({"at": "yesterday"}, {"timestamp": "at"}, "/records/1/at", "'yesterday'"),
        ({"at": "2024-13-45"}, {}, "/records/1/at", "ISO 8601"),
        ({"at": None}, {}, "/records/1/at", "empty"),
        ({}, {"timestamp": "when"}, "/timestamp", "unknown column"),
        ({}, {"timestamp": "at", "modes": ["user", "at"]}, "/modes/1", "times"),
        ({}, {"goal": "values"}, "/value", "is needed"),
        ({"rating": 3}, {}, "/value", "'rating'"),
        ({}, {"nonnegative": True}, "/nonnegative", "ranking"),
        ({}, {"method": "bayesian"}, "/method", "ranking"),
        ({}, {"value": "n", "goal": "values", "method": "ranking"}, "/goal", "ranking"),
        ({}, {"features": {"item": [{"sku": "a"}]}}, "/features/item", "column 'item'"),
        ({}, {"features": {"shop": [{"shop": "a"}]}}, "/features/shop", "neither"),
        ({}, {"features": {"item": [{"item": "a"}, {"size": 1}]}}, "/features/item/1/item", "empty"),
        ({}, {"features": {"item": [{"item": "a", "size": {}}]}}, "/features/item/0/size", "list"),
        ({}, {"value": "n", "goal": "components", "features": {"item": ROWS}}, "/features", "ranking"),
        ({}, {"start_from": "shop"}, "/start_from", "earlier ranking"),
        ({}, {"value": "n", "goal": "values", "start_from": "shop"}, "/start_from", "goal ranking"),
    ],
)
def test_bad_input_is_named(change, options, pointer, words):
    with pytest.raises(InputError) as caught:
        recover_records([ROWS[0], ROWS[1] | change], **options)
    [fault] = caught.value.faults
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault


def test_a_log_in_which_nothing_was_chosen_is_refused():
    with pytest.raises(InputError, match="no value above 0"):
        recover_records([row | {"n": 0} for row in ROWS], value="n", goal="ranking")


def test_retail_is_ranked_well_above_its_best_peer(public_data):
    split = logs.retail(public_data / "logs")
    result, (asked, right) = recover_records(split.events), split.queries()
    lists = result.recommend_batch([{"given": each} for each in asked])
    assert logs.ndcg(list(map(ids, lists)), right) > 0.11  # EASE at its best has 0.098
