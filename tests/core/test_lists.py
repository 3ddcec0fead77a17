"""The queries that give lists: pages, filters, batches, histories and similar labels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.choices import KINDS, catalogue, chosen, clicks, ids, kinds
from tests.support.ratings import planted_ratings
from trecs_core import InputError, Model, Result, recover_records
from trecs_core.results.queries.search import RowSearch, Wish


@pytest.fixture(scope="module")
def ranked():
    return recover_records(clicks(), features={"item": catalogue()})


@pytest.fixture(scope="module")
def rated():
    records = [row | {"rating": min(max(round(row["rating"]), 1), 5)} for row in planted_ratings().records]
    return recover_records(records, value="rating")


def warnings_of(found):
    return {each.code: each.detail for each in found.warnings}


@given(
    st.integers(0, 2**32),
    st.sampled_from([1, 10, 3000, 9000]),
    st.sampled_from([0.001, 0.5, 1]),
    st.booleans(),
)
def test_the_search_finds_what_scoring_every_row_does(seed, count, share, has_ties):
    random = np.random.default_rng(seed)
    factor = random.standard_normal((6000, 4)) * random.lognormal(0, 1, (6000, 1))
    factor = np.round(factor) if has_ties else factor
    wishes = [
        Wish(
            scale * random.integers(-3, 4, 4),
            count,
            random.integers(6000, size=50),
            random.random(6000) < share,
        )
        for scale in (1.0, 2.0**-600, 2.0**600)
    ]
    for wish, (indices, _) in zip(
        wishes, RowSearch(factor, random.lognormal(0, 2, 4)).best(wishes), strict=True
    ):
        left = np.setdiff1d(np.flatnonzero(wish.allowed), wish.barred)
        assert (
            indices.tolist() == left[np.argsort(-factor[left] @ wish.loading, kind="stable")][:count].tolist()
        )


@pytest.mark.parametrize("query", [{}, {"candidates": [f"i{k}" for k in range(30)]}])
def test_pages_make_up_the_list(ranked, query):
    pages = [ids(ranked.recommend({"user": "u1"}, n=7, offset=first, **query)) for first in (0, 7, 14, 500)]
    assert [item for page in pages for item in page] == ids(ranked.recommend({"user": "u1"}, n=21, **query))


def test_where_takes_any_of_a_list_and_all_of_its_keys(ranked):
    def found(**where):
        return ranked.recommend({"user": "u1"}, n=99, where=where)

    assert kinds(found(kind="k2")) == {2}
    assert kinds(found(Kind=["k2", "k3"])) == {2, 3}
    assert ids(found(kind="k2", tags="new")) == ["i82"]
    assert ids(ranked.recommend(where={"kind": "k2"}, candidates=["i1", "i2", "i999"])) == ["i2"]
    assert (ids(found(kind="k9")), list(warnings_of(found(kind="k9")))) == ([], ["unknown_feature_values"])
    with pytest.raises(InputError, match="/where/kinds: unknown feature 'kinds'; did you mean 'kind'"):
        found(kinds="k2")
    with pytest.raises(InputError, match="no `features` for 'user'"):
        ranked.recommend(target="user", where={"kind": "k2"})


def test_a_batch_answers_as_single_queries_do(ranked):
    forms = [
        {},
        {"n": 3, "offset": 2},
        {"where": {"kind": "k1"}},
        {"candidates": ["i1", "x"]},
        {"history": [{"item": "i2"}]},
    ]
    queries = [{"given": {"user": f"u{k}"}} | forms[k % 5] for k in range(300)] + [{"target": "user"}]
    assert ranked.recommend_batch(queries) == [ranked.recommend(**each) for each in queries]
    with pytest.raises(InputError, match="/queries/301/given/usr: unknown mode"):
        ranked.recommend_batch([*queries, {"given": {"usr": "u1"}}])
    with pytest.raises(InputError, match="/queries/0/count: unknown field"):
        ranked.recommend_batch([{"count": 3}])


def test_a_visitor_with_a_users_history_gets_that_users_scores():
    random, users = np.random.default_rng(0), np.repeat(np.arange(200), 24)
    places = random.integers(2, size=len(users))
    items = chosen((users + places) % KINDS, 120, random)
    log = [
        {"user": u, "item": i, "place": p, "n": 1 + i % 7 // 6}
        for u, i, p in zip(users, items, places, strict=True)
    ]
    result, history = recover_records(log, value="n", goal="ranking"), log[:24]
    cells = [{"item": item, "place": 1} for item in range(120)]
    own = result.predict(records=[cell | {"user": 0} for cell in cells])
    visitor = result.predict(records=cells, history=history)
    assert own.std is None
    assert np.linalg.norm(visitor.values - own.values) < 0.15 * np.linalg.norm(own.values)
    best = result.recommend({"place": 1}, history=history, n=1).items[0]
    assert best.score == pytest.approx(visitor.values[int(best.id)])


def test_what_a_known_user_did_since_moves_their_list(ranked):
    since = [{"item": f"i{k}"} for k in range(2, 60, KINDS)]
    found = ranked.recommend({"user": "u1"}, history=since, n=16)
    assert kinds(found) == {1, 2}
    assert not set(ids(found)) & {row["item"] for row in since}
    assert kinds(ranked.recommend({"user": "u1"}, history=clicks()[8:16], n=8)) == {1}


def test_a_rating_off_the_scale_is_held_to_it_and_flagged(rated):
    wild, top = (rated.recommend(history=[{"item": "i1", "rating": rating}]) for rating in (50, 5))
    assert (wild.items, top.warnings) == (top.items, [])
    assert "has 50, and the model's values run from 1 to 5" in warnings_of(wild)["value_out_of_range"]


def test_a_history_of_another_user_is_flagged(rated):
    def flagged(given, *users):
        return warnings_of(
            rated.recommend(given, history=[{"user": u, "item": "i1", "rating": 4} for u in users])
        )

    assert "'u2'" in flagged({"user": "u1"}, "u1", "u2")["other_user"]
    assert "other_user" in flagged({}, "new", "newer")
    assert flagged({"user": "u1"}, "u1") == flagged({}, "new", "new") == {}
    with pytest.raises(InputError, match="one user"):
        rated.predict(records=[{"user": "u1"}, {"user": "u2"}], history=[{"item": "i1", "rating": 4}])


def test_mistyped_items_are_named(rated):
    found = rated.recommend(candidates=["i1", "1i"], history=[{"item": "2i", "rating": 4}])
    assert found.unknown == ["item"]
    assert [each.detail.split(",")[0] for each in found.warnings] == [
        "`history` has '2i'",
        "`candidates` has '1i'",
    ]


def test_similar_items_and_users_are_of_one_kind(ranked):
    found = ranked.similar({"item": "i1"}, n=15)
    assert (kinds(found), "i1" in ids(found)) == ({1}, False)
    assert kinds(ranked.similar({"user": "u2"})) == {2}
    assert kinds(ranked.similar({"item": "i1"}, where={"kind": "k3"})) == {3}
    few = ranked.similar({"item": "i1"}, candidates=["i1", "i2", "i5", "i9", "x"], exclude=["i9"])
    assert (ids(few), list(warnings_of(few))) == (["i5", "i2"], ["unknown_labels"])
    assert "'i999'" in warnings_of(ranked.similar({"item": "i999"}))["unknown_labels"]
    with pytest.raises(InputError, match="/to: must give the label of one mode"):
        ranked.similar({"user": "u1", "item": "i1"})


def test_items_that_one_user_chose_do_not_crowd_the_similar_ones():
    rare = [{"user": f"u{user}", "item": f"rare {user}"} for user in range(120)]
    found = recover_records(clicks(each=12) + rare).similar({"item": "i1"}, n=19)
    assert set(ids(found)) == {f"i{item}" for item in range(5, 80, 4)}


def test_the_likeness_of_an_arrays_indices_is_the_cosine_of_their_slices(rated):
    random = np.random.default_rng(0)
    model = Model.from_factors([random.standard_normal((n, 3)) for n in (4, 5, 6)])
    slices = model.to_tensor().reshape(20, 6).T
    cosines = slices @ slices[2] / np.linalg.norm(slices, axis=1) / np.linalg.norm(slices[2])
    found = Result(model, rated.report).similar({"2": 2})
    assert {int(e.id): e.score for e in found.items} == pytest.approx(
        {k: cosines[k] for k in (0, 1, 3, 4, 5)}
    )
