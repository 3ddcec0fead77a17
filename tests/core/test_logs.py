"""What a ranking makes of a log's columns, whether its score is true, and when a refit may go live."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.choices import KINDS, catalogue, chosen, clicks, ids, kinds
from tests.support.habits import chains, noise, numbers
from trecs_core import InputError, recover_records
from trecs_core.admission.checking import with_start
from trecs_core.admission.records import records_request
from trecs_core.goals.ranking.reading import log_of
from trecs_core.pipeline import solve
from trecs_core.results.report import BESIDE_LIVE
from trecs_jobs.stored.orders import Order

WEIGHTS = {"view": 1, "cart": 3, "purchase": 5, "return": -5}


def codes(advice):
    return [each.code for each in advice]


def telling_columns(log):
    random, items = np.random.default_rng(1), log["item"]
    prices = random.uniform(1, 100, items.max() + 1)[items] * random.normal(1, 0.03, len(items))
    sizes = random.integers(4, size=len(items))
    return {
        "a": prices,
        "b": items % 5,
        "c": [f"{item}-{size}" for item, size in zip(items, sizes, strict=True)],
    }


@pytest.mark.parametrize("seed", range(3))
def test_columns_that_give_the_item_away_are_features_and_noise_shows_no_gain(seed):
    log = noise(seed=seed)
    result = recover_records(log | telling_columns(log) | {"region": log["user"] % 3, "day": log["time"] % 7})
    report = result.report
    assert (report.columns.features, report.columns.contexts) == (["a", "b", "c", "region"], ["day"])
    assert (codes(report.warnings), report.ranking.ndcg < 0.15) == (["no_gain"], True)
    plain, told = result.recommend({"user": 1}), result.recommend({"user": 1, "b": 2})
    assert (told.items, codes(told.warnings)) == (plain.items, ["feature_given"])
    assert {item % 5 for item in numbers(result.recommend(where={"b": 2}))} == {2}


@pytest.mark.parametrize("kind", ["blanks", "noise", "two each"])
def test_noise_shows_no_gain_where_a_column_only_tells_of_the_item(kind):
    log, draws = noise(3000), np.random.default_rng(0).random(3000)
    shelves = log["item"] % 8
    cells = {
        "blanks": np.where(draws < 0.3, np.nan, shelves),
        "noise": np.where(draws < 0.4, (draws * 1000).astype(int) % 8, shelves),
        "two each": (shelves + 3 * (draws < 0.5)) % 8,
    }
    report = recover_records(log | {"x": cells[kind]}).report
    assert (codes(report.warnings)[0], report.ranking.ndcg < 0.2) == ("no_gain", True)
    assert report.columns.features == ["x"] or "untested_context" in codes(report.warnings)


def test_a_setting_that_tells_of_the_item_is_tested():
    log, draws = noise(), np.random.default_rng(0).random(1500)
    report = recover_records(log | {"sales_channel": (log["item"] + (draws < 0.25)) % 4}).report
    assert (report.warnings, report.columns.contexts) == ([], ["sales_channel"])


def test_a_named_context_that_gives_the_item_away_is_used_but_not_tested():
    log = noise()
    result = recover_records(log | {"shelf": log["item"] % 12}, modes=["user", "item", "shelf"])
    assert sorted(codes(result.report.warnings)) == ["no_gain", "untested_context"]
    assert result.report.ranking.ndcg < 0.15
    assert {item % 12 for item in numbers(result.recommend({"shelf": 3}, n=5))} == {3}


def test_the_reported_score_is_that_of_the_served_lists_on_later_events():
    log = chains(users=600)
    log["user"][::4] = 1000 + np.arange(1500)  # strangers, who come once
    is_later = log["time"] >= np.quantile(log["time"], 0.9)
    result, gains = recover_records({name: column[~is_later] for name, column in log.items()}), []
    discounts = 1 / np.log2(np.arange(2, 12))
    for user in np.intersect1d(log["user"][is_later], log["user"][~is_later]):
        own = log["user"] == user
        if right := set(log["item"][own & is_later]) - set(log["item"][own & ~is_later]):
            hits = [item in right for item in numbers(result.recommend({"user": user}))]
            gains.append(discounts @ hits / discounts[: len(right)].sum())
    assert result.report.ranking.ndcg == pytest.approx(np.mean(gains), rel=0.15)


@pytest.mark.parametrize("is_named", [False, True])
def test_weights_add_up_for_each_pair(is_named):
    pairs = [["view"] * 3 + ["purchase"], ["purchase"], ["view"] * 3, ["purchase", "return"], ["return"]]
    rows = [{"user": 0, "item": item, "type": kind} for item, own in enumerate(pairs) for kind in own]
    if is_named:
        request = records_request(rows, events={"column": "type", "weights": WEIGHTS})
    else:
        rows = [{"user": 0, "item": row["item"], "x": WEIGHTS[row["type"]]} for row in rows]
        request = records_request(rows, value="x", goal="ranking")
    log = log_of(Order.unpack(Order(request).pack()).request)
    totals = log.totals(log.strengths)
    np.testing.assert_allclose(totals / totals[1] * 5, [8, 5, 3, 0, 0], rtol=1e-6)


def test_only_the_kinds_that_are_seen_keep_an_item_out():
    log = [row | {"type": "purchase" if k % 4 == 0 else "view"} for k, row in enumerate(clicks())]
    result = recover_records(log, events={"column": "type", "weights": WEIGHTS, "seen": ["purchase"]})
    bought = {row["item"] for row in log[:8] if row["type"] == "purchase"}
    history = [{"item": "i1", "type": "view"}, {"item": "i2", "type": "purchase"}, {"item": "i3"}]
    listed = set(ids(result.recommend({"user": "u0"}, history=history, n=80)))
    assert {f"i{item}" for item in range(80)} - listed == bought | {"i2", "i3"}
    taken_back = [{"item": "i1", "type": "purchase"}, {"item": "i1", "type": "return"}, {"item": "i2"}]
    assert kinds(result.recommend(history=taken_back, n=5, exclude=["i1"])) == {2}
    with pytest.raises(InputError, match=r"/history/0/type.*'veiw'"):
        result.recommend(history=[{"item": "i1", "type": "veiw"}])


@pytest.mark.parametrize(
    ("name", "words"),
    [("type", ["dislike", "like"]), ("x", ["👎", "👍"]), ("label", [0, 1]), ("Liked", ["no", "yes"])],
)
def test_dislikes_are_no_choices(name, words):
    """Each user meets two kinds as often, and likes one."""
    random, users = np.random.default_rng(0), np.repeat(np.arange(120), 16)
    is_liked = random.random(len(users)) < 0.4
    cells = [words[int(each)] for each in is_liked]
    result = recover_records(
        {"user": users, "item": chosen((users + ~is_liked) % KINDS, 80, random), name: cells}
    )
    assert codes(result.report.warnings) == ["events_guessed"]
    best = [
        item % KINDS == user % KINDS
        for user in range(120)
        for item in numbers(result.recommend({"user": user}, n=3))
    ]
    assert np.mean(best) > 0.9


def test_other_columns_of_0_and_1_stay_contexts_and_say_so():
    log = [row | {"flag": "n/a" if k == 5 else k % 2} for k, row in enumerate(clicks())]
    assert codes(records_request(log).labelling.warnings) == ["all_rows_chosen"]
    opinions = [row | {"feedback": ["meh", "wow"][k % 2]} for k, row in enumerate(clicks())]
    assert codes(records_request(opinions).labelling.warnings) == ["all_rows_chosen"]
    assert records_request(log, modes=["user", "item", "flag"]).labelling.warnings == []


def test_rows_without_a_user_are_left_out():
    request = records_request([*clicks(), {"user": None, "item": "i1"}, {"item": "i2"}])
    assert (request.count, request.shape, codes(request.labelling.warnings)) == (
        960,
        (120, 80),
        ["rows_without_user"],
    )


@pytest.mark.parametrize(
    ("options", "pointer", "words"),
    [
        ({"basket": "order"}, "/basket", "'order'"),
        ({"basket": "type", "goal": "values", "value": "n"}, "/basket", "ranking"),
        ({"events": {"column": "kind", "weights": {}}}, "/events/column", "'kind'"),
        ({"events": {"column": "type", "weights": {"view": 1}}}, "/events/weights", "'cart'"),
        ({"events": {"column": "type", "weights": {"view": "1"}}}, "/events/weights/view", "number"),
        ({"events": {"column": "type", "weights": WEIGHTS, "seen": ["buy"]}}, "/events/seen/0", "'buy'"),
        ({"events": {"column": "type", "weights": WEIGHTS}, "basket": "type"}, "/events/column", "baskets"),
        ({"events": "type"}, "/events", "object"),
    ],
)
def test_bad_input_is_named(options, pointer, words):
    rows = [{"user": 1, "item": 1, "type": "view", "n": 1}, {"user": 2, "item": 2, "type": "cart", "n": 2}]
    with pytest.raises(InputError) as caught:
        records_request(rows, **options)
    [fault] = caught.value.faults
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault


def test_a_refit_inherits_the_goal_the_columns_and_the_features():
    log = [row | {"n": 1 + k % 2, "type": "view", "note": k} for k, row in enumerate(clicks())]
    options = {"value": "n", "modes": ["user", "item"], "events": {"column": "type", "weights": WEIGHTS}}
    first = recover_records(log, goal="ranking", features={"item": catalogue()}, **options)
    second = recover_records([*log[8:], log[0] | {"user": "new", "item": "i100"}], start_from=first)
    assert (second.report.goal, second.report.columns) == ("ranking", first.report.columns)
    assert ("tune" in second.report.seconds, second.model.shape) == (False, (120, 85))
    assert ids(second.recommend({"user": "u1"}, where={"tags": "new"}, n=1)) == ["i81"]
    with pytest.raises(InputError, match=r"/start_from.*'type'"):
        recover_records(clicks(), start_from=first)


@pytest.fixture(scope="module")
def nights():
    log = chains(users=500)
    is_old = log["time"] < np.quantile(log["time"], 0.93)
    return log, recover_records({name: column[is_old] for name, column in log.items()})


def objection(log, live, **changes):
    request = with_start(records_request(log), live)
    earlier = replace(
        request.earlier, settings=request.earlier.settings and replace(request.earlier.settings, **changes)
    )
    warnings = solve(replace(request, live=live, earlier=earlier)).report.warnings
    return next(each.detail for each in warnings if each.code == BESIDE_LIVE)


def test_a_refit_may_go_live_unless_it_has_lost_much_or_is_worse(nights):
    log, live = nights
    assert objection(log, live) == ""
    assert "`timestamp`" in objection({name: log[name] for name in ("user", "item")}, live)
    assert "users" in objection({name: column[log["user"] < 70] for name, column in log.items()}, live)
    assert "events" in objection({name: column[::3] for name, column in log.items()}, live)
    assert "held-out" in objection(log | {"item": np.random.default_rng(0).permutation(log["item"])}, live)
    untested = replace(live, report=replace(live.report, ranking=None))
    blends = dict.fromkeys(("new", "all", "basket"), {"latent": 1.0, "popular": 20.0})  # noqa: RUF024
    assert "since its fit" in objection(log, untested, blends=blends)
