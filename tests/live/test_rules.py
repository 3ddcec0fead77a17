"""Rules, reasons and edits in the library, against plain Python."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.choices import KINDS, catalogue, clicks, ids, kind_of
from tests.support.live import START
from tests.support.ratings import planted_ratings
from trecs_core import InputError, recover_records
from trecs_core.live.edits import checked_edits, edited
from trecs_core.results.habits import OWN_PARTS
from trecs_core.results.queries.recommendation import question
from trecs_core.results.result import served_of

ITEMS = 400
PRODUCTS = {
    f"i{k}": {
        "kind": f"k{k % KINDS}",
        "price": None if k % 50 == 7 else k % 31 / 2,
        "tags": [f"t{k % 3}", f"t{k % 7 + 3}"][: k % 3],
        "added": f"2024-{1 + k % 12:02}-15",
        "code": f"{k:04}",
        "organic": k % 2 == 0,
    }
    for k in range(ITEMS)
}


@pytest.fixture(scope="module")
def result():
    log = [each | {"time": START + row % 20 * 999 + row} for row, each in enumerate(clicks(200, ITEMS, 20))]
    return recover_records(log, features={"item": [{"item": k, **each} for k, each in PRODUCTS.items()]})


def lists(result, **query):
    """By each way of asking: the whole order, and the list under the query's rules."""
    user, history = {"user": "u1"}, [{"item": "i2"}]
    for ask in (
        lambda **more: result.recommend(user, **more),
        lambda **more: result.recommend_batch([{"given": user, "history": history, **more}])[0],
        lambda **more: result.recommend(user, candidates=list(PRODUCTS)[::2], **more),
        lambda **more: result.similar({"item": "i1"}, **more),
    ):
        yield ids(ask(n=ITEMS)), ids(ask(**query))


@pytest.mark.parametrize(
    ("where", "meets"),
    [
        ({"price": {"min": 2, "max": 5}}, lambda each: each["price"] is not None and 2 <= each["price"] <= 5),
        ({"price": {"max": "0,5", "not": 0}}, lambda each: each["price"] == 0.5),
        ({"kind": {"not": ["k1", "k2"]}}, lambda each: each["kind"] in ("k0", "k3")),
        ({"tags": {"not": "t1"}, "organic": True}, lambda each: "t1" not in each["tags"] and each["organic"]),
        ({"added": {"min": "2024-11-01"}}, lambda each: each["added"] > "2024-11"),
    ],
)
def test_where_keeps_those_that_meet_it(result, where, meets):
    for order, found in lists(result, where=where, n=12):
        assert found == [each for each in order if meets(PRODUCTS[each])][:12]


@given(kind=st.integers(1, 4), tags=st.integers(1, 9), n=st.integers(1, 20), offset=st.integers(0, 5))
def test_at_most_passes_over_those_whose_value_is_used_up(result, kind, tags, n, offset):
    for order, found in lists(result, at_most={"kind": kind, "tags": tags}, n=n, offset=offset):
        counts, kept = Counter(), []
        for item in order:
            own = PRODUCTS[item]
            if counts[own["kind"]] < kind and all(counts[each] < tags for each in own["tags"]):
                counts.update([own["kind"], *own["tags"]])
                kept.append(item)
        assert found == kept[offset : offset + n]


def test_fields_come_back_as_they_were_given(result):
    found = result.recommend(n=ITEMS, fields=list(PRODUCTS["i0"]))
    assert {each.id: each.features for each in found.items} == PRODUCTS
    assert result.similar({"item": "i1"}, fields=["KIND"]).items[0].features == {"KIND": "k1"}
    assert result.recommend(candidates=["x"], fields=["kind"], at_most={"kind": 1}).items[0].features == {
        "kind": None
    }
    assert result.recommend().items[0].features is None


@pytest.mark.parametrize(
    ("query", "pointer", "words"),
    [
        ({"where": {"prise": {"min": 1}}}, "/where/prise", "did you mean 'price'"),
        ({"at_most": {"kinds": 1}}, "/at_most/kinds", "did you mean 'kind'"),
        ({"fields": ["kind", "colour"]}, "/fields/1", "unknown feature"),
        ({"at_most": {"kind": 0}}, "/at_most/kind", "at least 1"),
        ({"where": {"price": {"below": 1}}}, "/where/price/below", "unknown test"),
        ({"where": {"price": {}}}, "/where/price", "needs"),
        ({"where": {"price": {"min": "cheap"}}}, "/where/price/min", "must be a number"),
        ({"where": {"price": {"min": 5, "max": 2}}}, "/where/price", "above"),
        ({"where": {"kind": {"min": 5}}}, "/where/kind", "has only 'k0'"),
        ({"target": "user", "explain": True}, "/explain", "lists of 'item'"),
    ],
)
def test_a_rule_that_cannot_hold_is_refused(result, query, pointer, words):
    with pytest.raises(InputError, match=words) as caught:
        result.recommend(**query)
    assert caught.value.faults[0].pointer == pointer


def test_an_item_is_there_because_of_the_users_own_of_its_kind(result):
    own = ["i0", "i4", "i8", "i12", "i1", "i5", "i9", "i13"]
    history = [{"item": each, "time": START} for each in own]
    found = result.recommend(history=history, explain=True, at_most={"kind": 5}).items
    assert {kind_of(each.id) for each in found} == {0, 1}
    for each in found:
        assert (kind_of(each.because[0]), set(each.because) <= set(own)) == (kind_of(each.id), True)
        assert len(each.because) <= 3
    assert result.recommend(explain=True).items[0].because == []
    seen = set(ids(result.recommend({"user": "u2"}, seen="only", n=99)))
    assert all(
        set(each.because) <= seen and each.because
        for each in result.recommend({"user": "u2"}, explain=True).items
    )


def test_the_credits_of_habits_add_up_to_their_scores(result):
    habits, items = result.training.habits, np.arange(ITEMS)
    past = habits.timelines.pasts(np.array([3]))
    names = [
        name + end
        for name in ("alike", "transitions", "successors", "together")
        for end in ("", "_latest", "_far")
    ]
    blend = {name: 1 + k / 10 for k, name in enumerate([*names, *OWN_PARTS, "next"])} | {
        "popular": -0.5 * 2.8
    }
    assert habits.credits(past, blend, items).sum(axis=0) == pytest.approx(
        habits.scores(past, blend)[0], abs=1e-4
    )


def test_the_credits_of_ratings_add_up_to_a_visitors_lead_over_the_average():
    result, history = (
        recover_records(planted_ratings().records, value="rating"),
        [{"item": "i1", "rating": 5}, {"item": "i2", "rating": 1}],
    )
    served = served_of(result)
    _, credits = question(served, history=history, explain=True).grounds.credits(served, np.arange(3, 25))
    cells = [{"item": f"i{k}"} for k in range(3, 25)]
    lead = result.predict(records=cells, history=history).values - result.predict(records=cells).values
    assert credits.sum(axis=0) == pytest.approx(lead)
    assert any(each.because for each in result.recommend({"user": "u1"}, explain=True).items)


def with_edits(fitted, *tables):
    result = fitted
    for each in tables:
        result = edited(fitted, result, checked_edits(result, each))
    return result


def ratings_by_kind():
    random = np.random.default_rng(0)
    pairs = [(user, item) for user in range(60) for item in random.choice(80, 20, replace=False)]
    return [
        {
            "user": f"u{u}",
            "item": f"i{i}",
            "rating": 2 + i % KINDS / 2 + (u % KINDS == i % KINDS) + random.normal(0, 0.3),
        }
        for u, i in pairs
    ]


@pytest.mark.parametrize(
    ("rows", "options"), [(clicks(), {}), (ratings_by_kind(), {"value": "rating"})], ids=["ranking", "values"]
)
def test_a_new_item_is_placed_as_the_fit_placed_its_twin(rows, options):
    def scores(result, prefix):
        cells = [{"user": f"u{user}", "item": f"{prefix}{k}"} for user in range(40) for k in range(80, 84)]
        found = result.predict(records=cells)
        assert not any(found.unknown)
        return found.values

    twins = [each | {"item": f"twin-{each['item']}"} for each in catalogue()[80:]]
    fitted = recover_records(rows, features={"item": catalogue()}, **options)
    expected, found = scores(fitted, "i"), scores(with_edits(fitted, {"item": twins}), "twin-i")
    assert np.linalg.norm(found - expected) < 0.05 * np.linalg.norm(expected - expected.mean())
    late = scores(with_edits(recover_records(rows, **options), {"item": catalogue()}), "i")
    assert np.corrcoef(late, expected)[0, 1] > 0.95


def test_a_new_user_is_placed_too():
    users = [{"user": f"u{k}", "kind": k % KINDS} for k in range(120)]
    result = with_edits(
        recover_records(clicks(), features={"user": users}), {"user": [{"user": "new", "kind": 3}]}
    )
    assert set(map(kind_of, ids(result.recommend({"user": "new"})))) == {3}


def test_edits_give_one_model_however_they_are_batched(result):
    rows = [
        {"item": "a", "kind": "k1"},
        {"item": "i3", "kind": "k9", "hidden": True},
        {"item": "b", "price": 3},
        {"item": "i5", "kind": "k2"},
        {"item": "a", "price": 1},
        {"item": "i6", "price": 99},
    ]
    query = {"given": {"user": "u1"}, "n": 999, "fields": ["kind", "price"], "seen": "include"}
    at_once, in_turn = (
        with_edits(result, {"item": rows}),
        with_edits(result, *({"item": [each]} for each in rows)),
    )
    assert at_once.recommend(**query) == in_turn.recommend(**query)
    old = {each.id: each.score for each in result.recommend(**query).items}
    new = {each.id: each.score for each in at_once.recommend(**query).items}
    assert (new.keys() - old.keys(), old.keys() - new.keys()) == ({"a", "b"}, {"i3"})
    assert [new[each] for each in ("i0", "i1")] == pytest.approx([old[each] for each in ("i0", "i1")])
