"""What a model knows between fits: later rows, edits and erasures, on every copy of the service."""

from io import BytesIO

import numpy as np
import pytest

from tests.support.api import Api, problem_of
from tests.support.choices import catalogue, ids, kinds
from tests.support.live import (
    START,
    answer,
    append,
    edit,
    erase,
    events,
    fitted,
    fresh,
    later,
    recommend,
    rows_of,
    shop,
)
from tests.support.processes import ROOT, TRECS, Process, RedisServer, eventually
from tests.support.ratings import planted_ratings
from tests.support.released import dump, load
from tests.support.shop import EVENTS, records

FEATURES = {"item": catalogue()}


@pytest.fixture(scope="module")
def copies(redis_binary):
    with (
        RedisServer(redis_binary) as redis,
        Process([*TRECS, "serve", "--port", 0], redis_url=redis.url, workers=1) as first,
        Process([*TRECS, "serve", "--port", 0], redis_url=redis.url, workers=0) as second,
        Api(first.address()) as one,
        Api(second.address()) as other,
    ):
        yield one, other, redis.client


def batch(api, name, *queries):
    """So many that a reader answers."""
    body = {"queries": [*queries, *[{"n": 1, "exclude": ["x" * 600_000]}]]}
    return answer(api.post(f"/v1/models/{name}/recommend/batch", json=body))["results"][:-1]


def approx(found):
    return [(each["id"], pytest.approx(each["score"])) for each in found["items"]]


@pytest.mark.parametrize("user", ["u1", "newcomer"])
def test_an_appended_row_counts_as_history_on_every_copy(copies, user):
    api, other, _ = copies
    name, rows = shop(api), later(user, "i2", "i6", "unheard-of", "i10")
    expected = [recommend(other, name, user, history=rows[:count], explain=True) for count in range(5)]
    assert ids(expected[0]) != ids(expected[4])
    for count, row in enumerate(rows[:3], 1):
        answer(append(api, name, [*later("u2", "i3"), row]))
        assert recommend(other, name, user, explain=True) == expected[count]
    assert recommend(api, name, user, history=rows[3:], explain=True) == expected[4]
    assert recommend(api, expected[0]["job"], user, explain=True) == expected[3]
    assert [
        (each["id"], each["score"]) for each in batch(other, name, {"given": {"user": user}})[0]["items"]
    ] == approx(expected[3])
    refused = api.post(f"/v1/models/{name}/recommend", json={"given": {"user": user}, "history": [{}]})
    assert problem_of(refused, 422)["errors"][0]["pointer"] == "/history/0"


def test_a_busy_user_and_a_long_wait_change_nothing(copies):
    api, other, _ = copies
    name, rows = shop(api), later("bot", *(f"i{k % 7}" for k in range(900)))
    expected = recommend(other, name, "bot", history=rows)
    for first in range(0, len(rows), 9):
        answer(append(api, name, rows[first : first + 9]))
    assert [recommend(other, name, "bot") for _ in range(2)] == [expected] * 2


def test_rows_and_edits_that_redis_has_lost_leave_the_lists(redis, start, start_service):
    start("worker")
    name, snapshot = shop(api := start_service()), dump(redis.client)
    plain, expected = recommend(api, name, "u1"), recommend(api, name, "u2", history=later("u2", "i3"))
    answer(append(api, name, later("u1", "i2")))
    answer(edit(api, name, item=[{"item": ids(plain)[0], "hidden": True}]))
    assert recommend(api, name, "u1") != plain
    redis.client.flushall()
    load(redis.client, snapshot)
    answer(append(api, name, later("u2", "i3")))
    redis.stop()
    redis.start()
    eventually(lambda: recommend(api, name, "u2") == expected)
    assert recommend(api, name, "u1") == plain


def test_a_refit_takes_the_later_rows_in_once(api):
    name = shop(api)
    answer(append(api, name, later("u1", "i2", "i6")))
    refit, plain = fitted(api, dataset=name), fitted(api, records=events() + later("u1", "i2", "i6"))
    assert recommend(api, refit["id"], "u1")["items"] == recommend(api, plain["id"], "u1")["items"]


def test_later_ratings_move_each_users_predictions(api):
    name = shop(api, planted_ratings().records, value="rating")
    rows = [
        {"user": user, "item": f"i{k}", "time": "day", "rating": 5 - k}
        for user in ("u1", "new")
        for k in range(3)
    ]

    def predict(users, history=()):
        body = {"records": [{"user": each, "item": "i9"} for each in users], "history": list(history)}
        return answer(api.post(f"/v1/models/{name}/predict", json=body))["values"]

    expected = [*predict(["u1"], rows[:3]), *predict(["u2"]), *predict(["new"], rows[3:])]
    answer(append(api, name, rows))
    assert predict(["u1", "u2", "new"]) == pytest.approx(expected)
    answer(append(api, name, [rows[0] | {"rating": None}, rows[0] | {"user": None}]))
    assert [each["code"] for each in recommend(api, name, "u1")["warnings"]] == ["rows_skipped"]
    refit = fitted(api, dataset=name, value="rating")["report"]
    assert (refit["measurements"], refit["warnings"][0]["code"]) == (906, "rows_without_value")


def test_a_kind_of_event_that_the_model_lacks_is_skipped(api):
    name = shop(api, records("user", "item", "kind", "time"), events=EVENTS)
    rows = [{"user": 100, "item": 3, "kind": kind, "time": 2 * START} for kind in ("buy", "wish")]
    expected = recommend(api, name, 100, history=rows[:1])
    answer(append(api, name, rows))
    found = recommend(api, name, 100)
    assert (found["items"], "'wish'" in found["warnings"][0]["detail"]) == (expected["items"], True)
    assert recommend(api, name, 100, history=[{"item": 4, "time": "31/05/2099"}])["items"] != found["items"]
    refit = fitted(api, dataset=name, start_from=name)["report"]
    assert (refit["measurements"], refit["warnings"][0]["code"]) == (241, "rows_without_weight")


def test_edits_hold_on_every_copy_and_outlast_refits_and_rollbacks(copies):
    api, other, _ = copies
    name = shop(api, features=FEATURES)
    first = recommend(other, name, "u1")
    best, second = ids(first)[:2]
    rows = [{"item": best, "hidden": True}, {"item": second, "price": 9.5}, {"item": "novel", "kind": "k1"}]
    assert answer(edit(api, name, item=rows)) == {"labels": 3, "added": 1, "hidden": 1, "job": first["job"]}
    answer(edit(api, name, features={"item": [{"item": second, "tags": None}]}))

    def check():
        for copy in (api, other):
            found = recommend(copy, name, "u1", n=99, fields=["price", "tags", "kind"])["items"]
            by_id = {each["id"]: each["features"] for each in found}
            assert (best in by_id, by_id[second]) == (False, {"price": 9.5, "tags": [], "kind": "k1"})
            assert "novel" in list(by_id)[:21]
            assert ids(batch(copy, name, {"candidates": [best, "novel"]})[0]) == ["novel"]
            assert best not in ids(
                answer(copy.post(f"/v1/models/{name}/similar", json={"to": {"item": second}, "n": 99}))
            )

    check()
    assert recommend(api, first["job"], "u1") == first
    refit = fitted(api, dataset=name, start_from=name, publish_as=name)
    assert "novel" in api.result(refit["id"])["modes"][1]["labels"]
    check()
    fitted(api, dataset=name, features=FEATURES, publish_as=name)
    check()
    answer(api.put(f"/v1/models/{name}", json={"job": first["job"]}))
    check()
    answer(edit(api, name, item=[{"item": best, "hidden": False}]))
    assert ids(recommend(other, name, "u1"))[0] == best
    api.delete(f"/v1/models/{name}")
    answer(api.put(f"/v1/models/{name}", json={"job": first["job"]}))
    assert recommend(other, name, "u1") == first


def test_a_file_edits_as_its_rows_would(api):
    def send(text, **fields):
        return api.patch(f"/v1/models/{name}/features", files={"file": ("stock.csv", text)}, data=fields)

    name = shop(api, features=FEATURES)
    assert (
        answer(send("Item;tags;Hidden\ni1;a|b;FALSE\ni2;;TRUE\né;c;\n".encode("cp1252"), encoding="cp1252"))[
            "added"
        ]
        == 1
    )
    found = recommend(api, name, candidates=["i1", "i2", "é"], fields=["tags"])["items"]
    assert {each["id"]: each["features"]["tags"] for each in found} == {"i1": ["a", "b"], "é": ["c"]}
    assert (
        problem_of(send("item,hidden\ni1,true\ni2,soon\n"), 422)["detail"]
        == "/file: in line 3, 'hidden' must be true or false"
    )
    assert "'item' or 'user'" in problem_of(send("sku,price\ni1,2\n"), 422)["detail"]


def test_an_event_with_an_added_item_counts(api):
    name = shop(api, features=FEATURES)
    answer(edit(api, name, item=[{"item": "novel", "kind": "k2", "tags": "any"}]))
    answer(append(api, name, later("newcomer", "novel")))
    assert kinds(recommend(api, name, "newcomer", n=5)) == {2}


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, ""),
        ({"shelf": [{"item": "i1"}]}, "/shelf"),
        ({"item": {"item": "i1"}}, "/item"),
        ({"item": [{"item": "i1", "hidden": True}, {"kind": "k1"}]}, "/item/1"),
        ({"features": {"item": [{"item": "i1", "hidden": "perhaps"}]}}, "/features/item/0/hidden"),
        ({"item": [{"item": "i1", "kind": {"a": 1}}]}, "/item/0/kind"),
    ],
)
def test_a_bad_edit_is_refused_whole(copies, body, pointer):
    api, _, redis = copies
    name = shop(api)
    assert problem_of(edit(api, name, **body), 422)["errors"][0]["pointer"] == pointer
    assert not redis.keys(f"trecs:edit*{name}*")
    problem_of(edit(api, recommend(api, name)["job"], item=[{"item": "i1"}]), 404)


def test_an_erased_user_is_a_stranger_to_every_model_of_the_dataset(copies):
    api, other, redis = copies
    gone = "u-private"
    rows = [each | {"user": gone} if each["user"] == "u5" else each for each in events()]
    name = shop(
        api,
        rows,
        features={"user": [{"user": gone, "town": "Secretville"}, {"user": "u1", "town": "X"}]},
        suggest=30,
    )
    old = recommend(other, name, gone)["job"]
    fitted(api, dataset=name, start_from=name, publish_as=name)
    answer(append(api, name, later(gone, "i2") + later("u6", "i3")))
    answer(edit(api, name, user=[{"user": gone, "town": "Hideaway"}]))
    neighbour = recommend(other, name, "u6")["items"]
    assert answer(erase(api, name, where={"USER": gone}))["erased"] == 9
    assert recommend(other, name, "u6")["items"] == neighbour
    for ref in (name, old):
        assert recommend(other, ref, gone) == recommend(other, ref, "nobody")
        assert batch(other, ref, {"given": {"user": gone}})[0]["unknown"] == ["user"]
        texts = [
            other.post(f"/v1/models/{ref}/recommend", json={"target": "user", "n": 999}).text,
            other.post(f"/v1/models/{ref}/similar", json={"to": {"user": "u1"}, "n": 999}).text,
            *(
                other.get(f"/v1/models/{ref}/{path}").text
                for path in ("modes", "result", "result?format=csv")
            ),
        ]
        assert all("u119" in each for each in texts)
        assert not any(word in each for each in texts for word in (gone, "Secretville", "Hideaway"))
    assert gone not in other.get(f"/v1/jobs/{old}/suggestions").text + str(rows_of(api, name))
    assert len(np.load(BytesIO(other.get(f"/v1/jobs/{old}/tensor").content))) == 119
    assert gone.encode() not in b"".join(redis.dump(key) for key in redis.keys(f"trecs:e*{name}*"))
    refit = fitted(api, dataset=name, start_from=name, publish_as=name)["id"]
    assert gone.encode() not in b"".join(redis.lrange(f"trecs:result:{refit}", 0, -1))
    answer(api.put(f"/v1/models/{name}", json={"job": old}))
    api.delete(f"/v1/datasets/{name}").raise_for_status()
    assert recommend(other, name, gone) == recommend(api, name, "nobody")


def test_an_erased_user_may_come_back_as_a_new_one(api):
    name, rows = shop(api), later("u5", "i2", "i6", "i10")
    answer(erase(api, name, where={"user": "u5"}))
    expected = recommend(api, name, "u5", history=rows)
    answer(append(api, name, rows))
    assert recommend(api, name, "u5") == expected
    fitted(api, dataset=name, start_from=name, publish_as=name)
    assert sorted(ids(recommend(api, name, "u5", seen="only"))) == ["i10", "i2", "i6"]


def test_an_erased_users_features_do_not_come_back(api):
    def known():
        return "secret" in api.get(f"/v1/models/{name}/modes").text

    name = shop(api, features={"user": [{"user": each, "email": f"secret-{each}"} for each in ("u5", "u6")]})
    first = recommend(api, name)["job"]
    answer(edit(api, name, user=[{"user": "u6", "email": "secret-too"}]))
    answer(api.put(f"/v1/models/{name}", json={"job": fitted(api, records=events())["id"]}))
    assert known()
    answer(erase(api, name, where={"user": ["u5", "u6"]}))
    assert not known()
    answer(api.put(f"/v1/models/{name}", json={"job": first}))
    answer(edit(api, name, user=[{"user": "u6", "email": "secret-again"}]))
    answer(append(api, name, later("u5", "i1")))
    assert not known()
    assert fitted(api, dataset=name, start_from=name, publish_as=name)["models"] == [name]
    assert (known(), recommend(api, name, "u5")["unknown"]) == (False, [])


@pytest.mark.parametrize("modes", [["item", "user"], ["item", "day", "user"]])
def test_users_are_erased_from_whichever_mode_has_them(api, modes):
    def scores():
        body = {"given": {"item": "i1"}, "target": "user", "n": 999, "seen": "include"}
        return {each["id"]: each["score"] for each in recommend(api, name, **body)["items"]}

    name = shop(api, [each | {"day": k % 9} for k, each in enumerate(events())], modes=modes)
    before = scores()
    answer(erase(api, name, where={"user": "u1"}))
    after = scores()
    assert (before.keys() - after.keys(), after.keys() - before.keys()) == ({"u1"}, set())
    assert np.corrcoef([before[each] for each in after], list(after.values()))[0, 1] > 0.99
    assert '"u1"' not in api.get(f"/v1/models/{name}/result").text


def test_readings_are_fitted_as_their_file_is_and_no_time_is_a_user(api):
    def send(path, text):
        return api.post(path, files={"file": ("sensors.csv", text)})

    text, name = (ROOT / "examples/sensors.csv").read_text(), fresh()
    header, *_, last = text.splitlines()
    rows = answer(send(f"/v1/datasets/{name}/file", text))["rows"]
    job = fitted(api, dataset=name, forecast=3)["id"]
    forecast = answer(api.get(f"/v1/jobs/{job}/forecast"))
    filled = api.post(
        f"/v1/models/{job}/fill", files={"file": ("sensors.csv", text)}, data={"layout": "wide"}
    )
    assert (",," in text, ",," in filled.raise_for_status().text) == (True, False)
    assert answer(send(f"/v1/datasets/{name}/file", f"{header}\n{last}\n"))["rows"] > rows
    assert [
        each["name"] for each in answer(send(f"/v1/models/{job}/evaluate", f"{header}\n{last}\n"))["rivals"]
    ] == ["mean"]
    answer(erase(api, name, where={"time": [last.split(",")[0], "2024-05-11 01:00"]}))
    assert answer(api.get(f"/v1/jobs/{job}/forecast")) == forecast


def test_new_labels_have_one_order_on_every_copy(copies):
    api, other, _ = copies
    name = shop(api, features=FEATURES)
    for item in ("zeta", "alpha", "zeta"):
        answer(edit(api, name, item=[{"item": item, "kind": "k1"}]))
    assert api.get(f"/v1/models/{name}/modes").json() == other.get(f"/v1/models/{name}/modes").json()


def test_erasing_from_a_model_of_values_leaves_the_others_as_they_were(api):
    name = shop(api, planted_ratings().records, value="rating", robust=True)

    def predicted():
        body = {"records": [{"user": user, "item": "i3", "time": "day"} for user in ("u39", "u2", "nobody")]}
        return answer(api.post(f"/v1/models/{name}/predict", json=body))

    before = predicted()
    answer(erase(api, name, where={"user": ["u2", "u3"]}))
    after = predicted()
    assert (after["values"][0], after["std"][0]) == pytest.approx((before["values"][0], before["std"][0]))
    assert (after["values"][1], after["unknown"][1]) == (after["values"][2], ["user"])
    answer(erase(api, name, where={"user": [f"u{k}" for k in range(40)]}))
    assert "erased" in problem_of(api.post(f"/v1/models/{name}/recommend", json={}), 409)["detail"]


def test_other_erasures_take_rows_alone(api):
    name = shop(api)
    before = recommend(api, name, "u0")
    answer(append(api, name, later("u0", "i2")))
    assert answer(erase(api, name, before="2023-11-14T22:23:20Z"))["erased"] == 10
    assert answer(erase(api, name, where={"user": "u0", "item": "i2"}))["erased"] == 1
    assert answer(erase(api, name, where={"user": "u1"}, before=1000 * (START + 12 * 60)))["erased"] == 2
    assert (recommend(api, name, "u0"), recommend(api, name, "u1")["unknown"]) == (before, [])


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, ""),
        ({"where": {}}, ""),
        ({"where": {"users": "u1"}}, "/where/users"),
        ({"where": {"user": []}}, "/where/user"),
        ({"where": {"user": {"not": "u1"}}}, "/where/user"),
        ({"before": "yesterday"}, "/before"),
        ({"before": "20260401"}, "/before"),
    ],
)
def test_an_unclear_erasure_is_refused(api, body, pointer):
    before = answer(append(api, name := fresh(), events()))
    assert problem_of(erase(api, name, **body), 422)["errors"][0]["pointer"] == pointer
    assert answer(api.get(f"/v1/datasets/{name}")) == before
