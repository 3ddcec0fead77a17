"""Keeping rows: appends, their checks and limits, and jobs that name a dataset."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import WAIT, Api, problem_of
from tests.support.choices import catalogue
from tests.support.live import START, answer, append, erase, events, fitted, fresh, later, rows_of
from tests.support.processes import eventually
from tests.support.ratings import planted_ratings
from tests.support.shop import csv


def upload(api, name, text, key=None, **fields):
    headers = {} if key is None else {"Idempotency-Key": key}
    return api.post(
        f"/v1/datasets/{name}/file", files={"file": ("log.csv", text)}, data=fields, headers=headers
    )


def as_text(rows):
    return [{name: str(cell) for name, cell in row.items()} for row in rows]


def test_appends_make_a_dataset_and_come_back_in_order(api):
    first, name = events(), fresh()
    made = answer(append(api, name, first))
    grown = answer(append(api, name, [{"TIME": START, "item": 7.0, "user": None}]))
    assert (made["columns"], made["timestamp"], made["rows"]) == (
        ["user", "item", "time"],
        "time",
        len(first),
    )
    assert (grown["rows"], grown["bytes"] > made["bytes"]) == (len(first) + 1, True)
    assert grown["updated_at"] > made["updated_at"]
    assert answer(api.get(f"/v1/datasets/{name}")) == grown
    assert grown in answer(api.get("/v1/datasets"))["datasets"]
    assert rows_of(api, name) == [*as_text(first), {"user": "", "item": "7", "time": str(START)}]
    assert api.delete(f"/v1/datasets/{name}").status_code == 204
    assert name in problem_of(api.get(f"/v1/datasets/{name}"), 404)["detail"]


def test_a_repeated_append_counts_once(api):
    name, rows = fresh(), later("u1", "i1", "i2")
    with ThreadPoolExecutor(8) as pool:
        assert {
            answer(each)["rows"] for each in pool.map(lambda _: append(api, name, rows, "a"), range(16))
        } == {2}
    assert "other rows" in problem_of(append(api, name, rows[:1], "a"), 422)["detail"]
    assert [answer(append(api, name, rows, key))["rows"] for key in ("b", None, None)] == [4, 6, 8]
    api.delete(f"/v1/datasets/{name}")
    assert answer(append(api, name, rows, "a"))["rows"] == 2


@pytest.mark.parametrize(
    ("row", "pointer", "words"),
    [
        (
            {"user": 1, "item": 1, "time": START, "rating": 1, "colour": 1},
            "/records/1",
            "unknown column 'colour'",
        ),
        ({"item": 1, "time": START, "rating": 1}, "/records/1", "lacks 'user'"),
        ({"user": 1, "item": "", "time": START, "rating": 1}, "/records/1/item", "must not be empty"),
        ({"user": 1, "item": 1, "time": "soon", "rating": 1}, "/records/1/time", "must be a time"),
        ({"user": 1, "item": 1, "time": START, "rating": "good"}, "/records/1/rating", "must be a number"),
        ({"user": [1], "item": 1, "time": START, "rating": 1}, "/records/1/user", "must be text"),
    ],
)
def test_rows_that_do_not_fit_are_refused_and_none_is_stored(api, row, pointer, words):
    name, good = fresh(), {"user": "u", "item": "i", "time": "2024-05-31T18:30:00Z", "rating": 4}
    before = answer(append(api, name, [good]))
    [fault] = problem_of(append(api, name, [good, row]), 422)["errors"]
    assert (fault["pointer"], words in fault["detail"]) == (pointer, True), fault
    assert answer(api.get(f"/v1/datasets/{name}")) == before


def test_a_column_that_the_first_rows_left_empty_may_be_left_out(api):
    name = fresh()
    answer(append(api, name, [{"user": 1, "item": 1, "device": "app"}, {"user": 1, "item": 2}]))
    assert answer(append(api, name, [{"user": 2, "item": 2}]))["rows"] == 3


def test_a_column_of_dates_need_not_be_the_times(api):
    rows = [
        {"user": 1, "item": k, "released": day} for k, day in enumerate(["1999-03-31", "2001-04-25", None])
    ]
    assert (
        problem_of(append(api, name := fresh(), rows), 422)["errors"][0]["pointer"] == "/records/2/released"
    )
    assert answer(append(api, name, rows, timestamp=None))["timestamp"] is None
    assert "cannot change" in problem_of(append(api, name, rows, timestamp="released"), 422)["detail"]


def test_files_and_records_give_one_spelling(api):
    name, text = (
        fresh(),
        "Kunde;Artikel;Datum;rating\n007;tea;31.05.2024 18:30;4,5\n8;jam;01.06.2024 09:00;\n",
    )
    for _ in range(2):
        assert answer(upload(api, name, text.encode("utf-16"), "once"))["rows"] == 2
    answer(upload(api, name, "rating,kunde,artikel,datum\n3,9,=1+1,45444.5\n"))
    assert [list(each.values()) for each in rows_of(api, name)] == [
        ["'007", "tea", "2024-05-31T18:30:00", "4.5"],
        ["8", "jam", "2024-06-01T09:00:00", ""],
        ["9", "'=1+1", "2024-06-01T12:00:00", "3"],
    ]
    answer(upload(api, copy := fresh(), api.get(f"/v1/datasets/{name}?format=csv").content))
    assert answer(erase(api, copy, where={"Kunde": ["007", 9], "Artikel": ["tea", "=1+1"]}))["erased"] == 2


def test_a_download_is_appended_as_it_was(api):
    answer(append(api, name := fresh(), [{"user": "'007", "item": "-5", "<5y": "1e3"}]))
    answer(upload(api, name, api.get(f"/v1/datasets/{name}?format=csv").content))
    assert rows_of(api, name) == [{"user": "''007", "item": "-5", "'<5y": "'1e3"}] * 2


def test_a_files_fault_is_given_by_its_line(api):
    answer(upload(api, name := fresh(), "user,item,time\nu,i,2024-05-31\n"))
    refused = upload(api, name, "user,item,time\nu,i,2024-05-31\nu,,2024-05-31\n")
    assert problem_of(refused, 422)["detail"] == "/file: in line 3, 'item' must not be empty"
    assert "lacks 'time'" in problem_of(upload(api, name, "user,item\nu,i\n"), 422)["detail"]
    assert "unknown field" in problem_of(upload(api, name, "user,item\nu,i\n", publish_as="a"), 422)["detail"]


def test_a_wide_table_of_readings_gives_a_row_for_each_value(api):
    lines = [f"2024-05-{day:02},{day}.5,{2 * day}.25,{3 * day}.75" for day in range(1, 21)]
    made = answer(upload(api, name := fresh(), "\n".join(["date,north,south,west", *lines])))
    assert made["rows"] == 60
    assert ["2024-05-02", "south", "4.25"] in [list(each.values()) for each in rows_of(api, name)]
    assert (
        answer(upload(api, name, "date,north,south,west\n2024-05-21,1.5,2.5,3.5\n", layout="wide"))["rows"]
        == 63
    )


@pytest.mark.parametrize("of_values", [False, True])
def test_a_job_of_a_dataset_gives_what_its_records_give(api, of_values):
    rows, options = (planted_ratings().records, {"value": "rating"}) if of_values else (events(), {})
    options["features"], name = {"item": catalogue(24)}, fresh()
    for part in (rows[:500], rows[500:]):
        answer(append(api, name, part))
    ours, theirs = fitted(api, dataset=name, **options), fitted(api, records=rows, **options)
    assert (ours["dataset"], "dataset" in theirs) == (name, False)
    assert api.result(ours["id"])["factors"] == api.result(theirs["id"])["factors"]


@pytest.mark.parametrize("header", ["", "user item stars time"])
def test_a_job_takes_the_columns_of_an_appended_file_as_the_files_job_does(api, header):
    text = csv(header or "user item stars time", has_header=bool(header))
    answer(upload(api, name := fresh(), text))
    ours = fitted(api, dataset=name)["report"]
    theirs = answer(api.post("/v1/jobs/file", files={"file": ("log.csv", text)}, headers=WAIT))["report"]
    assert (ours["goal"], ours["columns"]) == (theirs["goal"], theirs["columns"])


def test_a_form_names_a_dataset_and_brings_its_features(api):
    answer(append(api, name := fresh(), events()))
    features = {"features": ("items.csv", "item,kind\ni0,a|b\nnew,a\n")}
    job = answer(api.post("/v1/jobs/file", data={"dataset": name}, files=features, headers=WAIT))
    assert answer(api.get(f"/v1/models/{job['id']}/modes"))["modes"][1]["features"] == {"kind": ["a", "b"]}
    refused = api.post("/v1/jobs/file", data={"dataset": name, "sheet": "1"}, files=features)
    assert problem_of(refused, 422)["errors"][0]["pointer"] == "/sheet"


def test_a_bad_job_of_a_dataset_is_refused_at_once(api):
    answer(append(api, name := fresh(), later("u1", "i1", "i2")))
    for body, pointer in [
        ({"dataset": "none"}, "/dataset"),
        ({}, "/records"),
        ({"dataset": name, "records": events()}, "/records"),
        ({"dataset": name, "value": "stars"}, "/value"),
        ({"dataset": name, "value": "item", "modes": ["user", "time"]}, "/dataset"),
    ]:
        assert problem_of(api.post("/v1/jobs/records", json=body), 422)["errors"][0]["pointer"] == pointer


def test_a_queued_job_has_no_copy_and_outlives_appends_and_a_delete(redis, start, start_service):
    api, rows = start_service(), events()
    answer(append(api, "shop", rows))
    job = api.post("/v1/jobs/records", json={"dataset": "shop"}).json()["id"]
    assert sum(map(len, redis.client.lrange(f"trecs:request:{job}", 0, -1))) < 2000
    answer(append(api, "shop", later("late", "i1")))
    api.delete("/v1/datasets/shop").raise_for_status()
    answer(append(api, "shop", later("other", "i1")))
    start("worker")
    assert api.ended(job)["report"]["measurements"] == len(rows)
    api.delete("/v1/datasets/shop").raise_for_status()
    api.delete(f"/v1/jobs/{job}").raise_for_status()

    def left():
        return {key.split(b":")[1] for key in redis.client.scan_iter("trecs:*")}

    eventually(lambda: left() - {b"endings"} == {b"totals", b"appends"})
    assert all(redis.client.ttl(key) > 0 for key in redis.client.scan_iter("trecs:appends:*"))


def test_a_job_whose_rows_were_all_erased_says_so(start, start_service):
    answer(append(api := start_service(), "shop", events()))
    job = api.post("/v1/jobs/records", json={"dataset": "shop"}).json()["id"]
    assert answer(erase(api, "shop", before=2 * START))["rows"] == 0
    start("worker")
    assert api.ended(job)["error"]["code"] == "dataset_changed"


def test_single_events_are_joined_and_survive_a_kill_of_redis(redis, start_service):
    api, rows = start_service(), later("u1", *(f"i{k}" for k in range(1200)))
    for row in rows:
        answer(append(api, "shop", [row]))
    assert answer(erase(api, "shop", where={"item": "i7"}))["erased"] == 1
    eventually(lambda: not redis.client.exists("trecs:untidy"))
    [key] = redis.client.keys("trecs:rows:*")
    blocks = redis.client.zrange(key, 0, -1)
    assert len(blocks) < 520
    assert answer(api.get("/v1/datasets/shop"))["bytes"] == sum(
        120 + len(each.partition(b":")[2]) for each in blocks
    )
    redis.stop(signal.SIGKILL)
    redis.start()
    assert rows_of(api, "shop") == as_text(rows[:7] + rows[8:])


def test_a_large_body_is_read_apart(api):
    rows = [{"user": f"u{k % 999}", "item": f"é{k % 77}", "time": START + k} for k in range(70_000)]
    assert answer(append(api, name := fresh(), rows))["bytes"] < 40 * len(rows)
    assert rows_of(api, name) == as_text(rows)
    assert (
        problem_of(append(api, name, [*rows, {"user": 1}]), 422)["errors"][0]["pointer"] == "/records/70000"
    )


def test_each_owner_has_datasets_and_a_limit_of_their_own(start):
    keys = {"ann": "a" * 32, "bob": "b" * 32}
    listed = ",".join(map(":".join, keys.items()))
    address = start("serve", port=0, workers=0, api_keys=listed, max_dataset_bytes=9000).address()
    with Api(address, keys["ann"]) as ann, Api(address, keys["bob"]) as bob:
        assert 4500 < answer(append(ann, "a", events(), "key"))["bytes"] < 9000
        assert "TRECS_MAX_DATASET_BYTES" in problem_of(append(ann, "b", events()), 413)["detail"]
        assert [each["name"] for each in answer(ann.get("/v1/datasets"))["datasets"]] == ["a"]
        assert answer(bob.get("/v1/datasets")) == {"datasets": []}
        for response in (bob.get("/v1/datasets/a"), bob.delete("/v1/datasets/a"), erase(bob, "a", before=1)):
            problem_of(response, 404)
        problem_of(bob.post("/v1/jobs/records", json={"dataset": "a"}), 422)
        assert answer(append(bob, "a", events()[:900], "key"))["rows"] == 900
        answer(erase(ann, "a", before=2 * START))
        answer(append(ann, "b", events()))


def test_appends_stop_while_a_job_still_has_room_and_a_full_redis_erases(redis, start, start_service):
    api = start_service()
    redis.client.config_set("maxmemory", 3 * redis.client.info("memory")["used_memory"])
    while (response := append(api, "shop", events())).status_code == 200:
        stored = response.json()["rows"]
    assert "leave room for jobs" in problem_of(response, 503)["detail"]
    start("worker")
    assert fitted(api, dataset="shop")["report"]["measurements"] == stored
    redis.client.config_set("maxmemory", 1)
    assert answer(erase(api, "shop", where={"user": "u1"}))["erased"] == stored // 120
    assert api.delete("/v1/datasets/shop").status_code == 204
    assert not redis.client.keys("trecs:rows:*")
